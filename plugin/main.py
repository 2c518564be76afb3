"""What QGIS loads and unloads."""

from __future__ import annotations

import os
import sys

from qgis.core import QgsApplication

from ..interface.text import LANGUAGE_VARIABLE
from .provider import AlcanceProvider


class AlcancePlugin:
    """Registers the Processing provider."""

    def __init__(self) -> None:
        self._provider: AlcanceProvider | None = None
        # A variable, so that the child process speaks the same language.
        os.environ.setdefault(LANGUAGE_VARIABLE, QgsApplication.locale())

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = AlcanceProvider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider.id())
            self._provider = None
        _name_every_module_to_qgis()


def _name_every_module_to_qgis() -> None:
    """QGIS unloads only what it saw pass through ``__import__``; the rest would outlive an upgrade."""
    prefix = __name__.partition(".")[0] + "."
    for name in [name for name in sys.modules if name.startswith(prefix)]:
        __import__(name, fromlist=["__name__"])

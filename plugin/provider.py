"""The Processing provider."""

from __future__ import annotations

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .. import processing_algorithms
from ..interface.about import RESOURCES, version
from ..interface.catalogue import modules_of
from . import settings

ICON = str(RESOURCES / "icon.svg")


class AlcanceProvider(QgsProcessingProvider):
    """Offers the ``Algorithm`` of each module in ``processing_algorithms``."""

    def __init__(self) -> None:
        super().__init__()
        # Imported here, where a failure is reported; inside a call from QGIS it would abort qgis_process.
        self._algorithms = [module.Algorithm for module in modules_of(processing_algorithms)]

    def id(self) -> str:
        return "alcance"

    def name(self) -> str:
        return "Alcance"

    def versionInfo(self) -> str:
        return version()

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def svgIconPath(self) -> str:
        return ICON

    def load(self) -> bool:
        settings.register(self.name(), self.icon())
        self.refreshAlgorithms()
        return True

    def unload(self) -> None:
        settings.unregister()

    def loadAlgorithms(self) -> None:
        for algorithm in self._algorithms:
            self.addAlgorithm(algorithm())

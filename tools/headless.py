"""Starts QGIS without a window, with an empty profile and this repository as its plugin."""

from __future__ import annotations

import contextlib
import gc
import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .package import ROOT


@contextlib.contextmanager
def headless_qgis() -> Iterator[Any]:
    """Yield the loaded plugin. Inside, ``alcance`` and ``processing`` can be imported."""
    with tempfile.TemporaryDirectory(prefix="alcance-profile-") as profile:
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
        os.environ.update(QGIS_CUSTOM_CONFIG_PATH=profile, XDG_CONFIG_HOME=profile, ALCANCE_LANGUAGE="en")
        from qgis.core import QgsApplication, QgsProject

        application = QgsApplication([], True, profile)
        application.initQgis()
        Path(profile, "alcance").symlink_to(ROOT)
        sys.path[:0] = [profile, str(Path(QgsApplication.pkgDataPath(), "python", "plugins"))]
        from processing.core.Processing import Processing

        import alcance

        Processing.initialize()
        plugin: Any = alcance.classFactory(None)
        plugin.initGui()
        try:
            yield plugin
        finally:
            QgsProject.instance().clear()
            plugin.unload()
            # A layer that outlives QGIS, in a traceback's cycle for one, crashes Python as it exits.
            gc.collect()
            application.exitQgis()

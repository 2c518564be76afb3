"""Starts real QGIS, with an empty profile and this repository as its plugin.

These tests run under the Python that has QGIS's bindings. ALCANCE_PYTHON names the one that computes.
"""

import os
import sys
import tempfile
from pathlib import Path

import pytest
from support.commands import REPOSITORY

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ.setdefault("ALCANCE_PYTHON", str(REPOSITORY / ".venv" / "bin" / "python"))
PROFILE = tempfile.TemporaryDirectory(prefix="alcance-profile-")
os.environ["QGIS_CUSTOM_CONFIG_PATH"] = PROFILE.name
os.environ["XDG_CONFIG_HOME"] = PROFILE.name
Path(PROFILE.name, "alcance").symlink_to(REPOSITORY)
sys.path.insert(0, PROFILE.name)

from qgis.core import QgsApplication, QgsProject  # noqa: E402

APPLICATION = QgsApplication([], True, PROFILE.name)
APPLICATION.initQgis()
sys.path.append(str(Path(QgsApplication.pkgDataPath(), "python", "plugins")))


@pytest.fixture(scope="session", autouse=True)
def plugin():
    from processing.core.Processing import Processing

    import alcance

    Processing.initialize()
    loaded = alcance.classFactory(None)
    loaded.initGui()
    yield loaded
    loaded.unload()
    QgsProject.instance().clear()
    APPLICATION.exitQgis()


@pytest.fixture(autouse=True)
def project():
    """The project, empty at the start of each test."""
    QgsProject.instance().clear()
    return QgsProject.instance()

"""These tests run under the Python that has QGIS's bindings. ALCANCE_PYTHON names the one that computes."""

import contextlib
import os
import sys

import pytest
from support.commands import REPOSITORY

sys.path.append(str(REPOSITORY))
os.environ.setdefault("ALCANCE_PYTHON", str(REPOSITORY / ".venv" / "bin" / "python"))

from tools.headless import headless_qgis

# Started before the test modules are imported, since they import processing and the plugin.
_running = contextlib.ExitStack()
_plugin = _running.enter_context(headless_qgis())


@pytest.fixture(scope="session", autouse=True)
def plugin():
    with _running:
        yield _plugin


@pytest.fixture(autouse=True)
def project():
    """The project, empty at the start of each test."""
    from qgis.core import QgsProject

    QgsProject.instance().clear()
    return QgsProject.instance()


@pytest.fixture(scope="session")
def sample(tmp_path_factory):
    """The results of ``alcance:sample``, in a folder with spaces and accents."""
    from support.processing import run_algorithm

    return run_algorithm("sample", OUTPUT=str(tmp_path_factory.mktemp("sample") / "região de teste"))

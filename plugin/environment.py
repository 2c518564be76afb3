"""Where the private environment is, and whether it fits this version of the plugin."""

from __future__ import annotations

import hashlib
import json
import shutil
import sys
from pathlib import Path

from qgis.core import QgsApplication, QgsProcessingException

from ..interface.about import ROOT
from ..interface.text import tr
from . import settings

REQUIREMENTS = ROOT / "requirements.txt"


def home() -> Path:
    """Return the folder of the environment. It is outside the plugin's own, which an upgrade replaces."""
    return Path(QgsApplication.qgisSettingsDirPath()) / "alcance"


def python_in(folder: Path) -> Path:
    """Return an environment's interpreter."""
    return folder / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")


def requirement_lines() -> list[str]:
    """Return the packages that this version needs."""
    lines = (line.split("#")[0].strip() for line in REQUIREMENTS.read_text(encoding="utf-8").splitlines())
    return sorted(line for line in lines if line)


def record_ready(folder: Path) -> None:
    """Make ``folder`` the environment in use. Until then, an interrupted setup changes nothing."""
    draft = home() / "environment.json.new"
    draft.write_text(json.dumps({"folder": folder.name, "requirements": _digest()}), encoding="utf-8")
    draft.replace(home() / "environment.json")


def recorded_folder() -> Path | None:
    """Return the environment in use, if there is one, up to date or not."""
    folder = home() / _record().get("folder", "none")
    return folder if python_in(folder).exists() else None


def is_up_to_date() -> bool:
    """Tell whether the environment was made for the packages that this version needs."""
    return recorded_folder() is not None and _record().get("requirements") == _digest()


def job_python() -> str:
    """Return the interpreter for jobs, or say what the user must do to get one."""
    chosen = settings.value(settings.PYTHON)
    if chosen:
        found = shutil.which(str(Path(chosen).expanduser()))
        if found is None:
            raise QgsProcessingException(
                tr(
                    "ALCANCE_PYTHON names {path}, which is not a program: correct or clear that setting.",
                    path=chosen,
                )
            )
        return found
    folder = recorded_folder()
    if folder is None:
        raise QgsProcessingException(
            tr('Alcance is not set up yet: run "Set up Alcance" (alcance:setup), under "Start here", once.')
        )
    if not is_up_to_date():
        raise QgsProcessingException(
            tr('This version of Alcance needs other packages: run "Set up Alcance" (alcance:setup) again.')
        )
    return str(python_in(folder))


def _digest() -> str:
    return hashlib.sha256("\n".join(requirement_lines()).encode()).hexdigest()


def _record() -> dict[str, str]:
    try:
        record = json.loads((home() / "environment.json").read_text(encoding="utf-8"))
        return {name: str(record[name]) for name in ("folder", "requirements")}
    except (OSError, ValueError, TypeError, KeyError):
        return {}

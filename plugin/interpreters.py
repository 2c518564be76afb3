"""Finds a Python that can make the private environment.

``sys.executable`` is of no use: inside QGIS it is QGIS itself on Windows and macOS, and whatever
``python3`` comes first on PATH on Linux.
"""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterator, Mapping
from pathlib import Path

# The newest comes last: wheels for a new Python can take months.
MINOR_VERSIONS = (12, 13, 11, 14)
SUITABILITY_TEST = "import sys, venv, ssl; sys.exit(sys.version_info < (3, 11) or sys.maxsize < 2**32)"


def python_candidates(platform: str, variables: Mapping[str, str], qgis_prefix: Path) -> list[list[str]]:
    """Return the commands that may start a suitable Python, the most promising first."""
    if platform == "win32":
        commands = _on_windows(variables, qgis_prefix)
    elif platform == "darwin":
        commands = _on_macos(variables)
    else:
        commands = ([path] for path in _unix_pythons(["/usr/bin", *_path_folders(variables)]))
    distinct: dict[tuple[str, ...], list[str]] = {}
    for command in commands:
        distinct.setdefault((os.path.realpath(command[0]), *command[1:]), command)
    return list(distinct.values())


def find_uv(variables: Mapping[str, str]) -> str | None:
    """Return uv, which can fetch a Python of its own. A desktop launcher's PATH often lacks its folder."""
    home = Path(variables.get("HOME") or variables.get("USERPROFILE") or ".")
    usual = [
        str(home / ".local" / "bin"),
        str(home / ".cargo" / "bin"),
        "/opt/homebrew/bin",
        "/usr/local/bin",
    ]
    return shutil.which("uv", path=os.pathsep.join([*_path_folders(variables), *usual]))


def _on_windows(variables: Mapping[str, str], qgis_prefix: Path) -> Iterator[list[str]]:
    installed = Path(variables.get("LOCALAPPDATA", "")) / "Programs" / "Python"
    # The Python in WindowsApps may be a stub that opens the Microsoft Store.
    on_path = [Path(folder) for folder in _path_folders(variables) if "windowsapps" not in folder.lower()]
    folders = [qgis_prefix, *(installed / f"Python3{minor}" for minor in MINOR_VERSIONS), *on_path]
    yield from ([str(folder / "python.exe")] for folder in folders if (folder / "python.exe").is_file())
    for folder in (*on_path, Path(variables.get("SYSTEMROOT", "")), installed / "Launcher"):
        if (folder / "py.exe").is_file():
            yield from ([str(folder / "py.exe"), f"-3.{minor}"] for minor in MINOR_VERSIONS)


def _on_macos(variables: Mapping[str, str]) -> Iterator[list[str]]:
    frameworks = [f"/Library/Frameworks/Python.framework/Versions/3.{minor}/bin" for minor in MINOR_VERSIONS]
    folders = [
        *frameworks,
        "/opt/homebrew/bin",
        "/usr/local/bin",
        "/opt/local/bin",
        *_path_folders(variables),
    ]
    # Apple's own Python is too old and asks to install Xcode; the one in QGIS.app makes broken environments.
    for path in _unix_pythons([folder for folder in folders if folder != "/usr/bin"]):
        if not any(
            part.lower().startswith("qgis") and part.endswith(".app") for part in Path(path).resolve().parts
        ):
            yield [path]


def _unix_pythons(folders: list[str]) -> Iterator[str]:
    for name in (*(f"python3.{minor}" for minor in MINOR_VERSIONS), "python3"):
        for folder in folders:
            path = os.path.join(folder, name)
            if os.path.isfile(path) and os.access(path, os.X_OK):
                yield path


def _path_folders(variables: Mapping[str, str]) -> list[str]:
    return [folder for folder in variables.get("PATH", "").split(os.pathsep) if folder]

"""Builds the plugin's ZIP: ``make package``."""

from __future__ import annotations

import configparser
import zipfile
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SOURCES = (
    *("__init__.py", "__main__.py", "api.py", "compiled.py"),
    *("interface", "plugin", "processing_algorithms", "jobs", "geodata", "solvers"),
)
SHIPPED = (*SOURCES, "resources", "metadata.txt", "requirements.txt", "LICENSE", "README.md")
# plugins.qgis.org refuses an upload without one of these. QGIS itself installs it all the same.
REQUIRED_METADATA = (
    *("name", "description", "about", "version", "qgisMinimumVersion"),
    *("author", "email", "homepage", "repository", "tracker"),
)


def read_metadata() -> configparser.SectionProxy:
    """Read ``metadata.txt`` as the plugin repository does, for which a lone % is an error."""
    metadata = configparser.ConfigParser()
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    return metadata["general"]


def missing_metadata() -> list[str]:
    """Return what ``metadata.txt`` must gain before the ZIP can be published."""
    stated = dict(read_metadata())
    return [key for key in REQUIRED_METADATA if not stated.get(key.lower())]


def build_zip(folder: Path = ROOT / "dist") -> Path:
    """Write ``alcance-VERSION.zip`` into ``folder``, and return its path."""
    path = folder / f"alcance-{read_metadata()['version']}.zip"
    folder.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        for file in _shipped_files():
            archive.write(ROOT / file, "alcance" / file)
    return path


def _shipped_files() -> Iterator[Path]:
    for name in SHIPPED:
        for file in sorted((ROOT / name).rglob("*")) if (ROOT / name).is_dir() else [ROOT / name]:
            inside = file.relative_to(ROOT)
            if not file.is_dir() and not any(part.startswith((".", "__pycache__")) for part in inside.parts):
                yield inside


if __name__ == "__main__":
    print(build_zip().relative_to(ROOT))
    if missing := missing_metadata():
        print(f"It installs in QGIS. To publish it, first set {', '.join(missing)} in metadata.txt.")

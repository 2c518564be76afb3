"""Builds the plugin's ZIP: ``make package``."""

from __future__ import annotations

import configparser
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SOURCE_FOLDERS = ("interface", "plugin", "processing_algorithms", "jobs", "geodata", "solvers")
SHIPPED = (
    *(
        "__init__.py",
        "__main__.py",
        "api.py",
        "compiled.py",
        "metadata.txt",
        "requirements.txt",
        "LICENSE",
        "README.md",
    ),
    *SOURCE_FOLDERS,
    "resources",
)


def build_zip(folder: Path = ROOT / "dist") -> Path:
    """Write ``alcance-VERSION.zip`` into ``folder``, and return its path."""
    metadata = configparser.ConfigParser(interpolation=None)
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    path = folder / f"alcance-{metadata['general']['version']}.zip"
    folder.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        for name in SHIPPED:
            for file in sorted((ROOT / name).rglob("*")) if (ROOT / name).is_dir() else [ROOT / name]:
                inside = file.relative_to(ROOT)
                if not file.is_dir() and not any(
                    part.startswith((".", "__pycache__")) for part in inside.parts
                ):
                    archive.write(file, Path("alcance", inside))
    return path


if __name__ == "__main__":
    print(build_zip().relative_to(ROOT))

"""What writing an output does to the files that are already there."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from itertools import count
from pathlib import Path

_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
# Other programs add these. Left beside new shapes, they hide features or give them the old CRS.
_SHAPEFILE_EXTRAS = (".qix", ".sbn", ".sbx", ".qpj")


def would_overwrite(output: Path, tables: Iterable[str], source: Path, source_layer: str | None) -> bool:
    """Tell whether writing ``tables`` to ``output`` changes an input. A GeoPackage keeps other layers."""
    if not any(written.samefile(read) for written in _files_of(output) for read in _files_of(source)):
        return False
    if output.suffix.lower() != ".gpkg" or not source_layer:
        return True
    return source_layer.lower() in map(str.lower, tables)


def first_shared(outputs: Iterable[Path]) -> Path | None:
    """Return a file that two of the outputs would both write."""
    parts = Counter(part for output in outputs for part in _parts_of(output.resolve()))
    return next((part for part, claims in parts.items() if claims > 1), None)


def replace_with_drafts(path: Path, drafts: Path) -> None:
    """Move the files in the folder ``drafts`` beside ``path``, leaving nothing of an earlier shapefile."""
    names = {draft.name for draft in drafts.iterdir()}
    for name in names:
        (drafts / name).replace(path.with_name(name))
    if path.suffix.lower() == ".shp":
        for part in map(path.with_suffix, _SHAPEFILE_PARTS + _SHAPEFILE_EXTRAS):
            if part.name not in names:
                part.unlink(missing_ok=True)


def unused_path(path: Path) -> Path:
    """Return ``path``, or else the first of ``name_2``, ``name_3``... that no file has."""
    numbered = (path.with_stem(f"{path.stem}_{number}") for number in count(2))
    return next(free for free in numbered if not free.exists()) if path.exists() else path


def versions_of(paths: Iterable[Path]) -> set[tuple[Path, int]]:
    """Return each file among ``paths``, or in them, with the time when it was last written."""
    files = (file for path in paths for file in (path.iterdir() if path.is_dir() else [path]))
    return {(file, file.stat().st_mtime_ns) for file in files if file.is_file()}


def _parts_of(path: Path) -> list[Path]:
    others = map(path.with_suffix, _SHAPEFILE_PARTS[1:]) if path.suffix.lower() == ".shp" else ()
    return [path, *others]


def _files_of(path: Path) -> list[Path]:
    return [file for file in _parts_of(path) if file.exists()]

"""Writes layers to a GeoPackage or a CSV file."""

from __future__ import annotations

import contextlib
import sqlite3
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path

import pandas as pd
import pyogrio

from ..interface.files import draft_of, is_database, put_in_place, replacing, write_failure
from ..interface.spec import LAYER_MARK
from ..interface.text import tr
from .positions import SEAT_FIELDS

_LOCK_WAIT_SECONDS = 3
# A spreadsheet would run such a cell. Signed numbers are harmless.
_FORMULA = r"[=@\t\r]|[+-](?![\d.,]*$)"


def write_geopackage(path: Path, layers: Mapping[str, pd.DataFrame | None]) -> None:
    """Add or replace ``layers``, keeping every other layer of an existing file.

    A layer given as ``None`` is emptied if the file has it, so that an earlier run's rows cannot pass
    for this one's.
    """
    if not path.exists() and all(frame is None for frame in layers.values()):
        return
    with editing_geopackage(path) as draft:
        existing = {name for name, _ in pyogrio.list_layers(draft)} if draft.exists() else set()
        for name, frame in layers.items():
            if frame is not None:
                write_layer(draft, name, frame)
            elif name in existing:
                write_layer(draft, name, pyogrio.read_dataframe(draft, layer=name, where="0 = 1"))


def write_layer(draft: Path, name: str, frame: pd.DataFrame) -> None:
    """Write one layer into the draft that ``editing_geopackage`` gave."""
    # GDAL takes a field called fid or geom for its own, and fails or renumbers it.
    taken = {str(column).lower() for column in frame.columns}
    own_columns = {"FID": _unused("fid", taken), "GEOMETRY_NAME": _unused("geom", taken)}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        pyogrio.write_dataframe(
            frame,
            draft,
            layer=name,
            driver="GPKG",
            # The GDAL of older QGIS releases warns about 1.4.
            dataset_options={"VERSION": "1.3"},
            layer_options={**own_columns, "DESCRIPTION": LAYER_MARK},
        )


@contextlib.contextmanager
def editing_geopackage(path: Path) -> Iterator[Path]:
    """Yield a copy of the GeoPackage (or a free name), which replaces it if the block succeeds."""
    path = path.resolve()
    with draft_of(path) as draft:
        try:
            if is_database(path):
                _copy_database(path, draft)
            before = _fingerprint(path)
            yield draft
            if _fingerprint(path) != before:
                raise write_failure(path, tr("another program changed it meanwhile"))
            if is_database(path) and _log_of(path).exists():
                # A program has it open: renaming would pair the new file with the old one's log.
                _copy_database(draft, path)
            else:
                put_in_place(draft, path)
        except (sqlite3.Error, pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
            raise write_failure(path, error) from error


def write_csv(path: Path, frame: pd.DataFrame) -> None:
    """Write one table. Its geometry becomes ``latitude`` and ``longitude`` unless it has them."""
    table = _without_geometry(frame)
    for column in table.columns:
        if not pd.api.types.is_numeric_dtype(table[column]):
            table[column] = _as_plain_text(table[column])
    with replacing(path) as draft:
        table.to_csv(draft, index=False, encoding="utf-8", lineterminator="\n")


def _without_geometry(frame: pd.DataFrame) -> pd.DataFrame:
    geometry_name = getattr(frame, "active_geometry_name", None)
    if geometry_name is None:
        return frame.copy(deep=False)
    table = pd.DataFrame(frame.drop(columns=geometry_name))
    located = {"latitude", "longitude"} & {str(column).lower() for column in table.columns}
    if not located and set(SEAT_FIELDS) <= set(table.columns):
        table["longitude"], table["latitude"] = (table[field] for field in SEAT_FIELDS)
    elif not located and frame.crs and not frame.geom_type.str.contains("Line", na=False).any():
        points = frame.geometry.representative_point().to_crs(4326)
        table["latitude"], table["longitude"] = points.y.round(7), points.x.round(7)
    return table


def _as_plain_text(cells: pd.Series) -> pd.Series:
    distinct = pd.Series([cell for cell in cells.unique() if isinstance(cell, str)], dtype=object)
    formulas = distinct[distinct.str.match(_FORMULA).astype(bool)]
    if formulas.empty:
        return cells
    return cells.astype(object).replace({formula: f"'{formula}" for formula in formulas})


def _unused(name: str, taken: set[str]) -> str:
    while name in taken:
        name += "_"
    return name


def _log_of(path: Path) -> Path:
    return path.with_name(path.name + "-wal")


def _fingerprint(path: Path) -> list[tuple[int, int, int]]:
    states = (file.stat() for file in (path, _log_of(path)) if file.exists())
    return [(state.st_ino, state.st_size, state.st_mtime_ns) for state in states]


def _copy_database(source: Path, target: Path) -> None:
    def stop_when_locked(status: int, *_: int) -> None:
        if status in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
            raise sqlite3.OperationalError(tr("it is locked"))

    with (
        contextlib.closing(sqlite3.connect(source, timeout=_LOCK_WAIT_SECONDS)) as origin,
        contextlib.closing(sqlite3.connect(target, timeout=_LOCK_WAIT_SECONDS)) as copy,
    ):
        if _log_of(source).exists() or source.with_name(source.name + "-journal").exists():
            # Somebody may be half-way through an edit, which replacing the file would lose.
            origin.execute("BEGIN IMMEDIATE")
            origin.rollback()
        origin.backup(copy, progress=stop_when_locked)

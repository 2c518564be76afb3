"""Reads results and boundaries as plain rows."""

from __future__ import annotations

import warnings
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyogrio

from ...geodata.earth import WGS84
from ...geodata.positions import locate
from ...geodata.tables import read_table
from ...interface.errors import InputError
from ...interface.files import is_database
from ...interface.options import SourceLike
from ...interface.saved.result import SHAPE, Row, SavedResult, load_result
from ...interface.text import tr

_UNREADABLE = (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, pyogrio.errors.FeatureError)


def read_result(path: Path) -> SavedResult:
    """Return the result in a GeoPackage. QGIS may name it by one of its layers."""
    if not path.exists():
        path = Path(str(path).partition("|")[0])

    def read(table: str) -> list[Row] | None:
        return _rows(pyogrio.read_dataframe(path, layer=table)) if table in _layers_of(path) else None

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return load_result(path, read)
    except _UNREADABLE as error:
        raise InputError(tr("{file} is damaged: run its job again.", file=path.name)) from error


def read_boundaries(source: SourceLike) -> list[Row]:
    """Return the rows of a layer that are polygons."""
    table = read_table(source, prefer="boundaries")
    positions = locate(table)
    shapes = gpd.GeoSeries(positions.shapes, crs=positions.crs)
    polygons = shapes.geom_type.isin(["Polygon", "MultiPolygon"]).to_numpy()
    if not polygons.any():
        raise InputError(tr("{file} has no polygons to use as boundaries.", file=table.name))
    fields = pd.DataFrame({field: table.texts(field) for field in table.fields if field != SHAPE})
    return _rows(gpd.GeoDataFrame(fields, geometry=shapes)[polygons])


def _layers_of(path: Path) -> set[str]:
    return {name for name, _ in pyogrio.list_layers(path)} if is_database(path) else set()


def _rows(frame: pd.DataFrame) -> list[Row]:
    shapes = [None] * len(frame)
    if isinstance(frame, gpd.GeoDataFrame):
        if frame.crs is not None:
            shapes = [shape or None for shape in frame.geometry.to_crs(WGS84)]
        frame = pd.DataFrame(frame.drop(columns=frame.active_geometry_name))
    records = frame.astype(object).where(frame.notna(), None).to_dict("records")
    return [{**record, SHAPE: shape} for record, shape in zip(records, shapes, strict=True)]

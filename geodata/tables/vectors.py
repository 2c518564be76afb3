"""Layers that GDAL reads: GeoPackage, Shapefile, GeoJSON and the rest."""

from __future__ import annotations

import json
import re
import warnings
from pathlib import Path

import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError
from shapely.errors import GEOSException

from ...interface.errors import InputError
from ...interface.text import tr
from .archives import choose_part
from .columns import name_fields
from .decoding import detect_encoding
from .faults import unknown_format
from .table import Table

# Tables that QGIS and Alcance keep beside the data.
_SIDE_TABLES = {"summary", "layer_styles", "qgis_projects"}
_POINTER = re.compile(rb"<OGR(?:VRT|WFS)DataSource|WFS_Capabilities|gdal_streamed_alg", re.IGNORECASE)
_HEADER_BYTES = 1 << 16
_FEATURE_MARKS = (b'"Feature"', b'"geometry"', b'"properties"')


def read_vector(
    source: Path | bytes, name: str, layer: str | None, prefer: str | None, encoding: str | None
) -> Table:
    """Read one layer."""
    try:
        _refuse_pointers(source)
        with warnings.catch_warnings():
            # GDAL remarks on measures, open rings and the like, none of which matters here.
            warnings.simplefilter("ignore")
            layers = [str(row[0]) for row in pyogrio.list_layers(source)]
            choices = [each for each in layers if layer or each not in _SIDE_TABLES] or layers
            # By position, because a layer in memory has a new name each time that it is opened.
            position = layers.index(choose_part(name, choices, layer, prefer))
            key = pyogrio.read_info(source, layer=position)["fid_column"] or "fid"
            frame = pyogrio.read_dataframe(
                source,
                layer=position,
                encoding=_shapefile_encoding(source, name, encoding),
                fid_as_index=True,
                force_2d=True,
                on_invalid="fix",
            )
    except (DataSourceError, DataLayerError, GEOSException, ValueError, IndexError) as error:
        raise unknown_format(name) from error
    if isinstance(source, bytes) and source[:1000].lstrip().startswith(b"{"):
        _refuse_lost_features(source, name, len(frame))
    feature_ids = frame.index.to_numpy()
    table = table_of_frame(frame, name)
    if key.casefold() not in map(str.casefold, table.frame.columns):
        table.frame[key] = feature_ids
        table.key_field = key
    return table


def _refuse_pointers(source: Path | bytes) -> None:
    """Refuse a file that would have GDAL read other files or addresses, whatever its extension says."""
    if isinstance(source, Path):
        if source.is_dir():
            return
        with source.open("rb") as stream:
            source = stream.read(_HEADER_BYTES)
    if _POINTER.search(source, 0, _HEADER_BYTES):
        raise ValueError("a virtual layer")


def _refuse_lost_features(content: bytes, name: str, count: int) -> None:
    """Refuse GeoJSON of which GDAL skipped a malformed feature, as it does without a word."""
    # Counting words is far quicker than parsing. A named CRS has properties too.
    extra = (0, 0, b'"crs"' in content)
    if all(content.count(mark) - more <= count for mark, more in zip(_FEATURE_MARKS, extra, strict=True)):
        return
    try:
        features = json.loads(content, strict=False).get("features")
    except (ValueError, RecursionError):
        return  # GDAL also reads a feature a line, and JSON with trailing commas.
    listed = sum(map(bool, features)) if isinstance(features, list) else 0
    if listed > count:
        raise InputError(
            tr(
                "Only {count} of the {listed} features of {file} can be read: give each one "
                '"type": "Feature", or export the layer again.',
                count=count,
                listed=listed,
                file=name,
            )
        )


def table_of_frame(frame: pd.DataFrame, name: str) -> Table:
    """Wrap a data frame, which is left as it was. An index that has a name becomes a field."""
    keeps_index = all(level not in (None, "fid", *frame.columns) for level in frame.index.names)
    frame = frame.reset_index(drop=not keeps_index)
    names, repeated = name_fields(frame.columns)
    frame.columns = names
    table = Table(frame, name, pd.RangeIndex(1, len(frame) + 1), repeated_fields=repeated)
    # QGIS gives every field of a CSV layer as text.
    table.untyped = not any(pd.api.types.is_numeric_dtype(dtype) for dtype in frame.dtypes)
    return table


def _shapefile_encoding(source: Path | bytes, name: str, chosen: str | None) -> str | None:
    """Detect the encoding of a Shapefile that declares none, where GDAL would assume Latin-1."""
    if not isinstance(source, Path) or source.suffix.lower() != ".shp":
        return None
    parts = {path.suffix.lower(): path for path in source.parent.iterdir() if path.stem == source.stem}
    if ".cpg" in parts or ".dbf" not in parts:
        return None
    content = parts[".dbf"].read_bytes()
    records = content[int.from_bytes(content[8:10], "little") :]
    return detect_encoding(records.replace(b"\0", b""), name, chosen).removesuffix("-sig")

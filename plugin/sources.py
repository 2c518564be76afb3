"""Hands a layer to the child: by its path when the file says it all, or else as a copy."""

from __future__ import annotations

import contextlib
import re
import sqlite3
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeatureRequest,
    QgsFields,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingParameterDefinition,
    QgsProcessingParameters,
    QgsProcessingUtils,
    QgsProperty,
    QgsProviderRegistry,
    QgsVectorFileWriter,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QUrl, QUrlQuery

from ..interface.text import tr
from .copying import copy_features
from .values import is_missing

# Formats that the child reads as QGIS does, or better. A shapefile may owe its encoding to the project.
_READ_DIRECTLY = (
    ".gpkg",
    ".csv",
    ".tsv",
    ".txt",
    ".xlsx",
    ".xls",
    ".ods",
    ".dbf",
    ".osm",
    ".pbf",
    ".fgb",
    ".geojson",
)


def plain_file(value: Any) -> str | None:
    """Return ``value`` if it is the path of a file, with at most a layer's name after it."""
    if not isinstance(value, (str, Path)):
        return None
    match = re.fullmatch(r"([^|]+)(\|layername=[^|]+)?", str(value))
    try:
        return str(value) if match and Path(match[1]).is_file() else None
    except OSError:
        return None


def hand_over(
    definition: QgsProcessingParameterDefinition,
    parameters: Mapping[str, Any],
    context: QgsProcessingContext,
    feedback: QgsProcessingFeedback,
    scratch: Path,
) -> str | None:
    """Return the path that the child reads for a layer parameter, or ``None`` if it is unset."""
    value, narrowed = _unwrap(parameters.get(definition.name()), context)
    if is_missing(value) or value == "":
        return None
    layer = _open_layer(value, context)
    if not narrowed:
        path = plain_file(value) if layer is None else _whole_file(layer)
        if path:
            return path
    source = QgsProcessingParameters.parameterAsSource(definition, parameters, context)
    if source is None:
        raise QgsProcessingException(
            tr(
                '"{label}": {value} is neither a layer nor a file.',
                label=definition.description(),
                value=value,
            )
        )
    # Messages name the file, so it takes the layer's name, and shows that it is not the user's file.
    stem = re.sub(r"[^\w -]+", "_", source.sourceName())[:60].strip() or "layer"
    copy = scratch / definition.name().lower() / f"{stem} (copy).gpkg"
    _export(source, copy, context, feedback)
    return str(copy)


def origin_of(value: Any, context: QgsProcessingContext) -> tuple[Path, str | None] | None:
    """Return the file, and the layer in it, behind a layer parameter's value."""
    value, _ = _unwrap(value, context)
    layer = _open_layer(value, context)
    if layer is None:
        provider, uri = "ogr", str(value)
    else:
        provider, uri = layer.providerType(), layer.source()
    parts = QgsProviderRegistry.instance().decodeUri(provider, uri)
    return (Path(parts["path"]), parts.get("layerName") or None) if plain_file(parts.get("path")) else None


def _unwrap(value: Any, context: QgsProcessingContext) -> tuple[Any, bool]:
    """Return the layer or text inside a value, and whether only some of its features are meant."""
    narrowed = False
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        narrowed = bool(
            value.selectedFeaturesOnly or value.featureLimit >= 0 or getattr(value, "filterExpression", "")
        )
        value = value.source
    elif isinstance(value, QgsProcessingOutputLayerDefinition):
        value = value.sink
    if isinstance(value, QgsProperty):
        value = value.value(context.expressionContext())[0]
    return value, narrowed


def _open_layer(value: Any, context: QgsProcessingContext) -> QgsVectorLayer | None:
    if isinstance(value, str):
        value = QgsProcessingUtils.mapLayerFromString(value, context, False)
    return value if isinstance(value, QgsVectorLayer) else None


def _whole_file(layer: QgsVectorLayer) -> str | None:
    """Return the layer's file, unless the project filters, edits, extends or reinterprets it."""
    if not layer.isValid():
        return None
    fields = layer.fields()
    own_fields = all(
        fields.fieldOrigin(i) == QgsFields.FieldOrigin.OriginProvider for i in range(len(fields))
    )
    if layer.subsetString() or layer.isModified() or not own_fields:
        return None
    if layer.isSpatial() and layer.crs() != layer.dataProvider().crs():
        return None
    if layer.providerType() == "delimitedtext":
        return _whole_text_file(layer)
    path = plain_file(layer.source()) if layer.providerType() == "ogr" else None
    return path if path and path.split("|")[0].lower().endswith(_READ_DIRECTLY) else None


def _whole_text_file(layer: QgsVectorLayer) -> str | None:
    url = QUrl.fromEncoded(layer.source().encode())
    query = QUrlQuery(url)
    reinterpreted = query.queryItemValue("type") == "regexp" or any(
        query.hasQueryItem(setting) for setting in ("skipLines", "useHeader", "decimalPoint")
    )
    return None if layer.isSpatial() or reinterpreted else plain_file(url.toLocalFile())


def _export(
    source: QgsProcessingFeatureSource,
    path: Path,
    context: QgsProcessingContext,
    feedback: QgsProcessingFeedback,
) -> None:
    path.parent.mkdir()
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = "GPKG"
    options.layerName = "layer"
    # Other names for GeoPackage's own columns, so that fields called fid and geom stay as they are.
    options.layerOptions = ["FID=alcance_fid", "GEOMETRY_NAME=alcance_geom", "SPATIAL_INDEX=NO"]
    writer = QgsVectorFileWriter.create(
        str(path), source.fields(), source.wkbType(), source.sourceCrs(), context.transformContext(), options
    )
    copied = None
    # The child repairs what it can; skipping a town with an invalid outline would change the plan.
    unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    try:
        if writer.hasError() == QgsVectorFileWriter.WriterError.NoError:
            features = source.getFeatures(QgsFeatureRequest(), unchecked)
            copied = copy_features(features, writer, source.sourceName(), feedback)
    finally:
        cause = writer.errorMessage()
        del writer  # Closes the file, and says nothing if the disk is full.
    if copied is None or _rows_in(path) != copied:
        raise QgsProcessingException(
            tr(
                "The layer {name} could not be copied to {folder}: check that its disk has room. {cause}",
                name=source.sourceName(),
                folder=QgsProcessingUtils.tempFolder(),
                cause=cause[:200],
            )
        )


def _rows_in(copy: Path) -> int | None:
    with contextlib.suppress(sqlite3.Error), contextlib.closing(sqlite3.connect(copy)) as database:
        return int(database.execute("SELECT count(*) FROM layer").fetchone()[0])
    return None

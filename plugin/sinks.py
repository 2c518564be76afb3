"""Where each of a job's layers goes in Processing, and how it gets there.

The child writes GeoPackage and CSV destinations itself, because it does so in one step and keeps a
GeoPackage's other layers, where a QGIS sink would replace the whole file. Other formats are copied
from the child's GeoPackage once it has finished.
"""

from __future__ import annotations

import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsDataSourceUri,
    QgsFeature,
    QgsFields,
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameters,
    QgsProcessingUtils,
    QgsProject,
    QgsProperty,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from ..interface.files import check_room, write_failure
from ..interface.spec import JobSpec, Output
from ..interface.text import tr
from .copying import copy_features
from .overwriting import replace_with_drafts, unused_path
from .parameters import LAYER_TYPES
from .values import is_missing

# A larger temporary table stays in its file: the next step of a model then reads it in a moment.
_MOST_ROWS_IN_MEMORY = 50_000


def sink_parameter(spec: JobSpec, output: Output) -> QgsProcessingParameterFeatureSink:
    """Return the parameter of an output."""
    return QgsProcessingParameterFeatureSink(
        spec.sink_name(output),
        tr(output.label),
        LAYER_TYPES[output.geometry],
        optional=True,
        createByDefault=not output.extra,
    )


def open_layer(path: Path, table: str, name: str = "") -> QgsVectorLayer | None:
    """Open one layer of a GeoPackage, if it has it."""
    if not path.is_file():
        return None
    options = QgsVectorLayer.LayerOptions(loadDefaultStyle=False)
    options.skipCrsValidation = True
    layer = QgsVectorLayer(f"{path}|layername={table}", name or table, "ogr", options)
    return layer if layer.isValid() else None


@dataclass(frozen=True)
class Sink:
    """An output that the user asked for."""

    output: Output
    definition: QgsProcessingParameterFeatureSink
    destination: str
    # Set when the layer is to be loaded.
    project: QgsProject | None
    name: str
    appends: bool

    @classmethod
    def requested(
        cls,
        output: Output,
        definition: QgsProcessingParameterFeatureSink,
        parameters: Mapping[str, Any],
        context: QgsProcessingContext,
    ) -> Sink | None:
        """Read a sink parameter; ``None`` if the output is skipped."""
        value = parameters.get(definition.name())
        project, name, appends = None, "", False
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            project, name, appends = value.destinationProject, value.destinationName, value.useRemapping()
            value = value.sink
        if isinstance(value, QgsProperty):
            value = value.value(context.expressionContext())[0]
        if is_missing(value) or value == "":
            return None
        return cls(output, definition, str(value), project, name or tr(output.label), appends)

    @property
    def is_temporary(self) -> bool:
        return self.destination == QgsProcessing.TEMPORARY_OUTPUT or self.destination.startswith("memory:")

    @property
    def file(self) -> Path | None:
        """Return the file that it names, if it is one."""
        if self.destination.startswith("ogr:"):
            return Path(QgsDataSourceUri(self.destination[4:]).database()).absolute()
        provider, colon, _ = self.destination.partition(":")
        if self.is_temporary or (colon and len(provider) > 2 and provider.isalnum()):
            return None
        path = Path(self.destination.split("|")[0]).absolute()
        return path if path.suffix else path.with_suffix(".gpkg")

    @property
    def table(self) -> str:
        """Return the layer's name inside its GeoPackage."""
        if self.destination.startswith("ogr:"):
            return str(QgsDataSourceUri(self.destination[4:]).table()) or self.output.name
        return self.destination.partition("|layername=")[2] or self.output.name

    @property
    def written_by_child(self) -> str | None:
        """Return the layer's address if the child writes it there."""
        if self.file is None or self.appends:
            return None
        addresses = {".csv": str(self.file), ".gpkg": f"{self.file}|layername={self.table}"}
        return addresses.get(self.file.suffix.lower())

    def fill(
        self,
        layer: QgsVectorLayer,
        parameters: Mapping[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
        *,
        layer_is_kept: bool,
    ) -> str:
        """Deliver the child's ``layer``, and return the result's id or path."""
        if self.is_temporary and (layer_is_kept or layer.featureCount() > _MOST_ROWS_IN_MEMORY):
            context.temporaryLayerStore().addMapLayer(layer)
            return str(layer.id())
        if self.file is not None and not self.appends:
            return self._write_file(self.file, layer, context, feedback)
        sink, address = QgsProcessingParameters.parameterAsSink(
            self.definition, parameters, _own_fields(layer), layer.wkbType(), layer.crs(), context
        )
        copy_features(_own_features(layer), sink, self.name, feedback)
        sink.flushBuffer()
        return str(address)

    def _write_file(
        self,
        path: Path,
        layer: QgsVectorLayer,
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> str:
        """Write any format that QGIS knows into a folder beside ``path``, and move it once it is whole."""
        if not QgsVectorFileWriter.driverForExtension(path.suffix):
            raise QgsProcessingException(tr("QGIS cannot write {path}: use .gpkg.", path=path))
        # QGIS would write no .shp at all, and a .dbf with its field names cut short.
        if path.suffix.lower() == ".shp" and not layer.isSpatial():
            path = unused_path(path.with_suffix(".csv"))
            feedback.pushWarning(tr("A table has no shapes, so it is saved as {path}.", path=path))
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(prefix=".alcance-", dir=path.parent) as drafts:
                sink = None
                try:
                    sink, _ = QgsProcessingUtils.createFeatureSink(
                        str(Path(drafts, path.name)),
                        context,
                        _own_fields(layer),
                        layer.wkbType(),
                        layer.crs(),
                    )
                    copy_features(_own_features(layer), sink, self.name, feedback)
                finally:
                    del sink  # Closes the file.
                    check_room(path.parent)
                replace_with_drafts(path, Path(drafts))
        except OSError as error:
            raise QgsProcessingException(str(write_failure(path, error))) from error
        return str(path)


def _own_fields(layer: QgsVectorLayer) -> QgsFields:
    """Return the fields without the GeoPackage's row number, which comes first."""
    fields = QgsFields(layer.fields())
    fields.remove(0)
    return fields


def _own_features(layer: QgsVectorLayer) -> Iterator[QgsFeature]:
    fields = _own_fields(layer)
    for feature in layer.getFeatures():
        attributes = feature.attributes()[1:]
        feature.setFields(fields, False)
        feature.setAttributes(attributes)
        yield feature

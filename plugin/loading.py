"""Brings results into the project: named, styled, grouped, and stacked so that none hides another."""

from __future__ import annotations

from pathlib import Path

from qgis.core import (
    QgsLayerTree,
    QgsLayerTreeGroup,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsVectorLayer,
)

from ..interface.spec import Output
from .sinks import Sink, open_layer
from .styles import apply_style, height_of

_HEIGHT = "alcance/height"
# QGIS owns a post-processor but not its Python half, which would otherwise be collected before use.
_waiting: list[_Presenter] = []


def load_on_completion(address: str, sink: Sink, group_name: str, context: QgsProcessingContext) -> None:
    """Ask Processing to add a result to the project once the algorithm, or its model, has ended."""
    details = QgsProcessingContext.LayerDetails(sink.name, sink.project, sink.definition.name())
    details.forceName = True
    group: str | None = group_name
    if hasattr(details, "layerSortKey"):  # QGIS 3.32 and later arrange the layers themselves.
        details.groupName, details.layerSortKey = group, height_of(sink.output)
        group = None
    context.addLayerToLoadOnCompletion(address, details)
    _waiting.append(_Presenter(sink.output, group))
    context.layerToLoadOnCompletionDetails(address).setPostProcessor(_waiting[-1])


def store_style(geopackage: Path, table: str, output: Output) -> bool:
    """Save a layer's style inside its GeoPackage, so that it opens styled. Return whether it is there."""
    layer = open_layer(geopackage, table)
    if layer is not None and apply_style(layer, output.style):
        _save_default_style(layer)
    return layer is not None


def _save_default_style(layer: QgsVectorLayer) -> None:
    # QGIS would ask, in a dialog that cannot open from this thread, before replacing a style of that name.
    _, identifiers, names, _, _ = layer.listStylesInDatabase()
    name = f"Alcance {layer.name()}"
    for identifier, existing in zip(identifiers, names):
        if existing == name:
            layer.deleteStyleFromDatabase(identifier)
    save = getattr(layer, "saveStyleToDatabaseV2", layer.saveStyleToDatabase)
    save(name, "", True, "")


class _Presenter(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, output: Output, group: str | None) -> None:
        super().__init__()
        self._output = output
        self._group = group

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        if isinstance(layer, QgsVectorLayer):
            apply_style(layer, self._output.style)
            layer.triggerRepaint()
        if self._group is not None and context.project() is not None:
            _move_into_group(context.project().layerTreeRoot(), layer, self._group, height_of(self._output))
        if self in _waiting:
            _waiting.remove(self)


def _move_into_group(root: QgsLayerTree, layer: QgsMapLayer, name: str, height: int) -> None:
    node = root.findLayer(layer.id())
    if node is None:
        return
    group: QgsLayerTreeGroup = root.findGroup(name) or root.insertGroup(0, name)
    above = sum(int(other.customProperty(_HEIGHT, 0)) > height for other in group.children())
    group.insertLayer(above, layer).setCustomProperty(_HEIGHT, height)
    node.parent().removeChildNode(node)

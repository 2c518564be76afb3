"""Brings results into the project: named, styled, grouped, and stacked so that none hides another."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from qgis.core import (
    Qgis,
    QgsLayerTree,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsVectorLayer,
)

from ..interface.spec import Output
from .comparing import holds_several_plans, insert_by_height, split_by_plan
from .sinks import Sink, open_layer
from .styles import apply_style, height_of

_QGIS_ARRANGES_LAYERS = Qgis.QGIS_VERSION_INT >= 33200
# QGIS owns a post-processor but not its Python half, which would otherwise be collected before use.
_waiting: list[_Presenter] = []


@dataclass
class Presentation:
    """What the layers of one run share."""

    group: str
    shown_plan: str
    figures: list[str]
    warnings: list[str]

    def conclude(self, feedback: QgsProcessingFeedback) -> None:
        """Log the figures and the warnings, once."""
        for line in self.figures:
            feedback.pushInfo(line)
        for line in self.warnings:
            feedback.pushWarning(line)
        self.figures, self.warnings = [], []


def load_on_completion(address: str, sink: Sink, context: QgsProcessingContext, shared: Presentation) -> None:
    """Ask Processing to add a result to the project once the algorithm, or its model, has ended."""
    details = QgsProcessingContext.LayerDetails(sink.name, sink.project, sink.definition.name())
    details.forceName = True
    if _QGIS_ARRANGES_LAYERS:
        details.groupName, details.layerSortKey = shared.group, height_of(sink.output)
    context.addLayerToLoadOnCompletion(address, details)
    _waiting.append(_Presenter(sink.output, shared))
    context.layerToLoadOnCompletionDetails(address).setPostProcessor(_waiting[-1])


def store_style(geopackage: Path, table: str, output: Output) -> bool:
    """Save a layer's style inside its GeoPackage, so that it opens styled. Return whether it is there."""
    layer = open_layer(geopackage, table)
    if layer is not None and not holds_several_plans(layer, output) and apply_style(layer, output.style):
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
    def __init__(self, output: Output, shared: Presentation) -> None:
        super().__init__()
        self._output = output
        self._shared = shared

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        project = context.project()
        if not isinstance(layer, QgsVectorLayer) or project is None:
            return
        if holds_several_plans(layer, self._output):
            split_by_plan(project, layer, self._output, self._shared.group, self._shared.shown_plan)
        apply_style(layer, self._output.style)
        layer.triggerRepaint()
        if not _QGIS_ARRANGES_LAYERS:
            _move_into_group(project.layerTreeRoot(), layer, self._shared.group, height_of(self._output))
        # Here the lines come last, after Processing's long dump of the results.
        self._shared.conclude(feedback)
        if self in _waiting:
            _waiting.remove(self)


def _move_into_group(root: QgsLayerTree, layer: QgsMapLayer, name: str, height: int) -> None:
    node = root.findLayer(layer.id())
    if node is not None:
        group = root.findGroup(name) or root.insertGroup(0, name)
        insert_by_height(group, layer, height)
        node.parent().removeChildNode(node)
        # The panel shows a group that was added empty as closed, until its state changes.
        group.setExpanded(False)
        group.setExpanded(True)

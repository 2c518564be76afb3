"""Splits a study's layers, which hold every plan at once, into a group for each plan."""

from __future__ import annotations

from qgis.core import QgsLayerTreeGroup, QgsProject, QgsVectorLayer

from ..interface.spec import Output
from ..interface.text import tr
from .styles import apply_style, height_of
from .styles.symbols import equals, matching

HEIGHT = "alcance/height"
# An investment curve has hundreds of plans; there the filter is changed by hand.
_MOST_GROUPS = 24


def holds_several_plans(layer: QgsVectorLayer, output: Output) -> bool:
    """Tell whether drawing the whole layer would pile plans on one another."""
    return "plan" in output.fields and bool(layer.isSpatial())


def insert_by_height(group: QgsLayerTreeGroup, layer: QgsVectorLayer, height: int) -> None:
    """Add a layer to a group, below those that should be drawn over it."""
    # QGIS may already have put the layer in this group, wherever the user's selection was.
    heights = [int(other.customProperty(HEIGHT, 0)) for other in group.children()]
    position = max((index + 1 for index, other in enumerate(heights) if other > height), default=0)
    group.insertLayer(position, layer).setCustomProperty(HEIGHT, height)


def split_by_plan(project: QgsProject, layer: QgsVectorLayer, output: Output, study: str, shown: str) -> None:
    """Add a copy for each plan to a group that shows one at a time, and filter the layer to ``shown``."""
    plans = {feature["plan"]: str(feature["label"]) for feature in matching(layer)}
    if len(plans) <= _MOST_GROUPS:
        for plan, name in plans.items():
            copy = layer.clone()
            copy.setSubsetString(equals("plan", plan))
            apply_style(copy, output.style)
            project.addMapLayer(copy, False)
            insert_by_height(_group_of(project, study, name), copy, height_of(output))
    layer.setSubsetString(equals("plan", shown))


def _group_of(project: QgsProject, study: str, plan: str) -> QgsLayerTreeGroup:
    root, name = project.layerTreeRoot(), tr("Each plan of: {study}", study=study)
    plans = root.findGroup(name)
    if plans is None:
        plans = root.insertGroup(0, name)
        plans.setIsMutuallyExclusive(True)
        plans.setItemVisibilityChecked(False)
    group = plans.findGroup(plan) or plans.addGroup(plan)
    group.setExpanded(False)
    return group

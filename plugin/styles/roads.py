"""Styles of road networks, paths, and points joined to a network."""

from __future__ import annotations

from qgis.core import QgsSingleSymbolRenderer, QgsVectorLayer

from ...interface import palette
from ...interface.text import tr
from ...interface.travel import SNAP_REASONS
from .symbols import equals, has_field, line, marker, set_rules


def style_roads(layer: QgsVectorLayer) -> None:
    """Draw roads, and mark those that are cut off from the main network."""
    if not has_field(layer, "connected"):
        layer.setRenderer(QgsSingleSymbolRenderer(line(palette.GREY, 0.25)))
        return
    rules = [
        (tr("Main network"), '"connected"', line(palette.GREY, 0.25)),
        (tr("Disconnected"), 'NOT "connected"', line(palette.VERMILION, 0.6)),
    ]
    set_rules(layer, rules, line(palette.INK, 0.25))


def style_river(layer: QgsVectorLayer) -> None:
    """Draw a river."""
    layer.setRenderer(QgsSingleSymbolRenderer(line(palette.SKY, 1.0)))


def style_paths(layer: QgsVectorLayer) -> None:
    """Draw the way between each pair."""
    layer.setRenderer(QgsSingleSymbolRenderer(line(palette.BLUE, 0.3)))


def style_snaps(layer: QgsVectorLayer) -> None:
    """Make the points that met the network badly stand out."""
    rules = [(tr("Near a road"), "coalesce(\"reason\", '') = ''", marker(palette.BLUE, 2))]
    for (reason, label), colour in zip(
        SNAP_REASONS.items(), (palette.ORANGE, palette.VERMILION, palette.INK)
    ):
        rules.append((tr(label), equals("reason", reason), marker(colour, 3.4, "diamond")))
    set_rules(layer, rules, marker(palette.GREY, 2))

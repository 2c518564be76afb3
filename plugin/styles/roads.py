"""Styles of road networks, paths, and points joined to a network."""

from __future__ import annotations

from qgis.core import QgsSingleSymbolRenderer, QgsVectorLayer

from ...interface import palette
from .symbols import line, marker


def style_roads(layer: QgsVectorLayer) -> None:
    """Draw roads."""
    layer.setRenderer(QgsSingleSymbolRenderer(line(palette.GREY, 0.25)))


def style_paths(layer: QgsVectorLayer) -> None:
    """Draw the way between each pair."""
    layer.setRenderer(QgsSingleSymbolRenderer(line(palette.BLUE, 0.3)))


def style_snaps(layer: QgsVectorLayer) -> None:
    """Draw points."""
    layer.setRenderer(QgsSingleSymbolRenderer(marker(palette.BLUE, 2)))

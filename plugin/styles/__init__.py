"""How each kind of result is drawn."""

from __future__ import annotations

from typing import Callable

from qgis.core import QgsVectorLayer

from ...interface.spec import Output
from . import fixed, mobile, roads, towns

STYLES: dict[str, Callable[[QgsVectorLayer], None]] = {
    # From the bottom of the map to its top.
    "demand": towns.style_demand,
    "coverage": towns.style_coverage,
    "unreachable": towns.style_unreachable,
    "river": roads.style_river,
    "roads": roads.style_roads,
    "paths": roads.style_paths,
    "allocation": fixed.style_allocation,
    "routes": mobile.style_routes,
    "moves": fixed.style_moves,
    "hospitals": fixed.style_hospitals,
    "snaps": roads.style_snaps,
    "stops": mobile.style_stops,
    "sites": fixed.style_sites,
    "changes": fixed.style_changes,
    "purchases": fixed.style_purchases,
}


def apply_style(layer: QgsVectorLayer, style: str | None) -> bool:
    """Style a layer, and tell whether there was anything to draw."""
    if style is None or not layer.isSpatial():
        return False
    STYLES[style](layer)
    return True


def height_of(output: Output) -> int:
    """Return an output's place in the stack of layers; higher is drawn later."""
    if output.style:
        return list(STYLES).index(output.style) + 1
    return len(STYLES) + 1 if output.geometry in ("point", "line") else 0

"""The geometry of the report's maps: from WGS 84 to places and paths in SVG."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import shapely
from pyproj import Proj

from ...interface import palette
from ...interface.saved.plan import Plan, Town
from ...interface.saved.result import SHAPE, Row
from ...interface.text import tr
from .blocks import Mark

# The foot holds the scale bar and the north arrow.
WIDTH, FOOT = 960, 26
_TALLEST, _MARGIN = 800, 16


class Canvas:
    """Where a result's towns fall on the drawing. Its plans share them."""

    def __init__(self, plan: Plan, boundaries: Mapping[str, Any]) -> None:
        shapes = {town.id: boundaries.get(town.id, town.shape) for town in plan.towns}
        others = [row[SHAPE] for row in (*plan.sites, *plan.routes)]
        everything = np.array([*shapes.values(), *others], dtype=object)
        west, south, east, north = shapely.total_bounds(everything)
        # Centred on the area, so that north is up and the scale bar holds across it.
        self._project = Proj(proj="laea", lon_0=(west + east) / 2, lat_0=(south + north) / 2, units="km")
        xs, ys = self._project(*shapely.get_coordinates(everything).T.tolist())
        width_km, height_km = max(np.ptp(xs), 1.0), max(np.ptp(ys), 1.0)
        self.per_km = min((WIDTH - 2 * _MARGIN) / width_km, (_TALLEST - 2 * _MARGIN) / height_km)
        self.height = round(max(height_km * self.per_km, 120) + 2 * _MARGIN + FOOT)
        self._middle_km = np.array([min(xs) + max(xs), min(ys) + max(ys)]) / 2
        self.areas = {
            code: self.placed(shape) for code, shape in shapes.items() if shapely.get_dimensions(shape) == 2
        }
        seats = {town.id: _seat(town, shapes[town.id]) for town in plan.towns}
        self.seats = {code: self.placed(seat) for code, seat in seats.items() if seat is not None}

    def placed(self, shape: Any) -> Any:
        """Return a WGS 84 shape in the drawing's own units."""

        def place(lonlat: Any) -> Any:
            km = (
                np.column_stack(self._project(lonlat[:, 0].tolist(), lonlat[:, 1].tolist())) - self._middle_km
            )
            return km * (self.per_km, -self.per_km) + (WIDTH / 2, (self.height - FOOT) / 2)

        return shapely.transform(shape, place)

    def point(self, row: Row, field: str) -> Any:
        """Return a row's own point, or else that of the town that its field names."""
        return self.seats.get(row[field]) if row[SHAPE] is None else self.placed(row[SHAPE])

    def line(self, row: Row, towns: Sequence[str]) -> Any:
        """Return a row's own line, or else straight lines through these towns."""
        if row[SHAPE] is not None:
            return self.placed(row[SHAPE])
        points = [self.seats[town] for town in towns if town in self.seats]
        return shapely.LineString(points) if len(points) > 1 else None

    def outline(self, towns: Iterable[Town]) -> Any:
        """Return the border around these towns, if any has a polygon."""
        areas = [self.areas[town.id] for town in towns if town.id in self.areas]
        if not areas:
            return None
        # Swelling and shrinking closes the slivers that simplified boundaries leave between towns.
        swollen = shapely.buffer(shapely.make_valid(shapely.simplify(areas, 0.2)), 0.8, quad_segs=1)
        return shapely.union_all(swollen).buffer(-0.8, quad_segs=1)

    def scale_and_north(self) -> list[Mark]:
        """Return a bar of round km, and an arrow."""
        longest_km = 170 / self.per_km
        power = 10.0 ** math.floor(math.log10(longest_km))
        km = max(step * power for step in (1, 2, 5) if step * power <= longest_km)
        length, y, right = round(km * self.per_km, 1), self.height - 10, WIDTH - _MARGIN
        return [
            Mark("path", {"class": "line", "d": f"M{_MARGIN} {y - 6}v6h{length}v-6", "stroke": palette.INK}),
            Mark("text", {"x": _MARGIN + length + 6, "y": y}, tr("{km} km", km=km)),
            Mark("path", {"d": f"M{right - 7} {y - 22}l7 22-7-6-7 6z", "fill": palette.INK}),
            Mark("text", {"x": right - 28, "y": y}, "N"),
        ]


def svg_path(shapes: Sequence[Any], tolerance: float = 0.3) -> str:
    """Return the path data of placed lines and polygons, simplified to what the eye can see."""
    parts = shapely.get_parts(shapely.simplify(np.array(shapes, dtype=object), tolerance))
    lines = [*shapely.get_rings(parts), *parts[shapely.get_dimensions(parts) == 1]]
    strokes = []
    for line in lines:
        tenths = np.rint(shapely.get_coordinates(line) * 10).astype(int)
        if len(tenths):
            steps = " ".join(f"{step / 10:g}" for step in np.diff(tenths, axis=0).ravel().tolist())
            strokes.append(f"M{tenths[0, 0] / 10:g} {tenths[0, 1] / 10:g}l{steps}")
    return "".join(strokes)


def _seat(town: Town, shape: Any) -> Any:
    if town.seat:
        return shapely.Point(town.seat)
    return shapely.point_on_surface(shapely.make_valid(town.shape if town.shape is not None else shape))

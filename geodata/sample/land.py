"""The land: an outline, town seats, their borders and a river.

Everything is first drawn with straight lines, in km. One reversible bending of the plane then makes
borders ragged and roads wind, and cannot make lines cross that did not cross before.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

Points = NDArray[np.float64]
HALF_WIDTH_KM, HALF_HEIGHT_KM = 185.0, 125.0
STEP_KM = 0.8
# Open Atlantic, so that the region covers no real place.
_CENTRE_LONLAT = np.array([-33.5, -24.0])
_KM_PER_DEGREE = np.array([101.75, 110.76])


class Bending:
    """A chain of gentle shears, each of which can be undone."""

    def __init__(self, rng: np.random.Generator, count: int = 36) -> None:
        self._wavelengths = np.geomspace(110.0, 3.5, count)
        self._angles = rng.uniform(0, 2 * np.pi) + 2.4 * np.arange(count)
        self._phases = rng.uniform(0, 2 * np.pi, count)

    def to_degrees(self, points: Points) -> Points:
        """Return the longitude and latitude where straight-drawn points end up."""
        bent = np.array(points, dtype=float)
        for wavelength, angle, phase in zip(self._wavelengths, self._angles, self._phases, strict=True):
            cosine, sine = np.cos(angle), np.sin(angle)
            wave = np.sin(2 * np.pi * (bent[:, 0] * cosine + bent[:, 1] * sine) / wavelength + phase)
            bent += 0.03 * wavelength * wave[:, None] * np.array([-sine, cosine])
        degrees: Points = (_CENTRE_LONLAT + bent / _KM_PER_DEGREE).round(5)
        return degrees


@dataclass(frozen=True)
class Land:
    """Straight-drawn shapes. ``cells`` and ``north_bank`` follow the order of ``seats``."""

    outline: Any
    seats: Points
    cells: NDArray[np.object_]
    north_bank: NDArray[np.bool_]
    river: Any


def remoteness(points: Points) -> NDArray[np.float64]:
    """Return 0 in the crowded south-east, rising to 1 in the empty north-west."""
    slope = -0.85 * points[:, 0] / HALF_WIDTH_KM + 0.35 * points[:, 1] / HALF_HEIGHT_KM
    return np.clip((slope + 0.75) / 1.6, 0, 1)


def draw_land(rng: np.random.Generator, towns: int) -> Land:
    """Return land for this many towns."""
    outline = _outline(rng)
    seats = _seats(rng, outline, towns)
    cells = _cells(outline, seats)
    valley = 28 * np.sin(seats[:, 0] / 75 + rng.uniform(0, 2 * np.pi)) - 0.2 * seats[:, 0]
    north_bank = seats[:, 1] > valley
    # As so often, the river is the border between the towns on its banks.
    banks = [shapely.union_all(cells[north_bank == side]) for side in (True, False)]
    river = shapely.line_merge(shapely.intersection(*(bank.boundary for bank in banks)))
    return Land(outline, seats, cells, north_bank, river)


def _outline(rng: np.random.Generator) -> Any:
    angles = np.linspace(0, 2 * np.pi, 180, endpoint=False)
    lobes = np.arange(3, 14)[:, None]
    waves = np.sin(lobes * angles + rng.uniform(0, 2 * np.pi, lobes.shape)) * 0.26 / lobes**1.1
    radii = 1 + waves.sum(axis=0)
    return shapely.Polygon(
        np.column_stack([HALF_WIDTH_KM * radii * np.cos(angles), HALF_HEIGHT_KM * radii * np.sin(angles)])
    )


def _seats(rng: np.random.Generator, outline: Any, towns: int) -> Points:
    """Put each seat in the roomiest of a few spots, asking for more room where the land is remote."""
    inland = outline.buffer(-9)
    spots = rng.uniform(inland.bounds[:2], inland.bounds[2:], (4000, 2))
    spots = spots[shapely.contains_xy(inland, spots[:, 0], spots[:, 1])]
    room_wanted = 1 + 1.2 * remoteness(spots) ** 1.5
    nearest = np.full(len(spots), 1e3)
    seats = []
    for _ in range(towns):
        tried = rng.choice(len(spots), 40, replace=False)
        seats.append(spots[tried[np.argmax(nearest[tried] / room_wanted[tried])]])
        nearest = np.minimum(nearest, np.hypot(*(spots - seats[-1]).T))
    return np.array(seats)


def _cells(outline: Any, seats: Points) -> NDArray[np.object_]:
    """Return each town's land. Neighbours share every vertex, so that bending opens no gap."""
    borders = shapely.voronoi_polygons(
        shapely.multipoints(seats), extend_to=outline.buffer(50), only_edges=True
    )
    lines = shapely.segmentize(shapely.union_all([borders, outline.boundary]), STEP_KM)
    pieces = shapely.get_parts(shapely.polygonize(shapely.get_parts(lines)))
    inside = shapely.point_on_surface(pieces)
    kept = shapely.contains(outline, inside)
    owners = shapely.STRtree(shapely.points(seats)).nearest(inside[kept])
    return np.array([shapely.union_all(pieces[kept][owners == town]) for town in range(len(seats))])

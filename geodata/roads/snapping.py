"""Puts each point on the nearest spot of a road that leads somewhere."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...compiled import compiled
from ..earth import geodesic_km
from ..matrix.pairs import Floats, Indexes, Mask
from .arrays import UNITS_IN_A_DEGREE, Units, km_along, offsets_of, ranges
from .network import NO_PART, Ints, Network

# A scrap is a part shorter than this, and than this share of the longest part.
_SCRAP_KM, _SCRAP_SHARE = 20.0, 0.2
# A point leaves a scrap for a road this much farther away. Beyond that, the scrap is an island's roads.
_MOST_LEAP_KM = 2.0
_EDGES_IN_A_BOX = 32


@dataclass(frozen=True)
class Snaps:
    """Where each point meets the roads. One beyond the limit has its nearest spot, but is not attached."""

    edge: Indexes
    # A vertex's index, plus how far towards the next one.
    position: Floats
    lonlat: Floats
    km: Floats
    attached: Mask

    def replaced(self, rows: Mask, other: Snaps) -> Snaps:
        """Return these snaps with some rows taken from ``other``."""
        return Snaps(
            *(np.where(rows, getattr(other, name).T, values.T).T for name, values in vars(self).items())
        )


def snap(network: Network, lonlat: Floats, limit_km: float) -> Snaps:
    """Prefer a proper road, then a scrap, and last a one-way dead end or a ferry."""
    part_km = network.part_km
    is_scrap = (part_km < min(_SCRAP_KM, _SCRAP_SHARE * part_km[1]))[network.part]
    is_last_resort = (network.part == NO_PART) | network.is_ferry
    choices = [
        (is_last_resort, np.inf),
        (is_scrap & ~is_last_resort, np.inf),
        (~is_scrap & ~is_last_resort, _MOST_LEAP_KM),
    ]
    snaps, leaves_freely = None, np.ones(len(lonlat), dtype=bool)
    for edges, leap_km in choices:
        if not edges.any():
            continue
        better = _nearest(network, np.flatnonzero(edges), lonlat, limit_km)
        if snaps is None:
            snaps, taken = better, leaves_freely
        else:
            within_leap = leaves_freely | (better.km <= snaps.km + leap_km)
            taken = (better.attached & within_leap) | (better.km < snaps.km)
            snaps = snaps.replaced(taken, better)
        if edges is not is_last_resort:
            leaves_freely = leaves_freely & ~taken
    if snaps is None:
        raise ValueError("a network has at least one edge")
    return snaps


def positions_to_units(network: Network, position: Floats) -> tuple[Floats, Floats]:
    """Return longitude and latitude, in the network's unit, at positions between vertices."""
    before, after = np.floor(position).astype(np.intp), np.ceil(position).astype(np.intp)
    share = position - before
    lon, lat = (units[before] * (1 - share) + units[after] * share for units in (network.lon, network.lat))
    return lon, lat


def shares_along(network: Network, edge: Indexes, position: Floats) -> Floats:
    """Return how far along its edge each position is, from 0 to 1."""
    edges, which = np.unique(edge, return_inverse=True)
    counts = network.last[edges] - network.first[edges] + 1
    vertices, offsets = ranges(network.first[edges], counts), offsets_of(counts)
    along = km_along(network.lon[vertices], network.lat[vertices])
    begin, end = along[offsets[:-1]][which], along[offsets[1:] - 1][which]
    here = np.interp(offsets[which] + (position - network.first[edge]), np.arange(len(along)), along)
    return np.asarray(((here - begin) / np.maximum(end - begin, 1e-12)).clip(0, 1))


def _nearest(network: Network, edges: Indexes, lonlat: Floats, limit_km: float) -> Snaps:
    first, last = network.first[edges], network.last[edges]
    found, position = np.zeros(len(lonlat), dtype=np.intp), np.zeros(len(lonlat))
    boxes = _boxes(network.lon, network.lat, first, last)
    # Rounded as the roads are, a point given on a junction lands exactly on it.
    points = np.ascontiguousarray(np.rint(lonlat * UNITS_IN_A_DEGREE))
    _find_nearest(network.lon, network.lat, first, last, boxes, points, found, position)
    spots = np.column_stack(positions_to_units(network, position)) / UNITS_IN_A_DEGREE
    km = geodesic_km(lonlat, spots)
    return Snaps(edges[found], position, spots, km, km <= limit_km)


@compiled
def _boxes(lon: Units, lat: Units, first: Ints, last: Ints) -> Floats:
    """Return west, south, east and north of each run of edges."""
    boxes = np.empty(((len(first) - 1) // _EDGES_IN_A_BOX + 1, 4))
    for box in range(len(boxes)):
        west, south, east, north = np.inf, np.inf, -np.inf, -np.inf
        for edge in range(box * _EDGES_IN_A_BOX, min((box + 1) * _EDGES_IN_A_BOX, len(first))):
            for vertex in range(first[edge], last[edge] + 1):
                west, east = min(west, lon[vertex]), max(east, lon[vertex])
                south, north = min(south, lat[vertex]), max(north, lat[vertex])
        boxes[box, 0], boxes[box, 1], boxes[box, 2], boxes[box, 3] = west, south, east, north
    return boxes


@compiled
def _find_nearest(
    lon: Units,
    lat: Units,
    first: Ints,
    last: Ints,
    boxes: Floats,
    points: Floats,
    found: Indexes,
    position: Floats,
) -> None:
    """Search the nearest box, and then only the boxes that could hold something nearer still."""
    gaps = np.empty(len(boxes))
    for point in range(len(points)):
        x, y = points[point, 0], points[point, 1]
        width = np.cos(np.radians(y / UNITS_IN_A_DEGREE))
        nearest_box = 0
        for box in range(len(boxes)):
            across = max(boxes[box, 0] - x, x - boxes[box, 2], 0.0) * width
            up = max(boxes[box, 1] - y, y - boxes[box, 3], 0.0)
            gaps[box] = across * across + up * up
            if gaps[box] < gaps[nearest_box]:
                nearest_box = box
        best = np.inf
        for step in range(-1, len(boxes)):
            box = nearest_box if step < 0 else step
            if gaps[box] >= best:
                continue
            for edge in range(box * _EDGES_IN_A_BOX, min((box + 1) * _EDGES_IN_A_BOX, len(first))):
                for vertex in range(first[edge], last[edge]):
                    ax, ay = (lon[vertex] - x) * width, lat[vertex] - y
                    dx, dy = (lon[vertex + 1] - x) * width - ax, lat[vertex + 1] - y - ay
                    share = min(max(-(ax * dx + ay * dy) / max(dx * dx + dy * dy, 1e-9), 0.0), 1.0)
                    gap = (ax + share * dx) ** 2 + (ay + share * dy) ** 2
                    if gap < best:
                        best, found[point], position[point] = gap, edge, vertex + share

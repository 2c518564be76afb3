"""Joins the ends of lines to the lines that they were meant to touch."""

from __future__ import annotations

import numpy as np
import shapely

from ..earth import KM_IN_A_DEGREE
from ..matrix.pairs import Floats, Indexes
from .arrays import UNITS_IN_A_DEGREE, offsets_of, owners, ranges
from .network import Roads
from .profile import Rating

_UNITS_IN_A_KM = UNITS_IN_A_DEGREE / KM_IN_A_DEGREE
# An end that already meets a line may be the foot of a bridge, so it joins only a line that it lies on.
_TOUCHING_KM = 0.0001
_GAP = Rating("gap", 20.0, 20.0)


def close_gaps(roads: Roads, tolerance_km: float) -> tuple[Roads, int]:
    """Return the roads with a short two-way line across each gap, and how many there were."""
    if not tolerance_km:
        return roads, 0
    end, line, reach = _nearby_lines(roads, tolerance_km)
    segment, share, distance = _nearest_on_lines(roads, end, line)
    near = distance <= reach
    if not near.any():
        return roads, 0
    order = np.flatnonzero(near)[np.lexsort((share[near], segment[near]))]
    end, line, segment, share = end[order], line[order], segment[order], share[order]
    # Each landing becomes a new vertex of its line.
    landing = len(roads.lon) + np.arange(len(end))
    before, after = roads.node[segment], roads.node[segment + 1]
    lon, lat = (
        np.concatenate([units, np.rint(units[before] * (1 - share) + units[after] * share)]).astype(np.int32)
        for units in (roads.lon, roads.lat)
    )
    counts = roads.counts + np.bincount(line, minlength=len(roads.counts))
    # Landing on a vertex joins that node, which a one-way line could not otherwise be left by.
    joined = np.select([share == 0, share == 1], [before, after], landing)
    closed = Roads(
        counts=np.concatenate([counts, np.full(len(end), 2)]),
        rating=np.concatenate([roads.rating, np.full(len(end), len(roads.ratings))]),
        ratings=[*roads.ratings, _GAP],
        node=np.concatenate(
            [np.insert(roads.node, segment + 1, landing), np.column_stack([end, joined]).ravel()]
        ),
        lon=lon,
        lat=lat,
    )
    return closed, len(np.unique(np.sort(np.column_stack([end, joined]), axis=1), axis=0))


def _nearby_lines(roads: Roads, tolerance_km: float) -> tuple[Indexes, Indexes, Floats]:
    """Return pairs of an end's node and a line that may be within its reach, and that reach."""
    offsets, line_of = offsets_of(roads.counts), owners(roads.counts)
    is_open = np.array([rating.is_open for rating in roads.ratings], dtype=bool)[roads.rating]
    ends = np.unique(roads.node[np.concatenate([offsets[:-1][is_open], offsets[1:][is_open] - 1])])
    uses = np.bincount(roads.node[is_open[line_of]], minlength=len(roads.lon))
    reach = np.where(uses[ends] == 1, tolerance_km, min(tolerance_km, _TOUCHING_KM)) * _UNITS_IN_A_KM
    xy = np.column_stack([roads.lon, roads.lat]).astype(np.float64)
    tree = shapely.STRtree(np.where(is_open, shapely.linestrings(xy[roads.node], indices=line_of), None))
    widest = reach / _width_at(roads.lat[ends])
    found, line = tree.query(shapely.points(xy[ends]), predicate="dwithin", distance=widest)
    meeting = np.isin(roads.node, ends)
    already = roads.node[meeting].astype(np.int64) << 32 | line_of[meeting]
    new = ~np.isin(ends[found].astype(np.int64) << 32 | line, already)
    return ends[found[new]], line[new], reach[found[new]]


def _nearest_on_lines(roads: Roads, end: Indexes, line: Indexes) -> tuple[Indexes, Floats, Floats]:
    """Return the nearest segment of each line, how far along it the nearest spot is, and its distance."""
    counts = roads.counts[line] - 1
    segment, pair = ranges(offsets_of(roads.counts)[line], counts), owners(counts)
    width = _width_at(roads.lat[end])[pair]
    x, y = roads.lon[end][pair].astype(np.float64), roads.lat[end][pair].astype(np.float64)
    a, b = (
        (roads.lon[node] - x) * width + 1j * (roads.lat[node] - y)
        for node in (roads.node[segment], roads.node[segment + 1])
    )
    share = ((-a * np.conj(b - a)).real / np.maximum(np.abs(b - a) ** 2, 1e-9)).clip(0, 1)
    distance = np.abs(a + share * (b - a))
    best = np.lexsort((distance, pair))[offsets_of(counts)[:-1]]
    return segment[best], share[best], distance[best]


def _width_at(lat: Indexes) -> Floats:
    return np.asarray(np.maximum(np.cos(np.radians(lat / UNITS_IN_A_DEGREE)), 1e-3))

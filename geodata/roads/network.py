"""Roads as they are read, and the network of junctions and edges made from them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..matrix.pairs import Floats, Indexes, Mask
from .arrays import NOWHERE, UNITS_IN_A_DEGREE, Units, km_along, owners
from .limits import no_roads
from .profile import FERRY, Rating

Ints = NDArray[np.int32]
# The part of a one-way edge that, once left, cannot be reached again.
NO_PART = 0


@dataclass(frozen=True)
class Roads:
    """Lines through numbered nodes. Lines meet only where they share a node, so bridges join nothing."""

    # For each line: how many vertices it has, and its index in ``ratings``.
    counts: Indexes
    rating: Indexes
    ratings: list[Rating]
    # For each vertex, line after line.
    node: Indexes
    # For each node. A node that the file lacks is NOWHERE, and breaks its lines there.
    lon: Units
    lat: Units
    # Each line's length, where the file states one; else NaN.
    stated_km: Floats | None = None


@dataclass(frozen=True)
class Network:
    """Edges between junctions. Edges that are near on the ground are near in the arrays."""

    name: str
    kinds: list[str]
    # For each vertex.
    lon: Units
    lat: Units
    # For each edge: its first and last vertex, and the junctions there.
    first: Ints
    last: Ints
    start: Ints
    end: Ints
    km: Floats
    # A closed direction has speed 0.
    forward_kmh: Floats
    backward_kmh: Floats
    kind: Ints
    # Within a part every edge can be reached from every other. Part 1 is the longest.
    part: Ints

    @property
    def junction_count(self) -> int:
        return int(max(self.start.max(), self.end.max())) + 1

    @property
    def is_ferry(self) -> Mask:
        return np.array([kind == FERRY for kind in self.kinds])[self.kind]

    @property
    def part_km(self) -> Floats:
        return np.bincount(self.part, self.km, minlength=2).astype(np.float64)

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """West, south, east and north, in degrees."""
        units = (self.lon.min(), self.lat.min(), self.lon.max(), self.lat.max())
        west, south, east, north = (int(value) / UNITS_IN_A_DEGREE for value in units)
        return west, south, east, north


def build_network(roads: Roads, name: str) -> Network:
    """Cut the lines into edges at their junctions."""
    node, line, leads_on = _drivable_vertices(roads)
    if not len(node):
        raise no_roads(name)
    arrived_at = np.roll(leads_on, 1)
    is_cut = (np.bincount(node) > 1)[node] | ~leads_on | ~arrived_at
    first, last = np.flatnonzero(is_cut & leads_on), np.flatnonzero(is_cut & arrived_at)
    lon, lat = roads.lon[node], roads.lat[node]
    order = np.argsort(_z_order(lon[first], lat[first]), kind="stable")
    first, last = first[order], last[order]
    along = km_along(lon, lat)
    km = _stretched(along[last] - along[first], line[first], roads.stated_km)
    if not km.any():
        raise no_roads(name)
    junctions = pd.factorize(np.column_stack([node[first], node[last]]).ravel())[0].astype(np.int32)
    start, end = junctions[0::2].copy(), junctions[1::2].copy()
    forward, backward = _speeds(roads, line[first], km)
    kind, kinds = pd.factorize(np.array([rating.kind for rating in roads.ratings], dtype=object))
    return Network(
        name=name,
        kinds=list(kinds),
        lon=lon,
        lat=lat,
        first=first.astype(np.int32),
        last=last.astype(np.int32),
        start=start,
        end=end,
        km=km,
        forward_kmh=forward,
        backward_kmh=backward,
        kind=kind.astype(np.int32)[roads.rating[line[first]]],
        part=_parts(start, end, forward > 0, backward > 0, km),
    )


def _drivable_vertices(roads: Roads) -> tuple[Indexes, Indexes, Mask]:
    """Return each vertex's node and line, and whether its line goes on to the next vertex."""
    line = owners(roads.counts)
    is_open = np.array([rating.is_open for rating in roads.ratings], dtype=bool)[roads.rating]
    usable = (roads.lon != NOWHERE)[roads.node] & is_open[line]
    leads_on = np.zeros(len(line), dtype=bool)
    leads_on[:-1] = (line[:-1] == line[1:]) & usable[:-1] & usable[1:]
    kept = leads_on | np.roll(leads_on, 1)
    return roads.node[kept], line[kept], leads_on[kept]


def _z_order(lon: Units, lat: Units) -> NDArray[np.uint32]:
    """Number positions along a curve that fills their box, so that neighbours get close numbers."""
    code = np.zeros(len(lon), dtype=np.uint32)
    for shift, units in enumerate((lon, lat)):
        offset = units.astype(np.int64) - units.min()
        bits = (offset * 0xFFFF // max(int(offset.max()), 1)).astype(np.uint32)
        for step, mask in ((8, 0x00FF00FF), (4, 0x0F0F0F0F), (2, 0x33333333), (1, 0x55555555)):
            bits = (bits | bits << step) & mask
        code |= bits << shift
    return code


def _stretched(km: Floats, line: Indexes, stated_km: Floats | None) -> Floats:
    if stated_km is None:
        return km
    drawn_km = np.bincount(line, km)[line]
    stated = np.isfinite(stated_km[line]) & (drawn_km > 0)
    return np.where(stated, stated_km[line] * km / np.where(stated, drawn_km, 1), km)


def _speeds(roads: Roads, line: Indexes, km: Floats) -> tuple[Floats, Floats]:
    table = np.array([(r.forward_kmh, r.backward_kmh, r.minutes) for r in roads.ratings], dtype=np.float64)
    forward, backward, minutes = table[roads.rating[line]].T
    line_km = np.bincount(line, km)[line]
    timed = (minutes > 0) & (line_km > 0)
    timed_kmh = 60 * line_km / np.where(timed, minutes, 1)
    forward, backward = (np.where(timed & (kmh > 0), timed_kmh, kmh) for kmh in (forward, backward))
    return forward, backward


def _parts(start: Ints, end: Ints, forward: Mask, backward: Mask, km: Floats) -> Ints:
    # Opening a saved network should not pay for importing SciPy.
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    tails = np.concatenate([start[forward], end[backward]])
    heads = np.concatenate([end[forward], start[backward]])
    size = int(max(start.max(), end.max())) + 1
    arcs = csr_array((np.ones(len(tails)), (tails, heads)), shape=(size, size))
    count, label = connected_components(arcs, connection="strong")
    inside = label[start] == label[end]
    lengths = np.bincount(label[start[inside]], km[inside] + 1e-12, minlength=count)
    rank = np.empty(count, dtype=np.int32)
    rank[np.argsort(-lengths, kind="stable")] = np.arange(1, count + 1)
    return np.where(inside, rank[label[start]], NO_PART).astype(np.int32)

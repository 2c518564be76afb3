"""The network's edges, cut where points meet them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..matrix.pairs import Floats, Indexes
from .arrays import UNITS_IN_A_DEGREE, offsets_of, ranges
from .network import NO_PART, Network
from .snapping import Snaps, positions_to_units, shares_along


@dataclass(frozen=True)
class Pieces:
    """Arc ``2 * i`` drives piece ``i`` as drawn, and arc ``2 * i + 1`` drives it the other way."""

    node_count: int
    # For each arc: the node and the position that it leaves, and its cost, infinite when it is closed.
    tail: Indexes
    position: Floats
    km: Floats
    minutes: Floats


def cut_at_snaps(network: Network, snaps: Snaps) -> tuple[Pieces, Indexes]:
    """Return the pieces, and each point's node, or -1 when it is not attached."""
    at_start, at_end = snaps.position == network.first[snaps.edge], snaps.position == network.last[snaps.edge]
    node = np.where(at_start, network.start[snaps.edge], network.end[snaps.edge])
    within = snaps.attached & ~at_start & ~at_end
    cuts, first_point, cut_of_point = np.unique(
        snaps.position[within], return_index=True, return_inverse=True
    )
    junctions = network.junction_count
    node[within] = junctions + cut_of_point
    node[~snaps.attached] = -1

    # Each cut starts a new piece, and ends the one before it: the edge's own, or the previous cut's.
    edge_count, cut_edge = len(network.km), snaps.edge[within][first_point]
    new = edge_count + np.arange(len(cuts))
    before = np.where(np.diff(cut_edge, prepend=-1) == 0, new - 1, cut_edge)
    edge = np.concatenate([np.arange(edge_count), cut_edge])

    def at_ends(starts: Floats | Indexes, ends: Floats | Indexes, at_cuts: Floats | Indexes) -> Floats:
        both = np.column_stack([np.concatenate([starts, at_cuts]), ends[edge]])
        both[before, 1] = at_cuts
        return both

    cut_shares = shares_along(network, cut_edge, cuts) if len(cuts) else cuts
    shares = at_ends(np.zeros(edge_count), np.ones(edge_count), cut_shares)
    kmh = np.column_stack([network.forward_kmh[edge], network.backward_kmh[edge]])
    parts = np.unique(network.part[snaps.edge[snaps.attached]])
    if len(parts) == 1 and parts[0] != NO_PART:
        # A way between two points of one part never leaves it.
        kmh[network.part[edge] != parts[0]] = 0
    km = np.where(kmh > 0, network.km[edge, None] * np.diff(shares).clip(0), np.inf)
    pieces = Pieces(
        node_count=junctions + len(cuts),
        tail=at_ends(network.start, network.end, junctions + np.arange(len(cuts))).astype(np.int32).ravel(),
        position=at_ends(network.first, network.last, cuts).ravel(),
        km=km.ravel(),
        minutes=(60 * km / np.maximum(kmh, 1e-9)).ravel(),
    )
    return pieces, node


def draw_arcs(network: Network, pieces: Pieces, arcs: Indexes) -> Floats:
    """Return longitude and latitude along consecutive arcs, from the first one's tail up to the last head."""
    begin, end = pieces.position[arcs], pieces.position[arcs ^ 1]
    step = np.where(end > begin, 1, -1)
    # Counted in the direction of travel, an arc has its own start and then each whole vertex before its end.
    first = np.floor(begin * step).astype(np.int64)
    counts = np.ceil(end * step).astype(np.int64) - first
    position = (ranges(first, counts) * np.repeat(step, counts)).astype(np.float64)
    position[offsets_of(counts)[:-1]] = begin
    return np.column_stack(positions_to_units(network, position)) / UNITS_IN_A_DEGREE

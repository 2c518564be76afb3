"""Shrinks the graph before it is searched, keeping every distance between the nodes that matter.

Dead ends go first, then the nodes within chains, then ever busier junctions. When a node goes, each two of
its neighbours are joined directly, unless a better way of one or two links already joins them.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...compiled import compiled
from ...interface.progress import Progress
from ..matrix.pairs import Floats, Indexes, Mask
from ..matrix.threads import in_threads
from .arrays import offsets_of
from .network import Ints

# Removing busier junctions costs more time than it saves a state's searches.
_MOST_NEIGHBOURS = 8
_BORDER = 2
# A link is two rows, ``half`` and ``half ^ 1``, one for each direction. These are their columns.
# A half stands for the halves FIRST and SECOND in turn, or for arc SECOND of the pieces when FIRST is NONE.
HEAD, _NEXT, FIRST, SECOND = range(4)
NONE = -1
# A node's columns: the start of its list of halves, and its number of neighbours.
_LIST, _DEGREE = range(2)
# Indexes are widened before a call, so that each helper is compiled for one type only.
Index = int | np.int64


@dataclass(frozen=True)
class Core:
    """What is left of a graph. Arcs ``offsets[n]`` up to ``offsets[n + 1]`` leave node ``n``."""

    offsets: Indexes
    head: Ints
    # The cost that is least, and the other one along the same way.
    costs: Floats
    half: Indexes
    halves: Ints
    # Each node's number in the core, or -1.
    number: Indexes


def reduce_graph(node_count: int, tail: Indexes, costs: Floats, kept_nodes: Indexes) -> Core:
    """Reduce the graph whose arc ``a`` runs from ``tail[a]`` to ``tail[a ^ 1]`` at two ``costs[a]``."""
    # Nodes are numbered by where they lie, so two ranges of them are two regions with a short border.
    # Each is reduced on a core of its own, in its own rows of the arrays; the border is joined afterwards.
    arcs = np.flatnonzero(np.isfinite(costs[:, 0]))
    starts, ends = tail[arcs], tail[arcs ^ 1]
    middle = int(starts[len(arcs) // 2]) if len(arcs) else 0
    region = np.where((starts < middle) == (ends < middle), starts >= middle, _BORDER)
    is_kept, is_gone = np.zeros((2, node_count), dtype=bool)
    is_kept[kept_nodes] = is_kept[starts[region == _BORDER]] = is_kept[ends[region == _BORDER]] = True
    spans = [(0, middle), (middle, node_count), (0, 0)]
    # Rows that are never written take no memory.
    arc_counts = np.bincount(region, minlength=3).tolist()
    room = [2 * count + 8 * (past - first) for count, (first, past) in zip(arc_counts, spans, strict=True)]
    rows = offsets_of(np.array(room)).tolist()
    halves, half_costs = np.empty((rows[-1], 4), dtype=np.int32), np.empty((rows[-1], 2))
    nodes = np.tile(np.array([NONE, 0], dtype=np.int32), (node_count, 1))

    def reduce_region(index: int) -> Indexes:
        """Return the first halves of the links that it made."""
        own_halves, own_arcs = halves[: rows[index + 1]], arcs[region == index]
        count = _link(nodes, own_halves, half_costs, rows[index], own_arcs, tail, costs)
        candidates = np.arange(*spans[index])[~is_kept[slice(*spans[index])]]
        count = _eliminate(nodes, own_halves, half_costs, count, candidates, is_gone)
        return np.arange(rows[index], count, 2)

    links = np.concatenate([*in_threads(reduce_region, (0, 1), Progress()), reduce_region(_BORDER)])
    links = links[~(is_gone[halves[links, HEAD]] | is_gone[halves[links + 1, HEAD]])]
    half = np.concatenate([links, links + 1])
    half = half[np.isfinite(half_costs[half, 0])]
    half = half[np.argsort(halves[half ^ 1, HEAD], kind="stable")]
    number = np.where(is_gone, -1, np.cumsum(~is_gone) - 1).astype(np.int32)
    degrees = np.bincount(number[halves[half ^ 1, HEAD]], minlength=np.count_nonzero(~is_gone))
    return Core(offsets_of(degrees), number[halves[half, HEAD]], half_costs[half], half, halves, number)


@compiled
def _link(
    nodes: Ints, halves: Ints, half_costs: Floats, count: Index, arcs: Indexes, tail: Indexes, costs: Floats
) -> Index:
    """Enter arcs from row ``count`` on, and return the new count."""
    for arc in arcs:
        start, end, cost, other = np.int64(tail[arc]), np.int64(tail[arc ^ 1]), costs[arc, 0], costs[arc, 1]
        count = _offer(nodes, halves, half_costs, count, start, end, cost, other, np.int64(NONE), arc)
    return count


@compiled
def _eliminate(
    nodes: Ints, halves: Ints, half_costs: Floats, count: Index, candidates: Indexes, is_gone: Mask
) -> Index:
    """Remove the candidates that have few neighbours, and return the new count."""
    around, detours = np.empty(_MOST_NEIGHBOURS, dtype=np.int64), np.empty(len(nodes))
    for most in range(1, _MOST_NEIGHBOURS + 1):
        for node in candidates:
            degree = nodes[node, _DEGREE]
            if degree <= most and not is_gone[node] and count + degree * degree <= len(halves):
                is_gone[node] = True
                count = _bypass(nodes, halves, half_costs, count, node, around, detours)
    return count


@compiled
def _bypass(
    nodes: Ints, halves: Ints, half_costs: Floats, count: Index, node: int, around: Indexes, detours: Floats
) -> Index:
    """Take a node out, join its neighbours, and return the new count. The last two arrays are scratch."""
    half, degree = nodes[node, _LIST], nodes[node, _DEGREE]
    for index in range(degree):
        around[index], half = half, halves[half, _NEXT]
        _unlist(nodes, halves, np.int64(halves[around[index], HEAD]), around[index] ^ 1)
    for i in range(degree):
        inward, start = around[i] ^ 1, np.int64(halves[around[i], HEAD])
        for j in range(degree):
            detours[halves[around[j], HEAD]] = np.inf
        if degree > 2:
            _note_detours(nodes, halves, half_costs, start, detours)
        for j in range(degree):
            outward, end = around[j], np.int64(halves[around[j], HEAD])
            cost = half_costs[inward, 0] + half_costs[outward, 0]
            other = half_costs[inward, 1] + half_costs[outward, 1]
            if cost <= detours[end] and i != j:
                count = _offer(nodes, halves, half_costs, count, start, end, cost, other, inward, outward)
    return count


@compiled
def _note_detours(nodes: Ints, halves: Ints, half_costs: Floats, start: Index, detours: Floats) -> None:
    """Lower each node's entry to the cost of reaching it from ``start`` by two links."""
    first = nodes[start, _LIST]
    while first != NONE:
        second = nodes[halves[first, HEAD], _LIST]
        while second != NONE:
            end = halves[second, HEAD]
            detours[end] = min(detours[end], half_costs[first, 0] + half_costs[second, 0])
            second = halves[second, _NEXT]
        first = halves[first, _NEXT]


@compiled
def _offer(
    nodes: Ints, halves: Ints, half_costs: Floats, count: Index, start: Index, end: Index,
    cost: float, other: float, first: Index, second: Index,
) -> Index:  # fmt: skip
    """Make this the way from ``start`` to ``end`` unless a better one is there; return the new count."""
    if start == end or cost == np.inf:
        return count
    half = nodes[start, _LIST]
    while half != NONE and halves[half, HEAD] != end:
        half = halves[half, _NEXT]
    if half == NONE:
        half = count
        for owner, head in ((start, end), (end, start)):
            halves[count, HEAD], halves[count, _NEXT] = head, nodes[owner, _LIST]
            half_costs[count, 0] = half_costs[count, 1] = np.inf
            nodes[owner, _LIST], nodes[owner, _DEGREE] = count, nodes[owner, _DEGREE] + 1
            count += 1
    if cost < half_costs[half, 0] or (cost == half_costs[half, 0] and other < half_costs[half, 1]):
        half_costs[half, 0], half_costs[half, 1] = cost, other
        halves[half, FIRST], halves[half, SECOND] = first, second
    return count


@compiled
def _unlist(nodes: Ints, halves: Ints, node: Index, half: Index) -> None:
    nodes[node, _DEGREE] -= 1
    before = nodes[node, _LIST]
    if before == half:
        nodes[node, _LIST] = halves[half, _NEXT]
        return
    while halves[before, _NEXT] != half:
        before = halves[before, _NEXT]
    halves[before, _NEXT] = halves[half, _NEXT]

"""Shrinks the graph before it is searched, keeping every distance between the nodes that matter.

A node with one neighbour is a dead end, and goes. One with two is a link in a chain, and one with three
is a fork: they go too, and their neighbours are joined directly. The number of links never grows.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..matrix.pairs import Floats, Indexes, Mask
from .arrays import offsets_of
from .compiled import compiled
from .network import Ints

_MOST_NEIGHBOURS = 3
# A link is two rows, ``half`` and ``half ^ 1``, one for each direction. These are their columns.
# A half stands for the halves FIRST and SECOND in turn, or for arc SECOND of the pieces when FIRST is NONE.
HEAD, _NEXT, FIRST, SECOND = range(4)
NONE = -1


@dataclass(frozen=True)
class Core:
    """What is left of a graph, with the arcs that leave node ``n`` from ``offsets[n]`` to ``offsets[n + 1]``."""

    offsets: Indexes
    head: Ints
    # The cost that is least, and the other one along the same way.
    costs: Floats
    half: Indexes
    halves: Ints
    # Each node's number in the core, or -1.
    number: Indexes


def reduce_graph(node_count: int, tail: Indexes, costs: Floats, kept_nodes: Indexes) -> Core:
    """Reduce the graph in which arc ``a`` runs from ``tail[a]`` to ``tail[a ^ 1]`` at the two ``costs[a]``."""
    # Rows that are never written take no memory.
    capacity = len(tail) + 2 * _MOST_NEIGHBOURS * node_count
    halves, half_costs = np.empty((capacity, 4), dtype=np.int32), np.empty((capacity, 2))
    is_kept, is_gone = np.zeros((2, node_count), dtype=bool)
    is_kept[kept_nodes] = True
    count = _eliminate(tail, costs, is_kept, is_gone, halves, half_costs)
    halves = halves[:count]
    number = np.where(is_gone, -1, np.cumsum(~is_gone) - 1).astype(np.int32)
    ends = number[halves[:, HEAD]]
    links = np.flatnonzero((ends[0::2] >= 0) & (ends[1::2] >= 0))
    half = np.concatenate([2 * links, 2 * links + 1])
    half = half[np.isfinite(half_costs[half, 0])]
    half = half[np.argsort(ends[half ^ 1], kind="stable")]
    offsets = offsets_of(np.bincount(ends[half ^ 1], minlength=np.count_nonzero(~is_gone)))
    return Core(offsets, ends[half], half_costs[half], half, halves, number)


@compiled
def _eliminate(
    tail: Indexes, costs: Floats, is_kept: Mask, is_gone: Mask, halves: Ints, half_costs: Floats
) -> int:
    """Fill ``halves``, mark the nodes that go, and return how many halves there are."""
    # The start of each node's list of halves, and its number of neighbours.
    nodes = np.empty((len(is_kept), 2), dtype=np.int32)
    for node in range(len(nodes)):
        nodes[node, 0], nodes[node, 1] = NONE, 0
    count = np.int64(0)
    for arc in range(len(tail)):
        start, end = np.int64(tail[arc]), np.int64(tail[arc ^ 1])
        count = _offer(
            nodes, halves, half_costs, count, start, end, costs[arc, 0], costs[arc, 1], np.int64(NONE), arc
        )
    around = np.empty(_MOST_NEIGHBOURS, dtype=np.int64)
    # Dead ends and chains go first, since removing a fork can raise its neighbours' degree.
    most, removed = 2, 1
    while removed or most < _MOST_NEIGHBOURS:
        most, removed = most if removed else most + 1, 0
        for node in range(len(nodes)):
            degree = nodes[node, 1]
            if degree > most or is_gone[node] or is_kept[node]:
                continue
            is_gone[node], removed = True, removed + 1
            half = nodes[node, 0]
            for index in range(degree):
                around[index], half = half, halves[half, _NEXT]
                _unlist(nodes, halves, np.int64(halves[around[index], HEAD]), around[index] ^ 1)
            for i in range(degree):
                for j in range(degree):
                    inward, outward = around[i] ^ 1, around[j]
                    start, end = np.int64(halves[around[i], HEAD]), np.int64(halves[outward, HEAD])
                    cost = half_costs[inward, 0] + half_costs[outward, 0]
                    other = half_costs[inward, 1] + half_costs[outward, 1]
                    count = _offer(nodes, halves, half_costs, count, start, end, cost, other, inward, outward)
    return int(count)


@compiled
def _offer(
    nodes: Ints, halves: Ints, half_costs: Floats, count: int, start: int, end: int,
    cost: float, other: float, first: int, second: int,
) -> int:  # fmt: skip
    """Make this the way from ``start`` to ``end`` unless a better one is there; return the new count."""
    if start == end or cost == np.inf:
        return count
    half = nodes[start, 0]
    while half != NONE and halves[half, HEAD] != end:
        half = halves[half, _NEXT]
    if half == NONE:
        half = count
        for owner, head in ((start, end), (end, start)):
            halves[count, HEAD], halves[count, _NEXT] = head, nodes[owner, 0]
            half_costs[count, 0] = half_costs[count, 1] = np.inf
            nodes[owner, 0], nodes[owner, 1] = count, nodes[owner, 1] + 1
            count += 1
    if cost < half_costs[half, 0] or (cost == half_costs[half, 0] and other < half_costs[half, 1]):
        half_costs[half, 0], half_costs[half, 1] = cost, other
        halves[half, FIRST], halves[half, SECOND] = first, second
    return count


@compiled
def _unlist(nodes: Ints, halves: Ints, node: int, half: int) -> None:
    nodes[node, 1] -= 1
    before = nodes[node, 0]
    if before == half:
        nodes[node, 0] = halves[half, _NEXT]
        return
    while halves[before, _NEXT] != half:
        before = halves[before, _NEXT]
    halves[before, _NEXT] = halves[half, _NEXT]

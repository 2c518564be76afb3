"""Dijkstra's search on a reduced graph, adding up a second cost along the way."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...compiled import compiled
from ..matrix.pairs import Floats, Indexes, Mask
from .network import Ints
from .reduction import FIRST, HEAD, NONE, SECOND, Core


@dataclass(frozen=True)
class Tree:
    """The best ways from one node. They are final for the targets that are within the limits."""

    core: Core
    # For each node: its two costs, and the arc that it is reached by.
    costs: Floats
    via: Ints

    def arcs_to(self, node: int) -> Indexes:
        """Return the arcs of the unreduced graph that lead to a node that was reached."""
        return _unfold(self.core.halves, self.core.half, self.core.number, self.via, int(node))[::-1]


def search(core: Core, source: int, targets: Indexes, limits: tuple[float, float] = (np.inf, np.inf)) -> Tree:
    """Search until every target is reached, or no way is within the limit of either cost."""
    nodes = len(core.offsets) - 1
    is_target = np.zeros(nodes, dtype=bool)
    is_target[targets] = True
    tree = Tree(core, np.full((nodes, 2), np.inf), np.full(nodes, NONE, dtype=np.int32))
    wanted = int(np.count_nonzero(is_target))
    most, most_other = map(float, limits)
    _grow(
        core.offsets,
        core.head,
        core.costs,
        int(source),
        is_target,
        wanted,
        most,
        most_other,
        tree.costs,
        tree.via,
    )
    return tree


@compiled
def _grow(
    offsets: Indexes, head: Ints, arc_costs: Floats, source: int, is_target: Mask, wanted: int,
    most: float, most_other: float, costs: Floats, via: Ints,
) -> None:  # fmt: skip
    # A binary heap. A node is queued again when its cost falls, and its stale entry is skipped.
    keys, queued = np.empty(len(head) + 2), np.empty(len(head) + 2, dtype=np.int32)
    is_settled = np.zeros(len(via), dtype=np.bool_)
    keys[0], queued[0], size = 0.0, source, 1
    costs[source, 0] = costs[source, 1] = 0.0
    # A way past the limit must still be followed while others are within it: it may be a node's best way.
    within_limits = 1
    while size and within_limits and wanted:
        node = queued[0]
        size -= 1
        _sift_down(keys, queued, size)
        if is_settled[node]:
            continue
        is_settled[node] = True
        wanted -= is_target[node]
        within_limits -= costs[node, 0] <= most or costs[node, 1] <= most_other
        for arc in range(offsets[node], offsets[node + 1]):
            end, cost, other = (
                head[arc],
                costs[node, 0] + arc_costs[arc, 0],
                costs[node, 1] + arc_costs[arc, 1],
            )
            if cost > costs[end, 0] or (
                cost == costs[end, 0] and (other >= costs[end, 1] or is_settled[end])
            ):
                continue
            if via[end] != NONE:
                within_limits -= costs[end, 0] <= most or costs[end, 1] <= most_other
            within_limits += cost <= most or other <= most_other
            costs[end, 0], costs[end, 1], via[end] = cost, other, arc
            at = size
            while at and keys[(at - 1) >> 1] > cost:
                keys[at], queued[at] = keys[(at - 1) >> 1], queued[(at - 1) >> 1]
                at = (at - 1) >> 1
            keys[at], queued[at], size = cost, end, size + 1


@compiled
def _sift_down(keys: Floats, queued: Ints, size: int) -> None:
    """Move the entry just past the heap into the place of its root."""
    at, child = 0, 1
    while child < size:
        child += keys[child + 1] < keys[child]
        if keys[child] >= keys[size]:
            break
        keys[at], queued[at] = keys[child], queued[child]
        at, child = child, 2 * child + 1
    keys[at], queued[at] = keys[size], queued[size]


@compiled
def _unfold(halves: Ints, half_of_arc: Indexes, number: Indexes, via: Ints, node: int) -> Indexes:
    """Return the unreduced arcs from a node back to the source."""
    arcs, pending = [np.int64(0) for _ in range(0)], [np.int64(0) for _ in range(0)]
    while via[node] != NONE:
        pending.append(half_of_arc[via[node]])
        node = number[halves[pending[0] ^ 1, HEAD]]
        while pending:
            half = pending.pop()
            if halves[half, FIRST] == NONE:
                arcs.append(np.int64(halves[half, SECOND]))
            else:
                pending.append(np.int64(halves[half, FIRST]))
                pending.append(np.int64(halves[half, SECOND]))
    return np.array(arcs)

"""Best ways between points that have been put on a network."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ...interface.progress import Progress
from ..matrix.pairs import Cutoff, Floats, Indexes, Pairs, join_pairs
from ..matrix.threads import batches, in_threads
from .network import NO_PART, Network
from .pieces import cut_at_snaps, draw_arcs
from .reduction import Core, reduce_graph
from .search import search
from .snapping import Snaps

_SEARCHES_IN_A_TASK = 4


class Router:
    """Points go by their row in ``snaps``, and must be attached. ``cost`` is km or minutes."""

    def __init__(self, network: Network, snaps: Snaps, cost: str) -> None:
        self._network, self._snaps = network, snaps
        self._pieces, self._node = cut_at_snaps(network, snaps)
        # Turns (km, minutes) into (the cost that is least, the other), and back.
        self._order = 1 if cost == "km" else -1

    @cached_property
    def groups(self) -> Indexes:
        """A number for each point. Points that share one can all reach each other."""
        part = self._network.part[self._snaps.edge]
        alone = (part == NO_PART) | ~self._snaps.attached
        return np.where(alone, part.max(initial=0) + 1 + np.arange(len(part)), part)

    def measure(self, origins: Indexes, destinations: Indexes, cutoff: Cutoff, progress: Progress) -> Pairs:
        """Return the trips within the cutoff, with ends that index ``origins`` and ``destinations``."""
        # Searching back from a few hospitals beats searching out from many tracts.
        if len(origins) > 2 * len(destinations):
            return self._measure(self._backward, destinations, origins, cutoff, progress).reversed()
        return self._measure(self._forward, origins, destinations, cutoff, progress)

    def ways(self, origins: Indexes, destinations: Indexes) -> Iterator[tuple[int, Floats]]:
        """Yield the row of each origin and destination that a way joins, and that way's coordinates."""
        core = self._forward
        starts, ends = core.number[self._node[origins]], core.number[self._node[destinations]]

        def draw(rows: Indexes) -> list[tuple[int, Floats]]:
            tree = search(core, starts[rows[0]], ends[rows])
            reached = rows[np.isfinite(tree.costs[ends[rows], 0])].tolist()
            drawn = (draw_arcs(self._network, self._pieces, tree.arcs_to(ends[row])) for row in reached)
            last_spots = self._snaps.lonlat[destinations[reached]]
            return list(zip(reached, map(np.vstack, zip(drawn, last_spots, strict=True)), strict=True))

        order = np.argsort(starts, kind="stable")
        by_start = np.split(order, np.flatnonzero(np.diff(starts[order])) + 1) if len(order) else []
        for drawings in in_threads(draw, by_start, Progress()):
            yield from drawings

    @cached_property
    def _forward(self) -> Core:
        return self._reduced(self._pieces.tail)

    @cached_property
    def _backward(self) -> Core:
        return self._reduced(self._pieces.tail.reshape(-1, 2)[:, ::-1].flatten())

    def _reduced(self, tail: Indexes) -> Core:
        costs = np.column_stack([self._pieces.km, self._pieces.minutes][:: self._order])
        return reduce_graph(self._pieces.node_count, tail, costs, self._node[self._snaps.attached])

    def _measure(
        self, core: Core, sources: Indexes, targets: Indexes, cutoff: Cutoff, progress: Progress
    ) -> Pairs:
        starts, ends = core.number[self._node[sources]], core.number[self._node[targets]]
        most, most_other = cutoff.limits()[:: self._order]

        def from_sources(rows: Indexes) -> Pairs:
            costs = np.array(
                [search(core, start, ends, (most, most_other)).costs[ends] for start in starts[rows]]
            )
            km, minutes = costs.reshape(len(rows), len(ends), 2).transpose(2, 0, 1)[:: self._order]
            row, column = np.nonzero(cutoff.admits(km, minutes))
            return Pairs(
                rows[row].astype(np.int32), column.astype(np.int32), km[row, column], minutes[row, column]
            )

        everyone = np.arange(len(sources))
        return join_pairs(
            in_threads(from_sources, batches(everyone, _SEARCHES_IN_A_TASK) or [everyone], progress)
        )

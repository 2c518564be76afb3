"""Joins every two stops by a chain of allowed legs, so that the search need not mind the leg limit.

A chain halts in the towns on its way: for a stopover where those are allowed, and otherwise to do the
least exams that a stop may do.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import dijkstra

from .problem import Floats, Integers, Problem
from .reach import Reach, as_graph

# A chain replaces an allowed leg only if each further halt saves this share of a typical leg.
_SHORTCUT_SHARE = 0.02
# A town with the exams for fewer stops than this is passed only where there is no direct leg.
_SCARCE_STOPS = 8


@dataclass(frozen=True)
class Chains:
    """The best chain between nodes. Nodes are the servable towns, then the starts.

    A start is a depot. When routes are open and depots unlimited there is one start, which stands for the
    depot nearest to the first halt.
    """

    towns: Integers
    km: Floats
    # Driving, and the set-up of every halt and of the destination.
    hours: Floats
    exams_on_the_way: Integers
    # ``previous[a, b]`` is the last halt before b on the way from a, as an index of ``halts``, or -1.
    previous: NDArray[np.int32]
    # The towns where chains may halt: ``towns``, then those that are only stopovers.
    halts: Integers
    # For each start and node of ``halts``, the depot to leave from.
    depot_towards: Integers
    # The same as ``previous``, for destinations that index ``halts``.
    previous_of_halt: NDArray[np.int32]

    def halts_between(self, origin: int, destination: int) -> list[int]:
        """Return the halts on the way between two nodes, as indexes of ``halts``."""
        found = []
        halt = int(self.previous[origin, destination])
        while halt >= 0:
            found.append(halt)
            halt = int(self.previous_of_halt[origin, halt])
        return found[::-1]


def find_chains(problem: Problem, reach: Reach, *, quickest: bool) -> Chains:
    """Find the chains of fewest hours, or else of fewest km."""
    rules, towns = problem.rules, reach.towns
    halts = np.concatenate([towns, np.flatnonzero(reach.halts & ~reach.servable)])
    km, hours, depot_towards = _legs(problem, halts, quickest)
    starts = len(depot_towards)

    exams, scarcity = np.zeros(len(km)), np.zeros(len(km))
    if not rules.stopovers:
        exams[: len(towns)] = problem.least_exams[towns]
        most_stops = problem.demand[towns] // problem.least_exams[towns]
        scarcity[: len(towns)] = np.where(most_stops < _SCARCE_STOPS, 1 / most_stops, 0.0)
    weights = hours + exams / rules.top_rate if quickest else km
    typical = _typical(weights[: len(halts), : len(halts)])
    weights = weights + typical * ((1e-6 if quickest else _SHORTCUT_SHARE) + scarcity)

    origins = np.concatenate([np.arange(len(towns)), len(halts) + np.arange(starts)])
    parent = dijkstra(as_graph(weights), indices=origins, return_predecessors=True)[1]
    if scarcity.any():
        passes_scarce = _sum_along(parent, origins, np.broadcast_to(scarcity[:, None], km.shape))
        direct = np.isfinite(km[origins]) & (passes_scarce > scarcity[origins, None] + 1e-9)
        parent = np.where(direct & (parent >= 0), origins[:, None], parent)

    destinations = np.concatenate([np.arange(len(towns)), len(halts) + starts + np.arange(starts)])
    # An idle vehicle makes no trip from its depot to itself.
    parent[len(towns) :, len(halts) + starts :] = -1
    joined = parent[:, destinations] >= 0
    previous = np.where((parent < 0) | (parent == origins[:, None]), -1, parent).astype(np.int32)
    leaving = _sum_along(parent, origins, np.broadcast_to(exams[:, None], km.shape))[:, destinations]
    return Chains(
        towns=towns,
        km=np.ascontiguousarray(np.where(joined, _sum_along(parent, origins, km)[:, destinations], np.inf)),
        hours=np.ascontiguousarray(
            np.where(joined, _sum_along(parent, origins, hours)[:, destinations], np.inf)
        ),
        exams_on_the_way=np.ascontiguousarray(
            np.where(joined, leaving - exams[origins, None], 0), dtype=np.int64
        ),
        previous=np.ascontiguousarray(previous[:, destinations]),
        halts=halts,
        depot_towards=depot_towards,
        previous_of_halt=previous,
    )


def _legs(problem: Problem, halts: Integers, quickest: bool) -> tuple[Floats, Floats, Integers]:
    """Return the km and hours of single legs among halts, starts and ends, in that order."""
    rules, count = problem.rules, len(halts)
    depots = problem.depots[problem.open_depots]
    out_km, out_hours = problem.legs(depots, halts, at_depot=True)
    depot_towards = np.repeat(problem.open_depots[:, None], count, axis=1)
    if not rules.return_to_depot and problem.depot_vehicles is None:
        # A town's own depot wins a tie with another at 0 km.
        nearest = np.lexsort((depots[:, None] != halts, out_hours if quickest else out_km), axis=0)[:1]
        out_km, out_hours = (np.take_along_axis(values, nearest, axis=0) for values in (out_km, out_hours))
        depot_towards = problem.open_depots[nearest]
    starts = len(depot_towards)
    km, hours = np.full((2, count + 2 * starts, count + 2 * starts), np.inf)
    halt, start, end = slice(count), slice(count, count + starts), slice(count + starts, None)
    km[halt, halt], hours[halt, halt] = problem.legs(halts, halts)
    km[start, halt], hours[start, halt] = out_km, out_hours
    home = problem.legs(halts, depots, at_depot=True) if rules.return_to_depot else (0.0, 0.0)
    km[halt, end], hours[halt, end] = home
    hours[:, halt] += rules.setup_hours
    np.fill_diagonal(km, np.inf)
    np.fill_diagonal(hours, np.inf)
    return km, hours, depot_towards


def _typical(weights: Floats) -> float:
    """Return the median over towns of the longest allowed leg, or 1 when there is none."""
    longest = np.where(np.isfinite(weights), weights, 0.0).max(axis=1)
    return float(np.median(longest[longest > 0])) if longest.any() else 1.0


def _sum_along(parent: NDArray[np.int32], origins: Integers, values: Floats) -> Floats:
    """Add up the legs' values on each path of shortest-path trees, doubling the reach at each step."""
    rows = np.arange(len(origins))[:, None]
    above = np.where(parent >= 0, parent, origins[:, None])
    total: Floats = np.where(parent >= 0, values[above, np.arange(parent.shape[1])], 0.0)
    while (above != origins[:, None]).any():
        total = total + total[rows, above]
        above = above[rows, above]
    return total

"""Joins every two stops by a chain of allowed legs, so that the search need not mind the leg limit.

A chain halts in the towns on its way: for a stopover where those are allowed, and otherwise to do the
least exams that a stop may do.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import dijkstra

from ..arrays import Floats, Integers
from .problem import Problem
from .reach import Reach, in_batches
from .trips import Trips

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
    legs, depot_towards = _legs(problem, reach.depots, halts, quickest)
    starts = len(depot_towards)
    places = len(halts) + 2 * starts

    exams, scarcity = np.zeros(places), np.zeros(places)
    if not rules.stopovers:
        exams[: len(towns)] = problem.least_exams[towns]
        most_stops = problem.demand[towns] // problem.least_exams[towns]
        scarcity[: len(towns)] = np.where(most_stops < _SCARCE_STOPS, 1 / most_stops, 0.0)
    weights = legs.hours + exams[legs.destination] / rules.top_rate if quickest else legs.km
    surcharge = _typical(legs, weights, len(halts)) * ((1e-6 if quickest else _SHORTCUT_SHARE) + scarcity)
    graph = legs.graph(weights + surcharge[legs.destination], places)

    nodes = np.concatenate([np.arange(len(towns)), len(halts) + np.arange(starts)])
    ends = np.concatenate([np.arange(len(towns)), len(halts) + starts + np.arange(starts)])
    square = (len(nodes), len(nodes))
    km, hours, on_the_way = np.empty(square), np.empty(square), np.empty(square, dtype=np.int64)
    previous, previous_of_halt = np.empty(square, np.int32), np.empty((len(nodes), len(halts)), np.int32)
    for rows in in_batches(len(nodes), places):
        origins = nodes[rows, None]
        parent = dijkstra(graph, indices=nodes[rows], return_predecessors=True)[1]
        if scarcity.any():
            (passes_scarce,) = _sum_along(parent, origins, scarcity[np.maximum(parent, 0)])
            has_leg = np.isfinite(legs.between(origins, np.arange(places))[0])
            parent = np.where(has_leg & (passes_scarce > scarcity[origins] + 1e-9), origins, parent)
        # An idle vehicle makes no trip from its depot to itself.
        parent[nodes[rows] >= len(halts), len(halts) + starts :] = -1

        last_legs = (*legs.between(parent, np.arange(places)), exams[np.maximum(parent, 0)])
        total_km, total_hours, leaving = (total[:, ends] for total in _sum_along(parent, origins, *last_legs))
        joined = parent[:, ends] >= 0
        km[rows], hours[rows] = np.where(joined, total_km, np.inf), np.where(joined, total_hours, np.inf)
        on_the_way[rows] = np.where(joined, leaving - exams[origins], 0)
        last_halt = np.where((parent < 0) | (parent == origins), -1, parent)
        previous[rows], previous_of_halt[rows] = last_halt[:, ends], last_halt[:, : len(halts)]
    return Chains(towns, km, hours, on_the_way, previous, halts, depot_towards, previous_of_halt)


def _legs(problem: Problem, depots: Integers, halts: Integers, quickest: bool) -> tuple[Trips, Integers]:
    """Return the single legs, with their set-up, and ``depot_towards``. Places are halts, starts and ends."""
    count, places = len(halts), problem.depots[depots]
    between, out = problem.legs.among(halts, halts), problem.depot_legs.among(places, halts)
    if problem.ties_routes_to_depots:
        depot_towards = np.broadcast_to(depots[:, None], (len(depots), count))
    else:
        # A town's own depot wins a tie with another at 0 km.
        elsewhere = places[out.origin] != halts[out.destination]
        order = np.lexsort((elsewhere, out.hours if quickest else out.km, out.destination))
        out = out.take(order[np.unique(out.destination[order], return_index=True)[1]])
        depot_towards = np.full((1, count), depots[0])
        depot_towards[0, out.destination] = depots[out.origin]
        out = replace(out, origin=np.zeros_like(out.origin))
    starts = len(depot_towards)
    if problem.rules.return_to_depot:
        home = problem.depot_legs.among(halts, places)
    else:
        home = Trips.from_tables(np.zeros((count, starts)), np.zeros((count, starts)))
    between = between.take(between.origin != between.destination)
    legs = Trips.joined([between, out.shifted(count, 0), home.shifted(0, count + starts)])
    return replace(
        legs, hours=legs.hours + problem.rules.setup_hours * (legs.destination < count)
    ), depot_towards


def _typical(legs: Trips, weights: Floats, halts: int) -> float:
    """Return the median over halts of the longest leg to another, or 1 when there is none."""
    inner, longest = (legs.origin < halts) & (legs.destination < halts), np.zeros(halts)
    np.maximum.at(longest, legs.origin[inner], weights[inner])
    return float(np.median(longest[longest > 0])) if longest.any() else 1.0


def _sum_along(parent: NDArray[np.int32], origins: Integers, *last_legs: Floats) -> list[Floats]:
    """Add up values along the paths of shortest-path trees, doubling the reach at each step."""
    row_starts = parent.shape[1] * np.arange(len(origins))[:, None]
    above, roots = row_starts + np.where(parent >= 0, parent, origins), row_starts + origins
    totals = [np.where(parent >= 0, values, 0.0) for values in last_legs]
    while (above != roots).any():
        totals = [total + total.take(above) for total in totals]
        above = above.take(above)
    return totals

"""Which towns a vehicle can serve at all, and why not the others."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse.csgraph import dijkstra

from ..arrays import Floats, Integers, Mask
from .limits import check_depots, check_towns
from .problem import ROUNDING, Plan, Problem
from .trips import Trips

# Shortest paths are found for this many cells at a time, which bounds their working memory.
_CELLS_AT_ONCE = 500_000


@dataclass(frozen=True)
class Reach:
    """One flag a town. ``servable`` towns have enough demand, a chain of legs, and the hours for it."""

    worth_a_stop: Mask
    chained: Mask
    servable: Mask
    # Where a vehicle can halt on its way: servable towns, and with stopovers any town within reach.
    halts: Mask
    # The depots with vehicles and a leg to a halt, as indexes of ``Problem.depots``.
    depots: Integers

    @property
    def towns(self) -> Integers:
        return np.flatnonzero(self.servable)


def in_batches(origins: int, places: int) -> list[slice]:
    """Divide the origins of shortest paths to so many places."""
    size = max(1, _CELLS_AT_ONCE // places)
    return [slice(first, first + size) for first in range(0, origins, size)]


def find_reach(problem: Problem) -> Reach:
    """Find what the largest vehicle could reach with nothing else to do, or refuse too large a problem."""
    rules = problem.rules
    worth_a_stop = problem.demand >= problem.least_exams
    towns = np.flatnonzero(worth_a_stop | rules.stopovers)
    work_hours = problem.least_exams[towns] / rules.top_rate
    halt_hours = rules.setup_hours + (np.zeros(len(towns)) if rules.stopovers else work_hours)
    depots = _depots_towards(problem, towns)
    if problem.ties_routes_to_depots:
        check_depots(int(worth_a_stop.sum()), len(depots))
    passing = _least_hours_through(problem, problem.depots[depots], towns, halt_hours)
    limit = rules.hours + ROUNDING / rules.top_rate

    chained, servable, halts = (np.zeros(len(problem.demand), dtype=bool) for _ in range(3))
    chained[towns] = np.isfinite(passing)
    halts[towns] = passing <= limit
    servable[towns] = worth_a_stop[towns] & (passing + (work_hours if rules.stopovers else 0) <= limit)
    check_towns(int(servable.sum()), int(halts.sum()))
    return Reach(worth_a_stop, chained, servable, halts, _depots_towards(problem, np.flatnonzero(halts)))


def lacks_a_vehicle(problem: Problem, plan: Plan) -> Mask:
    """Flag the towns that no vehicle left idle by the plan could reach."""
    if len(plan) >= problem.most_vehicles:
        return np.ones(len(problem.demand), dtype=bool)
    rules, used = problem.rules, Counter(route.mammographs for route in plan)
    largest = max(size for size in rules.mammographs if used[size] < rules.vehicles_with(size))
    left = problem.depot_vehicles
    if left is not None:
        left = left - np.bincount([route.depot for route in plan], minlength=len(left))
    idle = replace(problem, rules=replace(rules, mammographs=(largest,)), depot_vehicles=left)
    return ~find_reach(idle).servable


def _depots_towards(problem: Problem, towns: Integers) -> Integers:
    depots = problem.open_depots
    return depots[np.unique(problem.depot_legs.among(problem.depots[depots], towns).origin)]


def _least_hours_through(problem: Problem, depots: Integers, towns: Integers, halt_hours: Floats) -> Floats:
    """Return the hours of the quickest whole route that halts in each town. ``depots`` are places."""
    count, least = len(towns), np.full(len(towns), np.inf)
    if not len(depots):
        return least
    places, starts = count + len(depots), count + np.arange(len(depots))
    between = problem.legs.among(towns, towns)
    out = Trips.joined([between, problem.depot_legs.among(depots, towns).shifted(count, 0)])
    there = out.graph(out.hours + halt_hours[out.destination], places)
    if not problem.rules.return_to_depot:
        return np.asarray(dijkstra(there, indices=starts, min_only=True)[:count])
    home = Trips.joined([between, problem.depot_legs.among(towns, depots).shifted(0, count)])
    back = home.graph(
        home.hours + np.append(halt_hours, np.zeros(len(depots)))[home.destination], places
    ).T.tocsr()
    for batch in in_batches(len(starts), places):
        round_trips = dijkstra(there, indices=starts[batch]) + dijkstra(back, indices=starts[batch])
        least = np.minimum(least, round_trips[:, :count].min(axis=0))
    return least

"""Which towns a vehicle can serve at all, and why not the others."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from .problem import ROUNDING, Flags, Floats, Integers, Plan, Problem


@dataclass(frozen=True)
class Reach:
    """One flag a town. ``servable`` towns have enough demand, a chain of legs, and the hours for it."""

    worth_a_stop: Flags
    chained: Flags
    servable: Flags
    # Where a vehicle can halt on its way: servable towns, and with stopovers any town within reach.
    halts: Flags

    @property
    def towns(self) -> Integers:
        return np.flatnonzero(self.servable)


def as_graph(weights: Floats) -> Any:
    """Return a sparse graph of the finite weights, zeros included."""
    rows, columns = np.nonzero(np.isfinite(weights))
    return sparse.csr_matrix((weights[rows, columns], (rows, columns)), shape=weights.shape)


def find_reach(problem: Problem) -> Reach:
    """Find what the largest vehicle could reach if it had nothing else to do."""
    rules = problem.rules
    worth_a_stop = problem.demand >= problem.least_exams
    towns = np.flatnonzero(worth_a_stop | rules.stopovers)
    work_hours = problem.least_exams[towns] / rules.top_rate
    halt_hours = rules.setup_hours + (np.zeros(len(towns)) if rules.stopovers else work_hours)
    passing = _least_hours_through(problem, towns, halt_hours)
    limit = rules.hours + ROUNDING / rules.top_rate

    chained, servable, halts = (np.zeros(len(problem.demand), dtype=bool) for _ in range(3))
    chained[towns] = np.isfinite(passing)
    halts[towns] = passing <= limit
    servable[towns] = worth_a_stop[towns] & (passing + (work_hours if rules.stopovers else 0) <= limit)
    return Reach(worth_a_stop, chained, servable, halts)


def lacks_a_vehicle(problem: Problem, plan: Plan) -> Flags:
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


def _least_hours_through(problem: Problem, towns: Integers, halt_hours: Floats) -> Floats:
    """Return the hours of the quickest whole route that halts in each town."""
    depots = problem.depots[problem.open_depots]
    if not len(depots) or not len(towns):
        return np.full(len(towns), np.inf)
    between = problem.legs(towns, towns)[1]
    outward = problem.legs(depots, towns, at_depot=True)[1] + halt_hours
    if not problem.rules.return_to_depot:
        quickest: Floats = _from_starts(outward.min(axis=0, keepdims=True), between + halt_hours)[0]
        return quickest
    homeward = problem.legs(towns, depots, at_depot=True)[1].T
    there, back = (
        _from_starts(outward, between + halt_hours),
        _from_starts(homeward, between.T + halt_hours[:, None]),
    )
    return np.asarray((there + back).min(axis=0))


def _from_starts(first: Floats, between: Floats) -> Floats:
    starts, towns = first.shape
    weights = np.full((towns + starts, towns + starts), np.inf)
    weights[:towns, :towns], weights[towns:, :towns] = between, first
    return np.asarray(dijkstra(as_graph(weights), indices=towns + np.arange(starts))[:, :towns])

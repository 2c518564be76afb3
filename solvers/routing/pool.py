"""Chooses the best plan from a pool of routes by an integer model in which the exams are decisions."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from .. import mip
from ..arrays import Floats
from ..budget import Budget
from .bounds import Bounds
from .problem import Plan, Problem, Route, exams_of
from .quantities import rebalance

_SAME_KM = 1e-5


def shape_of(route: Route) -> Route:
    """Return a route without its quantities: 1 at a working stop and 0 at a stopover."""
    return replace(route, exams=tuple(min(exams, 1) for exams in route.exams))


def recombine(
    problem: Problem,
    bounds: Bounds,
    pool: Iterable[Route],
    best: Plan,
    budget: Budget,
    nodes: int | None = None,
) -> tuple[Plan, bool]:
    """Return the best plan found among the pool's routes and those of ``best``, and whether none is better.

    The aims are taken one at a time, each keeping what the earlier ones won.
    """
    choice = _Choice(problem, list(dict.fromkeys([*map(shape_of, best), *pool])))
    proven = True

    def pursue(cost: Floats, value_of: Callable[[Plan], float], tolerance: float) -> None:
        nonlocal best, proven
        choice.model.cost = cost
        solution = mip.solve(
            choice.model,
            seconds=budget.remaining,
            solver="scip",
            hint=choice.values_of(best),
            absolute_gap=tolerance / 2,
            nodes=nodes,
            seed=budget.seed,
        )
        plan = choice.plan_of(solution) if solution.found else None
        if plan is not None and problem.rank(plan) < problem.rank(best):
            best = plan
        proven &= value_of(best) <= solution.bound + tolerance and solution.status == "optimal"

    if exams_of(best) < bounds.served:
        pursue(-choice.exams, lambda plan: -exams_of(plan), 0.9)
    served = exams_of(best)
    choice.require_served(served, bounds)
    if problem.rules.saves_vehicles:
        if len(best) > bounds.vehicles or served < bounds.servable:
            pursue(choice.vehicles, len, 0.9)
        choice.model.add_row(choice.copies, upper=len(best))
    pursue(choice.km, problem.plan_km, _SAME_KM)
    return best, proven


class _Choice:
    """How many vehicles drive each route, and what they do in each town beyond the least of their stops."""

    def __init__(self, problem: Problem, routes: Sequence[Route]) -> None:
        self._problem, self._routes = problem, routes
        self._visits = [
            (index, town, stops)
            for index, route in enumerate(routes)
            for town, stops in Counter(compress(route.towns, route.exams)).items()
        ]
        route, town, stops = np.array(self._visits, dtype=np.int64).reshape(-1, 3).T
        self._town, self._least = town, stops * problem.least_exams[town]
        least_load = np.bincount(route, self._least, len(routes))
        wanted = np.bincount(route, problem.demand[town], len(routes))
        capacity = np.array([problem.route_capacity(route) for route in routes], dtype=np.float64)
        room = np.minimum(capacity, wanted) - least_load

        self.model = model = mip.Model()
        most_copies = np.where(room >= 0, np.ceil(wanted / np.maximum(capacity, 1)), 0)
        self.copies = model.add_variables(len(routes), upper=most_copies, integer=True)
        # Routes with room for all their towns' exams share one variable a town, which shrinks the model.
        owner = np.where(capacity < wanted, np.arange(len(routes)), -1)[route]
        (owners, towns), shared = np.unique([owner, town], axis=1, return_inverse=True)
        further = model.add_variables(len(towns), upper=problem.demand[towns])
        self._further = further[shared.ravel()]
        tight = owners >= 0
        work: mip.Term = (owners[tight], further[tight], 1)
        model.add_rows(
            len(routes), [work, (np.arange(len(routes)), self.copies, -np.maximum(room, 0))], upper=0
        )
        most_further = np.minimum(problem.demand[town] - self._least, room[route])
        offered: mip.Term = (shared.ravel(), route, -most_further)
        model.add_rows(len(towns), [(np.arange(len(towns)), further, 1), offered], upper=0)
        self._towns = model.add_rows(
            len(problem.demand), [(towns, further, 1), (town, route, self._least)], upper=problem.demand
        )
        self._covers = model.add_rows(len(problem.demand), [(town, route, 1)], lower=0)
        self._limit_fleet()

        nothing = np.zeros(len(towns))
        self.exams: Floats = np.concatenate([least_load, nothing + 1])
        self.vehicles = np.concatenate([np.ones(len(routes)), nothing])
        self.km = np.concatenate([[problem.route_km(route) for route in routes], nothing])

    def _limit_fleet(self) -> None:
        problem = self._problem
        sizes = np.array([route.mammographs for route in self._routes])
        for size in set(problem.rules.mammographs):
            self.model.add_row(self.copies[sizes == size], upper=problem.rules.vehicles_with(size))
        self.model.add_row(self.copies, upper=problem.most_vehicles)
        if problem.depot_vehicles is not None:
            depots = [route.depot for route in self._routes]
            self.model.add_rows(len(problem.depots), [(depots, self.copies, 1)], upper=problem.depot_vehicles)

    def require_served(self, served: int, bounds: Bounds) -> None:
        if served < bounds.servable:
            self.model.add_row(np.arange(len(self.exams)), self.exams, lower=served)
            return
        self.model.row_lower[self._towns[self._town]] = self._problem.demand[self._town]
        self.model.row_lower[self._covers[self._town]] = 1
        islands = bounds.island[[route.towns[0] for route in self._routes]]
        self.model.add_rows(
            len(bounds.island_vehicles), [(islands, self.copies, 1)], lower=bounds.island_vehicles
        )

    def values_of(self, plan: Plan) -> Floats:
        index_of = {route: index for index, route in enumerate(self._routes)}
        variable_of = {
            visit[:2]: variable for visit, variable in zip(self._visits, self._further, strict=True)
        }
        values = np.zeros(len(self.exams))
        for route in plan:
            index = index_of[shape_of(route)]
            values[index] += 1
            for town, exams in zip(route.towns, route.exams, strict=True):
                if exams:
                    values[variable_of[index, town]] += exams - self._problem.least_exams[town]
        return values

    def plan_of(self, solution: mip.Solution) -> Plan | None:
        chosen = np.repeat(np.arange(len(self._routes)), solution.whole(self.copies))
        return rebalance(self._problem, [self._routes[index] for index in chosen.tolist()])

"""The integer model of the p-median (Corrêa et al. 2018, equations 1a to 1h)."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from .. import mip
from ..budget import Budget
from .problem import Flags, Floats, Integers, Plan, Problem


class MedianModel:
    """One variable for the units at each site, and one for the share of its town that takes each trip.

    With ``elsewhere``, a town may also make a trip that is not listed, at that cost and using no capacity.
    The model is then a relaxation of the problem that lists them all.
    """

    def __init__(self, problem: Problem, elsewhere: Floats | None = None) -> None:
        self.problem = problem
        self.model = mip.Model()
        self._counts_units = False
        self.units = self.model.add_variables(
            problem.site_count, lower=problem.kept, upper=most_useful_units(problem), integer=True
        )
        whole = problem.capacity is not None and not problem.split
        self.shares = self.model.add_variables(len(problem.cost), upper=1, integer=whole, cost=problem.cost)
        self._serve_every_town(elsewhere)
        self._use_only_open_sites()
        self._limit_units()
        if problem.capacity is not None:
            self._respect_capacity(problem.capacity)

    def _serve_every_town(self, elsewhere: Floats | None) -> None:
        terms: list[mip.Term] = [(self.problem.town, self.shares, 1)]
        if elsewhere is not None:
            towns = np.flatnonzero(np.isfinite(elsewhere))
            terms.append((towns, self.model.add_variables(len(towns), upper=1, cost=elsewhere[towns]), 1))
        self.model.add_rows(self.problem.town_count, terms, lower=1, upper=1)

    def _use_only_open_sites(self) -> None:
        trips = np.flatnonzero(self.problem.kept[self.problem.site] == 0)
        rows = np.arange(len(trips))
        terms = [(rows, self.shares[trips], 1), (rows, self.units[self.problem.site[trips]], -1)]
        self.model.add_rows(len(trips), terms, upper=0)

    def _limit_units(self) -> None:
        self.model.add_row(self.units, upper=self.problem.units)

    def _respect_capacity(self, capacity: Integers) -> None:
        problem = self.problem
        load = (problem.site, self.shares, problem.demand[problem.town])
        offered = (np.arange(problem.site_count), self.units, -capacity)
        self.model.add_rows(problem.site_count, [load, offered], upper=0)

    def count_units(self) -> MedianModel:
        """Minimise the number of units instead of the cost (equation 5)."""
        self._counts_units = True
        self.model.cost[:] = 0
        self.model.cost[self.units] = 1
        return self

    def solve(
        self,
        budget: Budget,
        start: Plan | None = None,
        *,
        stop: Callable[[], bool] | None = None,
        nodes: int | None = None,
    ) -> tuple[Plan | None, float]:
        """Return the best plan found, if any, and a bound, which is infinite when no plan exists."""
        solution = mip.solve(
            self.model,
            seconds=budget.remaining,
            # A count is often settled by the search first, and only SCIP can then be stopped.
            solver="scip" if self._counts_units else "highs",
            hint=self._hint(start),
            nodes=nodes or budget.iterations,
            seed=budget.seed,
            stop=stop,
        )
        plan = self._read(solution) if solution.found else None
        if plan is None:
            return None, solution.bound
        return plan, proven_bound(solution, float(plan.units.sum()) if self._counts_units else plan.cost)

    def _hint(self, plan: Plan | None) -> Floats | None:
        if plan is None or np.any((trips := self.problem.trips_of(plan)) < 0):
            return None
        hint = np.zeros(len(self.model.cost))
        hint[self.units] = np.maximum(plan.units, self.problem.kept)
        hint[self.shares[trips]] = plan.share
        return hint

    def _read(self, solution: mip.Solution) -> Plan | None:
        problem, units = self.problem, solution.whole(self.units)
        if problem.capacity is None:
            return problem.nearest_plan(units > 0)
        if problem.split:
            return allocate(problem, units)
        plan = problem.plan(np.flatnonzero(solution.whole(self.shares)))
        return plan if len(plan.town) == problem.town_count and problem.obeyed_by(plan) else None


def proven_bound(solution: mip.Solution, cost: float) -> float:
    """Return the solver's bound, or our own sum of its optimum: its tolerances must not leave a gap."""
    agrees = math.isclose(cost, solution.objective, rel_tol=1e-6, abs_tol=1e-6)
    return cost if solution.status == "optimal" and agrees else solution.bound


def most_useful_units(problem: Problem) -> Integers:
    """Return the most units that each site could put to work."""
    useful = (np.bincount(problem.site, minlength=problem.site_count) > 0).astype(np.int64)
    if problem.capacity is not None:
        in_reach = np.bincount(problem.site, problem.demand[problem.town], problem.site_count)
        useful = np.maximum(useful, -(-in_reach.astype(np.int64) // problem.capacity))
    return np.clip(useful, problem.kept, np.minimum(problem.most, problem.kept + problem.new_units))


def allocate(problem: Problem, units: Integers) -> Plan | None:
    """Split the towns among these units at the least cost, in whole exams; None if they do not fit."""
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    if problem.capacity is None:
        return problem.nearest_plan(units > 0)
    trips = np.flatnonzero(units[problem.site] > 0)
    towns, town = problem.town_count, problem.town[trips]
    # A town without demand still makes one trip, which takes no capacity.
    idle: Flags = problem.demand[town] == 0
    idle_trips = trips[idle][np.flatnonzero(np.diff(town[idle], prepend=-1))]
    if len(np.unique(town)) < towns:
        return None
    trips, town = trips[~idle], town[~idle]
    per_exam = problem.cost[trips] / problem.demand[town]
    # Costs must be integers; this scale is as fine as 64 bits allow.
    room = 2.0**60 / max(float(problem.demand.sum()), 8.0 * (towns + problem.site_count))
    scaled = np.rint(per_exam * (min(room, 2.0**50) / (per_exam.max(initial=0.0) or 1.0))).astype(np.int64)
    flow = SimpleMinCostFlow()
    arcs = flow.add_arcs_with_capacity_and_unit_cost(
        town, towns + problem.site[trips], problem.demand[town], scaled
    )
    supplies = np.concatenate([problem.demand, -units * problem.capacity])
    flow.set_nodes_supplies(np.arange(len(supplies), dtype=np.int32), supplies)
    if flow.solve_max_flow_with_min_cost() != flow.OPTIMAL or flow.maximum_flow() < problem.demand.sum():
        return None
    served = flow.flows(arcs)
    share = (served / problem.demand[town])[served > 0]
    return problem.plan(np.append(trips[served > 0], idle_trips), np.append(share, np.ones(len(idle_trips))))

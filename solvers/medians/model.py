"""The integer model of the p-median (Corrêa et al. 2018, equations 1a to 1h)."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from .. import mip
from ..arrays import Floats, Integers
from ..budget import Budget
from .allocation import allocate
from .problem import Plan, Problem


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
            problem.site_count, lower=problem.kept, upper=problem.useful, integer=True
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
            return allocate(problem, problem.capacity, units)
        plan = problem.plan(np.flatnonzero(solution.whole(self.shares)))
        return plan if len(plan.town) == problem.town_count and problem.obeyed_by(plan) else None


def proven_bound(solution: mip.Solution, cost: float) -> float:
    """Return the solver's bound, or our own sum of its optimum: its tolerances must not leave a gap."""
    agrees = math.isclose(cost, solution.objective, rel_tol=1e-6, abs_tol=1e-6)
    return cost if solution.status == "optimal" and agrees else solution.bound

"""The integer model, in a form whose linear relaxation is much tighter than the printed one.

A site's units are of three kinds: those that its own town fills, the one that finishes that town and opens
the site to others, and extras. The host rule then needs no constraint of its own.
"""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Floats, Integers
from ..mip import Model, Solution, Term
from .allocation import allocate
from .problem import Plan, Problem


class Formulation:
    """A problem as a ``Model`` that maximises its objective. Callers may add to the model.

    ``units`` (one a site) and ``share`` (of the town's demand, one for each of ``problem.open_pairs``) are
    indexes of variables. ``exams_terms`` gives what each town gets.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.model = Model(maximise=True)
        self.site, self.town = problem.site[problem.open_pairs], problem.town[problem.open_pairs]
        self.demand = problem.demand[self.town]
        self.person_km = self.demand * problem.km[problem.open_pairs]
        self._sites = np.arange(problem.site_count)
        self._add_variables()

        self._units_are_of_three_kinds()
        self.units_row = self.model.add_row(self.units, upper=problem.units)
        self.town_rows = self._towns_get_at_most_their_demand()
        self._sites_work_within_capacity()
        self._only_open_sites_serve_others()
        self._new_units_work_enough()
        self._regions_get_their_guarantee()
        self._count_moves()
        if math.isfinite(problem.km_cap):
            self.model.add_row(self.share, self.person_km, upper=problem.km_cap)
        self.model.cost = self.exams_cost() - problem.km_price * self.travel_cost()

    def exams_terms(self) -> tuple[Integers, Integers, Integers]:
        """Return towns, variables and coefficients: a town's terms add up to the exams that it gets."""
        hosts = np.flatnonzero(self.problem.own_demand > 0)
        home = self.problem.home[hosts]
        return (
            np.concatenate([self.town, home, home]),
            np.concatenate([self.share, self.filled[hosts], self.opens[hosts]]),
            np.concatenate([self.demand, self._by_filled[hosts], self._by_opener[hosts]]),
        )

    def exams_cost(self) -> Floats:
        """Return the exams served, as a coefficient for each variable."""
        _, variables, exams = self.exams_terms()
        return self._dense(variables, exams)

    def travel_cost(self) -> Floats:
        """Return the person-km, as a coefficient for each variable."""
        return self._dense(self.share, self.person_km)

    def require_served(self, exams: int) -> None:
        """Allow only plans that serve at least so many exams."""
        problem = self.problem
        _, variables, coefficients = self.exams_terms()
        slack = int(problem.reachable.sum()) - exams
        # What the total implies for each town and site is redundant, but solvers do not see it.
        implied = (problem.reachable - slack) / np.maximum(problem.demand, 1)
        self.model.row_lower[self.town_rows] = np.where(implied > 0, implied, -math.inf)
        if slack:
            self.model.add_row(variables, coefficients, lower=exams)
        idle, each = problem.most_work - exams, self._sites
        if idle < problem.capacity.max(initial=0):
            offer: list[Term] = [(each, self.units, -problem.capacity), (each, self.opens, idle)]
            if not problem.whole_towns:
                self.model.add_rows(len(each), [*self._work(), *offer], lower=0)
            self.model.row_lower[self.units_row] = -(-exams // int(problem.capacity.max()))

    def values_of(self, plan: Plan) -> Floats:
        """Return a plan as a value for each variable, with NaN for those that a caller added."""
        problem, units = self.problem, np.minimum(plan.units, self.problem.useful)
        values = np.full(len(self.model.cost), math.nan)
        values[self.units] = units
        values[self.filled] = np.minimum(units, problem.opening - 1)
        values[self.opens] = units >= problem.opening
        values[self.extra] = np.maximum(0, units - problem.opening)
        values[self.share] = plan.exams[problem.open_pairs] / self.demand
        values[self.buys] = (units > problem.exempt)[self._may_buy]
        if problem.present is not None:
            values[self.moved] = np.maximum(0, problem.present - units)
        return values

    def plan_of(self, solution: Solution) -> Plan | None:
        """Return a solution's plan in whole exams, or None if it obeys the rules only within a tolerance."""
        problem, units = self.problem, solution.whole(self.units)
        if not problem.whole_towns:
            return allocate(problem, units)
        exams = np.zeros(len(problem.site), dtype=np.int64)
        exams[problem.open_pairs] = solution.whole(self.share) * self.demand
        return problem.completed(units, exams)

    def owners(self) -> Integers:
        """Return the site that each variable is about."""
        owners = np.zeros(len(self.model.cost), dtype=np.int64)
        for variables in (self.units, self.filled, self.opens, self.extra, self.moved):
            owners[variables] = np.arange(len(variables))
        owners[self.share], owners[self.buys] = self.site, self._may_buy
        return owners

    def _dense(self, variables: Integers, coefficients: Floats | Integers) -> Floats:
        return np.bincount(variables, coefficients, len(self.model.cost)).astype(np.float64)

    def _work(self) -> list[Term]:
        """Return the terms of each site's load."""
        return [
            (self.site, self.share, self.demand),
            (self._sites, self.filled, self._by_filled),
            (self._sites, self.opens, self._by_opener),
        ]

    def _add_variables(self) -> None:
        problem, add, count = self.problem, self.model.add_variables, self.problem.site_count
        fewest, useful, opening = problem.fewest, problem.useful, problem.opening
        self.units = add(count, lower=fewest, upper=useful, integer=True)
        self.filled = add(
            count, lower=np.minimum(fewest, opening - 1), upper=np.minimum(useful, opening - 1), integer=True
        )
        self.opens = add(count, lower=fewest >= opening, upper=useful >= opening, integer=True)
        self.extra = add(count, upper=np.maximum(0, useful - opening), integer=True)
        self.share = add(len(self.site), upper=1, integer=problem.whole_towns)
        # What a unit of each kind does for its own town. A whole town counts only once it is finished.
        self._by_filled = problem.capacity * (not problem.whole_towns)
        self._by_opener = problem.own_demand - self._by_filled * (opening - 1)
        self._left_by_opener = problem.spare(opening)

    def _units_are_of_three_kinds(self) -> None:
        problem, model, each = self.problem, self.model, self._sites
        kinds = [(each, self.filled, 1), (each, self.opens, 1), (each, self.extra, 1)]
        model.add_rows(len(each), [*kinds, (each, self.units, -1)], lower=0, upper=0)
        large = np.flatnonzero(problem.opening > 1)
        rows = np.arange(len(large))
        model.add_rows(
            len(large),
            [(rows, self.filled[large], 1), (rows, self.opens[large], 1 - problem.opening[large])],
            lower=0,
            upper=0 if problem.host_rule == "full" else math.inf,
        )
        growing = np.flatnonzero(model.upper[self.extra] > 0)
        rows, extra = np.arange(len(growing)), self.extra[growing]
        model.add_rows(
            len(rows), [(rows, extra, 1), (rows, self.opens[growing], -model.upper[extra])], upper=0
        )

    def _towns_get_at_most_their_demand(self) -> Integers:
        towns, variables, exams = self.exams_terms()
        shares = exams / self.problem.demand[towns]
        return self.model.add_rows(self.problem.town_count, [(towns, variables, shares)], upper=1)

    def _sites_work_within_capacity(self) -> None:
        each, capacity = self._sites, np.maximum(self.problem.capacity, 1)
        work = (self.site, self.share, self.demand / capacity[self.site])
        offer = [
            (each, self.opens, -self._left_by_opener / capacity),
            (each, self.extra, -1.0 * (self.problem.capacity > 0)),
        ]
        self.model.add_rows(len(each), [work, *offer], upper=0)

    def _only_open_sites_serve_others(self) -> None:
        """One row a pair. Where the opener cannot take the whole town, the row also counts the extras."""
        pairs = np.arange(len(self.site))
        capacity, left = self.problem.capacity[self.site], self._left_by_opener[self.site]
        extras = -(-np.maximum(0, self.demand - left) // capacity)
        if self.problem.whole_towns:
            by_opener, by_extra = 1.0 * (extras == 0), (extras > 0) / np.maximum(extras, 1)
        else:
            last = np.where(extras > 0, self.demand - left - (extras - 1) * capacity, 0)
            by_opener, by_extra = 1 - extras * last / self.demand, last / self.demand
        self.model.add_rows(
            len(pairs),
            [
                (pairs, self.share, 1),
                (pairs, self.opens[self.site], -by_opener),
                (pairs, self.extra[self.site], -by_extra),
            ],
            upper=0,
        )
        loose = np.flatnonzero((extras > 0) & (self.model.upper[self.extra[self.site]] > extras))
        rows = np.arange(len(loose))
        self.model.add_rows(
            len(rows), [(rows, self.share[loose], 1), (rows, self.opens[self.site[loose]], -1)], upper=0
        )

    def _new_units_work_enough(self) -> None:
        problem, model, each = self.problem, self.model, self._sites
        kept, load = problem.exempt, problem.least_load
        self._may_buy = np.flatnonzero((load > 0) & (kept > 0) & (problem.useful > kept))
        self.buys = model.add_variables(len(self._may_buy), upper=1, integer=True)
        if not problem.least_utilisation:
            return
        asked = [(each, self.units, -load), (self._may_buy, self.buys, -(load * kept)[self._may_buy])]
        model.add_rows(len(each), [*self._work(), *asked], lower=-load * kept)
        rows, room = np.arange(len(self.buys)), (problem.useful - kept)[self._may_buy]
        model.add_rows(
            len(rows),
            [(rows, self.units[self._may_buy], 1), (rows, self.buys, -room)],
            upper=kept[self._may_buy],
        )

    def _regions_get_their_guarantee(self) -> None:
        region, guaranteed = self.problem.region, self.problem.guaranteed
        self.region_rows = np.zeros(0, dtype=np.int64)
        if region is not None and guaranteed is not None:
            towns, variables, exams = self.exams_terms()
            self.region_rows = self.model.add_rows(
                len(guaranteed), [(region[towns], variables, exams)], lower=guaranteed
            )

    def _count_moves(self) -> None:
        present, each = self.problem.present, self._sites
        self.moved = np.zeros(0, dtype=np.int64)
        if present is not None:
            self.moved = self.model.add_variables(len(each), upper=present, integer=True)
            self.model.add_rows(len(each), [(each, self.moved, 1), (each, self.units, 1)], lower=present)

"""Improves a plan by solving the surroundings of one town exactly, with everything else left as it is."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Mask
from ..budget import Budget
from .model import MedianModel
from .problem import Plan, Problem

_NODES = 30
_SECONDS = 2.0
_TRIPS_PER_TOWN = 12


class Windows:
    """Grows its windows while the integer model settles them, and shrinks them when it does not."""

    def __init__(self, problem: Problem, random: np.random.Generator) -> None:
        self._problem, self._random = problem, random
        self._towns = 30.0

    def improve(self, plan: Plan, budget: Budget) -> Plan | None:
        """Return a plan that differs within one window, if the model found one."""
        problem, trips = self._problem, self._problem.trips_of(plan)
        sites = self._choose_sites(plan)
        inside = sites[plan.site]
        if not inside.any():
            return None
        share = np.bincount(plan.town[inside], plan.share[inside], problem.town_count)
        towns = np.flatnonzero(share)
        number = (np.cumsum(share > 0) - 1).astype(np.int32)
        listed = np.flatnonzero((share[problem.town] > 0) & sites[problem.site])
        rank = np.arange(len(listed)) - np.searchsorted(problem.town[listed], problem.town[listed])
        listed = listed[(rank < _TRIPS_PER_TOWN) | (plan.units[problem.site[listed]] > 0)]
        window = Problem(
            number[problem.town[listed]],
            problem.site[listed],
            problem.cost[listed] * share[problem.town[listed]],
            np.rint(problem.demand * share).astype(np.int64)[towns],
            problem.kept * sites,
            problem.most,
            problem.units - int(plan.units[~sites].sum()),
            problem.capacity,
            problem.split,
        )
        present = Plan(
            plan.units * sites,
            number[plan.town[inside]],
            plan.site[inside],
            plan.share[inside] / share[plan.town[inside]],
            0.0,
        )
        found, bound = MedianModel(window).solve(budget.share(_SECONDS), present, nodes=_NODES)
        settled = found is not None and bound >= found.cost
        self._towns = min(max(self._towns * (1.1 if settled else 0.7), 8.0), problem.town_count)
        if found is None:
            return None
        return problem.plan(
            np.append(trips[~inside], listed[window.trips_of(found)]),
            np.append(plan.share[~inside], found.share * share[towns][found.town]),
        )

    def _choose_sites(self, plan: Plan) -> Mask:
        """Take the sites nearest to a town, most often a costly one, until they serve enough towns."""
        problem = self._problem
        costs = problem.cost[problem.trips_of(plan)] * plan.share
        town = plan.town[self._random.choice(len(costs), p=_shares(costs + costs.mean() + 1e-9))]
        around = problem.site[problem.first[town] : problem.first[town + 1]]
        served = np.bincount(plan.site, minlength=problem.site_count)
        sites = np.zeros(problem.site_count, dtype=bool)
        # A short list, as under a radius, is continued through the lists of the towns met so far.
        while len(around) and served[sites].sum() < self._towns:
            enough = np.searchsorted(np.cumsum(served[around]), self._towns - served[sites].sum())
            sites[around[: enough + 1]] = True
            met = np.bincount(plan.town, sites[plan.site], problem.town_count) > 0
            trips = np.flatnonzero(met[problem.town] & ~sites[problem.site])
            onward = problem.site[
                trips[np.argsort(trips - problem.first[problem.town[trips]], kind="stable")]
            ]
            around = onward[np.sort(np.unique(onward, return_index=True)[1])]
        closed = plan.units == 0
        met = np.bincount(plan.town, sites[plan.site], problem.town_count) > 0
        sites[problem.site[met[problem.town] & closed[problem.site] & (problem.ranks() < 2)]] = True
        return sites


def _shares(weights: Floats) -> Floats:
    return np.asarray(weights / weights.sum())

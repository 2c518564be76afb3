"""The randomised nearest-neighbour construction of Assis (2023), algorithms 10 and 11."""

from __future__ import annotations

import math
from collections import Counter

import numpy as np

from ..budget import Budget
from .chains import Chains, find_chains
from .problem import Plan, Problem, Route
from .reach import Reach

_RUNS = 90
# The thesis gives no size for its restricted list of candidates, so the runs take these in turn.
_LIST_SIZES = (1, 2, 3)


def construct(problem: Problem, reach: Reach, budget: Budget) -> Plan:
    """Return the best of several constructions."""
    chains, random = find_chains(problem, reach, quickest=True), np.random.default_rng(budget.seed)
    plans = []
    for run in range(budget.iterations or _RUNS):
        plans.append(_Construction(problem, chains, random, _LIST_SIZES[run % len(_LIST_SIZES)]).build())
        plans = [min(plans, key=problem.rank)]
        budget.progress.advance((run + 1) / (budget.iterations or _RUNS))
        if budget.spent():
            break
    return plans[0]


def nearest_first(problem: Problem, chains: Chains) -> Plan:
    """Return the construction that always goes on to the nearest town."""
    return _Construction(problem, chains, np.random.default_rng(0), list_size=1).build()


class _Construction:
    """One run. Towns and depots are the nodes of ``chains``."""

    def __init__(self, problem: Problem, chains: Chains, random: np.random.Generator, list_size: int) -> None:
        self._problem, self._chains, self._random, self._list_size = problem, chains, random, list_size
        self._missing = problem.demand[chains.towns].copy()
        self._least = problem.least_exams[chains.towns]
        self._towns = len(chains.towns)
        limits = problem.depot_vehicles
        starts = len(chains.depot_towards)
        self._vehicles_left = (
            np.full(starts, math.inf) if limits is None else limits[chains.depot_towards[:, 0]]
        )
        self._stops: list[tuple[int, int]] = []
        self._start, self._mammographs, self._hours = 0, 1, 0.0

    def build(self) -> Plan:
        # The thesis has a depot within one leg of every town. Those without go first here, while the towns
        # on their way still have exams.
        nearest = self._towns + self._chains.km[self._towns :, : self._towns].argmin(axis=0)
        depth = [len(self._chains.halts_between(int(start), town)) for town, start in enumerate(nearest)]
        plan: list[Route] = []
        for town in sorted(range(self._towns), key=lambda town: -depth[town]):
            while self._missing[town] >= self._least[town] and len(plan) < self._problem.most_vehicles:
                self._mammographs = self._problem.rules.largest_vehicles(len(plan) + 1)[-1]
                if not self._open_route(town):
                    break
                while self._visit_a_near_town():
                    pass
                plan.append(self._close_route())
        return tuple(plan)

    def _open_route(self, town: int) -> bool:
        """Algorithm 11: start at the nearest depot, serve its own town if it waits, then ``town``."""
        chains, km = self._chains, self._chains.km[self._towns :, town]
        for start in np.argsort(km, kind="stable"):
            if not math.isfinite(km[start]) or self._vehicles_left[start] <= 0:
                continue
            self._start, self._stops, self._hours = self._towns + int(start), [], 0.0
            if chains.previous[self._start, town] < 0 and chains.previous[town, self._start] < 0:
                place = self._problem.depots[chains.depot_towards[start, town]]
                for own in np.flatnonzero(chains.towns == place):
                    self._visit(int(own))
            self._visit(town)
            if self._stops:
                self._vehicles_left[start] -= 1
                return True
        return False

    def _visit_a_near_town(self) -> bool:
        """Algorithm 10: go on to one of the nearest towns that wait."""
        last = self._stops[-1][0]
        km = self._chains.km[last, : self._towns]
        one_leg = (self._chains.previous[last, : self._towns] < 0) | self._problem.rules.stopovers
        waiting = np.flatnonzero((self._missing >= self._least) & np.isfinite(km) & one_leg)
        nearest = waiting[np.argsort(km[waiting], kind="stable")[: self._list_size]]
        return any(self._visit(int(town)) for town in self._random.permutation(nearest))

    def _visit(self, town: int) -> bool:
        """Do all that fits in a town, keeping the hours and the exams for the way home."""
        chains, rules = self._chains, self._problem.rules
        last = self._stops[-1][0] if self._stops else self._start
        hours = self._hours + chains.hours[last, town]
        if not math.isfinite(hours + chains.hours[town, self._start]):
            return False
        there, home = self._halts(last, town), self._halts(town, self._start)
        needed: Counter[int] = Counter()
        for halt, exams in there + home:
            needed[halt] += exams
        room = rules.exams_within(rules.hours - hours - chains.hours[town, self._start], self._mammographs)
        exams = int(min(self._missing[town], room - needed.total() - sum(done for _, done in self._stops)))
        # What is left must be worth another stop.
        if 0 < self._missing[town] - exams < self._least[town] <= self._missing[town] - self._least[town]:
            exams = int(self._missing[town] - self._least[town])
        if exams < self._least[town] or any(
            count and count > self._missing[halt] for halt, count in needed.items()
        ):
            return False
        self._hours = hours
        self._add([*there, (town, exams)])
        return True

    def _halts(self, origin: int, destination: int) -> list[tuple[int, int]]:
        halts = self._chains.halts_between(origin, destination)
        return [(halt, 0 if self._problem.rules.stopovers else int(self._least[halt])) for halt in halts]

    def _add(self, stops: list[tuple[int, int]]) -> None:
        self._stops += stops
        for town, exams in stops:
            if exams:
                self._missing[town] -= exams

    def _close_route(self) -> Route:
        chains = self._chains
        self._add(self._halts(self._stops[-1][0], self._start))
        return Route(
            depot=int(chains.depot_towards[self._start - self._towns, self._stops[0][0]]),
            mammographs=self._mammographs,
            towns=tuple(int(chains.halts[halt]) for halt, _ in self._stops),
            exams=tuple(exams for _, exams in self._stops),
        )

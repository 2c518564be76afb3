"""A first plan, made at once: each unit goes where it adds the most exams."""

from __future__ import annotations

import heapq
from collections.abc import Callable

import numpy as np

from ..arrays import Integers
from .allocation import allocate
from .problem import Plan, Problem


def greedy_plan(problem: Problem, start: Integers, out_of_time: Callable[[], bool]) -> Plan | None:
    """Return a plan with at least the ``start`` units, or None if this way finds none within the rules."""
    builder = _Builder(problem)
    for site in np.flatnonzero(start).tolist():
        builder.resize(site, int(start[site]))
    for for_guarantees in (True, False) if problem.has_guarantees else (False,):
        builder.for_guarantees = for_guarantees
        for site in np.flatnonzero(builder.units).tolist():
            builder.serve_others(site)
        builder.add_units(out_of_time)
    units = np.array(builder.units, dtype=np.int64)
    return (
        problem.completed(units, np.array(builder.exams, dtype=np.int64))
        if problem.whole_towns
        else allocate(problem, units)
    )


class _Builder:
    """Plain lists, since every step touches only a few entries."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.for_guarantees = False
        self.units = [0] * problem.site_count
        self.free = [0] * problem.site_count
        self.own = [0] * problem.site_count
        self.exams = [0] * len(problem.site)
        self.wanting: list[int] = problem.demand.tolist()
        self.region: list[int] = (
            [0] * problem.town_count if problem.region is None else problem.region.tolist()
        )
        self.owed: list[int] = [0] if problem.guaranteed is None else problem.guaranteed.tolist()
        self.towns_of: list[list[tuple[int, int]]] = [[] for _ in self.units]
        self.suppliers: list[list[tuple[int, int]]] = [[] for _ in self.wanting]
        # Towns with few sites in reach go first; whole towns pack better with the largest first.
        pairs, towns = problem.open_pairs, problem.town[problem.open_pairs]
        choices = np.bincount(towns, minlength=problem.town_count)
        pairs = pairs[
            np.argsort(-problem.demand[towns] if problem.whole_towns else choices[towns], kind="stable")
        ]
        for pair, site, town in zip(
            pairs.tolist(), problem.site[pairs].tolist(), problem.town[pairs].tolist(), strict=True
        ):
            self.towns_of[site].append((pair, town))

    def add_units(self, out_of_time: Callable[[], bool]) -> None:
        """Gains seldom rise, so only the site at the top of the heap is looked at again."""
        left = self.problem.units - sum(self.units)
        heap = [(-np.inf, 0, site) for site in np.flatnonzero(self.problem.useful > self.units).tolist()]
        while heap and left > 0 and not out_of_time():
            site = heapq.heappop(heap)[2]
            size = self._next_size(site)
            added = size - self.units[site]
            gain = self._gain(site, size) if added <= left and size <= self.problem.useful[site] else 0
            entry = (-gain / added, -int(self.problem.own_demand[site]), site)
            if gain <= 0:
                continue
            if not heap or entry <= heap[0]:
                self.resize(site, size)
                self.serve_others(site)
                left -= added
            heapq.heappush(heap, entry)

    def resize(self, site: int, size: int) -> None:
        """Grow a site, which takes over its own town from others as the host rule asks."""
        problem, own = self.problem, self._own_at(site, size)
        if own > self.own[site]:
            home = int(problem.home[site])
            self._receive(home, own - self.own[site])
            while self.wanting[home] < 0:
                pair, other = self.suppliers[home].pop()
                self.free[other] += self.exams[pair]
                self._receive(home, -self.exams[pair])
                self.exams[pair] = 0
        self.free[site] += self._spare_at(site, size) - self._spare_at(site, self.units[site])
        self.units[site], self.own[site] = size, own

    def serve_others(self, site: int) -> None:
        """Use up a site's free capacity."""
        for pair, town, exams in self._takers(site, self.free[site]):
            self.exams[pair] += exams
            self.free[site] -= exams
            self.suppliers[town].append((pair, site))
            self._receive(town, exams)

    def _receive(self, town: int, exams: int) -> None:
        self.wanting[town] -= exams
        self.owed[self.region[town]] -= exams

    def _takers(self, site: int, free: int) -> list[tuple[int, int, int]]:
        takers = []
        for pair, town in self.towns_of[site]:
            wanted = self.wanting[town]
            if not wanted or (self.for_guarantees and self.owed[self.region[town]] <= 0):
                continue
            exams = min(wanted, free)
            if exams == wanted or (exams and not self.problem.whole_towns):
                takers.append((pair, town, exams))
                free -= exams
        return takers

    def _gain(self, site: int, size: int) -> int:
        problem, home = self.problem, int(self.problem.home[site])
        own = self._own_at(site, size) - self.own[site]
        new = min(own, self.wanting[home]) if own else 0
        free = self.free[site] + self._spare_at(site, size) - self._spare_at(site, self.units[site])
        takers = [(town, exams) for _, town, exams in self._takers(site, free)]
        if problem.least_utilisation:
            load = (
                self._own_at(site, size)
                + self._spare_at(site, size)
                - free
                + sum(exams for _, exams in takers)
            )
            if new < own or (size > problem.exempt[site] and load < problem.least_load[site] * size):
                return 0
        if not self.for_guarantees:
            return new + sum(exams for _, exams in takers)
        by_region: dict[int, int] = {}
        for town, exams in [*takers, (home, new)]:
            by_region[self.region[town]] = by_region.get(self.region[town], 0) + exams
        return sum(min(exams, max(0, self.owed[region])) for region, exams in by_region.items())

    def _next_size(self, site: int) -> int:
        at_once = self.problem.host_rule == "full" or self.problem.whole_towns
        return max(self.units[site] + 1, int(self.problem.opening[site]) if at_once else 0)

    def _own_at(self, site: int, size: int) -> int:
        work, demand = int(self.problem.capacity[site]) * size, int(self.problem.own_demand[site])
        return demand if work >= demand else 0 if self.problem.whole_towns else work

    def _spare_at(self, site: int, size: int) -> int:
        return max(0, int(self.problem.capacity[site]) * size - int(self.problem.own_demand[site]))

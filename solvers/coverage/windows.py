"""Small parts of a plan that are solved again while the rest stands still."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from ..arrays import Floats, Integers, Mask, total_by
from .allocation import allocate
from .problem import Plan, Problem
from .search import Search

# How many offers of each kind are remembered, and how many of the best are tried together.
BOOK_SIZE, TRIED = 60, 3


@dataclass(frozen=True, eq=False)
class Window:
    """A problem of its own, whose plans fit into the whole plan as long as they keep to ``limit`` units.

    Its problem allows one unit more, to learn what that would be worth.
    """

    problem: Problem
    plan: Plan
    limit: int
    # Where its sites and pairs are in the whole problem.
    sites: Integers
    pairs: Integers


def cut_window(problem: Problem, plan: Plan, free: Mask) -> Window:
    """Free some sites. The sites around them keep their units but may serve other towns."""
    near = total_by(problem.town, free[problem.site], problem.town_count) > 0
    around = total_by(problem.site, near[problem.town], problem.site_count) > 0
    inside = free | (around & (problem.spare(plan.units) > 0))
    sites, pairs = np.flatnonzero(inside), np.flatnonzero(inside[problem.site])
    towns, town = np.unique(problem.town[pairs], return_inverse=True)
    outside = np.where(inside[problem.site], 0, plan.exams)
    settled = problem.received(outside)
    numbers = np.full(problem.town_count + 1, -1)
    numbers[towns] = np.arange(len(towns))
    limit = problem.units - int(plan.units[~inside].sum())
    part = replace(
        problem,
        demand=(problem.demand - settled)[towns],
        capacity=problem.capacity[sites],
        least=np.where(free, problem.least, plan.units)[sites],
        most=np.where(free, problem.most, plan.units)[sites],
        home=numbers[problem.home[sites]],
        site=np.searchsorted(sites, problem.site[pairs]),
        town=town,
        km=problem.km[pairs],
        units=limit + 1,
        kept=problem.exempt[sites],
        region=None if problem.region is None else problem.region[towns],
        guaranteed=None if problem.guaranteed is None else problem.region_shortfall(settled),
        present=None if problem.present is None else problem.present[sites],
        km_cap=max(0.0, problem.km_cap - float((outside * problem.km).sum())),
    )
    return Window(part, part.plan(plan.units[sites], plan.exams[pairs]), limit, sites, pairs)


class Map:
    """Finds the sites near a place, by the trips that the problem allows."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        # Whole towns can be packed anew even where no unit can change.
        self.movable = np.flatnonzero(problem.useful > (0 if problem.whole_towns else problem.fewest))
        usable = problem.useful[problem.site] > 0
        ends = (problem.site[usable], problem.site_count + problem.town[usable])
        size = problem.site_count + problem.town_count
        graph = sparse.csr_matrix((problem.km[usable] + 1e-3, ends), shape=(size, size))
        self._graph: Any = graph + graph.T
        self._horizon = 8 * (float(problem.km.max(initial=0)) + 1e-3)

    def pick(self, size: int, wanting: Floats | None, rng: np.random.Generator, *, centres: int = 1) -> Mask:
        """Return about so many movable sites around random centres: towns, by ``wanting``, or else sites."""
        free = np.zeros(self.problem.site_count, dtype=bool)
        if size >= len(self.movable):
            free[self.movable] = True
            return free
        while (missing := size - int(free.sum())) > size // 5:
            if wanting is not None and wanting.any():
                centre = self.problem.site_count + rng.choice(len(wanting), p=wanting / wanting.sum())
                wanting = None
            else:
                centre = rng.choice(self.movable[~free[self.movable]])
            away = dijkstra(self._graph, indices=centre, limit=self._horizon)[self.movable]
            away = np.where(free[self.movable], np.inf, away * rng.uniform(1, 1.3, len(away)))
            nearest = np.argsort(away, kind="stable")[: min(missing, -(-size // centres))]
            free[self.movable[nearest[np.isfinite(away[nearest])]]] = True
        return free


@dataclass(frozen=True, eq=False)
class _Change:
    window: Window
    plan: Plan

    @property
    def gain(self) -> tuple[float, ...]:
        return tuple(new - old for new, old in zip(self.plan.rank, self.window.plan.rank, strict=True))

    @property
    def sites(self) -> Integers:
        """The sites whose units it changes."""
        return self.window.sites[np.flatnonzero(self.plan.units != self.window.plan.units)]

    def still_fits(self, whole: Plan) -> bool:
        changed = self.plan.units != self.window.plan.units
        return bool(np.array_equal(whole.units[self.sites], self.window.plan.units[changed]))


class Exchange:
    """Puts the windows' plans into the search, and moves units from windows that miss them least."""

    def __init__(self, search: Search) -> None:
        self.search = search
        self._takers: list[_Change] = []
        self._givers: list[_Change] = []

    def submit(self, window: Window, plans: list[Plan]) -> None:
        """Use what a window found."""
        changes = [_Change(window, window.problem.trimmed(plan)) for plan in plans]
        within = [change for change in changes if change.plan.units.sum() <= window.limit]
        depth = self.search.stage + 1
        with self.search.lock:
            best = max(within, key=lambda change: change.gain, default=None)
            if best is not None and best.gain[:depth] >= (0,) * depth:
                self._apply([best])
            for change in changes:
                if change.plan.units.sum() > window.limit:
                    self._takers.append(change)
                elif change is not best and change.plan.units.sum() < window.plan.units.sum():
                    self._givers.append(change)
            self._trade()

    def _trade(self) -> None:
        plan, depth = self.search.plan, self.search.stage + 1
        for book in (self._takers, self._givers):
            fitting = [change for change in book if plan is not None and change.still_fits(plan)]
            book[:] = sorted(fitting, key=lambda change: change.gain, reverse=True)[:BOOK_SIZE]
        for taker in self._takers[:TRIED]:
            for giver in self._givers[:TRIED]:
                gain = tuple(np.add(taker.gain, giver.gain).round(6))
                if gain[:depth] > (0,) * depth and not np.intersect1d(taker.sites, giver.sites).size:
                    self._apply([taker, giver])
                    self._takers.remove(taker)
                    self._givers.remove(giver)
                    return

    def _apply(self, changes: list[_Change]) -> None:
        """The whole plan may have changed since a window was cut, so the result is checked."""
        problem, plan = self.search.problem, self.search.plan
        if plan is None:
            return
        units, exams = plan.units.copy(), plan.exams.copy()
        for change in changes:
            units[change.window.sites] += change.plan.units - change.window.plan.units
            exams[change.window.pairs] += change.plan.exams - change.window.plan.exams
        merged = problem.completed(units, exams)
        # A gain in one window may let capacity flow to towns beyond it.
        if not problem.whole_towns and (merged is None or merged.objective > plan.objective):
            merged = allocate(problem, units)
        self.search.offer(merged)

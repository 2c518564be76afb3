"""The p-median without capacity: swaps, a Lagrangian bound, then a tree or the integer model."""

from __future__ import annotations

import heapq
import itertools
import math
from dataclasses import replace

import numpy as np

from ..arrays import Floats, Mask
from .model import MedianModel
from .prices import Relaxation, opening_prices, raise_prices
from .problem import Plan, Problem
from .record import TOLERANCE, Record
from .swaps import descend, shake

_SWAPS_BETWEEN_CLOCK_CHECKS = 20
_SHAKES_A_ROUND = 20
_PACES = (2.0, 2.0, 1.0, 1.0, 0.5, 0.5, 0.25, 0.25, 0.1, 0.1, 0.05, 0.02)
_NODES_BEFORE_THE_MODEL = 100
_MOST_TRIPS_IN_THE_MODEL = 100_000
_MOST_BYTES_IN_THE_TREE = 300e6
# With so few sites to choose, the tree is shallow and beats the integer model.
_FEW_UNITS = 20


def solve_uncapacitated(problem: Problem, record: Record[Plan]) -> None:
    """Improve the record's plan and bound until they meet or its budget ends."""
    search = _Search(problem, record)
    search.descend_from(problem.kept > 0 if record.plan is None else record.plan.units > 0)
    root = search.bound()
    if not record.over():
        search.shake_up()
    tree = _Tree(search, root)
    tree.grow(_NODES_BEFORE_THE_MODEL)

    def prove() -> None:
        core = _core(problem, root, search.target * (1 + TOLERANCE))
        use_model = record.plan is None or core is None or core.new_units > _FEW_UNITS
        if use_model and core is not None and len(core.cost) <= _MOST_TRIPS_IN_THE_MODEL:
            plan, bound = MedianModel(core).solve(record.budget, record.plan, stop=record.over)
            if plan is not None:
                search.descend_from(plan.units > 0)
            record.prove(bound)
        else:
            tree.grow(record.budget.iterations)

    record.race(prove, search.shake_up)


class _Search:
    """Finds plans."""

    def __init__(self, problem: Problem, record: Record[Plan]) -> None:
        self.problem, self.record = problem, record
        self._random = np.random.default_rng(record.budget.seed)
        self._current, self._current_cost = problem.kept > 0, math.inf

    @property
    def target(self) -> float:
        return min(self.record.cost, self.problem.ceiling)

    @property
    def cutoff(self) -> float:
        return min(self.record.cutoff, self.problem.ceiling)

    def descend_from(self, is_open: Mask) -> float:
        """Swap sites in place down to a local optimum, offer it, and return its cost."""
        cost, done = descend(self.problem, is_open, _SWAPS_BETWEEN_CLOCK_CHECKS)
        while not done and not self.record.over():
            cost, done = descend(self.problem, is_open, _SWAPS_BETWEEN_CLOCK_CHECKS)
        if cost < self.target * (1 - TOLERANCE) and (plan := self.problem.nearest_plan(is_open)):
            self.record.offer(plan, plan.cost)
            self._current, self._current_cost = is_open, cost
        return cost

    def shake_up(self) -> None:
        """Do one round of iterated local search, which may drift a little above the best plan."""
        for _ in range(_SHAKES_A_ROUND):
            if self.record.over():
                return
            is_open = shake(self.problem, self._current, self._random)
            cost = self.descend_from(is_open)
            drift = 0.01 * self.target / max(self.problem.units, 1) * self._random.exponential()
            if cost <= self._current_cost + drift:
                self._current, self._current_cost = is_open, cost

    def bound(self) -> Relaxation:
        """Raise the Lagrangian bound, and descend from the sites that it opens on the way."""
        prices = opening_prices(self.problem)
        for pace in _PACES:
            best = raise_prices(
                self.problem, prices, target=self.target, cutoff=self.cutoff, pace=pace, steps=120
            )
            prices = best.prices
            self.prove(best.bound)
            if self.record.over():
                break
            self.descend_from(best.units > 0)
        return best

    def prove(self, bound: float) -> None:
        self.record.prove(math.inf if bound >= self.problem.ceiling else bound)


def _core(problem: Problem, relaxation: Relaxation, cutoff: float) -> Problem | None:
    """Return the trips and forced sites of the plans that cost at most ``cutoff``, or None without any."""
    kept = np.maximum(problem.kept, relaxation.bound + relaxation.to_close > cutoff)
    core = replace(problem.only(relaxation.trip_bounds(problem) <= cutoff), kept=kept)
    # No town goes further than to a site that is sure to be open.
    sure = kept[core.site] > 0
    furthest = np.full(core.town_count, np.inf)
    np.minimum.at(furthest, core.town[sure], core.cost[sure])
    core = core.only((core.cost < furthest[core.town]) | (sure & (core.cost == furthest[core.town])))
    return None if core.strands_a_town else core


class _Tree:
    """Branch and bound on whether a site opens, lowest bound first."""

    def __init__(self, search: _Search, root: Relaxation) -> None:
        self._search = search
        self._order = itertools.count()
        self._waiting: list[tuple[float, int, Mask, Mask, Floats]] = []
        self._core = None if search.record.over() else _core(search.problem, root, search.cutoff)
        if self._core is not None:
            nowhere = np.zeros(self._core.site_count, dtype=bool)
            self._push(root.bound, self._core.kept > 0, nowhere, root.prices)

    def _push(self, bound: float, opened: Mask, closed: Mask, prices: Floats) -> None:
        heapq.heappush(self._waiting, (bound, next(self._order), opened, closed, prices))

    def grow(self, nodes: int | None) -> None:
        """Explore this many nodes, or all."""
        search, problem = self._search, self._search.problem
        most_waiting = _MOST_BYTES_IN_THE_TREE / (4 * problem.town_count + 2 * problem.site_count + 500)
        for _ in itertools.islice(itertools.count(), nodes):
            if search.record.over() or len(self._waiting) > most_waiting:
                return
            if self._core is not None and self._waiting:
                bound, _, opened, closed, prices = heapq.heappop(self._waiting)
                node = replace(
                    self._core.only(~closed[self._core.site]), kept=np.maximum(problem.kept, opened)
                )
                self._explore(node, bound, prices)
            search.prove(self._waiting[0][0] if self._waiting else math.inf)

    def _explore(self, node: Problem, bound: float, prices: Floats) -> None:
        search = self._search
        if node.strands_a_town:
            return
        usable = np.bincount(node.site, minlength=node.site_count) > 0
        undecided = usable & (node.kept == 0)
        if node.new_units == 0 or undecided.sum() <= node.new_units:
            search.descend_from((node.kept > 0) | (undecided & (node.new_units > 0)))
            return
        found = raise_prices(node, prices, target=search.target, cutoff=search.cutoff, pace=1.5, steps=60)
        if found.bound > search.cutoff:
            return
        if descend(search.problem, found.units > 0, 0)[0] < 1.01 * search.target:
            search.descend_from(found.units > 0)
        bound = max(bound, found.bound)
        opened = (node.kept > 0) | (found.bound + found.to_close > search.cutoff)
        closed = ~opened & (~usable | (found.bound + found.to_open > search.cutoff))
        undecided = ~opened & ~closed
        if np.maximum(node.kept, opened).sum() == node.units or not undecided.any():
            self._push(bound, opened, closed, found.prices)
            return
        branch = np.arange(node.site_count) == np.argmin(np.where(undecided, abs(found.average - 0.5), 1))
        self._push(bound, opened | branch, closed, found.prices)
        self._push(bound, opened, closed | branch, found.prices)

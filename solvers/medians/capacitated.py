"""The p-median with capacity: a search, a knapsack bound, and the integer model on what is left."""

from __future__ import annotations

import math
from dataclasses import replace

from ..arrays import Floats, Integers
from .knapsacks import Knapsacks
from .model import MedianModel
from .packing import Packing, pooled_plan, shortlist
from .prices import Relaxation, opening_prices, raise_prices
from .problem import Plan, Problem
from .record import TOLERANCE, Record

_MOST_TRIPS_IN_THE_MODEL = 40_000
_MOST_KNAPSACKS = 2_000_000
_ROUNDS_BEFORE_THE_MODEL = 4


def solve_capacitated(problem: Problem, capacity: Integers, record: Record[Plan]) -> None:
    """Improve the record's plan and bound until they meet or its budget ends."""
    if pooled := pooled_plan(problem, capacity):
        record.offer(pooled, pooled.cost)
    bounds = _Bounds(problem, capacity, record)
    bounds.climb(split=True, steps=400)
    if record.over():
        return
    search, helper = (Packing(problem, capacity, record, stream) for stream in (0, 1))
    search.guide(bounds.best.units, bounds.best.bound)
    search.anneal()

    def anneal() -> None:
        for _ in range(_ROUNDS_BEFORE_THE_MODEL):
            search.improve()

    def prove() -> None:
        # The integer model is of no use while the gap is wide.
        while record.plan is not None and record.cost > 1.3 * record.bound and bounds.climb_ridge():
            pass
        bounds.solve_model()
        while record.budget.iterations is None and not record.over():
            helper.improve()

    if not record.over():
        record.side_by_side(lambda: bounds.climb(split=problem.split, steps=1500), anneal)
        for packing in (search, helper):
            packing.guide(bounds.best.units, bounds.best.bound)
        record.race(prove, search.improve)


class _Bounds:
    """Proves."""

    def __init__(self, problem: Problem, capacity: Integers, record: Record[Plan]) -> None:
        self._problem, self._capacity, self._record = problem, capacity, record
        self._prices = opening_prices(problem)
        self._too_many_units = (problem.useful - problem.kept).sum() > _MOST_KNAPSACKS
        self.best: Relaxation

    def climb(self, *, split: bool, steps: int) -> None:
        """Raise the Lagrangian bound. That of split towns is quick, and a good start for whole ones."""
        if self._too_many_units:
            # Tiny units would need a knapsack for every count of them, and their capacity hardly binds.
            self.best = raise_prices(
                self._problem, self._prices, target=self._target, cutoff=self._target, pace=1.0, steps=100
            )
            self._prove(self.best.bound)
        else:
            self.best = self._climb(
                Knapsacks(replace(self._problem, split=split), self._capacity), self._prices, steps
            )
        self._prices = self.best.prices

    def climb_ridge(self) -> bool:
        """Climb again from a higher rent, and tell whether that paid."""
        if self._too_many_units:
            return False
        knapsacks, before = Knapsacks(self._problem, self._capacity), self.best.bound
        found = self._climb(knapsacks, knapsacks.dearer(self._prices), 1500)
        if found.bound > before:
            self.best, self._prices = found, found.prices
        return found.bound > 1.02 * before and not self._record.over()

    def _climb(self, knapsacks: Knapsacks, prices: Floats, steps: int) -> Relaxation:
        record = self._record
        budget = record.budget.share(record.budget.seconds / 5)

        def stop(bound: float) -> bool:
            self._prove(bound)
            return record.over() or budget.spent()

        found = knapsacks.raise_prices(prices, target=self._target, steps=steps, stop=stop)
        self._prove(found.bound)
        return found

    @property
    def _target(self) -> float:
        return min(self._record.cost, self._problem.ceiling)

    def _prove(self, bound: float) -> None:
        self._record.prove(math.inf if bound >= self._problem.ceiling else bound)

    def solve_model(self) -> None:
        """Solve the integer model on the trips that a better plan could make, widening it as needed."""
        problem, record = self._problem, self._record
        listed = max(4 * problem.site_count // max(problem.units, 1), 12)
        while not record.over():
            core = problem.only(self.best.trip_bounds(problem) <= self._target * (1 + TOLERANCE))
            if core.strands_a_town:
                record.prove(math.inf)
                return
            is_small = len(core.cost) <= (0.1 if problem.split else 0.4) * _MOST_TRIPS_IN_THE_MODEL
            short, elsewhere = shortlist(core, core.site_count if is_small else listed, record.plan)
            if len(short.cost) > _MOST_TRIPS_IN_THE_MODEL:
                return
            plan, bound = MedianModel(short, elsewhere).solve(record.budget, record.plan, stop=record.over)
            if plan is not None:
                record.offer(plan, plan.cost)
            record.prove(bound)
            if len(short.cost) == len(core.cost):
                return
            listed *= 2

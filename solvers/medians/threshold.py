"""Finds the lowest level, a radius or a number of units, at which a plan exists."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..budget import Budget
from .problem import Plan, Problem
from .record import Record, Reporter
from .solve import find_plan
from .swaps import descend

# Given a level and a budget, offers the record any plan it finds, and tells whether it proved there is none.
Attempt = Callable[[float, Budget], bool]


def lower_level(levels: Floats, attempt: Attempt, record: Record[Plan]) -> None:
    """Bisect with quick attempts, then spend the rest of the time just below the best plan.

    The record holds a plan, and its cost and bound are among the sorted ``levels``.
    """
    budget = record.budget

    def position(level: float) -> int:
        return int(np.searchsorted(levels, level))

    def settles(index: int, effort: Budget) -> bool:
        if attempt(float(levels[index]), effort):
            record.prove(float(levels[index + 1]))
        return not record.bound <= levels[index] < record.cost

    def bisect(low: int, high: int, *, upwards: bool) -> int:
        """Go past undecided levels in one direction, and return the lowest of them."""
        undecided = len(levels)
        while not record.over():
            low, high = max(low, position(record.bound)), min(high, position(record.cost))
            if low >= high:
                break
            middle = (low + high) // 2
            if not settles(middle, replace(budget.share(budget.seconds / 25), iterations=1)):
                undecided = min(undecided, middle)
                low, high = (middle + 1, high) if upwards else (low, middle)
                # Fine steps between undecided levels would teach little.
                if not upwards and levels[high] - levels[low] <= 0.002 * levels[high]:
                    break
        return undecided

    bisect(0, bisect(0, len(levels), upwards=True), upwards=False)
    while not record.over() and settles(position(record.cost) - 1, budget):
        pass


def least_radius(
    problem: Problem, length: Floats, budget: Budget, report: Reporter | None = None
) -> Record[Plan]:
    """Return the plan whose longest trip is the shortest found. ``length`` is that of each trip."""
    record: Record[Plan] = Record(budget, whole=False, report=report)

    def offer(plan: Plan) -> None:
        record.offer(plan, float(length[problem.trips_of(plan)].max(initial=0.0)))

    def attempt(radius: float, effort: Budget) -> bool:
        found = find_plan(problem.only(length <= radius), effort, record.plan)
        if found.plan is not None:
            offer(found.plan)
        return found.impossible

    first = find_plan(problem, budget)
    if first.plan is None:
        record.prove(np.inf if first.impossible else 0.0)
        return record
    offer(first.plan)
    if record.proven:
        return record
    record.prove(float(np.minimum.reduceat(length, problem.first[:-1]).max()))
    if problem.capacity is None:
        # A rough median cuts the range, and with it the largest covering problems.
        is_open = first.plan.units > 0
        descend(problem, is_open, problem.new_units)
        offer(problem.nearest_plan(is_open) or first.plan)
    lower_level(np.unique(length[length <= record.cost]), attempt, record)
    return record

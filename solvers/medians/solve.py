"""The p-median: any valid plan, and the cheapest."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..arrays import Integers, Mask
from ..budget import Budget
from .capacitated import solve_capacitated
from .cover import cover_of
from .covering import cover_with_fewest
from .model import MedianModel
from .packing import Packing, pooled_plan
from .prices import opening_prices
from .problem import Plan, Problem
from .record import ANY_COST, Record, Reporter
from .swaps import descend
from .uncapacitated import solve_uncapacitated

MOST_TRIPS_TO_PROVE = 100_000


def solve_median(
    problem: Problem, budget: Budget, *, start: Plan | None = None, report: Reporter | None = None
) -> Record[Plan]:
    """Return the cheapest plan found, with a bound. ``start`` is a valid plan."""
    record: Record[Plan] = Record(budget, whole=problem.whole_costs, report=report)
    if start is None:
        first = find_plan(problem, budget)
        if first.plan is None:
            record.prove(math.inf if first.impossible else 0.0)
            return record
        start = first.plan
    record.offer(start, start.cost)
    record.prove(float(problem.cost[problem.first[:-1]].sum()))
    if record.over():
        return record
    if problem.capacity is None:
        solve_uncapacitated(problem, record)
        return record
    if most_capacity(problem, problem.capacity) >= 2 * problem.demand.sum():
        _try_without_capacity(problem, start, record)
    if not record.over():
        solve_capacitated(problem, problem.capacity, record)
    return record


def _try_without_capacity(problem: Problem, start: Plan, record: Record[Plan]) -> None:
    """With ample capacity the far easier problem without it may give the answer, and it gives a bound."""
    free = replace(problem, capacity=None, split=False)
    relaxed: Record[Plan] = Record(record.budget.share(record.budget.seconds / 5), whole=free.whole_costs)
    if nearest := free.nearest_plan(start.units > 0):
        relaxed.offer(nearest, nearest.cost)
    solve_uncapacitated(free, relaxed)
    if relaxed.plan is not None and problem.obeyed_by(plan := problem.plan(free.trips_of(relaxed.plan))):
        record.offer(plan, plan.cost)
    record.prove(relaxed.bound)


def find_plan(problem: Problem, budget: Budget, near: Plan | None = None) -> Record[Plan]:
    """Stop at the first valid plan, or at the proof that there is none. ``near`` is a plan to repair."""
    record: Record[Plan] = Record(budget, whole=False, enough=ANY_COST)
    capacity = problem.capacity
    if problem.new_units < 0 or problem.strands_a_town:
        record.prove(math.inf)
    elif not problem.town_count:
        record.offer(problem.plan(np.zeros(0, np.int64)), 0.0)
    elif capacity is None:
        _find_cover(problem, record, near)
    elif most_capacity(problem, capacity) < problem.demand.sum():
        record.prove(math.inf)
    elif pooled := pooled_plan(problem, capacity):
        record.offer(pooled, pooled.cost)
    else:
        _find_packing(problem, capacity, record, near)
    return record


def most_capacity(problem: Problem, capacity: Integers) -> int:
    """Return the capacity of the kept units and of the others at the best sites."""
    order = np.argsort(-capacity, kind="stable")
    room = (problem.useful - problem.kept)[order]
    added = np.clip(problem.new_units - (np.cumsum(room) - room), 0, room)
    return int(problem.kept @ capacity + added @ capacity[order])


def _find_cover(problem: Problem, record: Record[Plan], near: Plan | None) -> None:
    is_open = problem.kept > 0
    # Where trips are plentiful a few sites reach everyone, and the covering search would be slow to set up.
    if near is None:
        descend(problem, is_open, min(problem.new_units, 30))
    if (plan := problem.nearest_plan(is_open)) is None:
        sites: Record[Mask] = Record(record.budget, whole=True, enough=problem.units)
        start = None if near is None else near.units > 0
        cover_with_fewest(cover_of(problem), sites, at_most=problem.units, start=start)
        if sites.bound > problem.units:
            record.prove(math.inf)
        elif sites.plan is not None and sites.cost <= problem.units:
            plan = problem.nearest_plan(sites.plan)
    if plan is not None:
        record.offer(plan, plan.cost)


def _find_packing(problem: Problem, capacity: Integers, record: Record[Plan], near: Plan | None) -> None:
    free = replace(problem, capacity=None, split=False)
    covered = find_plan(free, replace(record.budget.share(record.budget.seconds / 5), iterations=1), near)
    if covered.impossible:
        record.prove(math.inf)
        return
    search = Packing(problem, capacity, record)
    if near is not None:
        search.guide_near(near)
    else:
        units = problem.kept if covered.plan is None else covered.plan.units
        search.guide(units, float(opening_prices(problem).sum()))

    def prove() -> None:
        if len(problem.cost) <= MOST_TRIPS_TO_PROVE:
            plan, bound = MedianModel(problem).count_units().solve(record.budget, stop=record.over)
            if plan is not None:
                record.offer(plan, plan.cost)
            elif bound > problem.units + 0.01:
                record.prove(math.inf)

    search.anneal()
    record.race(prove, search.anneal)

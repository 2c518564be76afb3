"""The fewest units that serve everyone, or a number of exams."""

from __future__ import annotations

import itertools
import math
from dataclasses import replace

import numpy as np

from ...interface.errors import TimeLimitError
from ..arrays import Integers, Mask
from ..budget import Budget
from .cover import cover_of
from .covering import cover_with_fewest
from .model import MedianModel
from .packing import LARGE, Packing, pooled_plan
from .problem import Plan, Problem
from .record import ANY_COST, Record, Reporter
from .solve import MOST_TRIPS_TO_PROVE, find_plan
from .stages import serve_most
from .threshold import lower_level

_UNLIMITED = 2**31 - 1


def fewest_units(
    problem: Problem, budget: Budget, *, exams: int | None = None, report: Reporter | None = None
) -> Record[Plan]:
    """Return the plan with the fewest units found, whatever ``problem.units`` says.

    It serves every town, or at least so many ``exams``, in which case it leaves towns out.
    """
    record: Record[Plan] = Record(budget, whole=True, report=report)
    problem = replace(problem, units=_UNLIMITED)
    problem = replace(problem, units=int(problem.useful.sum()))
    if exams is not None and exams >= problem.demand.sum():
        exams = None
    if problem.capacity is None:
        _without_capacity(problem, exams, record, report)
    elif exams is None:
        _for_every_town(problem, problem.capacity, record)
    else:
        _by_coverage(problem, problem.capacity, exams, record)
    return record


def _without_capacity(
    problem: Problem, exams: int | None, record: Record[Plan], report: Reporter | None
) -> None:
    sites: Record[Mask] = Record(record.budget, whole=True, report=report)
    if exams is None:
        cover_with_fewest(cover_of(problem), sites)
    else:
        cover = cover_of(problem, by_demand=True)
        cover_with_fewest(cover, sites, may_miss=float(problem.demand.sum() - exams))
    if sites.plan is not None:
        _offer(record, problem.plan(problem.nearest_trips(sites.plan)))
    record.prove(sites.bound)


def _offer(record: Record[Plan], plan: Plan | None) -> None:
    if plan is not None:
        record.offer(plan, int(plan.units.sum()))


def _units_by_capacity(problem: Problem, capacity: Integers, exams: int) -> int:
    """Return the fewest units whose capacity adds up to these exams, distances aside."""
    short = max(exams - int(problem.kept @ capacity), 0)
    return int(problem.kept.sum()) - (-short // int(capacity.max(initial=1)))


def _for_every_town(problem: Problem, capacity: Integers, record: Record[Plan]) -> None:
    """Take units away from the best plan and repair it, while the integer model proves a bound."""
    budget = record.budget
    first = find_plan(problem, budget, None if problem.strands_a_town else problem.plan(problem.first[:-1]))
    if first.plan is None:
        record.prove(math.inf if first.impossible else 0.0)
        return
    _offer(record, first.plan)
    record.prove(_units_by_capacity(problem, capacity, int(problem.demand.sum())))
    if record.proven:
        return
    sites: Record[Mask] = Record(replace(budget.share(budget.seconds / 10), iterations=1), whole=True)
    cover_with_fewest(cover_of(problem), sites)
    record.prove(sites.bound)
    streams = itertools.count()

    def improve() -> None:
        """Aim at the bound, keeping what is met on the way; in a small area, also at one unit fewer."""
        best, stream = record.plan, next(streams)
        if best is None or record.proven:
            return
        careful = stream % 2 and problem.town_count <= LARGE
        fewer = replace(problem, units=int(record.cost - 1 if careful else record.bound))
        found: Record[Plan] = Record(budget, whole=False, enough=ANY_COST)
        search = Packing(fewer, capacity, found, stream)
        search.guide_near(best)
        for _ in range(min(2 + stream, 7)):
            if not (record.over() or found.over()):
                search.anneal()
                _offer(record, found.plan or search.leanest)

    def prove() -> None:
        if len(problem.cost) <= MOST_TRIPS_TO_PROVE:
            plan, bound = MedianModel(problem).count_units().solve(budget, record.plan, stop=record.over)
            _offer(record, plan)
            record.prove(bound)

    _offer(record, pooled_plan(replace(problem, units=int(record.bound)), capacity))
    record.race(prove, improve)


def _by_coverage(problem: Problem, capacity: Integers, exams: int, record: Record[Plan]) -> None:
    """Ask maximum coverage whether so many units serve enough."""

    def attempt(units: float, effort: Budget) -> bool:
        try:
            plan, outcome = serve_most(replace(problem, units=int(units)), capacity, effort, enough=exams)
        except TimeLimitError:
            return False
        if outcome.plan.served >= exams:
            _offer(record, plan)
        return outcome.bound < exams

    if attempt(problem.units, record.budget):
        record.prove(math.inf)
    elif record.plan is not None:
        record.prove(_units_by_capacity(problem, capacity, exams))
        lower_level(np.arange(record.cost + 1), attempt, record)

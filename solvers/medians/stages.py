"""Plans that may leave towns out: the most demand for so many units, and then the least travel."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...interface.progress import Progress
from ..arrays import Integers, Mask
from ..budget import Budget
from ..coverage import problem as coverage
from ..coverage.solve import solve as solve_coverage
from .cover import cover_of
from .covering import cover_most
from .problem import Plan, Problem
from .record import Record, Reporter
from .solve import solve_median


def reach_most(
    problem: Problem, budget: Budget, *, start: Plan | None = None, report: Reporter | None = None
) -> tuple[Plan, Record[Mask]]:
    """Return the plan without capacity that reaches the most demand, and the record of what it misses."""
    total = float(problem.demand.sum())
    record: Record[Mask] = Record(
        budget, whole=True, report=report and (lambda missed, least: report(total - missed, total - least))
    )
    cover = cover_of(problem, by_demand=True)
    cover_most(cover, problem.units, record, None if start is None else start.units > 0)
    is_open = problem.kept > 0 if record.plan is None else record.plan
    return problem.plan(problem.nearest_trips(is_open)), record


def serve_most(
    problem: Problem,
    capacity: Integers,
    budget: Budget,
    *,
    enough: int | None = None,
    start: Plan | None = None,
) -> tuple[Plan, coverage.Outcome]:
    """Solve maximum coverage with capacity; costs must be person-km. With ``enough``, ignore travel."""
    same = coverage.Problem(
        demand=problem.demand,
        capacity=capacity,
        least=problem.kept,
        most=problem.useful,
        home=np.full(problem.site_count, -1),
        site=problem.site.astype(np.int64),
        town=problem.town.astype(np.int64),
        km=problem.cost / problem.demand[problem.town],
        units=problem.units,
        host_rule="none",
        whole_towns=not problem.split,
    )
    given = None
    if start is not None:
        exams = np.zeros(len(problem.cost), np.int64)
        exams[problem.trips_of(start)] = np.rint(start.share * problem.demand[start.town])
        given = same.plan(start.units, exams)
    quiet = replace(budget, progress=Progress())
    outcome = solve_coverage(
        same, quiet, start=given, travel_seconds=None if enough is None else 0, enough=enough
    )
    trips = np.flatnonzero(outcome.plan.exams)
    return problem.plan(trips, outcome.plan.exams[trips] / problem.demand[problem.town[trips]]), outcome


def shorten(problem: Problem, plan: Plan, budget: Budget) -> tuple[Plan, float]:
    """Return the cheapest plan found that serves the same towns, which ``plan`` serves in full.

    The bound on its cost holds for any plan that serves as much, so it is 0 if other towns are in reach.
    """
    served = np.bincount(plan.town, minlength=problem.town_count) > 0
    part = problem.of_towns(served)
    start = replace(plan, town=(np.cumsum(served) - 1).astype(np.int32)[plan.town])
    record = solve_median(part, budget, start=start)
    best = record.plan or start
    bound = record.bound if served[problem.town].all() else 0.0
    if problem.capacity is None:
        return problem.plan(problem.nearest_trips(best.units > 0)), bound
    return replace(best, town=np.flatnonzero(served).astype(np.int32)[best.town]), bound

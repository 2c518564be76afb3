"""Solve a coverage problem: the most exams, then the fewest moves, then the least travel."""

from __future__ import annotations

import math
import time
from dataclasses import replace

import numpy as np

from ...interface.errors import InfeasibleError, TimeLimitError
from ...interface.text import tr
from ..arrays import Integers, total_by
from ..budget import Budget
from .allocation import allocate
from .greedy import greedy_plan
from .methods import METHODS
from .problem import Outcome, Plan, Problem
from .search import Search, Stage

# Unless told otherwise, shortening travel ends after this long without a real gain: the greatest of some
# seconds, seconds for each site, and a share of the time that coverage took.
PATIENCE_SECONDS, PATIENCE_A_SITE, PATIENCE_SHARE = 0.4, 0.0008, 0.1
# The shares of the time that are kept for the later stages while coverage is not proven.
TRAVEL_SHARE = 0.12
MOVES_SHARE = 0.3
# Each tie between sites takes a flow to settle, after the time is up.
MOST_TIES = 20


def solve(
    problem: Problem,
    budget: Budget,
    *,
    method: str = "auto",
    start: Integers | Plan | None = None,
    travel_seconds: float | None = None,
    gap: float = 0.0,
    enough: int | None = None,
    threads: int = 2,
) -> Outcome:
    """Return the best plan found, which is never worse than a ``start`` that obeys the rules.

    ``start`` is a plan, or units for each site. The search for coverage ends early within ``gap`` of the
    bound, or once it is known whether ``enough`` exams can be served. ``travel_seconds`` of the budget go to
    choosing among sites for less travel: None is a short while, and 0 only allocates. With ``threads=1`` the
    work that would run side by side takes turns.
    """
    if not problem.allows(problem.fewest):
        raise no_plan()
    if not problem.whole_towns and np.array_equal(problem.fewest, problem.useful):
        return _only_placing(problem)
    given = _given_plan(problem, start)
    later = (
        []
        if problem.km_price
        else [Stage.MOVES] * (problem.present is not None) + [Stage.TRAVEL] * (travel_seconds != 0)
    )
    for_travel = min(travel_seconds / max(budget.seconds, 1e-9), 0.6) if travel_seconds else TRAVEL_SHARE
    for_travel *= Stage.TRAVEL in later
    share = (1 - for_travel) * (1 - MOVES_SHARE * (Stage.MOVES in later))
    first = replace(budget, seconds=share * budget.seconds, progress=budget.progress.part(0, share))
    search = Search(problem, Stage.COVERAGE, first, given, gap=gap, enough=enough)
    if method == "auto":
        search.offer(_first_plan(problem, given, start, budget))
    budget = _work(search, method, threads, budget)
    plan = search.plan
    if plan is None:
        raise no_plan() if search.is_infeasible else no_plan_in_time()
    plan = given if given is not None and given.beats(plan) else plan

    proofs = {}
    for position, stage in enumerate(later):
        seconds, patience = budget.remaining, math.inf
        if stage is Stage.MOVES:
            seconds = max(seconds - for_travel * budget.seconds, seconds / 2)
        elif travel_seconds:
            seconds = travel_seconds
        elif method != "exact" and budget.iterations is None:
            by_size = PATIENCE_A_SITE * np.count_nonzero(problem.useful)
            patience = max(PATIENCE_SECONDS, by_size, PATIENCE_SHARE * budget.elapsed)
        portion = budget.portion(seconds)
        ends = share + (1 - share) * np.array([position, position + 1]) / len(later)
        proofs[stage] = Search(
            problem, stage, replace(portion, progress=budget.progress.part(*ends)), plan, patience=patience
        )
        budget = _work(proofs[stage], "exact" if method == "exact" else "auto", threads, budget)
        found = proofs[stage].plan or plan
        if stage is Stage.TRAVEL and found.moved > plan.moved:
            del proofs[stage]  # More exams turned up at the cost of moves, which its model forbade.
        plan = found
    search.plan = plan = _without_spare_units(problem, _reallocated(problem, plan))
    return Outcome(
        plan,
        search.bound,
        round(-proofs[Stage.MOVES].bound) if Stage.MOVES in proofs else 0,
        abs(proofs[Stage.TRAVEL].bound) if Stage.TRAVEL in proofs else 0.0,
    )


def no_plan() -> InfeasibleError:
    """Return the error for a problem that is proven to have no plan."""
    return InfeasibleError(tr("No plan obeys all the rules."))


def no_plan_in_time() -> TimeLimitError:
    """Return the error for a search that ended with neither a plan nor a proof."""
    return TimeLimitError(tr("Time ran out before any plan was found: raise the time limit (--time-limit)."))


def _work(search: Search, method: str, threads: int, budget: Budget) -> Budget:
    """Run a stage. Return the overall budget, lengthened by any time that went into compiling."""
    allowed = search.budget.seconds
    if search.plan is None or not search.is_over():
        METHODS[method](search, threads)
    search.report(at_once=True)
    return replace(budget, seconds=budget.seconds + search.budget.seconds - allowed)


def _only_placing(problem: Problem) -> Outcome:
    plan = allocate(problem, problem.fewest)
    if plan is None:
        raise no_plan()
    return Outcome(plan, plan.objective, plan.moved, plan.person_km)


def _given_plan(problem: Problem, start: Integers | Plan | None) -> Plan | None:
    if start is None:
        return None
    if not problem.whole_towns:
        return allocate(problem, start.units if isinstance(start, Plan) else start)
    if isinstance(start, Plan) and len(start.exams) == len(problem.site):
        return problem.completed(start.units, start.exams)
    return None


def _first_plan(
    problem: Problem, given: Plan | None, start: Integers | Plan | None, budget: Budget
) -> Plan | None:
    """Return the best of a few greedy plans. They get a moment even when the time is already up."""
    deadline = time.monotonic() + max(budget.remaining, 0.5)
    seeds = [start.units if isinstance(start, Plan) else start, problem.present]
    starts = [np.clip(units, problem.fewest, problem.useful) for units in seeds if units is not None]
    starts = [units for units in starts if problem.allows(units)]
    best = given
    for units in starts if given is not None else [*starts, problem.fewest]:
        plan = greedy_plan(problem, units, lambda: time.monotonic() > deadline)
        best = plan if plan is not None and plan.beats(best) else best
    return best or greedy_plan(problem, problem.fewest, lambda: True)


def _reallocated(problem: Problem, plan: Plan) -> Plan:
    """Windows are allocated one at a time, so the whole may still be improved."""
    better = None if problem.whole_towns else allocate(problem, plan.units)
    return better if better is not None and better.beats(plan) else plan


def _without_spare_units(problem: Problem, plan: Plan) -> Plan:
    """Drop idle units, and those whose work other sites can take over from just as near."""
    plan = problem.trimmed(plan)
    is_open = plan.units[problem.site] > 0
    _, trip, equals = np.unique(
        [problem.town[is_open], problem.km[is_open]], axis=1, return_inverse=True, return_counts=True
    )
    tied = total_by(
        problem.site[is_open], plan.exams[is_open] * (equals[trip.ravel()] > 1), problem.site_count
    )
    last_unit = problem.load(plan.exams) - problem.capacity * (plan.units - 1)
    for site in np.flatnonzero(
        (plan.units > problem.fewest) & (tied >= last_unit) & (not problem.whole_towns)
    )[:MOST_TIES]:
        fewer = allocate(problem, plan.units - (np.arange(problem.site_count) == site))
        plan = problem.trimmed(fewer) if fewer is not None and fewer.beats(plan) else plan
    return plan

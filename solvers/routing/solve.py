"""Solves a routing problem by one of the methods, and says how good the plan is."""

from __future__ import annotations

import contextlib
import time
from dataclasses import dataclass, replace

from ...interface.errors import InputError
from ..budget import Budget
from .bounds import Bounds, find_bounds
from .constructive import construct
from .limits import check_vehicles
from .problem import Plan, Problem, exams_of
from .quantities import tidy
from .reach import Reach, find_reach

_TRIAL_SHARE, _TRIAL_SECONDS = 0.05, 2.0
_TRIAL_ROUNDS, _BRIEF_ROUNDS = 3, 2
# Finding chains looks at every leg from every origin and cannot be cut short. So many take a few seconds.
_MOST_TRIAL_STEPS = 400_000_000


@dataclass(frozen=True)
class Outcome:
    """A plan and what is known about it. ``optimal`` covers every aim, km included."""

    problem: Problem
    plan: Plan
    reach: Reach
    bounds: Bounds
    optimal: bool
    # A plan that stopovers allow and that serves more or needs fewer vehicles, if one was found.
    with_stopovers: Plan | None = None
    too_large_to_try_stopovers: bool = False


def solve(
    problem: Problem, budget: Budget, method: str = "auto", *, start: Plan = (), try_stopovers: bool = False
) -> Outcome:
    """Route the vehicles. With ``auto`` the plan is no worse than ``start``, which must be valid."""
    reach = find_reach(problem)
    bounds = find_bounds(problem, reach)
    check_vehicles(bounds.vehicles, problem.most_vehicles)
    try_stopovers = try_stopovers and not problem.rules.stopovers and problem.most_vehicles > 0
    trial_seconds = min(_TRIAL_SHARE * budget.seconds, _TRIAL_SECONDS) if try_stopovers else 0.0
    budget = replace(budget, seconds=budget.seconds - trial_seconds)

    if not bounds.served:
        plan, proven = start, True
    elif method == "constructive":
        plan, proven = construct(problem, reach, budget), False
    else:
        plan, proven = _search(problem, reach, bounds, budget, start)
    outcome = Outcome(problem, plan, reach, bounds, proven or _meets(problem, plan, bounds))
    if try_stopovers:
        trial = Budget(trial_seconds + budget.remaining, budget.seed, _TRIAL_ROUNDS)
        return _tried_with_stopovers(outcome, trial, method)
    return outcome


def solve_briefly(problem: Problem, sketch: Plan, budget: Budget) -> Plan:
    """Return a fair plan soon, from routes that were made for other demand and may break rules.

    It is empty if the problem is too large.
    """
    from .search import Search

    try:
        reach = find_reach(problem)
    except InputError:
        return ()
    bounds = find_bounds(problem, reach)
    if not bounds.served:
        return ()
    search = Search(problem, reach, bounds, replace(budget, iterations=_BRIEF_ROUNDS))
    search.adapt(sketch)
    search.run(recombines=False)
    return search.best


def _search(
    problem: Problem, reach: Reach, bounds: Bounds, budget: Budget, start: Plan, *, minds_km: bool = True
) -> tuple[Plan, bool]:
    # Imported here because numba takes long to load, and the constructive method has no use for it.
    started = time.monotonic()
    from .search import Search
    from .warming import prepare

    prepare(budget.progress)
    budget = replace(budget, started=budget.started + time.monotonic() - started)
    search = Search(problem, reach, bounds, budget, start, minds_km=minds_km)
    search.run()
    return tidy(problem, search.best), search.proven


def _meets(problem: Problem, plan: Plan, bounds: Bounds) -> bool:
    """Tell whether the bounds alone prove a plan best."""
    km, served = sum(map(problem.route_km, plan)), exams_of(plan)
    if served < bounds.servable:
        return served == bounds.served and km == 0 and not problem.rules.saves_vehicles
    return km <= bounds.km + 1e-9 and (len(plan) <= bounds.vehicles or not problem.rules.saves_vehicles)


def _tried_with_stopovers(outcome: Outcome, budget: Budget, method: str) -> Outcome:
    """Add what stopovers would gain, unless that is past a limit or would far outlast the budget."""
    problem = outcome.problem
    origins = len(outcome.reach.towns) + problem.ties_routes_to_depots * len(problem.open_depots)
    if origins * len(problem.legs.km) <= _MOST_TRIAL_STEPS:
        with contextlib.suppress(InputError):
            return replace(outcome, with_stopovers=_better_with_stopovers(outcome, budget, method))
    return replace(outcome, too_large_to_try_stopovers=True)


def _better_with_stopovers(outcome: Outcome, budget: Budget, method: str) -> Plan | None:
    problem, relaxed = outcome.problem, outcome.problem.with_stopovers()
    reach = find_reach(relaxed)
    bounds = find_bounds(relaxed, reach)
    aims = 2 if problem.rules.saves_vehicles else 1
    present = problem.rank(outcome.plan)[:aims]
    if (-bounds.served, bounds.vehicles)[:aims] >= present or not bounds.served:
        return None
    if method == "constructive":
        plan = construct(relaxed, reach, budget)
    else:
        plan, _ = _search(relaxed, reach, bounds, budget, outcome.plan, minds_km=False)
    # Without a stopover in it, a better plan shows only that this search had better luck.
    uses_them = any(0 in route.exams for route in plan)
    return plan if uses_them and problem.rank(plan)[:aims] < present else None

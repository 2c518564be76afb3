"""Solves a routing problem by one of the methods, and says how good the plan is."""

from __future__ import annotations

import time
from dataclasses import dataclass, replace

import numpy as np

from ...interface.errors import InputError
from ...interface.progress import Progress
from ...interface.text import tr
from ..budget import Budget
from .bounds import Bounds, find_bounds
from .constructive import construct
from .problem import Plan, Problem
from .quantities import tidy
from .reach import Reach, find_reach

MOST_TOWNS, MOST_VEHICLES = 3_000, 2_000
_TRIAL_SHARE, _TRIAL_SECONDS = 0.05, 2.0
_TRIAL_ROUNDS, _BRIEF_ROUNDS = 3, 2


@dataclass(frozen=True)
class Outcome:
    """A plan and what is known about it. ``optimal`` covers every aim, km included."""

    plan: Plan
    reach: Reach
    bounds: Bounds
    optimal: bool
    # A plan that stopovers allow and that serves more or needs fewer vehicles, if one was found.
    with_stopovers: Plan | None = None


def solve(
    problem: Problem, budget: Budget, method: str = "auto", *, start: Plan = (), try_stopovers: bool = False
) -> Outcome:
    """Route the vehicles. With ``auto`` the plan is no worse than ``start``, which must be valid."""
    reach = find_reach(problem)
    if len(reach.towns) > MOST_TOWNS:
        message = tr(
            "{towns} towns have exams to route, past the limit of {limit}: plan a part at a time.",
            towns=len(reach.towns),
            limit=MOST_TOWNS,
        )
        raise InputError(message)
    bounds = find_bounds(problem, reach)
    if min(bounds.vehicles, problem.most_vehicles) > MOST_VEHICLES:
        message = tr(
            "These exams need at least {vehicles} vehicles, past the limit of {limit}: check the hours of a "
            "vehicle (--hours) and the demand, or give a fleet (--fleet).",
            vehicles=bounds.vehicles,
            limit=MOST_VEHICLES,
        )
        raise InputError(message)
    try_stopovers = try_stopovers and not problem.rules.stopovers and problem.most_vehicles > 0
    trial_seconds = min(_TRIAL_SHARE * budget.seconds, _TRIAL_SECONDS) if try_stopovers else 0.0
    budget = replace(budget, seconds=budget.seconds - trial_seconds)

    if not bounds.served:
        plan, proven = start, True
    elif method == "constructive":
        plan, proven = construct(problem, reach, budget), False
    else:
        plan, proven = _search(problem, reach, bounds, budget, start)
    outcome = Outcome(plan, reach, bounds, proven or _meets(problem, plan, bounds))
    if try_stopovers:
        trial = Budget(trial_seconds + budget.remaining, budget.seed, _TRIAL_ROUNDS)
        outcome = replace(outcome, with_stopovers=_better_with_stopovers(problem, outcome, trial, method))
    return outcome


def solve_briefly(problem: Problem, sketch: Plan, budget: Budget) -> Plan:
    """Return a fair plan soon, from routes that were made for other demand and may break rules."""
    from .search import Search

    reach = find_reach(problem)
    bounds = find_bounds(problem, reach)
    if not bounds.served:
        return ()
    search = Search(problem, reach, bounds, replace(budget, iterations=_BRIEF_ROUNDS))
    search.adapt(sketch)
    search.run(recombines=False)
    return search.best


def warm_up(progress: Progress) -> float:
    """Compile the search, or load it from disk, and return the seconds that it took."""
    started = time.monotonic()
    # Imported here because numba takes long to load, and the constructive method has no use for it.
    from ...compiled import on_compiling
    from .search import Search

    one_town = Problem(
        np.ones(1, dtype=np.int64), np.zeros((1, 1)), np.zeros((1, 1)), np.zeros(1, dtype=np.int64)
    )
    reach = find_reach(one_town)
    with on_compiling(
        lambda: progress.log(tr("Preparing the route search, which is slow only the first time."))
    ):
        Search(one_town, reach, find_bounds(one_town, reach), Budget(0.0))
    return time.monotonic() - started


def _search(
    problem: Problem, reach: Reach, bounds: Bounds, budget: Budget, start: Plan, *, minds_km: bool = True
) -> tuple[Plan, bool]:
    budget = replace(budget, started=budget.started + warm_up(budget.progress))
    from .search import Search

    search = Search(problem, reach, bounds, budget, start, minds_km=minds_km)
    search.run()
    return tidy(problem, search.best), search.proven


def _meets(problem: Problem, plan: Plan, bounds: Bounds) -> bool:
    """Tell whether the bounds alone prove a plan best."""
    km = sum(map(problem.route_km, plan))
    served = int(problem.served(plan).sum())
    if served < bounds.servable:
        return served == bounds.served and km == 0 and not problem.rules.saves_vehicles
    return km <= bounds.km + 1e-9 and (len(plan) <= bounds.vehicles or not problem.rules.saves_vehicles)


def _better_with_stopovers(problem: Problem, outcome: Outcome, budget: Budget, method: str) -> Plan | None:
    relaxed = problem.with_stopovers()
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

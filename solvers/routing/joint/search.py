"""Alternates between proposing fixed plans and routing their remainders, and keeps the best pair."""

from __future__ import annotations

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from ...budget import Budget
from ...coverage import problem as coverage
from ...coverage.solve import solve as solve_coverage
from ..problem import Flags, Problem
from ..solve import solve_briefly
from .proposal import Pair, propose, remainder_of, serving

_WORKERS = 2
_STALLED_ROUNDS = 12
_WINDOW_TOWNS = 120
_PROPOSAL_SHARE, _TRAVEL_SHARE = 0.12, 0.1


def improve_together(problem: coverage.Problem, start: Pair, least_served: int, budget: Budget) -> Pair:
    """Return a pair no worse than ``start``, whose fixed units serve at least ``least_served``."""
    random, best = np.random.default_rng(budget.seed), start
    searching = budget.portion(budget.remaining * (1 - _TRAVEL_SHARE))
    rounds, stalled = 0, 0
    with ThreadPoolExecutor(_WORKERS) as executor:
        while best.routes and stalled < _STALLED_ROUNDS and not searching.spent(rounds):
            before = best
            tries = [
                executor.submit(
                    _try,
                    problem,
                    best,
                    least_served,
                    searching,
                    random.spawn(1)[0],
                    (rounds % 3, worker) == (1, 0),
                )
                for worker in range(_WORKERS)
            ]
            for pair in filter(None, (attempt.result() for attempt in tries)):
                best = pair if beats(pair, best) else best
            rounds, stalled = rounds + 1, stalled + 1 if best is before else 0
            budget.tick()
    return start if best is start else _with_less_travel(problem, best, budget)


def beats(pair: Pair, other: Pair) -> bool:
    """Tell whether a pair is better. It never is if it serves fewer exams, or enlarges a free fleet."""
    (unserved, *costs), (other_unserved, *other_costs) = (
        (int(each.unserved.sum()), *each.problem.rank(each.routes)[1:]) for each in (pair, other)
    )
    if pair.problem.rules.fleet is not None:
        return (unserved, costs) < (other_unserved, other_costs)
    return unserved <= other_unserved and (costs, unserved) < (other_costs, other_unserved)


def _try(
    problem: coverage.Problem,
    best: Pair,
    least_served: int,
    budget: Budget,
    random: np.random.Generator,
    bridging: bool,
) -> Pair | None:
    seed = int(random.integers(2**31))
    model_of, window = best, _window(best, random)
    if bridging and best.problem.rules.saves_vehicles and not best.problem.rules.stopovers:
        # Where stopovers would save a vehicle, a few exams left in those towns do the same.
        bridged = solve_briefly(best.problem.with_stopovers(), best.routes, Budget(budget.remaining, seed))
        if len(bridged) < len(best.routes):
            model_of = replace(best, routes=bridged)
    seconds = _PROPOSAL_SHARE * budget.seconds if budget.iterations is None else math.inf
    proposal = propose(problem, model_of, least_served, window, Budget(min(seconds, budget.remaining), seed))
    if proposal is None:
        return None
    fixed, sketch = proposal
    mobile = replace(best.problem, demand=remainder_of(problem, fixed))
    if np.array_equal(mobile.demand, best.problem.demand):
        return None
    return Pair(fixed, mobile, solve_briefly(mobile, sketch, Budget(budget.remaining, seed)))


def _window(pair: Pair, random: np.random.Generator) -> Flags:
    """Choose the towns around a few stops, and some others: a unit may have to come from far away."""
    problem: Problem = pair.problem
    towns = len(problem.demand)
    route = pair.routes[int(random.integers(len(pair.routes)))]
    centres = [route.towns[int(random.integers(len(route.towns)))], int(random.integers(towns))]
    nearness = np.minimum(problem.km[centres, :towns], problem.km[:towns, centres].T).min(axis=0)
    window = np.zeros(towns, dtype=bool)
    window[np.lexsort((random.random(towns), nearness))[:_WINDOW_TOWNS]] = True
    window[list(route.towns)] = True
    return window


def _with_less_travel(problem: coverage.Problem, pair: Pair, budget: Budget) -> Pair:
    """Move the fixed units for shorter trips, leaving the same remainder."""
    quiet = Budget(budget.remaining, budget.seed, budget.iterations)
    found = solve_coverage(serving(problem, pair.problem.demand), quiet, start=pair.fixed).plan
    fixed = problem.completed(found.units, found.exams)
    if (
        fixed is None
        or not fixed.beats(pair.fixed)
        or not np.array_equal(remainder_of(problem, fixed), pair.problem.demand)
    ):
        return pair
    return replace(pair, fixed=fixed)

"""Alternates between proposing fixed plans and routing their remainders, and keeps the best pair."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from ....interface.errors import TimeLimitError
from ...arrays import total_by
from ...budget import Budget
from ...coverage import problem as coverage
from ...coverage.solve import solve as solve_coverage
from ..solve import solve_briefly
from .proposal import Pair, Window, propose, remainder_of, serving

_STALLED_ROUNDS = 30
_FIRST_WINDOW, _SMALLEST_WINDOW, _WINDOW_STEP = 30, 8, 1.3
_BRIDGING_PERIOD = 8
_PROPOSAL_SECONDS, _PROPOSAL_SHARE, _TRAVEL_SHARE = 1.0, 0.02, 0.1


def improve_together(problem: coverage.Problem, start: Pair, least_served: int, budget: Budget) -> Pair:
    """Return a pair no worse than ``start``, whose fixed units serve at least ``least_served``."""
    searching, best = budget.portion(budget.remaining * (1 - _TRAVEL_SHARE)), start
    first, second = np.random.default_rng(budget.seed).spawn(2)
    workers = [
        _Worker(problem, least_served, searching, first, moves_units=False),
        _Worker(problem, least_served, searching, second, moves_units=True),
    ]
    rounds, stalled = 0, 0
    with ThreadPoolExecutor(len(workers)) as executor:
        while best.routes and stalled < _STALLED_ROUNDS and not searching.spent(rounds):
            before = best
            for attempt in [executor.submit(worker.vary, best, rounds) for worker in workers]:
                pair = attempt.result()
                best = pair if beats(pair, best) else best
            rounds, stalled = rounds + 1, stalled + 1 if best is before else 0
            budget.tick()
    return start if best is start else _with_less_travel(problem, best, budget)


def beats(pair: Pair, other: Pair) -> bool:
    """Tell whether a pair is better. It never is with fewer exams, or with worse routes of a free fleet."""
    (unserved, *costs), (other_unserved, *other_costs) = (
        (int(each.unserved.sum()), *each.problem.rank(each.routes)[1:]) for each in (pair, other)
    )
    if pair.problem.rules.fleet is not None:
        return (unserved, costs) < (other_unserved, other_costs)
    return unserved <= other_unserved and (costs, unserved) < (other_costs, other_unserved)


@dataclass
class _Worker:
    """Varies a pair within windows, which grow while their models are easy and shrink when they are not."""

    problem: coverage.Problem
    least_served: int
    budget: Budget
    generator: np.random.Generator
    moves_units: bool
    window_towns: float = _FIRST_WINDOW

    def vary(self, best: Pair, round_number: int) -> Pair:
        budget, rules, model_of = self.budget, best.problem.rules, best
        seed = int(self.generator.integers(2**31))
        may_bridge = rules.saves_vehicles and not rules.stopovers and not self.moves_units
        if may_bridge and round_number % _BRIDGING_PERIOD == 1:
            # Where stopovers would save a vehicle, a few exams left in those towns do the same.
            bridged = solve_briefly(
                best.problem.with_stopovers(), best.routes, Budget(budget.remaining, seed)
            )
            model_of = replace(best, routes=bridged) if 0 < len(bridged) < len(best.routes) else best

        seconds = budget.share(max(_PROPOSAL_SECONDS, _PROPOSAL_SHARE * budget.seconds)).seconds
        proposal = propose(
            self.problem, model_of, self.least_served, self._window(model_of), Budget(seconds, seed)
        )
        resized = self.window_towns * (_WINDOW_STEP if proposal.is_easy else 1 / _WINDOW_STEP**2)
        self.window_towns = max(_SMALLEST_WINDOW, min(resized, self.problem.town_count))
        if proposal.fixed is None:
            return best
        mobile = replace(best.problem, demand=remainder_of(self.problem, proposal.fixed))
        if np.array_equal(mobile.demand, best.problem.demand):
            return best
        return Pair(
            proposal.fixed, mobile, solve_briefly(mobile, proposal.sketch, Budget(budget.remaining, seed))
        )

    def _window(self, pair: Pair) -> Window:
        """Choose the towns around a stop and around any other town: a unit may have to come from afar."""
        problem, trips, generator = self.problem, pair.problem.trips, self.generator
        count, stops = problem.town_count, [town for route in pair.routes for town in route.towns]
        centres, each = np.array([[generator.choice(stops)], [generator.integers(count)]]), np.arange(count)
        nearness = np.minimum(trips.between(centres, each)[0], trips.between(each, centres)[0]).min(axis=0)
        towns = np.zeros(count, dtype=bool)
        towns[np.lexsort((generator.random(count), nearness))[: round(self.window_towns)]] = True
        in_reach = total_by(problem.site, towns[problem.town], problem.site_count) > 0
        sites = np.where(problem.home >= 0, towns[problem.home], in_reach)
        return Window(towns, sites & self.moves_units)


def _with_less_travel(problem: coverage.Problem, pair: Pair, budget: Budget) -> Pair:
    """Move the fixed units for shorter trips, leaving the same remainder."""
    quiet = Budget(budget.remaining, budget.seed, budget.iterations)
    try:
        found = solve_coverage(serving(problem, pair.problem.demand), quiet, start=pair.fixed).plan
    except TimeLimitError:
        return pair
    fixed = problem.completed(found.units, found.exams)
    if (
        fixed is None
        or not fixed.beats(pair.fixed)
        or not np.array_equal(remainder_of(problem, fixed), pair.problem.demand)
    ):
        return pair
    return replace(pair, fixed=fixed)

"""Simulated annealing of a placing, for any stage of the search."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers
from .allocation import allocate
from .live_flow import LiveFlow, empty_flow
from .problem import Plan, Problem
from .search import Stage
from .sites import site_table
from .walk import WALK, Walk, take_steps

STEPS_PER_KM = 1000
# The first heat, as a share of a unit's capacity and of a unit's person-km, and how much it then falls.
COVERAGE_HEAT = 0.03
TRAVEL_HEAT = 0.15
COOLING = 6.0
# While travel is shortened, an exam is worth between so many longest trips.
# The less it is, the more readily a run gives some up for a time.
EXAM_WORTH = (15, 1000)
# Compiled code cannot be stopped, so a run is cut into slices of about this long.
SLICE_SECONDS = 0.02
# A run may stop after any slice, so one that must be repeatable counts their steps instead.
REPEATABLE_SLICE = 512


@dataclass(frozen=True)
class Terms:
    """What one run prizes, in one currency."""

    exam: int
    km: float
    heat: float
    move: float
    served_first: bool = True


def choose_terms(
    problem: Problem, plan: Plan, stage: Stage, rng: np.random.Generator, *, strict: bool
) -> Terms:
    """Return the terms for a run. Where no one choice is right, runs differ at random.

    A ``strict`` run gives up no exams for shorter travel: a whole map would not win them all back.
    """
    working = problem.capacity[problem.useful > 0]
    unit_exams = min(
        float(np.median(working)) if len(working) else 1.0,
        2 * plan.served / max(1, plan.units.sum()) or math.inf,
    )
    longest = max(float(problem.km.max(initial=0)), 1e-3) * STEPS_PER_KM
    unit_km = max(plan.person_km * STEPS_PER_KM / max(1, plan.units.sum()), 1e-3 * unit_exams * longest)

    def between(low: float, high: float) -> float:
        return math.exp(rng.uniform(math.log(low), math.log(high)))

    if stage is Stage.TRAVEL:
        exam = round(longest * (EXAM_WORTH[1] if strict else between(*EXAM_WORTH)))
        return Terms(exam, STEPS_PER_KM, TRAVEL_HEAT * unit_km, 30 * unit_km)
    if stage is Stage.MOVES:
        heat = COVERAGE_HEAT * unit_exams * between(0.02, 1)
        return Terms(1, 0, heat, heat * between(1, 5))
    if problem.km_price or plan.person_km > 0.99 * problem.km_cap - 2 * longest / STEPS_PER_KM:
        # Under a cap that binds, an exam is worth at least the longest trip that is made.
        used = float(problem.km[plan.exams > 0].max(initial=0))
        worth_km = 1 / problem.km_price if problem.km_price else used * between(0.8, 8)
        exam = max(1, round(min(worth_km * STEPS_PER_KM, 1e4 * longest)))
        hottest = COVERAGE_HEAT * unit_exams * exam
        heat = between(min(hottest, TRAVEL_HEAT * unit_km), hottest * 1.001)
        return Terms(exam, STEPS_PER_KM, heat, 0, served_first=False)
    heat = COVERAGE_HEAT * unit_exams * between(0.6, 1.5)
    return Terms(1, 0, heat, heat / COOLING)


@dataclass(frozen=True)
class Effort:
    """How long a run lasts: it cools over so many steps, or over so many seconds if those end sooner."""

    steps: int
    seed: int = 0
    seconds: float = math.inf
    # Tells, from the exams of the run's best plan, whether to give up at once.
    stop: Callable[[float], bool] = lambda served: False

    def slices(self, heat: float, fall: float, ranks: Floats) -> Iterator[tuple[int, float, float, int]]:
        """Yield each slice's steps, first heat, cooling at each step, and seed (-1 to go on as before)."""
        started, done, size = time.monotonic(), 0, 32
        while not self.stop(ranks[1, 0]):
            before = time.monotonic()
            share = max(done / max(self.steps, 1), (before - started) / self.seconds)
            if share >= 1 or done >= self.steps:
                return
            size = min(size, self.steps - done)
            yield size, heat * fall**-share, fall ** (-1 / self.steps), -1 if done else self.seed
            done += size
            if self.seconds == math.inf:
                size = min(4 * size, REPEATABLE_SLICE)
            else:
                size = 4 * size if time.monotonic() - before < SLICE_SECONDS / 4 else max(8, 3 * size // 4)


def anneal(problem: Problem, start: Plan, limit: int, terms: Terms, effort: Effort) -> list[Plan]:
    """Return the best plans met with about ``limit`` units."""
    flow, walk = _prepare(problem, np.minimum(start.units, problem.useful), limit, terms)
    take_steps(flow, walk, problem.site_count, 0, 0.0, 1.0, -1)
    if len(walk.movable):
        for piece in effort.slices(terms.heat, COOLING, walk.best_ranks):
            take_steps(flow, walk, 0, *piece)
    placings = np.unique(walk.best_units[np.isfinite(walk.best_ranks[:, 0])], axis=0)
    plans = [allocate(problem, units) for units in placings]
    return [plan for plan in plans if plan is not None]


def _prepare(problem: Problem, units: Integers, limit: int, terms: Terms) -> tuple[LiveFlow, Walk]:
    count, has_duties = problem.site_count, problem.least_utilisation > 0
    profits = terms.exam - np.rint(problem.km[problem.open_pairs] * terms.km).astype(np.int64)
    tails, towns = problem.site[problem.open_pairs], problem.town[problem.open_pairs]
    bonus = 30 * terms.exam * has_duties
    if has_duties:
        tails, towns, profits = (
            np.concatenate([tails, tails + count]),
            np.tile(towns, 2),
            np.concatenate([profits, profits + bonus]),
        )
    first_town, worthwhile = count * (1 + has_duties), profits > 0
    flow = empty_flow(
        first_town + problem.town_count,
        tails[worthwhile],
        first_town + towns[worthwhile],
        profits[worthwhile],
    )
    flow.nodes["amount"][first_town:] = flow.nodes["slack"][first_town:] = problem.demand

    # Site s is node s. Under a least utilisation its required exams are a second node, with a bonus.
    sites = site_table(problem, "duty", first_town=first_town)
    sites["duty"] = count + np.arange(count) if has_duties else -1

    state = np.zeros(1, dtype=WALK)
    state["exam_worth"], state["duty_bonus"], state["move_cost"] = terms.exam, bonus, terms.move
    state["unit_cost"], state["unit_price"], state["unit_limit"] = 2.0**-10, -1, limit
    state["served_first"], state["must_cover_home"] = terms.served_first, problem.host_rule == "full"

    changes = np.zeros((count + 2, 2), dtype=np.int64)
    changes[:count] = np.stack([np.arange(count), units], axis=1)
    return flow, Walk(
        sites, state, problem.movable, changes, np.zeros((3, count), dtype=np.int64), np.full((3, 3), -np.inf)
    )

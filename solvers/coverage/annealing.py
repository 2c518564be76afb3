"""Simulated annealing of a placing, for any stage of the search."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from .allocation import allocate
from .live_flow import LiveFlow, empty_flow
from .problem import Integers, Plan, Problem, total_by
from .search import Stage
from .walk import SITE, WALK, Walk, take_steps

STEPS_PER_KM = 1000
# The first heat, as a share of a unit's capacity and of a unit's person-km, and how much it then falls.
COVERAGE_HEAT = 0.03
TRAVEL_HEAT = 0.15
COOLING = 6.0
# Compiled code cannot be stopped, so a run is cut into slices of about this many steps x arcs a site.
SLICE = 20_000


@dataclass(frozen=True)
class Terms:
    """What one run prizes, in one currency."""

    exam: int
    km: float
    heat: float
    move: float
    # What a unit is thought to add: a first guess of the price of units.
    unit: float
    served_first: bool = True


def choose_terms(problem: Problem, plan: Plan, stage: Stage, random: np.random.Generator) -> Terms:
    """Return the terms for a run. Where no one choice is right, runs differ at random."""
    working = problem.capacity[problem.useful > 0]
    unit_exams = min(
        float(np.median(working)) if len(working) else 1.0,
        2 * plan.served / max(1, plan.units.sum()) or math.inf,
    )
    longest = max(float(problem.km.max(initial=0)), 1e-3) * STEPS_PER_KM
    unit_km = max(plan.person_km * STEPS_PER_KM / max(1, plan.units.sum()), 1e-3 * unit_exams * longest)

    def between(low: float, high: float) -> float:
        return math.exp(random.uniform(math.log(low), math.log(high)))

    if stage is Stage.TRAVEL:
        exam = round(longest * between(3, 300))
        return Terms(exam, STEPS_PER_KM, TRAVEL_HEAT * unit_km, 30 * unit_km, unit_km / 2)
    if stage is Stage.MOVES:
        heat = COVERAGE_HEAT * unit_exams * between(0.02, 1)
        return Terms(1, 0, heat, heat * between(1, 5), 0)
    if problem.km_price or plan.person_km > 0.99 * problem.km_cap - 2 * longest / STEPS_PER_KM:
        # Under a cap that binds, an exam is worth at least the longest trip that is made.
        used = float(problem.km[plan.exams > 0].max(initial=0))
        worth_km = 1 / problem.km_price if problem.km_price else used * between(0.8, 8)
        exam = max(1, round(min(worth_km * STEPS_PER_KM, 1e4 * longest)))
        hottest = COVERAGE_HEAT * unit_exams * exam
        heat = between(min(hottest, TRAVEL_HEAT * unit_km), hottest * 1.001)
        return Terms(exam, STEPS_PER_KM, heat, 0, 0.3 * unit_exams * exam, served_first=False)
    heat = COVERAGE_HEAT * unit_exams * between(0.6, 1.5)
    return Terms(1, 0, heat, heat / COOLING, _least_work(problem, plan) + 0.05 * unit_exams)


def _least_work(problem: Problem, plan: Plan) -> float:
    """Return what the idlest units that could go are doing, which is about what a unit adds."""
    last_unit = total_by(problem.site, plan.exams, problem.site_count) - problem.capacity * (plan.units - 1)
    can_go = plan.units > problem.fewest
    return 0.8 * max(0.0, float(np.quantile(last_unit[can_go], 0.02))) if can_go.any() else 0.0


def slices(steps: int, heat: float, arcs_a_site: float) -> Iterator[tuple[int, float, float]]:
    """Cut a run into slices: their steps, their first heat and the cooling at each step."""
    cooling, size = COOLING ** (-1 / max(steps, 1)), max(10, int(SLICE / max(arcs_a_site, 10)))
    for done in range(0, steps, size):
        yield min(size, steps - done), heat * cooling**done, cooling


def anneal(
    problem: Problem, start: Plan, limit: int, terms: Terms, steps: int, seed: int, stop: Callable[[], bool]
) -> tuple[list[Plan], float]:
    """Return the best plans met with about ``limit`` units, and the last price of a unit."""
    flow, walk = _prepare(problem, np.minimum(start.units, problem.useful), limit, terms)
    take_steps(flow, walk, problem.site_count, 0, 0.0, 1.0, seed)
    if len(walk.movable):
        for number, piece in enumerate(
            slices(steps, terms.heat, len(problem.open_pairs) / len(walk.movable))
        ):
            if stop():
                break
            take_steps(flow, walk, 0, *piece, seed + number)
    placings = np.unique(walk.best_units[np.isfinite(walk.best_ranks[:, 0])], axis=0)
    plans = [allocate(problem, units) for units in placings]
    return [plan for plan in plans if plan is not None], float(walk.state["unit_price"][0])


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

    sites = np.zeros(count, dtype=SITE)
    sites["fewest"], sites["most"], sites["opening"] = problem.fewest, problem.useful, problem.opening
    sites["present"] = 0 if problem.present is None else problem.present
    sites["exempt"], sites["least_load"] = problem.exempt, problem.least_load
    sites["capacity"], sites["own_demand"] = problem.capacity, problem.own_demand
    sites["home"] = np.where(problem.own_pair >= 0, first_town + problem.home, -1)
    sites["duty"] = count + np.arange(count) if has_duties else -1

    state = np.zeros(1, dtype=WALK)
    state["exam_worth"], state["duty_bonus"], state["move_cost"] = terms.exam, bonus, terms.move
    state["unit_cost"], state["unit_price"], state["unit_limit"] = 2.0**-10, terms.unit, limit
    state["served_first"], state["must_cover_home"] = terms.served_first, problem.host_rule == "full"

    changes = np.zeros((count + 2, 2), dtype=np.int64)
    changes[:count] = np.stack([np.arange(count), units], axis=1)
    movable = np.flatnonzero(problem.useful > problem.fewest)
    return flow, Walk(
        sites, state, movable, changes, np.zeros((3, count), dtype=np.int64), np.full((3, 3), -np.inf)
    )

"""An order of purchase: plans that each hold every unit of the one before."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..coverage.problem import Outcome, Plan, Problem
from .curve import Curve
from .search import Search
from .steps import carried_over, grown, shrinking


def purchase_order(curve: Curve, anchors: list[Plan], search: Search) -> list[Plan]:
    """Return the order that serves the most along the curve, of those through one of the anchors.

    The first anchor is always tried, and the others while time is left.
    """
    orders = _orders_through(curve, anchors[0], search)
    for anchor in anchors[1:]:
        if search.budget.remaining > 0:
            orders += _orders_through(curve, anchor, search)
    counts = range(curve.first, curve.end()[0] + 1)
    order = max(
        orders, key=lambda plans: (sum(filter(None, served_by(plans, counts))), -plans[-1].units.sum())
    )
    if np.array_equal(order[0].units, curve.plan(curve.first).units):
        order[0] = curve.plan(curve.first)
    return _reassigned(curve.problem, order, search) if curve.problem.whole_towns else order


def _orders_through(curve: Curve, anchor: Plan, search: Search) -> list[list[Plan]]:
    """Order the anchor's units by dropping them, and by adding them. Go on to match the curve's end."""
    problem, (last, stop) = curve.problem, curve.end()
    most_units = curve.stops.units if stop in ("nothing_to_add", "target") else last
    onwards = _growing(
        problem, anchor, most_units, curve.plan(last).served if stop != "target" else curve.stops.served
    )
    orders = [[*shrinking(problem, anchor)][::-1] + onwards]

    start: Plan | None = curve.plan(curve.first)
    if start is not None and np.any(start.units > anchor.units):
        start = carried_over(problem, problem.fewest, np.zeros_like(anchor.exams))
    if start is not None and search.budget.remaining > 0:
        upwards = _growing(replace(problem, most=anchor.units), start, anchor.units.sum(), math.inf)
        orders.append([plan for plan in upwards if plan.units.sum() < anchor.units.sum()] + onwards)
    return orders


def served_by(order: list[Plan], counts: range) -> list[int | None]:
    """Return what an order serves at each count of units; None while it cannot yet obey the rules."""
    steps = np.searchsorted([plan.units.sum() for plan in order], counts, side="right")
    return [order[step - 1].served if step else None for step in steps]


def _growing(problem: Problem, plan: Plan, most_units: float, enough: float) -> list[Plan]:
    plans, limited = [plan], replace(problem, units=int(min(most_units, problem.units)))
    while plans[-1].served < enough and (larger := grown(limited, plans[-1])) is not None:
        plans.append(larger)
    return plans


def _reassigned(problem: Problem, order: list[Plan], search: Search) -> list[Plan]:
    """Let the solver assign whole towns anew in each placing, which the greedy steps never do."""

    def reassign(index: int, share: float, threads: int) -> Outcome | None:
        units = order[index].units
        fixed = replace(problem, least=units, most=units, units=int(units.sum()))
        return search.solve(fixed, share, start=order[index], travel_seconds=0, threads=threads)

    order = list(order)
    for wave in search.in_waves(range(len(order)), math.inf, reassign):
        for index, outcome in wave:
            if outcome is not None and outcome.plan.beats(order[index]):
                order[index] = outcome.plan
    for index in range(1, len(order)):
        inherited = carried_over(problem, order[index].units, order[index - 1].exams)
        if inherited is not None and inherited.beats(order[index]):
            order[index] = inherited
    most_so_far = np.maximum.accumulate([plan.served for plan in order])
    return [plan for plan, most in zip(order, most_so_far, strict=True) if plan.served == most]

"""An order of purchase: plans that each hold every unit of the one before."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..coverage.problem import Outcome, Plan, Problem
from .curve import Curve
from .search import Search
from .steps import carried_over, grown, shrinking


def purchase_order(curve: Curve, anchor: Plan, search: Search) -> list[Plan]:
    """Return nested plans that pass through ``anchor``, and go on to the end of the curve."""
    problem, within = curve.problem, replace(curve.problem, most=anchor.units)
    start: Plan | None = curve.plan(curve.first)
    if start is not None and np.any(start.units > anchor.units):
        start = carried_over(problem, problem.fewest, np.zeros_like(anchor.exams))
    orders = [[anchor]]
    if not problem.whole_towns:
        orders.append([anchor, *shrinking(problem, anchor)][::-1])
    if start is not None and (problem.whole_towns or search.budget.remaining > 0):
        upwards = _growing(within, start, anchor.units.sum())
        orders.append([*(plan for plan in upwards if plan.units.sum() < anchor.units.sum()), anchor])
    counts = range(curve.first, int(anchor.units.sum()))
    order = max(orders, key=lambda plans: (sum(filter(None, served_by(plans, counts))), len(plans)))
    order += _growing(problem, anchor, curve.end()[0])[1:]
    return _reassigned(problem, order, search) if problem.whole_towns else order


def served_by(order: list[Plan], counts: range) -> list[int | None]:
    """Return what an order serves at each count of units; None while it cannot yet obey the rules."""
    steps = np.searchsorted([plan.units.sum() for plan in order], counts, side="right")
    return [order[step - 1].served if step else None for step in steps]


def _growing(problem: Problem, plan: Plan, most_units: int) -> list[Plan]:
    plans, limited = [plan], replace(problem, units=int(most_units))
    while (larger := grown(limited, plans[-1])) is not None:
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

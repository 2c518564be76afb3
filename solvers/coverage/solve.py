"""Solve a coverage problem."""

from __future__ import annotations

import math

from ...interface.errors import InfeasibleError, TimeLimitError
from ...interface.text import tr
from .. import mip
from ..budget import Budget
from .formulation import Formulation
from .problem import Integers, Outcome, Problem


def solve(
    problem: Problem,
    budget: Budget,
    *,
    method: str = "auto",
    start: Integers | None = None,
    travel_seconds: float | None = None,
    gap: float = 0.0,
    enough: int | None = None,
    threads: int = 2,
) -> Outcome:
    """Return the best plan found."""
    form = Formulation(problem)
    solution = mip.solve(form.model, seconds=budget.remaining, absolute_gap=0.9, gap=gap)
    if solution.status == "infeasible":
        raise InfeasibleError(tr("No plan obeys all the rules."))
    plan = form.plan_of(solution) if solution.found else None
    if plan is None:
        raise TimeLimitError(tr("Time ran out before any plan was found: raise the time limit."))
    bound = solution.bound if problem.km_price else math.floor(solution.bound + 0.05)
    if problem.km_price or travel_seconds == 0:
        return Outcome(plan, bound)
    form.require_served(plan.served)
    form.model.cost = -form.travel_cost()
    solution = mip.solve(form.model, seconds=min(budget.remaining, 2), hint=form.values_of(plan))
    shorter = form.plan_of(solution) if solution.found else None
    return Outcome(shorter if shorter and shorter.beats(plan) else plan, bound, 0, max(0, -solution.bound))

"""The lane that proves: the linear bound, then ever larger pieces, and at last the whole model."""

from __future__ import annotations

import math
from collections.abc import Generator

import numpy as np

from .. import mip
from .apart import independent_regions, solve_apart
from .formulation import Formulation
from .pieces import PROVING, REPEATABLE_NODES, Pieces
from .search import Lane, Search, Stage

FIRST_PIECE_SITES = 32
PIECE_GROWTH = 2.3
# Under an iteration limit, nothing larger than this is solved in whole units: its time cannot be foreseen.
REPEATABLE_SITES = 80
# Regions are solved apart unless one of them has more than this share of the sites.
DOMINANT = 0.7
# A tight problem with no more sites than this is first tried whole, for so long.
SMALL_SITES = 250
FIRST_TRY_SECONDS = 6.0
SETTLED_RUNS = 15


def prove(search: Search, *, linear_only: bool = False) -> Lane:
    """Tighten the search's bound, and offer the plans that turn up on the way."""
    form = search.stage.formulate(search.problem, search.plan)
    relaxed = yield from _relax(search, form, for_plan=not linear_only)
    if linear_only:
        return
    if relaxed.status != "optimal":
        yield from _whole_model(search, form)
        return
    # A solver that starts from a poor plan wastes its time, and cannot be called back.
    if np.count_nonzero(search.problem.useful) > SMALL_SITES:
        yield from search.wait_for(lambda: search.runs > 0 or search.plan is None)
    elif _is_tight(search):
        yield from search.wait_for(lambda: search.idle_runs >= SETTLED_RUNS)
        _seek_better(search, search.seconds_for_solver(FIRST_TRY_SECONDS))
        yield
    pieces = Pieces(search, form, relaxed)
    regions, usable = independent_regions(pieces), search.problem.useful > 0
    largest, size = np.bincount(regions, usable).max(), float(FIRST_PIECE_SITES)
    while 1.5 * size < largest:
        if search.is_repeatable and size > REPEATABLE_SITES:
            return
        pieces.merge(pieces.grown(round(size)))
        yield from pieces.tighten()
        size *= PIECE_GROWTH
    if largest <= DOMINANT * usable.sum():
        pieces.merge(regions)
        yield from solve_apart(pieces)
    yield from _whole_model(search, form)


def solve_whole(
    search: Search,
    form: Formulation,
    seconds: float,
    *,
    nodes: int | None = None,
    gap: float = 0.0,
    proving: bool = False,
) -> bool:
    """Give the whole model to HiGHS. Tell whether it finished."""
    model, hint = form.model, None if search.plan is None else form.values_of(search.plan)
    if search.stage is Stage.COVERAGE and search.is_whole and math.isfinite(search.problem.km_cap):
        # A cap cuts the last exam in two, and the solver would not know that only whole ones count.
        model = model.copy()
        counted, exams = np.flatnonzero(model.cost), model.cost[model.cost != 0]
        model.cost[:] = 0
        total = model.add_variables(1, upper=search.problem.demand.sum(), integer=True, cost=1)
        model.add_row(np.append(counted, total), np.append(exams, -1), lower=0)
        hint = None if hint is None else np.append(hint, search.score)
    solution = mip.solve(
        model,
        seconds=seconds,
        hint=hint,
        gap=max(gap, search.gap),
        absolute_gap=0.9 if search.is_whole else 0.5 * search.tolerance,
        nodes=nodes,
        seed=search.budget.seed,
        stop=search.is_over,
        settings=PROVING if proving else None,
    )
    if solution.found:
        search.offer(form.plan_of(solution))
    search.tighten(solution.bound)
    search.is_infeasible |= solution.status == "infeasible" and search.plan is None
    return solution.status in ("optimal", "infeasible")


def _relax(search: Search, form: Formulation, *, for_plan: bool) -> Generator[None, None, mip.Solution]:
    relaxed = mip.solve(form.model, seconds=search.budget.remaining, relax=True, stop=search.is_over)
    search.is_infeasible |= relaxed.status == "infeasible" and search.plan is None
    if len(relaxed.duals):
        search.tighten(form.model.bound_from(relaxed.duals))
    if (
        for_plan
        and relaxed.found
        and np.allclose(relaxed.values[form.units], relaxed.whole(form.units), atol=1e-3)
    ):
        search.offer(form.plan_of(relaxed))
    yield
    return relaxed


def _is_tight(search: Search) -> bool:
    """Tell whether a better plan must fill nearly every unit, or serve nearly every town in reach."""
    problem = search.problem
    if (
        search.stage is not Stage.COVERAGE
        or not search.is_whole
        or search.plan is None
        or problem.km_cap < math.inf
    ):
        return False
    return bool(problem.plain_bound - search.score < problem.capacity.max() / 4)


def _seek_better(search: Search, seconds: float) -> bool:
    """Ask for one exam more than is served, from which the solver deduces much. Tell if it finished."""
    form, served = Formulation(search.problem), round(search.score)
    form.require_served(served + 1)
    solution = mip.solve(
        form.model,
        seconds=seconds,
        absolute_gap=0.9,
        nodes=REPEATABLE_NODES if search.is_repeatable else None,
        stop=search.is_over,
        settings=PROVING,
    )
    if solution.found:
        search.offer(form.plan_of(solution))
    search.tighten(max(served, solution.bound))
    return solution.status in ("optimal", "infeasible")


def _whole_model(search: Search, form: Formulation) -> Lane:
    if search.is_repeatable:
        solve_whole(search, form, search.budget.remaining, nodes=10 * REPEATABLE_NODES)
        return
    while search.budget.remaining > 0:
        seconds = search.seconds_for_solver(0.5)
        proving = (
            search.stage is Stage.COVERAGE and search.plan is not None and not search.problem.whole_towns
        )
        if (
            _seek_better(search, seconds)
            if _is_tight(search)
            else solve_whole(search, form, seconds, proving=proving)
        ):
            return
        yield

"""Places units so that every town is served with the least travel."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..interface.errors import InputError
from ..interface.progress import Progress
from ..interface.specs.pmedian import SPEC, PMedianOptions
from ..interface.text import tr
from ..solvers.arrays import Floats
from ..solvers.medians.solve import solve_median
from .core.job import job
from .core.result import Result
from .medians.case import Case, check, proof, read_case, reporter
from .medians.no_plan import plan_of
from .siting.reach import ROUNDING, Reach


@job(SPEC, PMedianOptions)
def pmedian(options: PMedianOptions, progress: Progress) -> Result:
    if options.soft_radius and options.radius is None:
        raise InputError(tr("A soft radius (--soft-radius) needs a radius (--radius)."))
    case = read_case(options, None if options.soft_radius else options.radius, progress)
    case = replace(case, weighted=not options.unweighted, every_town=True)
    _warn_of_empty_towns(case, options, progress)

    def excess_of(trips: Reach) -> Floats:
        beyond = case.length(trips) - (math.inf if options.radius is None else options.radius)
        return np.where(beyond > ROUNDING, beyond, 0.0)

    problem, rate = case.problem(options.units), 0.0
    if options.soft_radius:
        rate = _penalty_rate(case)
        problem = replace(problem, cost=problem.cost + rate * excess_of(case.trips))
    record = solve_median(
        problem, case.start_clock(options, progress.part(0.1, 1)), report=reporter(progress, case.cost_scale)
    )
    placing = case.placing(problem, plan_of(record, case, problem))

    beyond = excess_of(placing.trips)
    excess = math.fsum(case.shares(placing) * beyond)
    objective = case.travel_of(placing) + rate * excess
    check(record.bound * (1 - 1e-6) <= objective <= record.cost * (1 + 1e-6), "objective")
    summary = proof(objective, record.bound, record, scale=case.cost_scale)
    summary |= {
        "travel_status": summary["status"],
        "excess": excess,
        "penalty": rate * excess / case.cost_scale,
        "towns_beyond_radius": len(np.unique(placing.trips.town[beyond > 0])),
        "spare_units": options.units - int(placing.units.sum()),
    }
    if excess:
        towns = case.area.towns.describe(np.unique(placing.trips.town[beyond > 0]))
        progress.warn(tr("These towns travel beyond the radius: {towns}.", towns=towns))
    return case.result(placing, summary, {"excess": beyond} if options.soft_radius else None)


def _penalty_rate(case: Case) -> float:
    """Return what a km beyond a soft radius costs: Corrêa's alpha, or beta when trips are weighted."""
    longest = float(case.length(case.reach).max(initial=0.0))
    return longest * (int(case.area.demand.max()) if case.weighted else 1)


def _warn_of_empty_towns(case: Case, options: PMedianOptions, progress: Progress) -> None:
    empty = np.flatnonzero(case.area.demand == 0)
    if len(empty) and (options.unweighted or options.radius is not None):
        progress.warn(
            tr(
                "Every town is given a site, so these towns without demand also shape the plan: {towns}. "
                "Filter them out if they should not.",
                towns=case.area.towns.describe(empty),
            )
        )

"""What would make the regions' guarantees attainable."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .. import mip
from ..arrays import total_by
from .allocation import allocate
from .formulation import Formulation
from .problem import Problem


def fewest_units(problem: Problem, seconds: float) -> int | None:
    """Return the fewest units that were found to meet the guarantees."""
    form = Formulation(problem)
    form.model.cost[:] = 0
    form.model.cost[form.units] = -1
    solution = mip.solve(form.model, seconds=seconds, absolute_gap=0.9)
    return int(solution.whole(form.units).sum()) if solution.found else None


def greatest_share(problem: Problem, seconds: float) -> float:
    """Return the greatest share of its demand that every region was found to get at once."""
    if problem.region is None or problem.guaranteed is None:
        return 0.0
    form = Formulation(replace(problem, guaranteed=np.zeros_like(problem.guaranteed)))
    form.model.cost[:] = 0
    share = form.model.add_variables(1, upper=1, cost=1)
    demand = total_by(problem.region, problem.demand, len(problem.guaranteed))
    form.model.add_terms(form.region_rows, share, -demand)
    solution = mip.solve(form.model, seconds=seconds, absolute_gap=1e-3)
    if not solution.found:
        return 0.0
    owed = np.ceil(solution.objective * demand - 1e-6).astype(np.int64)
    if problem.whole_towns or allocate(replace(problem, guaranteed=owed), solution.whole(form.units)):
        return solution.objective
    # Exams are whole, so a region may get up to one fewer than its share.
    exams = np.floor(solution.objective * demand + 1e-6)
    return float(min(exams[demand > 0] / demand[demand > 0], default=1.0))

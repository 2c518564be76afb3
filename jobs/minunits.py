"""Finds the fewest units that serve everyone, or a share of the demand."""

from __future__ import annotations

from ..interface.progress import Progress
from ..interface.specs.minunits import SPEC, MinUnitsOptions
from ..solvers.coverage.methods import get_ready
from .core.job import job
from .core.result import Result
from .medians.case import read_case
from .medians.questions import fewest


@job(SPEC, MinUnitsOptions)
def minunits(options: MinUnitsOptions, progress: Progress) -> Result:
    case = read_case(options, options.radius, progress)
    if case.capacitated and options.target_share < 1:
        get_ready("auto", progress, whole_towns=not case.split)
    answer = fewest(case, options.target_share, case.start_clock(options, progress.part(0.1, 1)))
    return case.result(answer.placing, answer.summary)

"""Finds the fewest units that serve everyone, or a share of the demand."""

from __future__ import annotations

from ..interface.progress import Progress
from ..interface.specs.minunits import SPEC, MinUnitsOptions
from .core.job import job
from .core.result import Result
from .medians.case import read_case
from .medians.questions import fewest


@job(SPEC, MinUnitsOptions)
def minunits(options: MinUnitsOptions, progress: Progress) -> Result:
    case = read_case(options, options.radius, progress)
    answer = fewest(case, options.target_share, case.start_clock(options, progress.part(0.1, 1)))
    return case.result(answer.placing, answer.summary)

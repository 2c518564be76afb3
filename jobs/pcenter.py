"""Places units so that the longest trip is as short as possible."""

from __future__ import annotations

from dataclasses import replace

from ..interface.progress import Progress
from ..interface.specs.pcenter import SPEC, PCenterOptions
from .core.job import job
from .core.result import Result
from .medians.case import read_case
from .medians.questions import shortest_longest_trip


@job(SPEC, PCenterOptions)
def pcenter(options: PCenterOptions, progress: Progress) -> Result:
    case = replace(read_case(options, None, progress), weighted=not options.unweighted)
    budget = case.start_clock(options, progress.part(0.1, 1))
    answer = shortest_longest_trip(case, options.units, budget, both_ways=False)
    spare = options.units - int(answer.placing.units.sum())
    return case.result(answer.placing, {**answer.summary, "spare_units": spare})

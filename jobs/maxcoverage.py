"""Place fixed units for the most coverage."""

from __future__ import annotations

from ..geodata.places import read_towns
from ..interface.progress import Progress
from ..interface.specs.maxcoverage import SPEC, MaxCoverageOptions
from .core.job import job
from .core.result import Result
from .siting.coverage import make_case, read_coverage_area, remark
from .siting.reach import travel_within


@job(SPEC, MaxCoverageOptions)
def maxcoverage(options: MaxCoverageOptions, progress: Progress) -> Result:
    """Read the towns and the distances, and place the units."""
    area = read_coverage_area(options, read_towns(options, progress), progress)
    share = 0.1 if options.matrix is not None else 0.4
    travel = travel_within(options, area, progress.part(0.0, share), options.radius, options.radius_unit)
    case = make_case(options, area, travel)
    problem = case.problem(options.units)
    result = case.result(problem, case.solve(problem, progress.part(share, 1.0)))
    remark(area, options, result, progress)
    return result

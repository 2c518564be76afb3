"""Find what today's network serves with nothing moved."""

from __future__ import annotations

from dataclasses import replace

from ..geodata.places import read_towns
from ..interface.progress import Progress
from ..interface.siting import CoverageRulesOptions
from ..interface.specs.assess import SPEC, AssessOptions
from ..interface.text import tr
from .core.job import job
from .core.result import Result
from .siting.coverage import make_case, read_coverage_area
from .siting.reach import travel_within


@job(SPEC, AssessOptions)
def assess(options: AssessOptions, progress: Progress) -> Result:
    """Read the network and allocate the demand to it."""
    rules = options.convert(
        CoverageRulesOptions, keep_field=options.units_field, site_keep_field=options.site_units_field
    )
    area = read_coverage_area(rules, read_towns(options, progress), progress)
    today = area.kept
    # The matrix needs rows only for the sites that have units.
    in_use = replace(area, most=today)
    travel = travel_within(rules, in_use, progress.part(0.0, 0.5), rules.radius, rules.radius_unit)
    case = make_case(rules, area, travel)
    if not today.any():
        field = options.site_units_field or options.units_field
        progress.warn(tr("The field {field} holds no units, so nobody is served.", field=field))
    fixed = replace(case, area=in_use)
    problem = fixed.problem(int(today.sum()))
    # Any site could have had a unit, so a town that has none in reach is not blamed on the candidates.
    result = case.result(problem, fixed.solve(problem, progress.part(0.5, 1.0)))
    del result.layers["changes"], result.summary["spare_units"], result.summary["method"]
    return result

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
from .siting.coverage import Case, read_case


@job(SPEC, AssessOptions)
def assess(options: AssessOptions, progress: Progress) -> Result:
    """Read the network and allocate the demand to it."""
    rules = options.convert(
        CoverageRulesOptions, keep_field=options.units_field, site_keep_field=options.site_units_field
    )
    case = read_case(rules, read_towns(options, progress), progress.part(0.0, 0.5))
    if not case.area.existing.any():
        field = options.site_units_field or options.units_field
        progress.warn(tr("The field {field} holds no units, so nobody is served.", field=field))
    result = assess_case(case, progress.part(0.5, 1.0))
    return Result({name: layer for name, layer in result.layers.items() if name != "changes"}, result.summary)


def assess_case(case: Case, progress: Progress) -> Result:
    """Return what the case's existing units serve where they stand."""
    today = case.area.existing
    options = case.options.replace(
        dedicate=False, min_utilisation=0, min_region_coverage=0, fewest_moves=False, method="auto"
    )
    fixed = replace(case, options=options, area=replace(case.area, kept=today, most=today))
    problem = fixed.problem(int(today.sum()))
    # Any site could have had a unit, so a town that has none in reach is not blamed on the candidates.
    anywhere = replace(fixed, area=replace(fixed.area, most=today + 1))
    result = anywhere.result(problem, fixed.solve(problem, progress))
    return Result(
        result.layers, {k: v for k, v in result.summary.items() if k not in ("spare_units", "method")}
    )

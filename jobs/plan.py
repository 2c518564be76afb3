"""Plans a region: fixed units first, then mobile units for what they leave."""

from __future__ import annotations

import math
from typing import Any, cast

import pandas as pd

from ..geodata.places import read_towns
from ..interface.errors import InputError
from ..interface.options import SourceLike
from ..interface.progress import Progress
from ..interface.specs.plan import SPEC, PlanOptions
from ..interface.specs.straightmatrix import USUAL_FACTOR
from ..interface.text import tr
from ..solvers.budget import Budget
from ..solvers.routing.joint.proposal import remainder_of
from ..solvers.routing.solve import solve
from .core.job import job
from .core.result import Result
from .mobile.case import make_problem, read_rules, travel_cutoff_km
from .mobile.depots import Depots, read_depots
from .mobile.joint import plan_jointly
from .mobile.report import report
from .preparing import prepare_towns
from .siting.area import Area
from .siting.coverage import make_case, read_coverage_area, remark
from .siting.placing import ratio
from .siting.reach import cutoffs
from .straightmatrix import straightmatrix
from .travel import Travel, load_travel

_FIXED_SHARE_OF_TIME = 2 / 3


@job(SPEC, PlanOptions)
def plan(options: PlanOptions, progress: Progress) -> Result:
    """Read every input once, and chain ``maxcoverage`` and ``routemobile``."""
    _check_options(options)
    ready = prepare_towns(options, progress.part(0.0, 0.05), demand_field=options.demand_field)
    options = _settled(options.replace(towns=ready), progress)
    if options.state and options.matrix is None and options.roads is None:
        options = options.replace(matrix=_estimated_matrix(options, progress))
    towns = read_towns(options, progress)
    area = read_coverage_area(options, towns, progress)
    depots = read_depots(options, towns, progress)
    places = [*area.places, *depots.extra_places]
    travel = load_travel(options, places, progress.part(0.05, 0.2), **_longest_trips(options))

    progress.advance(0.2)
    return _search(options, area, depots, travel, progress.part(0.2, 1.0))


def _check_options(options: PlanOptions) -> None:
    """Refuse impossible rules before the slow work."""
    read_rules(options)
    if options.joint_loss and not options.joint:
        raise InputError(tr("A loss of coverage (--joint-loss) is only of use with --joint."))
    if options.joint and "constructive" in (options.method, options.route_method):
        raise InputError(tr("Joint planning (--joint) needs the automatic method for routes."))


def _search(options: PlanOptions, area: Area, depots: Depots, travel: Travel, progress: Progress) -> Result:
    in_turn = progress.part(0.0, 0.6) if options.joint else progress
    progress.log(tr("Placing the fixed units."))
    clock = Budget(options.time_limit * _FIXED_SHARE_OF_TIME)
    case = make_case(options.replace(time_limit=clock.seconds), area, travel)
    problem = case.problem(options.units)
    fixed = case.solve(problem, in_turn.part(0.0, 0.5))

    left = make_problem(options, area.towns, depots, remainder_of(problem, fixed.plan), travel)
    progress.log(tr("Routing mobile units to the {exams} exams left.", exams=left.demand.sum()))
    seconds = options.time_limit - min(clock.elapsed, clock.seconds)
    budget = Budget(seconds, options.seed, options.iterations, in_turn.part(0.5, 1.0))
    mobile = solve(left, budget, options.route_method, try_stopovers=True)

    comparison: dict[str, Any] = {}
    if options.joint:
        fixed, mobile, comparison = plan_jointly(options, problem, fixed, mobile, progress.part(0.6, 1.0))
    fixed_result = case.result(problem, fixed)
    remark(area, options, fixed_result, progress)
    return _joined(fixed_result, report(options, area.towns, depots, travel, mobile, progress), comparison)


def _settled(options: PlanOptions, progress: Progress) -> PlanOptions:
    """Give ``--method`` to the search that it names, and put to use the equipment that this run attached."""
    if options.method == "constructive":
        options = options.replace(method="auto", route_method="constructive")
    attached = options.equipment is not None or options.hospitals is not None
    if attached and options.depot_field is None and options.depots is None:
        progress.log(tr("Routes start in the towns with a hospital or a unit (the field infrastructure)."))
        options = options.replace(depot_field="infrastructure")
    if options.equipment is not None and options.site_layer is None:
        options = options.replace(existing_field=options.existing_field or "units")
        if options.keep_field is None:
            progress.warn(
                tr(
                    "Existing units are free to move. To keep them where they are, "
                    "set --keep-field to units, or to units_municipal."
                )
            )
    return options


def _estimated_matrix(options: PlanOptions, progress: Progress) -> pd.DataFrame:
    """Give a first look at a state without the download of its roads, which runs to gigabytes."""
    progress.warn(
        tr(
            "No roads or matrix were given, so distances are estimated as the straight line times {factor}. "
            "That misjudges rivers and places without roads: before deciding, "
            "run again with roads (--roads).",
            factor=USUAL_FACTOR,
        )
    )
    is_limited = options.radius_unit == "km" and not options.free_first_leg
    cutoff = _longest_trips(options)["cutoff_km"] if is_limited else None
    estimate = straightmatrix(
        towns=cast("SourceLike", options.towns), id_field=options.id_field, cutoff=cutoff or None
    )
    return estimate.layers["matrix"]


def _longest_trips(options: PlanOptions) -> dict[str, float | None]:
    """Return cutoffs that hold both the patients' trips and the vehicles' legs."""
    leg_km = travel_cutoff_km(options)
    if leg_km is None:
        # Unlike none, an infinite limit in minutes asks for the fastest trips and insists on their minutes.
        return cutoffs(math.inf, options.radius_unit)
    patients = cutoffs(options.radius, options.radius_unit)
    return {**patients, "cutoff_km": max(leg_km, patients.get("cutoff_km") or 0)}


def _joined(fixed: Result, mobile: Result, comparison: dict[str, Any]) -> Result:
    layers = {
        **fixed.layers,
        **mobile.layers,
        "towns": _with_mobile_service(fixed.layers["towns"], mobile.layers["towns"]),
    }
    total = fixed.summary["served"] + mobile.summary["served"]
    both_proven = fixed.summary["status"] == mobile.summary["status"] == "optimal"
    summary: dict[str, Any] = {
        **fixed.summary,
        **{f"mobile_{name}": value for name, value in mobile.summary.items()},
        "status": "optimal" if both_proven else "feasible",
        "fixed_status": fixed.summary["status"],
        "total_served": total,
        "total_coverage": total / fixed.summary["demand"] if fixed.summary["demand"] else 1.0,
        **comparison,
    }
    return Result(layers, summary)


def _with_mobile_service(fixed: pd.DataFrame, mobile: pd.DataFrame) -> pd.DataFrame:
    demand = (fixed["served"] + fixed["unserved"]).to_numpy()
    total = fixed["served"].to_numpy() + mobile["served"].to_numpy()
    return fixed.assign(
        mobile_served=mobile["served"].to_numpy(),
        mobile_reason=mobile["reason"].to_numpy(),
        total_served=total,
        total_coverage=ratio(total, demand, of_nothing=1.0),
    )

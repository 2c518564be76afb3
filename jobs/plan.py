"""Plans a region: fixed units first, then mobile units for what they leave."""

from __future__ import annotations

import time
from typing import Any, cast

import numpy as np
import pandas as pd

from ..geodata.places import read_towns
from ..interface.errors import InputError
from ..interface.options import SourceLike
from ..interface.progress import Progress
from ..interface.specs.plan import SPEC, PlanOptions
from ..interface.specs.straightmatrix import USUAL_FACTOR
from ..interface.text import tr
from ..solvers.budget import Budget
from .core.job import job
from .core.result import Result
from .mobile.case import read_rules, travel_cutoff_km
from .mobile.depots import Depots, read_depots
from .mobile.joint import plan_jointly
from .mobile.route import route
from .preparing import prepare_towns
from .siting.area import Area
from .siting.coverage import cover, read_coverage_area
from .siting.reach import cutoffs
from .straightmatrix import straightmatrix
from .travel import Travel, load_travel

_FIXED_SHARE_OF_TIME = 2 / 3


@job(SPEC, PlanOptions)
def plan(options: PlanOptions, progress: Progress) -> Result:
    """Read every input once, and chain ``maxcoverage`` and ``routemobile``."""
    read_rules(options)  # Refuses impossible rules before the slow work.
    if options.joint_loss and not options.joint:
        raise InputError(tr("A loss of coverage (--joint-loss) is only of use with --joint."))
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
    search = _plan_jointly if options.joint else _plan_in_turn
    return search(options, area, depots, travel, progress.part(0.2, 1.0))


def _plan_in_turn(
    options: PlanOptions, area: Area, depots: Depots, travel: Travel, progress: Progress
) -> Result:
    progress.log(tr("Placing the fixed units."))
    started = time.monotonic()
    fixed_seconds = options.time_limit * _FIXED_SHARE_OF_TIME
    fixed = cover(options.replace(time_limit=fixed_seconds), area, travel, progress.part(0.0, 0.5))

    unserved = fixed.layers["towns"]["unserved"].to_numpy(np.int64)
    progress.log(tr("Routing mobile units to the {exams} exams left.", exams=unserved.sum()))
    seconds = options.time_limit - min(time.monotonic() - started, fixed_seconds)
    budget = Budget(seconds, options.seed, options.iterations, progress.part(0.5, 1.0))
    return _joined(fixed, route(options, area.towns, depots, unserved, travel, budget, options.route_method))


def _plan_jointly(
    options: PlanOptions, area: Area, depots: Depots, travel: Travel, progress: Progress
) -> Result:
    fixed_seconds = options.time_limit * _FIXED_SHARE_OF_TIME
    fixed, mobile, comparison = plan_jointly(options, area, depots, travel, fixed_seconds, progress)
    result = _joined(fixed, mobile)
    return Result(result.layers, {**result.summary, **comparison})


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
    cutoff = _longest_trips(options).get("cutoff_km") if options.radius_unit == "km" else None
    estimate = straightmatrix(
        towns=cast("SourceLike", options.towns), id_field=options.id_field, cutoff=cutoff or None
    )
    return estimate.layers["matrix"]


def _longest_trips(options: PlanOptions) -> dict[str, float | None]:
    """Return cutoffs that hold both the patients' trips and the vehicles' legs."""
    leg_km = travel_cutoff_km(options)
    if leg_km is None:
        return {}
    patients = cutoffs(options.radius, options.radius_unit)
    return {**patients, "cutoff_km": max(leg_km, patients.get("cutoff_km") or 0)}


def _joined(fixed: Result, mobile: Result) -> Result:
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
    }
    return Result(layers, summary)


def _with_mobile_service(fixed: pd.DataFrame, mobile: pd.DataFrame) -> pd.DataFrame:
    demand = (fixed["served"] + fixed["unserved"]).to_numpy()
    total = fixed["served"].to_numpy() + mobile["served"].to_numpy()
    return fixed.assign(
        mobile_served=mobile["served"].to_numpy(),
        mobile_reason=mobile["reason"].to_numpy(),
        total_served=total,
        total_coverage=np.divide(total, demand, out=np.ones(len(total)), where=demand > 0),
    )

"""Plan the purchase of new units."""

from __future__ import annotations

import math
import time
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..geodata.places import read_towns
from ..interface.errors import InfeasibleError, InputError
from ..interface.progress import Progress
from ..interface.siting import CoverageRulesOptions
from ..interface.specs.investment import SPEC, InvestmentOptions
from ..interface.studies import STOPS
from ..interface.text import tr
from ..solvers.coverage.problem import Plan
from ..solvers.studies.curve import Curve, Stops
from ..solvers.studies.investing import Investing
from ..solvers.studies.order import served_by
from .core.job import job
from .core.result import Result
from .siting.area import NO_LIMIT
from .siting.coverage import Case, read_case
from .siting.infeasible import explain_no_plan
from .siting.layers import unserved_reasons
from .siting.placing import Placing
from .studies.parts import narrowed
from .studies.plans import (
    Checked,
    Entry,
    partial_result,
    some_towns,
    start_search,
    study_result,
    table,
    typed_frame,
)

LOG_SECONDS = 5.0
CURVE_TYPES = {
    **dict.fromkeys(("added", "spare_units", "gain"), "Int64"),
    "cost": "float64",
    **dict.fromkeys(("order_served", "order_loss"), "Int64"),
    "order_coverage": "float64",
}
PURCHASE_TYPES = {
    "order": "Int64",
    **dict.fromkeys(("site", "name"), "str"),
    **dict.fromkeys(("units", "gain", "served", "loss"), "Int64"),
    **dict.fromkeys(("coverage", "cost"), "float64"),
}


@job(SPEC, InvestmentOptions)
def investment(options: InvestmentOptions, progress: Progress) -> Result:
    """Read the inputs once, and find the curve and the order of purchase."""
    if options.budget is not None and options.unit_cost is None:
        raise InputError(tr("A budget needs the cost of a unit: give it (--unit-cost)."))
    rules = options.convert(CoverageRulesOptions)
    case = narrowed(read_case(rules, read_towns(options, progress), progress.part(0.0, 0.05)))
    if not case.area.kept.any():
        progress.log(tr("No units are kept, so the curve starts from none. Name today's with --keep-field."))
    stops, record = _stops(options, case), _Record(options, case, progress)
    limited = case.problem(int(min(stops.units, NO_LIMIT)))
    try:
        search = start_search(rules, progress.part(0.05, 0.95))
        study = Investing(replace(limited, units=NO_LIMIT), stops, search, record.keep)
    except InfeasibleError:
        raise explain_no_plan(limited, case.area, options.time_limit) from None
    order = study.run(options.show)

    curve, count = study.curve, study.shown(options.show)
    entries, frame = record.describe(curve, order)
    unreachable = _unreachable(case)
    summary = {
        "spare_units": frame["spare_units"].iloc[count - curve.first],
        "stop": _stop(options, case, curve),
        "kept_units": case.area.kept.sum(),
        "added_units": frame["added"].iloc[-1],
        "most_served": curve.ceiling,
        "largest_order_loss": frame["order_loss"].dropna().to_numpy().max(initial=0),
        "unreachable_towns": len(unreachable),
        "unreachable_demand": unreachable["demand"].sum(),
    }
    _remark(options, curve, count, summary, progress)
    tables = {"curve": frame, "purchases": record.purchases(curve, order), "unreachable": unreachable}
    shown = entries[count - curve.first]
    return study_result(
        tables, entries, shown, summary, progress, every_layer=options.all_layers, towns_as_points=True
    )


class _Record:
    """Verifies each plan when it first joins the curve, and offers the curve to a user who cancels."""

    def __init__(self, options: InvestmentOptions, case: Case, progress: Progress) -> None:
        self._options, self._case, self._progress = options, case, progress
        self._kept, self._demand = int(case.area.kept.sum()), int(case.area.demand.sum())
        self._checked: dict[Plan, Checked] = {}
        self._logged = -math.inf

    def keep(self, curve: Curve) -> None:
        entries, frame = self.describe(curve, [])
        partial = partial_result({"curve": frame}, entries)
        self._progress.keep(partial)
        if time.monotonic() > self._logged + LOG_SECONDS:
            self._logged = time.monotonic()
            self._progress.log(
                tr(
                    "So far: {units} units serve {served} exams, and the largest gap is {gap:.2%}.",
                    units=frame["units"].iloc[-1],
                    served=entries[-1].served,
                    gap=partial.summary["largest_gap"],
                )
            )

    def describe(self, curve: Curve, order: list[Plan]) -> tuple[list[Entry], pd.DataFrame]:
        """Return the curve's plans and its table."""
        counts = range(curve.first, curve.end()[0] + 1)
        plans = {curve.plan(count): count for count in reversed(counts)}
        self._checked = {
            plan: self._checked.get(plan) or Checked.of(self._case, curve.problem_at(count), plan)
            for plan, count in plans.items()
        }
        entries, rows = [], []
        for count, in_order in zip(counts, served_by(order, counts), strict=True):
            plan = curve.plan(count)
            label = tr("{count} units", count=count) if count != 1 else tr("1 unit")
            entries.append(Entry(str(count), label, self._checked[plan], curve.bound(count)))
            spare = count - int(plan.units.sum())
            offered = int(self._case.area.capacity @ plan.units) + spare * self._options.capacity
            own = {
                "units": count,
                "utilisation": plan.served / offered if offered else None,
                "added": count - self._kept,
                "spare_units": spare,
                "gain": plan.served - curve.plan(max(count - 1, curve.first)).served,
                "cost": self._cost(count),
                "order_served": in_order,
                "order_loss": None if in_order is None else plan.served - in_order,
                "order_coverage": self._share(in_order),
            }
            rows.append({**entries[-1].row(), **own})
        return entries, table(rows, CURVE_TYPES)

    def purchases(self, curve: Curve, order: list[Plan]) -> pd.DataFrame:
        """Verify the order's plans, and return a point for each unit to buy."""
        sites, bought, before = self._case.area.sites, [], self._case.area.kept
        for plan in order:
            self._case.placing(curve.problem_at(int(plan.units.sum())), plan)
            bought += np.repeat(np.arange(len(sites)), plan.units - before).tolist()
            before = plan.units
        counts = range(self._kept, self._kept + len(bought) + 1)
        served, rows = served_by(order, counts), []
        for number, site in enumerate(bought, start=1):
            now, earlier, count = served[number], served[number - 1], counts[number]
            rows.append(
                {
                    "order": number,
                    "site": sites.ids[site],
                    "name": sites.names[site],
                    "units": count,
                    "gain": None if now is None or earlier is None else now - earlier,
                    "served": now,
                    "loss": None if now is None else curve.plan(max(count, curve.first)).served - now,
                    "coverage": self._share(now),
                    "cost": self._cost(count),
                }
            )
        return sites.point_layer(bought, dict(typed_frame(rows, PURCHASE_TYPES).items()))

    def _share(self, served: int | None) -> float | None:
        return None if served is None else served / self._demand if self._demand else 1.0

    def _cost(self, count: int) -> float | None:
        return None if self._options.unit_cost is None else (count - self._kept) * self._options.unit_cost


def _affordable(options: InvestmentOptions, case: Case) -> float:
    """Return the units that the network can have within the budget, kept ones included."""
    if options.budget is None or options.unit_cost is None:
        return math.inf
    return int(case.area.kept.sum()) + math.floor(min(options.budget / options.unit_cost, NO_LIMIT) + 1e-9)


def _stops(options: InvestmentOptions, case: Case) -> Stops:
    area, target = case.area, options.target_coverage
    capacities = area.capacity[area.can_serve]
    return Stops(
        units=min(_affordable(options, case), math.inf if options.units is None else options.units),
        served=math.inf if target is None else math.ceil(target * int(area.demand.sum()) - 1e-6),
        gain=math.ceil(options.min_utilisation * min(capacities.tolist(), default=0) - 1e-9),
    )


def _stop(options: InvestmentOptions, case: Case, curve: Curve) -> str:
    last, stop = curve.end()
    return "budget" if stop == "units" and last == _affordable(options, case) else stop or "time_limit"


def _unreachable(case: Case) -> Any:
    """Return the towns with demand that no site which may have units can serve."""
    area, no_trips = case.area, np.zeros(0, dtype=np.int64)
    no_units = Placing(area, 0 * area.kept, case.reach.take(no_trips), no_trips)
    reasons = unserved_reasons(no_units, case.reach).astype(object)
    rows = np.flatnonzero((reasons == "no_candidate_in_reach") | (reasons == "region_border"))
    largest_first = rows[np.argsort(-area.demand[rows], kind="stable")]
    return some_towns(area.towns, largest_first, {"demand": area.demand, "reason": reasons})


def _remark(
    options: InvestmentOptions, curve: Curve, shown: int, summary: dict[str, Any], progress: Progress
) -> None:
    last, stop = curve.end()[0], summary["stop"]
    progress.log(tr("The curve ends at {units} units. {why}.", units=last, why=tr(STOPS[stop])))
    if stop == "time_limit":
        progress.warn(tr("Time ran out before the curve was complete: raise the time limit."))
    elif options.target_coverage is not None and stop != "target":
        progress.warn(
            tr(
                "The target of {target:.1%} is not reached: the curve ends at {coverage:.1%}.",
                target=options.target_coverage,
                coverage=curve.plan(last).served / max(1, int(curve.problem.demand.sum())),
            )
        )
    if curve.first > summary["kept_units"]:
        progress.warn(
            tr(
                "The rules cannot be met with the {kept} kept units, so the curve starts at {first}.",
                kept=summary["kept_units"],
                first=curve.first,
            )
        )
    if options.show is not None and options.show != shown:
        progress.warn(
            tr(
                "The curve has no plan with {show} units, so the one with {shown} is shown.",
                show=options.show,
                shown=shown,
            )
        )
    if not curve.ceiling:
        progress.warn(tr("Nobody can be served: check the demand, the candidates and the number of units."))

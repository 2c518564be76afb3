"""Places specialty centres to cover the most demand, and answers the follow-up questions."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..geodata.places import Places, read_towns
from ..interface.errors import InfeasibleError, InputError, TimeLimitError
from ..interface.progress import Progress
from ..interface.specs.centres import SPEC, CentresOptions
from ..interface.text import tr
from ..solvers.arrays import Floats
from ..solvers.budget import Budget
from .core.job import job
from .core.result import Result
from .medians.case import Case, case_without_capacity
from .medians.no_plan import check_kept
from .medians.questions import Answer, fewest, most_covered, shortest_longest_trip
from .siting.mixups import warn_of_coded_demand


@job(SPEC, CentresOptions)
def centres(options: CentresOptions, progress: Progress) -> Result:
    radius = next(iter(options.radii), None) if options.radius is None else options.radius
    if options.units is None and radius is None:
        raise InputError(tr("Give the number of centres (--units), a radius (--radius), or both."))
    towns = read_towns(options, progress)
    specialties = _read_specialties(options, towns)
    if len(specialties) > 1:
        # Their sum is checked with the area, but it hides a field of codes.
        for specialty in specialties.values():
            warn_of_coded_demand(specialty, towns, progress)
    demand = sum(specialties.values(), np.zeros(len(towns)))
    widest = _widest_radius(options, radius)
    case = case_without_capacity(options, towns, demand, widest, options.radius_unit, progress)
    if options.units is not None:
        check_kept(case, options.units)
    if not case.area.candidate.any():
        progress.warn(
            tr("No site is a candidate, so no fixed unit can be placed: loosen the rules for candidates.")
        )
    elif options.units == 0:
        progress.warn(tr("The number of units is 0, so no fixed unit is placed."))

    others = sorted(set(options.radii) - {radius}, reverse=True)
    asks_more = options.follow_ups and options.units is not None and radius is not None
    share_of_time = _sharing(
        case.start_clock(options, progress.part(0.1, 1)), len(others) + 2 * asks_more + 1
    )
    # The plan on the map comes last, to get the time that the others leave.
    rows = [_try_row(case, options.units, other, share_of_time()) for other in others]
    figures: dict[str, Any] = {}
    if asks_more:
        figures |= _follow_up("smallest_radius", case, options.units, None, share_of_time())
        figures |= _follow_up("fewest_centres", case, None, radius, share_of_time())
    answer = _answer(case, options.units, radius, share_of_time())
    if options.units is None or radius is None:
        figures |= _figures("smallest_radius" if radius is None else "fewest_centres", answer)
    if options.units is not None:
        figures["spare_units"] = options.units - int(answer.placing.units.sum())

    result = answer.case.result(answer.placing, {**answer.summary, **figures, "radius": answer.case.radius})
    _add_loads(result, answer, specialties)
    result.layers["sweep"] = _sweep([*rows, _row(answer)])
    return result


def _read_specialties(options: CentresOptions, towns: Places) -> dict[str, Floats]:
    """Return each specialty's demand by the name of its field. A field named twice counts once."""
    fields = options.demand_fields or (options.demand_field,)
    return {towns.table.require(field): towns.table.numbers(field, minimum=0) for field in fields}


def _widest_radius(options: CentresOptions, radius: float | None) -> float | None:
    """Return the longest trip that any of the questions may need, or ``None`` for no limit."""
    if radius is None or (options.follow_ups and options.units is not None):
        return None
    return max((radius, *options.radii))


def _sharing(budget: Budget, searches: int) -> Callable[[], Budget]:
    """Return what gives each search in turn an even share of the time that is left."""
    done = iter(range(searches))

    def next_share() -> Budget:
        index = next(done)
        progress = budget.progress.part(index / searches, (index + 1) / searches)
        return replace(budget.share(budget.remaining / (searches - index)), progress=progress)

    return next_share


def _answer(case: Case, units: int | None, radius: float | None, budget: Budget) -> Answer:
    """Find whichever of the centres and the radius is not given; with both, cover the most."""
    case, log = replace(case, radius=radius), budget.progress.log
    if units is None:
        log(tr("Seeking the fewest centres for a radius of {radius}.", radius=radius))
        return fewest(case, 1.0, budget)
    if radius is None:
        log(tr("Seeking the smallest radius for {units} centres.", units=units))
        return shortest_longest_trip(case, units, budget, both_ways=True)
    log(tr("Placing {units} centres for a radius of {radius}.", units=units, radius=radius))
    return most_covered(case, units, budget)


def _aside(case: Case, units: int | None, radius: float | None, budget: Budget) -> Answer | str:
    """Answer a side question. If it has no plan, warn and return its status: the main plan may stand."""
    try:
        return _answer(case, units, radius, budget)
    except (InfeasibleError, TimeLimitError) as error:
        budget.progress.warn(tr("A side question has no answer. {cause}", cause=str(error)))
        return "infeasible" if isinstance(error, InfeasibleError) else "unknown"


def _follow_up(
    name: str, case: Case, units: int | None, radius: float | None, budget: Budget
) -> dict[str, Any]:
    answer = _aside(case, units, radius, budget)
    return {name: None, f"{name}_status": answer} if isinstance(answer, str) else _figures(name, answer)


def _figures(name: str, answer: Answer) -> dict[str, Any]:
    summary = answer.summary
    return {
        name: summary["objective"],
        f"{name}_bound": summary["bound"],
        f"{name}_status": summary["status"],
    }


def _try_row(case: Case, units: int | None, radius: float, budget: Budget) -> dict[str, Any]:
    answer = _aside(case, units, radius, budget)
    return {"radius": radius, "status": answer} if isinstance(answer, str) else _row(answer)


def _row(answer: Answer) -> dict[str, Any]:
    placing = answer.placing
    demand, served = int(placing.area.demand.sum()), int(placing.served.sum())
    shares = placing.load[placing.units > 0] / max(demand, 1)
    return {
        "radius": answer.case.radius,
        "units": int(placing.units.sum()),
        "served": served / answer.case.scale,
        "coverage": served / demand if demand else 1.0,
        "mean_km": placing.person_km / served if served else None,
        "longest_km": placing.trips.km.max() if served else None,
        "largest_share": shares.max() if served else None,
        "smallest_share": shares.min() if served else None,
        "status": answer.summary["status"],
        "gap": answer.summary["gap"],
    }


def _sweep(rows: list[dict[str, Any]]) -> pd.DataFrame:
    """Return the rows by radius. The last row has every column."""
    types = {**dict.fromkeys(rows[-1], "float64"), "units": "Int64", "status": "object"}
    return pd.DataFrame(rows, columns=list(types)).astype(types).sort_values("radius", ignore_index=True)


def _add_loads(result: Result, answer: Answer, specialties: dict[str, Floats]) -> None:
    """Give each centre its share of all demand, and its load and share of each specialty."""
    placing, sites = answer.placing, result.layers["sites"]
    is_open, trips = placing.units > 0, placing.trips
    sites["share"] = placing.load[is_open] / max(int(placing.area.demand.sum()), 1)
    result.summary["specialties"] = {}
    for field, demand in specialties.items():
        load = np.bincount(trips.site, demand[trips.town], len(is_open)).astype(np.float64)[is_open]
        sites[f"served_{field}"], sites[f"share_{field}"] = load, load / (demand.sum() or 1.0)
        result.summary["specialties"][field] = {"demand": demand.sum(), "served": load.sum()}

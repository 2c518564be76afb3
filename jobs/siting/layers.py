"""The layers and the summary of a plan for fixed units."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...geodata.places import Places
from ...solvers.arrays import Integers, Mask, total_by
from ..travel import Travel
from .equity import equity_summary
from .placing import Placing, ratio
from .reach import Reach

Columns = Mapping[str, Any]


def unserved_reasons(
    placing: Placing,
    reach: Reach,
    *,
    whole_towns: bool = False,
    usable: Integers | None = None,
    saves_travel: bool = False,
) -> NDArray[np.str_]:
    """Return a key of ``REASONS`` for each town that is not fully served.

    ``reach`` includes the pairs that cross a border. ``usable`` is the capacity that the rules let each site
    use, when that is not all of it.
    """
    area = placing.area
    unserved = area.demand - placing.received
    free = ((area.capacity * placing.units if usable is None else usable) - placing.load)[reach.site]
    is_open, inside = placing.units[reach.site] > 0, ~reach.crosses_border
    has_room = is_open & (free >= (unserved[reach.town] if whole_towns else 1))

    def any_site(pairs: Mask) -> Mask:
        return total_by(reach.town, pairs, len(unserved)) > 0

    candidate = area.can_serve[reach.site]
    causes = [
        (unserved == 0, ""),
        (any_site(has_room & inside) & saves_travel, "travel_too_long"),
        (any_site(is_open & inside), "capacity_used_up"),
        (any_site(has_room & ~inside), "region_border"),
        (any_site(candidate & inside), "no_unit_in_reach"),
        (any_site(candidate), "region_border"),
    ]
    return np.select([holds for holds, _ in causes], [code for _, code in causes], "no_candidate_in_reach")


def sites_layer(placing: Placing, *, capacitated: bool = True) -> pd.DataFrame:
    """Return the sites that have units."""
    area, units, load = placing.area, placing.units, placing.load
    columns = {
        "site": _texts(area.sites.ids),
        "name": _texts(area.sites.names),
        "units": units,
        "served": load,
        "utilisation": ratio(load, area.capacity * units * capacitated),
        "towns": np.bincount(placing.trips.site, minlength=len(units)),
        "kept": area.kept,
        "added": placing.added,
    }
    return _some_points(area.sites, np.flatnonzero(units), columns)


def allocation_layer(placing: Placing, travel: Travel, extra: Columns | None = None) -> pd.DataFrame:
    """Return a line from each town to each site that serves it."""
    area, trips = placing.area, placing.trips
    columns = {
        "site": _texts(area.sites.ids)[trips.site],
        "site_name": _texts(area.sites.names)[trips.site],
        "town": _texts(area.towns.ids)[trips.town],
        "town_name": _texts(area.towns.names)[trips.town],
        "served": placing.served,
        "km": trips.km,
        **({} if trips.minutes is None else {"minutes": trips.minutes}),
        **(extra or {}),
    }
    return area.towns.line_layer(travel.lines(area.towns, trips.town, area.sites, trips.site), columns)


def town_columns(placing: Placing, reasons: NDArray[Any]) -> dict[str, Any]:
    """Return what each town gets. A town without demand counts as covered."""
    demand, trips, received = placing.area.demand, placing.trips, placing.received
    person_km = np.bincount(trips.town, placing.served * trips.km, len(received))
    return {
        "served": received,
        "unserved": demand - received,
        "coverage": ratio(received, demand, of_nothing=1.0),
        "reason": _texts(reasons),
        "mean_km": ratio(person_km, received),
    }


def towns_layer(placing: Placing, reasons: NDArray[Any]) -> pd.DataFrame:
    """Return the input's towns with what each gets."""
    area, columns = placing.area, town_columns(placing, reasons)
    if area.sites is area.towns:
        columns["units_planned"] = placing.units
        columns["units_added"], columns["units_removed"] = placing.added, placing.removed
    return area.towns.plan_layer(columns)


def changes_layer(placing: Placing) -> pd.DataFrame:
    """Return the sites whose units differ from today's."""
    area = placing.area
    columns = {
        "site": _texts(area.sites.ids),
        "name": _texts(area.sites.names),
        "before": area.existing,
        "after": placing.units,
        "added": placing.added,
        "removed": placing.removed,
    }
    return _some_points(area.sites, np.flatnonzero(placing.units != area.existing), columns)


def units_layer(placing: Placing) -> pd.DataFrame:
    """Return a row for each unit and town that it serves. A site's units share its work evenly."""
    area = placing.area
    unit, site, town, served = np.array(list(_unit_rows(placing)), dtype=np.int64).reshape(-1, 4).T
    columns = {
        "unit": unit,
        "site": _texts(area.sites.ids)[site],
        "site_name": _texts(area.sites.names)[site],
        "town": np.where(town >= 0, _texts(area.towns.ids)[town], ""),
        "town_name": np.where(town >= 0, _texts(area.towns.names)[town], ""),
        "served": served,
    }
    return pd.DataFrame(columns)


def _unit_rows(placing: Placing) -> Iterator[tuple[int, int, int, int]]:
    """Hand out each site's towns, the nearest first. An idle unit has one row, with town -1."""
    trips, number = placing.trips, 0
    waiting: dict[int, list[list[int]]] = {}
    for row in np.argsort(-trips.km, kind="stable"):
        if placing.served[row]:
            waiting.setdefault(trips.site[row], []).append([trips.town[row], placing.served[row]])
    for site, (units, load) in enumerate(zip(placing.units.tolist(), placing.load.tolist(), strict=True)):
        for position in range(units):
            number += 1
            left = load // units + (position < load % units)
            if not left:
                yield number, site, -1, 0
            while left:
                town, wanted = waiting[site].pop()
                yield number, site, town, min(left, wanted)
                if wanted > left:
                    waiting[site].append([town, wanted - left])
                left = max(0, left - wanted)


def regions_layer(placing: Placing) -> pd.DataFrame:
    """Return each region's totals, or one row for the whole area when it has no regions."""
    area, trips = placing.area, placing.trips
    names, of_town, of_site = [""], 0 * area.demand, 0 * placing.units
    if area.regions is not None:
        names, of_town, of_site = area.regions.names, area.regions.of_town, area.regions.of_site

    def of_sites(amounts: Integers) -> Integers:
        return total_by(of_site[of_site >= 0], amounts[of_site >= 0], len(names))

    demand, served = (total_by(of_town, amounts, len(names)) for amounts in (area.demand, placing.received))
    columns = {
        "region": _texts(names),
        "towns": np.bincount(of_town, minlength=len(names)),
        "demand": demand,
        "served": served,
        "unserved": demand - served,
        "coverage": ratio(served, demand, of_nothing=1.0),
        "units": of_sites(placing.units),
        "added": of_sites(placing.added),
        "removed": of_sites(placing.removed),
        "utilisation": ratio(of_sites(placing.load), of_sites(area.capacity * placing.units)),
        "mean_km": ratio(np.bincount(of_town[trips.town], placing.served * trips.km, len(names)), served),
    }
    return pd.DataFrame(columns)


def proof_summary(objective: float, bound: float, *, optimal: bool) -> dict[str, Any]:
    """Return the status and the gap, which is a share of the larger of the objective and its bound."""
    gap = 0.0 if optimal else abs(bound - objective) / max(abs(bound), abs(objective), 1e-9)
    return {
        "status": "optimal" if optimal else "feasible",
        "objective": objective,
        "bound": bound,
        "gap": gap,
    }


def plan_summary(placing: Placing, reasons: NDArray[Any], *, capacitated: bool = True) -> dict[str, Any]:
    """Return the totals of a plan."""
    area, units = placing.area, placing.units
    demand, served, offered = int(area.demand.sum()), int(placing.served.sum()), int(area.capacity @ units)
    unserved = area.demand - placing.received
    return {
        "demand": demand,
        "served": served,
        "unserved": demand - served,
        "coverage": served / demand if demand else 1.0,
        "units": int(units.sum()),
        "sites": int(np.count_nonzero(units)),
        "units_added": int(placing.added.sum()),
        "units_removed": int(placing.removed.sum()),
        "utilisation": served / offered if offered and capacitated else None,
        "person_km": round(placing.person_km, 3),
        "mean_km": placing.person_km / served if served else None,
        "longest_km": float(placing.trips.km.max()) if len(placing.trips) else None,
        **equity_summary(placing),
        "unserved_by_reason": {
            str(code): int(unserved[reasons == code].sum()) for code in np.unique(reasons[unserved > 0])
        },
    }


def _texts(values: Any) -> NDArray[Any]:
    return np.array([str(value) for value in values], dtype=object)


def _some_points(places: Places, chosen: Integers, columns: Columns) -> pd.DataFrame:
    return places.point_layer(chosen, {name: np.asarray(values)[chosen] for name, values in columns.items()})

"""One plan of a saved result: its towns, sites, trips and routes."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from .. import palette
from ..common import NAME_FIELDS
from ..errors import InputError
from ..text import later, list_some, tr
from .result import SHAPE, Row, SavedResult, as_text, field_of

# Each way that a town can fare. The report and the layout share its colour, tested for colour-blind readers.
STANDINGS = {
    "fixed": (later("Fully served by fixed units"), palette.SERVED),
    "mobile": (later("Fully served with mobile units"), palette.SERVED_BY_MOBILE[0]),
    "partly": (later("Partly served"), palette.UNSERVED[1]),
    "unserved": (later("Not served"), palette.UNSERVED[0]),
    "no_demand": (later("Nothing to serve"), palette.NO_DEMAND),
}
SHORT = ("partly", "unserved")


@dataclass(frozen=True)
class Town:
    """A town, with the demand that fixed and mobile units serve in it."""

    id: str
    name: str
    region: str
    demand: float
    fixed: float
    mobile: float
    reason: str
    shape: Any
    # Longitude and latitude, when the towns' layer states them.
    seat: tuple[float, float] | None

    @property
    def served(self) -> float:
        return self.fixed + self.mobile

    @property
    def unserved(self) -> float:
        return max(0, self.demand - self.served)

    @property
    def standing(self) -> str:
        """Return a key of ``STANDINGS``."""
        if not self.demand:
            return "no_demand"
        if self.unserved:
            return "partly" if self.served else "unserved"
        return "mobile" if self.mobile else "fixed"


@dataclass(frozen=True)
class Plan:
    """The layers of one plan. ``key`` is empty unless it is one of a study's."""

    result: SavedResult
    key: str
    title: str
    # The result's summary, and for a study the plan's row in its table.
    figures: Row
    towns: list[Town]
    # The largest first.
    sites: list[Row]
    trips: list[Row]
    routes: list[Row]
    stops: list[Row]

    @property
    def is_shown(self) -> bool:
        """Tell whether it is the plan in the result's main layers."""
        return self.key == as_text(self.result.summary.get("shown_plan"))

    @property
    def regions(self) -> dict[str, list[Town]]:
        """Return the towns of each region, or nothing when they have none."""
        regions = defaultdict(list)
        for town in self.towns:
            regions[town.region].append(town)
        return dict(sorted(regions.items())) if any(regions) else {}

    @property
    def sites_are_towns(self) -> bool:
        """Tell whether every site is a town, and not a place of its own such as a hospital."""
        return {site["site"] for site in self.sites} <= {town.id for town in self.towns}

    def has_map(self, boundaries: Mapping[str, Any]) -> bool:
        """Tell whether any town has a place, of its own or among these boundaries."""
        return any(town.shape is not None or town.id in boundaries for town in self.towns)

    def stops_of(self, route: Row) -> list[Row]:
        """Return a vehicle's stops in their order."""
        stops = (stop for stop in self.stops if stop["route"] == route["route"])
        return sorted(stops, key=lambda stop: stop["sequence"])


def plans_of(result: SavedResult, region_field: str | None = None) -> list[Plan]:
    """Return the plans whose towns a result holds: one, or for a study several, in the order of its table."""
    for table, fields in _NUMBERS.items():
        _check_numbers(result, table, fields)
        _check_numbers(result, f"plan_{table}", fields)
    rows = result.rows("towns")
    if not rows:
        return []
    shown = Plan(
        result,
        as_text(result.summary.get("shown_plan")),
        result.title,
        result.summary,
        _towns(result, rows, region_field),
        _ranked(result.rows("sites")),
        result.rows("allocation"),
        _named(result.rows("routes"), "depot_name", "depot"),
        _named(result.rows("stops"), "name", "town"),
    )
    _check_totals(shown)
    towns = {town.id: town for town in shown.towns}
    stacked = [_by_plan(result.rows(f"plan_{table}")) for table in ("towns", "sites", "allocation")]
    plans = []
    for row in study_rows(result):
        key, label = as_text(row["plan"]), as_text(row["label"])
        served, sites, trips = (table.get(key, []) for table in stacked)
        if key == shown.key:
            plans.append(replace(shown, title=label, figures={**result.summary, **row}))
        # A scenario that has no plan in some group holds other towns, so its figures would not compare.
        elif {town["town"] for town in served} == towns.keys():
            own = [
                replace(towns[town["town"]], fixed=town["served"], reason=as_text(town["reason"]))
                for town in served
            ]
            plans.append(Plan(result, key, label, row, own, _ranked(sites), trips, [], []))
    return plans if any(plan.is_shown for plan in plans) else [shown, *plans]


def study_rows(result: SavedResult) -> list[Row]:
    """Return a study's row for each of its plans, taken over the whole area."""
    rows = (row for table in ("scenarios", "curve", "front") for row in result.rows(table))
    return [row for row in rows if not row.get("group")]


def _named(rows: list[Row], name_field: str, id_field: str) -> list[Row]:
    """Give each row a name in text, which is its id where a user has emptied it."""
    return [{**row, name_field: as_text(row.get(name_field)) or row[id_field]} for row in rows]


def _ranked(sites: list[Row]) -> list[Row]:
    return sorted(_named(sites, "name", "site"), key=lambda site: (-site["units"], -site["served"]))


def _by_plan(rows: list[Row]) -> dict[str, list[Row]]:
    plans = defaultdict(list)
    for row in rows:
        plans[as_text(row["plan"])].append(row)
    return plans


_NUMBERS = {
    "towns": ("served", "unserved", "mobile_served"),
    "sites": ("units", "served"),
    "allocation": ("served", "km"),
    "routes": ("route", "served", "km", "hours"),
    "stops": ("route", "sequence", "served", "km"),
}


def _check_numbers(result: SavedResult, table: str, fields: tuple[str, ...]) -> None:
    """Refuse cells that were emptied or overwritten after the run, which would falsify the totals."""
    for field in fields:
        cells = enumerate((row.get(field, 0) for row in result.rows(table)), 1)
        faulty = [str(number) for number, cell in cells if not isinstance(cell, (int, float))]
        if faulty:
            raise InputError(
                tr(
                    "In {file}, the field {field} of the layer {layer} has no number in rows {rows}: "
                    "run its job again.",
                    file=result.file,
                    field=field,
                    layer=table,
                    rows=list_some(faulty),
                )
            )


def _check_totals(plan: Plan) -> None:
    """Refuse layers that disagree, as they do once rows are deleted or one layer is from another run."""
    fixed, mobile = sum(town.fixed for town in plan.towns), sum(town.mobile for town in plan.towns)
    demand = sum(town.demand for town in plan.towns)
    totals = {
        "sites": (sum(site["served"] for site in plan.sites), fixed),
        "allocation": (sum(trip["served"] for trip in plan.trips), fixed),
        "routes": (sum(route["served"] for route in plan.routes), mobile),
        "stops": (sum(stop["served"] for stop in plan.stops), mobile),
        "summary": (plan.figures.get("demand", demand), demand),
    }
    for layer, (stated, in_towns) in totals.items():
        if not math.isclose(stated, in_towns, rel_tol=1e-9, abs_tol=1e-6):
            raise InputError(
                tr(
                    "In {file}, the totals of the layers towns and {layer} disagree: run its job again.",
                    file=plan.result.file,
                    layer=layer,
                )
            )


def _towns(result: SavedResult, rows: list[Row], region_field: str | None) -> list[Town]:
    options, first = result.options, rows[0]
    for field in filter(None, (options.get("id_field"), region_field)):
        if not field_of(first, field):
            raise InputError(tr("In {file}, the towns have no field {field}.", file=result.file, field=field))
    id_field = field_of(first, options.get("id_field"))
    name_field = field_of(first, options.get("name_field"), *NAME_FIELDS)
    region = field_of(
        first, region_field, options.get("totals_field"), options.get("region_field"), "health_region"
    )
    mobile_alone = result.spec.name == "routemobile"
    towns = []
    for row in rows:
        code, lon, lat = as_text(row.get(id_field or "")), row.get("seat_lon"), row.get("seat_lat")
        towns.append(
            Town(
                id=code,
                name=as_text(row.get(name_field or "")) or code,
                region=as_text(row.get(region or "")),
                demand=row["served"] + row["unserved"],
                fixed=0 if mobile_alone else row["served"],
                mobile=row["served"] if mobile_alone else row.get("mobile_served", 0),
                reason=as_text(row.get("mobile_reason") or row["reason"]),
                shape=row[SHAPE],
                seat=(lon, lat) if isinstance(lon, float) and isinstance(lat, float) else None,
            )
        )
    people = field_of(first, options.get("population_field"), "population")
    sizes = [row[people] if people and isinstance(row[people], (int, float)) else 0 for row in rows]
    return _with_named_regions(towns, sizes)


def _with_named_regions(towns: list[Town], populations: list[float]) -> list[Town]:
    """Add its largest town to a region that has only a number, which few readers know by heart."""
    # Demand only breaks ties: it differs between runs on the same towns, and the name should not.
    by_size = sorted(zip(populations, towns), key=lambda pair: (pair[0], pair[1].demand))
    largest = {town.region: town for _, town in by_size}
    names = {code: f"{code} – {town.name}" for code, town in largest.items() if code.isdecimal()}
    return [replace(town, region=names.get(town.region, town.region)) for town in towns]

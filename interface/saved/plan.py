"""One plan of a saved result: its towns, sites, trips and routes."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any

from .. import palette
from ..errors import InputError
from ..text import later, list_some, tr
from .result import SHAPE, Row, SavedResult, as_text, field_of

# Each way that a town can fare. Its colour is the same on every map, and tested for colour-blind readers.
STANDINGS = {
    "fixed": (later("Fully served by fixed units"), palette.SERVED),
    "mobile": (later("Fully served with mobile units"), palette.SERVED_BY_MOBILE[0]),
    "partly": (later("Partly served"), palette.UNSERVED[1]),
    "unserved": (later("Not served"), palette.UNSERVED[0]),
    "no_demand": (later("Nothing to serve"), palette.NO_DEMAND),
}
SHORT = ("partly", "unserved")
_NAME_FIELDS = ("name", "nome", "nm_mun", "nome_municipio", "municipio")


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

    @property
    def names(self) -> dict[str, str]:
        """Return the towns' names by their ids."""
        return {town.id: town.name for town in self.towns}

    def stops_of(self, route: Row) -> list[Row]:
        """Return a vehicle's stops in their order."""
        stops = (stop for stop in self.stops if stop["route"] == route["route"])
        return sorted(stops, key=lambda stop: stop["sequence"])


def route_colour(route: Row) -> str:
    """Return the colour of a route, or of a stop on it."""
    return palette.ROUTES[(int(route["route"]) - 1) % len(palette.ROUTES)]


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
        *(result.rows(table) for table in ("sites", "allocation", "routes", "stops")),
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
        elif served:
            own = [
                replace(towns[town["town"]], fixed=town["served"], reason=as_text(town["reason"]))
                for town in served
                if town["town"] in towns
            ]
            plans.append(Plan(result, key, label, row, own, sites, trips, [], []))
    return plans if any(plan.is_shown for plan in plans) else [shown, *plans]


def study_rows(result: SavedResult) -> list[Row]:
    """Return a study's row for each of its plans, taken over the whole area."""
    rows = (row for table in ("scenarios", "curve", "front") for row in result.rows(table))
    return [row for row in rows if not row.get("group")]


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
        if faulty and (field != "mobile_served" or _adds_mobile_to_fixed(result)):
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


def _adds_mobile_to_fixed(result: SavedResult) -> bool:
    # Judged by the job, since the towns may carry the fields of a plan that was this job's input.
    return {"sites", "routes"} <= {output.name for output in result.spec.outputs}


def _towns(result: SavedResult, rows: list[Row], region_field: str | None) -> list[Town]:
    options, first = result.options, rows[0]
    id_field = field_of(first, options.get("id_field"), "code")
    name_field = field_of(first, options.get("name_field"), *_NAME_FIELDS)
    for field in filter(None, [region_field, None if id_field else options.get("id_field")]):
        if not field_of(first, field):
            raise InputError(tr("In {file}, the towns have no field {field}.", file=result.file, field=field))
    region = field_of(
        first, region_field, options.get("totals_field"), options.get("region_field"), "health_region"
    )
    combined = _adds_mobile_to_fixed(result)
    mobile_alone = not combined and any(output.name == "routes" for output in result.spec.outputs)
    towns = []
    for row in rows:
        code, seat = as_text(row.get(id_field or "")), (row.get("seat_lon"), row.get("seat_lat"))
        mobile = row.get("mobile_served", 0) if combined else row["served"] * mobile_alone
        towns.append(
            Town(
                id=code,
                name=as_text(row.get(name_field or "")) or code,
                region=as_text(row.get(region or "")),
                demand=row["served"] + row["unserved"],
                fixed=0 if mobile_alone else row["served"],
                mobile=mobile,
                reason=as_text((combined and row.get("mobile_reason")) or row.get("reason")),
                shape=row.get(SHAPE),
                seat=(seat[0], seat[1])
                if isinstance(seat[0], float) and isinstance(seat[1], float)
                else None,
            )
        )
    return _with_named_regions(towns)


def _with_named_regions(towns: list[Town]) -> list[Town]:
    """Add its largest town to a region that has only a number, which few readers know by heart."""
    largest = {town.region: town for town in sorted(towns, key=lambda town: town.demand)}
    names = {code: f"{code} – {town.name}" for code, town in largest.items() if code.isdecimal()}
    return [replace(town, region=names.get(town.region, town.region)) for town in towns]

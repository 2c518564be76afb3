"""The few figures and sentences that lead a report or a map."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ..text import format_number, tr
from .plan import Plan, Town
from .result import Row, SavedResult

# Their demand may be people or consultations.
_JOBS_OF_ANY_DEMAND = ("centres", "pmedian", "pcenter", "minunits")


@dataclass(frozen=True)
class Headline:
    """A figure as it is shown, and the words that follow it."""

    value: str
    label: str


def percent(share: float) -> str:
    """Write a share. Rounding never turns nearly all into 100%, nor a little into 0%."""
    step = 0.001
    if 1e-12 < share < step / 2:
        return "< " + format_number(step, ".1%")
    if 1 - step < share < 1 - 1e-12:
        share = 1 - step
    return format_number(share, ".0%" if math.isclose(share, 1) or not share else ".1%")


def gap_percent(gap: float) -> str:
    """Write a gap, rounded up: it is a promise of the most that a plan can be off."""
    return format_number(math.ceil(gap * 1e4 - 1e-9) / 1e4, ".2%" if gap else ".0%")


def whole(number: float) -> str:
    """Write a number without decimals."""
    return format_number(round(number))


def amount(demand: float) -> str:
    """Write a demand, which in doctors may be a fraction."""
    return whole(demand) if demand >= 1000 or float(demand).is_integer() else format_number(demand, ",.2f")


def trip_unit(result: SavedResult) -> str:
    """Name what a result's radius is measured in."""
    return tr("minutes") if result.options.get("radius_unit") == "minutes" else "km"


def coverage_of(towns: Sequence[Town]) -> float:
    """Return the share of these towns' demand that is served."""
    demand = sum(town.demand for town in towns)
    return sum(town.served for town in towns) / demand if demand else 1.0


def mean_trip_km(trips: Sequence[Row]) -> float | None:
    """Return the mean trip to a fixed unit, counting each person served."""
    served = sum(trip["served"] for trip in trips)
    return sum(trip["served"] * trip["km"] for trip in trips) / served if served else None


def headlines(plan: Plan, towns: Sequence[Town] | None = None) -> list[Headline]:
    """Return the main figures of a plan, or of some of its towns."""
    whole_plan, towns = towns is None, plan.towns if towns is None else towns
    ids = {town.id for town in towns}
    demand, unserved = sum(town.demand for town in towns), sum(town.unserved for town in towns)
    figures = [Headline(percent(coverage_of(towns)), _of_demand(plan.result, amount(demand)))]
    sites = [site for site in plan.sites if whole_plan or site["site"] in ids]
    # Separate sites belong to no town, so they cannot be counted by region.
    if "sites" in plan.result.tables and (whole_plan or plan.sites_are_towns):
        units = sum(site["units"] for site in sites)
        label = tr("fixed unit") if units == 1 else tr("fixed units")
        if len(sites) > 1:
            label = tr("fixed units at {count} sites", count=len(sites))
        figures.append(Headline(whole(units), label))
    vehicles = len({stop["route"] for stop in plan.stops if stop["town"] in ids and stop["served"]})
    if vehicles:
        exams = round(sum(town.mobile for town in towns))
        label = tr(
            "mobile unit, for {exams} exams" if vehicles == 1 else "mobile units, for {exams} exams",
            exams=exams,
        )
        figures.append(Headline(whole(vehicles), label))
    mean_km = mean_trip_km([trip for trip in plan.trips if trip["town"] in ids])
    if mean_km is not None:
        figures.append(Headline(format_number(mean_km, ",.1f") + " km", tr("mean trip to a fixed unit")))
    if mean_km is not None and plan.result.spec.name in _JOBS_OF_ANY_DEMAND:
        longest = max(trip["km"] for trip in plan.trips if trip["town"] in ids)
        figures.append(Headline(format_number(longest, ",.1f") + " km", tr("longest trip")))
    beyond = len({trip["town"] for trip in plan.trips if trip["town"] in ids and trip.get("excess")})
    if beyond:
        label = tr(
            "town travels beyond {radius} {unit}" if beyond == 1 else "towns travel beyond {radius} {unit}",
            radius=plan.result.options["radius"],
            unit=trip_unit(plan.result),
        )
        figures.append(Headline(whole(beyond), label))
    if unserved:
        short = sum(town.unserved > 0 for town in towns)
        label = (
            tr("left unserved, in 1 town")
            if short == 1
            else tr("left unserved, in {count} towns", count=short)
        )
        figures.append(Headline(amount(unserved), label))
    return figures


def _of_demand(result: SavedResult, demand: str) -> str:
    if str(result.options.get("demand_field")).casefold() == "unserved":
        return tr("of the {demand} that an earlier plan left unserved", demand=demand)
    if result.spec.name in _JOBS_OF_ANY_DEMAND:
        return tr("served, of a demand of {demand}", demand=demand)
    return tr("of the {demand} exams needed a year", demand=demand)


def route_headlines(plan: Plan, route: Row) -> list[Headline]:
    """Return the main figures of one vehicle."""
    stops = len(plan.stops_of(route))
    return [
        Headline(
            whole(route["served"]),
            tr("exams at 1 stop") if stops == 1 else tr("exams at {count} stops", count=stops),
        ),
        Headline(whole(route["km"]) + " km", tr("driven")),
        Headline(whole(route["hours"]) + " h", tr("of driving, setting up and exams")),
    ]


def route_title(route: Row) -> str:
    """Name a vehicle and its depot."""
    return tr("Vehicle {route}, from {depot}", route=str(route["route"]), depot=route["depot_name"])

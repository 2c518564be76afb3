"""What the report says of one plan: who is left out, equity, the sites and the vehicles."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ...interface import palette
from ...interface.equity import TRIP_BANDS_KM
from ...interface.reasons import explain_reason
from ...interface.saved.headlines import amount, coverage_of, mean_trip_km, percent, route_title, trip_unit
from ...interface.saved.plan import Plan, Town
from ...interface.saved.result import Row
from ...interface.text import list_some, tr
from ..siting.equity import gini
from ..siting.reach import ROUNDING
from .blocks import Bar, Bars, Block, Paragraph, Section, Table
from .columns import columns

_MOST_OPEN_ITINERARIES = 4


def plan_sections(plan: Plan) -> list[Section]:
    """Return the sections that follow a plan's map."""
    return [
        Section(tr("Who is left out"), list(_left_out(plan))),
        Section(tr("Equity"), list(_equity(plan))),
        Section(tr("Fixed units"), list(_fixed_units(plan))),
        Section(tr("Mobile units"), list(_mobile_units(plan))),
        Section(tr("Town by town"), list(_all_towns(plan))),
    ]


def _town_row(town: Town, *, both_kinds: bool) -> Row:
    by_kind = {"fixed": town.fixed, "mobile": town.mobile} if both_kinds else {"served": town.served}
    return {
        "code": town.id,
        "name": town.name,
        "region": town.region,
        "demand": town.demand,
        **by_kind,
        "unserved": town.unserved,
        "coverage": coverage_of([town]),
        "why": explain_reason(town.reason) if town.unserved else "",
    }


def _left_out(plan: Plan) -> Iterator[Block]:
    short = sorted((town for town in plan.towns if town.unserved), key=lambda town: -town.unserved)
    if not short:
        yield Paragraph(tr("Nobody: the whole demand of every town is served."))
        return
    unserved = sum(town.unserved for town in short)
    yield Paragraph(
        tr(
            "Towns that get nothing: {none} of {towns}. Towns that get only part of their demand: {partly}.",
            none=sum(not town.served for town in short),
            partly=sum(town.served > 0 for town in short),
            towns=len(plan.towns),
        )
    )
    causes = dict.fromkeys(town.reason for town in short)
    amounts = {reason: sum(town.unserved for town in short if town.reason == reason) for reason in causes}
    bars = [
        Bar(explain_reason(reason), part / unserved, amount(part), palette.UNSERVED[0])
        for reason, part in sorted(amounts.items(), key=lambda item: -item[1])
    ]
    if len(bars) > 1:
        yield Bars(tr("Unserved demand, by cause"), bars)
    rows = [_town_row(town, both_kinds=False) for town in short]
    shown = columns(rows, "name region demand unserved coverage why")
    yield Table(
        tr("Towns left short, the largest shortfall first"), shown, rows, sheet=tr("Towns left short")
    )


def _equity(plan: Plan) -> Iterator[Block]:
    demand, mobile = sum(town.demand for town in plan.towns), sum(town.mobile for town in plan.towns)
    if not demand:
        return
    if plan.trips:
        bars = []
        for km in TRIP_BANDS_KM:
            share = (
                mobile + sum(trip["served"] for trip in plan.trips if trip["km"] <= km + ROUNDING)
            ) / demand
            bars.append(Bar(tr("Within {km} km", km=km), share, percent(share), palette.BLUE))
        yield Bars(tr("Share of the demand that is served close to home"), bars)
        note = tr("Being served in one's own town, by a fixed or a mobile unit, counts as a trip of 0 km.")
        if plan.sites_are_towns:
            yield Paragraph(note, "note")
    index = gini(
        np.array([town.demand for town in plan.towns]), np.array([town.served for town in plan.towns])
    )
    if index is not None:
        yield Paragraph(
            tr(
                "The Gini index of coverage is {gini:.3f}. It is 0 when every town gets the same share of "
                "its demand, and nears 1 when a few get everything.",
                gini=index,
            )
        )
    if mobile and plan.sites:
        yield Paragraph(
            tr(
                "These figures count fixed and mobile units; those of the technical summary "
                "count fixed units alone."
            ),
            "note",
        )
    rows = sorted(
        (_region_row(plan, name, towns) for name, towns in plan.regions.items()),
        key=lambda row: (row["coverage"], -row["unserved"], -(row["mean_km"] or 0)),
    )
    worst = [f"{row['region']} ({percent(row['coverage'])})" for row in rows[:3] if row["coverage"] < 1]
    if worst and len(rows) > 1:
        yield Paragraph(tr("The worst-served regions are: {regions}.", regions=list_some(worst)))
    shown = columns(rows, "region towns units demand mobile unserved coverage mean_km")
    yield Table(tr("Regions, the worst served first"), shown, rows, sheet=tr("Regions"))


def _region_row(plan: Plan, name: str, towns: Sequence[Town]) -> Row:
    ids = {town.id for town in towns}
    in_towns = "sites" in plan.result.tables and plan.sites_are_towns
    return {
        "region": name or tr("Towns without a region"),
        "towns": len(towns),
        "units": sum(site["units"] for site in plan.sites if site["site"] in ids) if in_towns else None,
        "demand": sum(town.demand for town in towns),
        "mobile": sum(town.mobile for town in towns) if plan.routes else None,
        "unserved": sum(town.unserved for town in towns),
        "coverage": coverage_of(towns),
        "mean_km": mean_trip_km([trip for trip in plan.trips if trip["town"] in ids]),
    }


def _fixed_units(plan: Plan) -> Iterator[Block]:
    figures = plan.figures
    if figures.get("utilisation") is not None:
        yield Paragraph(
            tr(
                "Together, the fixed units work at {share} of their capacity.",
                share=percent(figures["utilisation"]),
            )
        )
    if figures.get("spare_units") and plan.result.spec.name != "investment":
        yield Paragraph(
            tr(
                "Units for which no use was found, and which are not placed: {count}.",
                count=figures["spare_units"],
            )
        )
    yield from _centres(plan)
    shown = columns(
        plan.sites, "name site units served utilisation towns", name=tr("Site"), towns=tr("Towns served")
    )
    yield Table(tr("Sites, the largest first"), shown, plan.sites, sheet=tr("Sites"))
    changes = plan.result.rows("changes")
    # Without today's units, every unit counts as added, which the table of sites already shows.
    if any(row["before"] for row in changes) or any(
        site.get("added") != site["units"] for site in plan.sites
    ):
        shown = columns(changes, "name site before after", name=tr("Site"))
        yield Table(tr("Sites that gain or lose units"), shown, changes, "folded", tr("Changes"))
    shown = columns(plan.trips, "site site_name town town_name served km minutes")
    yield Table("", shown, plan.trips, "workbook", tr("Allocation"))


def _centres(plan: Plan) -> Iterator[Block]:
    """Add what only a plan for specialty centres has."""
    options, unit = plan.result.options, trip_unit(plan.result)
    # With a radius of its own, the map shows the plan of most coverage; the follow-ups are other plans.
    has_radius = options.get("radius") is not None or options.get("radii")
    if plan.figures.get("smallest_radius") is not None:
        yield Paragraph(
            tr(
                "Smallest radius found with which as many centres cover everyone: {radius} {unit}. "
                "That is another plan, whose sites may differ from those on the map."
                if has_radius
                else "Smallest radius found with which these centres cover everyone: {radius} {unit}.",
                radius=plan.figures["smallest_radius"],
                unit=unit,
            )
        )
    if plan.figures.get("fewest_centres") is not None:
        yield Paragraph(
            tr(
                "Fewest centres found that cover everyone within the radius: {count}.",
                count=plan.figures["fewest_centres"],
            )
        )
    sweep = plan.result.rows("sweep")
    if len(sweep) > 1:
        heading = tr("Radius (km)") if unit == "km" else tr("Radius (minutes)")
        shown = columns(sweep, "radius units served coverage mean_km longest_km gap", radius=heading)
        yield Table(tr("Plans by radius"), shown, sweep, sheet=tr("Plans by radius"))
    rows = [
        {"name": field, **totals, "coverage": totals["served"] / totals["demand"] if totals["demand"] else 1}
        for field, totals in plan.figures.get("specialties", {}).items()
    ]
    if len(rows) > 1:
        shown = columns(rows, "name demand served coverage", name=tr("Specialty"))
        yield Table(tr("Specialties"), shown, rows, sheet=tr("Specialties"))


def _mobile_units(plan: Plan) -> Iterator[Block]:
    routes = [{**route, "stops": len(plan.stops_of(route))} for route in plan.routes]
    shown = columns(routes, "route depot_name mammographs stops served km hours", served=tr("Exams"))
    yield Table(tr("Vehicles"), shown, routes, sheet=tr("Vehicles"))
    labels = {"served": tr("Exams"), "km": tr("Drive to it (km)")}
    every_stop = []
    for route in plan.routes:
        rows = [
            {**stop, "message": "" if stop["served"] else tr("stopover")} for stop in plan.stops_of(route)
        ]
        every_stop += rows
        shown = columns(rows, "sequence name km served arrival departure message", **labels)
        yield Table(
            route_title(route), shown, rows, "page" if len(routes) <= _MOST_OPEN_ITINERARIES else "folded"
        )
    shown = columns(
        every_stop, "route sequence town name km served hours arrival departure message", **labels
    )
    yield Table("", shown, every_stop, "workbook", tr("Itineraries"))


def _all_towns(plan: Plan) -> Iterator[Block]:
    both_kinds = bool(plan.routes and plan.sites)
    rows = [_town_row(town, both_kinds=both_kinds) for town in plan.towns]
    shown = columns(rows, "name code region demand served fixed mobile unserved coverage")
    yield Table(tr("All towns"), shown, rows, "folded", tr("Towns"))

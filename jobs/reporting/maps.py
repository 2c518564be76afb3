"""Draws a plan as an SVG map."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

from ...interface import palette
from ...interface.saved.headlines import amount, coverage_of, percent, route_title
from ...interface.saved.plan import SHORT, STANDINGS, Plan, Town
from ...interface.saved.result import Row
from ...interface.text import tr
from .blocks import Drawing, Key, Mark
from .canvas import FOOT, WIDTH, Canvas, svg_path
from .labels import Label, place_labels

_MOST_NAMED_SITES = 40


def draw_map(plan: Plan, canvas: Canvas) -> Drawing:
    """Return the whole map, with names, scale and legend."""
    size = _symbol_size(len(plan.sites), canvas)
    trips = [
        canvas.line(trip, [trip["town"], trip["site"]]) for trip in plan.trips if trip["town"] != trip["site"]
    ]
    borders = list(filter(None, map(canvas.outline, plan.regions.values())))
    routes, route_labels = _routes(plan, canvas, size)
    sites = _sites(plan, canvas, size)
    named = [
        Label(site["name"] + (f" ({site['units']})" if site["units"] > 1 else ""), x, y, radius, palette.SITE)
        for site, x, y, radius in sites[:_MOST_NAMED_SITES]
    ]
    dots = [town for town in plan.towns if town.id in canvas.seats and town.id not in canvas.areas]
    hosts = {site["site"] for site in plan.sites} | {stop["town"] for stop in plan.stops}
    marks = [
        *(_area(town, canvas) for town in plan.towns if town.id in canvas.areas),
        _stroke(borders, palette.GREY, 0.7),
        _stroke(trips, palette.ALLOCATION, 0.4 + 0.7 * size),
        *(_dot(town, canvas, size) for town in dots),
        *routes,
        *(_site_mark(x, y, radius, _site_words(site)) for site, x, y, radius in sites),
        # Drawn again on top, so that a site or a stop does not hide that its town is short.
        *(_dot(town, canvas, size / 3) for town in dots if town.standing in SHORT and town.id in hosts),
        *place_labels(
            [*named[:8], *route_labels, *named[8:]],
            [spot[1:] for spot in sites],
            WIDTH,
            canvas.height - FOOT,
        ),
        *canvas.scale_and_north(),
    ]
    legend = [*town_keys([plan], canvas), *_site_keys(plan, size), *_route_keys(plan)]
    if any(trips):
        legend.append(_line_key(tr("Trip from a town to its site"), palette.ALLOCATION, 1.1))
    if borders:
        legend.append(_line_key(tr("Border of a region"), palette.GREY, 1))
    return Drawing(tr("Coverage by town"), WIDTH, canvas.height, marks, legend)


def draw_small_map(plan: Plan, canvas: Canvas) -> Drawing:
    """Return a map with towns and sites alone, to set beside others."""
    size = 1.5 * _symbol_size(len(plan.sites), canvas)
    marks = []
    for standing, (_, colour) in STANDINGS.items():
        towns = [town.id for town in plan.towns if town.standing == standing]
        areas = [canvas.areas[code] for code in towns if code in canvas.areas]
        marks.append(Mark("path", {"class": "area", "d": svg_path(areas, 1.0), "fill": colour}))
        dots = [canvas.seats[code] for code in towns if code in canvas.seats and code not in canvas.areas]
        spots = "".join(f"M{dot.x:.0f} {dot.y:.0f}h0" for dot in dots)
        marks.append(
            Mark("path", {"class": "line", "d": spots, "stroke": colour, "stroke-width": 6 + 8 * size})
        )
    marks += [_site_mark(x, y, radius) for _, x, y, radius in _sites(plan, canvas, size)]
    return Drawing(f"{plan.title}: {percent(coverage_of(plan.towns))}", WIDTH, canvas.height - FOOT, marks)


def town_keys(plans: Sequence[Plan], canvas: Canvas) -> list[Key]:
    """Return the legend of the towns' colours."""
    present = {town.standing for plan in plans for town in plan.towns}
    box = (
        {"x": 2, "y": 2, "width": 22, "height": 14}
        if canvas.areas
        else {"x": 7, "y": 3, "width": 12, "height": 12, "rx": 6}
    )
    return [
        Key(tr(label), Mark("rect", {"class": "dot", **box, "fill": colour}))
        for standing, (label, colour) in STANDINGS.items()
        if standing in present
    ]


def site_key() -> Key:
    """Return the legend of the sites on small maps."""
    return Key(tr("Fixed units (larger is more)"), _site_mark(13, 9, 4))


def _symbol_size(count: int, canvas: Canvas) -> float:
    """Return 1 for a roomy map, and less for a crowded one."""
    return round(min(1.0, max(0.45, math.sqrt(WIDTH * canvas.height / max(count, 1) / 9000))), 2)


def _stroke(shapes: Sequence[Any], colour: str, width: float, words: str = "") -> Mark:
    return Mark(
        "path",
        {"class": "line", "d": svg_path(shapes), "stroke": colour, "stroke-width": round(width, 2)},
        words,
    )


def _town_words(town: Town) -> str:
    return tr(
        "{town}: {served} served of {demand}",
        town=town.name,
        served=amount(town.served),
        demand=amount(town.demand),
    )


def _area(town: Town, canvas: Canvas) -> Mark:
    shape = {"class": "area", "d": svg_path([canvas.areas[town.id]]), "fill": STANDINGS[town.standing][1]}
    return Mark("path", shape, _town_words(town))


def _dot(town: Town, canvas: Canvas, size: float) -> Mark:
    seat = canvas.seats[town.id]
    shape = {"cx": round(seat.x, 1), "cy": round(seat.y, 1), "r": round(1.5 + 3 * size, 1)}
    return Mark("circle", {"class": "dot", **shape, "fill": STANDINGS[town.standing][1]}, _town_words(town))


def _site_radius(units: float, size: float) -> float:
    return round(float(5 * size * min(units, 10) ** 0.4), 1)


def _sites(plan: Plan, canvas: Canvas, size: float) -> list[tuple[Row, float, float, float]]:
    """Return each site with its place and radius, the largest first."""
    points = ((site, canvas.point(site, "site")) for site in plan.sites)
    return [(site, point.x, point.y, _site_radius(site["units"], size)) for site, point in points if point]


def _site_mark(x: float, y: float, radius: float, words: str = "") -> Mark:
    return Mark(
        "circle",
        {"class": "site", "cx": round(x, 1), "cy": round(y, 1), "r": radius, "fill": palette.SITE},
        words,
    )


def _site_words(site: Row) -> str:
    return tr(
        "{site}. Fixed units: {units}. Served: {served}.",
        site=site["name"],
        units=site["units"],
        served=amount(site["served"]),
    )


def _site_keys(plan: Plan, size: float) -> Iterator[Key]:
    most = max((site["units"] for site in plan.sites), default=0)
    if most:
        yield Key(tr("1 fixed unit"), _site_mark(13, 9, _site_radius(1, size)))
    if most > 1:
        shown = min(most, 10)
        label = (
            tr("{count} fixed units or more", count=shown)
            if most > shown
            else tr("{count} fixed units", count=shown)
        )
        yield Key(label, _site_mark(13, 9, _site_radius(shown, size)))


def _routes(plan: Plan, canvas: Canvas, size: float) -> tuple[list[Mark], list[Label]]:
    lines, squares, labels = [], [], []
    side = round(3 + 4 * size, 1)
    for route in plan.routes:
        stops, colour = plan.stops_of(route), palette.route_colour(route["route"])
        line = canvas.line(route, [route["depot"], *(stop["town"] for stop in stops)])
        lines += [
            _stroke([line], "#fff", 2 + 2.2 * size),
            _stroke([line], colour, 0.8 + 1.6 * size, route_title(route)),
        ]
        for stop in stops:
            point, name = canvas.point(stop, "town"), stop["name"]
            if point is None:
                continue
            box = {
                "x": round(point.x - side / 2, 1),
                "y": round(point.y - side / 2, 1),
                "width": side,
                "height": side,
            }
            words = tr(
                "{town}: stop {stop} of vehicle {route}",
                town=name,
                stop=stop["sequence"],
                route=route["route"],
            )
            squares.append(Mark("rect", {"class": "site", **box, "fill": colour}, words))
            if len(plan.stops) <= _MOST_NAMED_SITES:
                labels.append(Label(name, point.x, point.y, side / 2, palette.INK))
            elif stop is stops[-1]:
                labels.append(
                    Label(
                        tr("Vehicle {route}", route=route["route"]), point.x, point.y, side / 2, palette.INK
                    )
                )
    return [*lines, *squares], labels


def _route_keys(plan: Plan) -> Iterator[Key]:
    if len(plan.routes) > len(palette.ROUTES):
        yield _line_key(tr("Mobile route, coloured by vehicle"), palette.ROUTES[0], 2.4)
    else:
        yield from (
            _line_key(tr("Vehicle {route}", route=route["route"]), palette.route_colour(route["route"]), 2.4)
            for route in plan.routes
        )
    if plan.stops:
        yield Key(
            tr("Stop of a mobile unit"),
            Mark("rect", {"x": 9, "y": 5, "width": 7, "height": 7, "fill": palette.ROUTES[0]}),
        )


def _line_key(label: str, colour: str, width: float) -> Key:
    return Key(
        label, Mark("path", {"class": "line", "d": "M2 9h22", "stroke": colour, "stroke-width": width})
    )

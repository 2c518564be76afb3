"""Draws a plan as an SVG map."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import shapely
from pyproj import Proj

from ...interface import palette
from ...interface.saved.headlines import amount, coverage_of, percent, route_title
from ...interface.saved.plan import SHORT, STANDINGS, Plan, Town, route_colour
from ...interface.saved.result import SHAPE, Row, as_text
from ...interface.text import tr
from .blocks import Drawing, Key, Mark
from .labels import Label, place_labels

WIDTH, _TALLEST, _MARGIN, _FOOT = 960, 800, 16, 26
_MOST_NAMED_SITES = 40


class Canvas:
    """Where a result's towns fall on the drawing. Its plans share them."""

    def __init__(self, plan: Plan, boundaries: Mapping[str, Any]) -> None:
        shapes = {town.id: boundaries.get(town.id, town.shape) for town in plan.towns}
        others = [row[SHAPE] for row in (*plan.sites, *plan.routes)]
        everything = np.array([*shapes.values(), *others], dtype=object)
        west, south, east, north = shapely.total_bounds(everything)
        # Centred on the area, so that north is up and the scale bar holds across it.
        self._project = Proj(proj="laea", lon_0=(west + east) / 2, lat_0=(south + north) / 2, units="km")
        xs, ys = self._project(*shapely.get_coordinates(everything).T.tolist())
        width_km, height_km = max(np.ptp(xs), 1.0), max(np.ptp(ys), 1.0)
        self.per_km = min((WIDTH - 2 * _MARGIN) / width_km, (_TALLEST - 2 * _MARGIN) / height_km)
        self.height = round(max(height_km * self.per_km, 120) + 2 * _MARGIN + _FOOT)
        self._middle_km = np.array([min(xs) + max(xs), min(ys) + max(ys)]) / 2
        self.areas = {
            code: self.placed(shape) for code, shape in shapes.items() if shapely.get_dimensions(shape) == 2
        }
        seats = {town.id: _seat(town, shapes[town.id]) for town in plan.towns}
        self.seats = {code: self.placed(seat) for code, seat in seats.items() if seat is not None}

    def placed(self, shape: Any) -> Any:
        """Return a WGS 84 shape in the drawing's own units."""

        def place(lonlat: Any) -> Any:
            km = (
                np.column_stack(self._project(lonlat[:, 0].tolist(), lonlat[:, 1].tolist())) - self._middle_km
            )
            return km * (self.per_km, -self.per_km) + (WIDTH / 2, (self.height - _FOOT) / 2)

        return shapely.transform(shape, place)

    def point(self, row: Row, field: str) -> Any:
        """Return a row's own point, or else that of the town that its field names."""
        return self.seats.get(row[field]) if row[SHAPE] is None else self.placed(row[SHAPE])

    def line(self, row: Row, towns: Sequence[str]) -> Any:
        """Return a row's own line, or else straight lines through these towns."""
        if row[SHAPE] is not None:
            return self.placed(row[SHAPE])
        points = [self.seats[town] for town in towns if town in self.seats]
        return shapely.LineString(points) if len(points) > 1 else None


def can_draw(plan: Plan, boundaries: Mapping[str, Any]) -> bool:
    """Tell whether any town has a place."""
    return bool(boundaries) or any(town.shape is not None for town in plan.towns)


def draw_map(plan: Plan, canvas: Canvas) -> Drawing:
    """Return the whole map, with names, scale and legend."""
    size = _symbol_size(len(plan.sites), canvas)
    trips = [
        canvas.line(trip, [trip["town"], trip["site"]]) for trip in plan.trips if trip["town"] != trip["site"]
    ]
    borders = _region_borders(plan, canvas)
    routes, route_labels = _routes(plan, canvas, size)
    sites = _sites(plan, canvas, size)
    named = [
        Label(
            as_text(site.get("name") or site["site"]) + (f" ({site['units']})" if site["units"] > 1 else ""),
            x,
            y,
            radius,
            palette.SITE,
        )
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
            canvas.height - _FOOT,
        ),
        *_scale_and_north(canvas),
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
        marks.append(Mark("path", {"class": "area", "d": _path(areas, 1.0), "fill": colour}))
        dots = [canvas.seats[code] for code in towns if code in canvas.seats and code not in canvas.areas]
        spots = "".join(f"M{dot.x:.0f} {dot.y:.0f}h0" for dot in dots)
        marks.append(
            Mark("path", {"class": "line", "d": spots, "stroke": colour, "stroke-width": 6 + 8 * size})
        )
    marks += [_site_mark(x, y, radius) for _, x, y, radius in _sites(plan, canvas, size)]
    return Drawing(f"{plan.title}: {percent(coverage_of(plan.towns))}", WIDTH, canvas.height - _FOOT, marks)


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


def _seat(town: Town, shape: Any) -> Any:
    if town.seat:
        return shapely.Point(town.seat)
    return shapely.point_on_surface(shapely.make_valid(town.shape if town.shape is not None else shape))


def _symbol_size(count: int, canvas: Canvas) -> float:
    """Return 1 for a roomy map, and less for a crowded one."""
    return round(min(1.0, max(0.45, math.sqrt(WIDTH * canvas.height / max(count, 1) / 9000))), 2)


def _path(shapes: Sequence[Any], tolerance: float = 0.3) -> str:
    parts = shapely.get_parts(shapely.simplify(np.array(shapes, dtype=object), tolerance))
    lines = [*shapely.get_rings(parts), *parts[shapely.get_dimensions(parts) == 1]]
    strokes = []
    for line in lines:
        tenths = np.rint(shapely.get_coordinates(line) * 10).astype(int)
        if len(tenths):
            steps = " ".join(f"{step / 10:g}" for step in np.diff(tenths, axis=0).ravel().tolist())
            strokes.append(f"M{tenths[0, 0] / 10:g} {tenths[0, 1] / 10:g}l{steps}")
    return "".join(strokes)


def _stroke(shapes: Sequence[Any], colour: str, width: float, words: str = "") -> Mark:
    return Mark(
        "path",
        {"class": "line", "d": _path(shapes), "stroke": colour, "stroke-width": round(width, 2)},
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
    shape = {"class": "area", "d": _path([canvas.areas[town.id]]), "fill": STANDINGS[town.standing][1]}
    return Mark("path", shape, _town_words(town))


def _dot(town: Town, canvas: Canvas, size: float) -> Mark:
    seat = canvas.seats[town.id]
    shape = {"cx": round(seat.x, 1), "cy": round(seat.y, 1), "r": round(1.5 + 3 * size, 1)}
    return Mark("circle", {"class": "dot", **shape, "fill": STANDINGS[town.standing][1]}, _town_words(town))


def _region_borders(plan: Plan, canvas: Canvas) -> list[Any]:
    outlines = []
    for towns in plan.regions.values():
        areas = [canvas.areas[town.id] for town in towns if town.id in canvas.areas]
        if areas:
            # Swelling and shrinking closes the slivers that simplified boundaries leave between towns.
            swollen = shapely.buffer(shapely.make_valid(shapely.simplify(areas, 0.2)), 0.8, quad_segs=1)
            outlines.append(shapely.union_all(swollen).buffer(-0.8, quad_segs=1))
    return outlines


def _site_radius(units: float, size: float) -> float:
    return round(float(5 * size * min(units, 10) ** 0.4), 1)


def _sites(plan: Plan, canvas: Canvas, size: float) -> list[tuple[Row, float, float, float]]:
    """Return each site with its place and radius, the largest first."""
    ranked = sorted(plan.sites, key=lambda site: (-site["units"], -site["served"]))
    points = ((site, canvas.point(site, "site")) for site in ranked)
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
        site=site.get("name") or site["site"],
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
    lines, squares, labels, names = [], [], [], plan.names
    side = round(3 + 4 * size, 1)
    for route in plan.routes:
        stops, colour = plan.stops_of(route), route_colour(route)
        line = canvas.line(route, [route["depot"], *(stop["town"] for stop in stops)])
        lines += [
            _stroke([line], "#fff", 2 + 2.2 * size),
            _stroke([line], colour, 0.8 + 1.6 * size, route_title(plan, route)),
        ]
        for stop in stops:
            point, name = canvas.point(stop, "town"), names.get(stop["town"], stop["town"])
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
                labels.append(Label(str(name), point.x, point.y, side / 2, palette.INK))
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
            _line_key(tr("Vehicle {route}", route=route["route"]), route_colour(route), 2.4)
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


def _scale_and_north(canvas: Canvas) -> list[Mark]:
    longest_km = 170 / canvas.per_km
    power = 10.0 ** math.floor(math.log10(longest_km))
    km = max(step * power for step in (1, 2, 5) if step * power <= longest_km)
    length, y, right = round(km * canvas.per_km, 1), canvas.height - 10, WIDTH - _MARGIN
    return [
        Mark("path", {"class": "line", "d": f"M{_MARGIN} {y - 6}v6h{length}v-6", "stroke": palette.INK}),
        Mark("text", {"x": _MARGIN + length + 6, "y": y}, tr("{km} km", km=km)),
        Mark("path", {"d": f"M{right - 7} {y - 22}l7 22-7-6-7 6z", "fill": palette.INK}),
        Mark("text", {"x": right - 28, "y": y}, "N"),
    ]

"""Copies what a layout draws into a file of its own.

The layout's figures are fixed text. Were its map to draw from the result itself, a later run into the
same file would put a new map beside the old figures.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import Optional

from qgis.core import (
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsGeometry,
    QgsPointXY,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...interface.errors import AlcanceError
from ...interface.palette import route_colour
from ...interface.saved.plan import Plan, Town
from ...interface.saved.result import SHAPE, Row
from ...interface.text import tr
from .reading import WGS84

Tables = dict[str, list[Row]]
_Seats = Mapping[str, Optional[QgsGeometry]]
# Each table's geometry and fields. Rows also have ``side``, the place of their plan among those drawn.
_TABLES = {
    "areas": ("MultiPolygon", "standing:string region:string"),
    "dots": ("Point", "standing:string region:string"),
    "regions": ("MultiPolygon", "region:string"),
    "land": ("MultiPolygon", "name:string"),
    "allocation": ("MultiLineString", "served:double km:double region:string"),
    "routes": ("MultiLineString", "route:integer colour:string"),
    "stops": ("Point", "route:integer sequence:integer name:string colour:string rank:integer"),
    "depots": ("Point", "route:integer name:string"),
    "names": ("Point", "name:string region:string"),
    "sites": ("Point", "site:string name:string units:integer rank:integer"),
    "pages": (
        "MultiPolygon",
        "page:integer region:string route:integer heading:string figures_0:string figures_1:string "
        "itinerary:string",
    ),
}
_SHARED = ("regions", "land", "pages")


def is_polygon(shape: QgsGeometry | None) -> bool:
    """Tell whether a shape has an inside."""
    return shape is not None and shape.type() == QgsWkbTypes.GeometryType.PolygonGeometry


def area_of(town: Town, boundaries: Mapping[str, QgsGeometry]) -> QgsGeometry | None:
    """Return a town's polygon, if it has one."""
    return boundaries.get(town.id, town.shape if is_polygon(town.shape) else None)


def seat_of(town: Town, boundaries: Mapping[str, QgsGeometry]) -> QgsGeometry | None:
    """Return the point that stands for a town."""
    if town.seat:
        return QgsGeometry.fromPointXY(QgsPointXY(*town.seat))
    shape = town.shape if town.shape is not None else boundaries.get(town.id)
    return None if shape is None else shape.pointOnSurface()


def _outline_of(towns: Sequence[Town], boundaries: Mapping[str, QgsGeometry]) -> QgsGeometry | None:
    """Return the land of these towns, without the slivers that simplified boundaries leave between them."""
    areas = [area.makeValid() for town in towns if (area := area_of(town, boundaries)) is not None]
    if not areas:
        return None
    sliver_degrees = 0.004
    return QgsGeometry.unaryUnion(areas).buffer(sliver_degrees, 1).buffer(-sliver_degrees, 1)


def map_tables(plans: Sequence[Plan], boundaries: Mapping[str, QgsGeometry]) -> Tables:
    """Return the rows of every table but the pages."""
    tables: Tables = {name: [] for name in _TABLES}
    regions = {town.id: town.region for town in plans[-1].towns}
    for side, plan in enumerate(plans):
        seats = {town.id: seat_of(town, boundaries) for town in plan.towns}
        for table, row in chain(_fixed_rows(plan, seats, boundaries, regions), _mobile_rows(plan, seats)):
            if row[SHAPE] is not None:
                tables[table].append({**row, "side": side})
    outlines = {name: _outline_of(towns, boundaries) for name, towns in plans[-1].regions.items()}
    tables["regions"] = [{"region": name, SHAPE: shape} for name, shape in outlines.items() if shape]
    land = QgsGeometry.unaryUnion([shape for shape in outlines.values() if shape]) or _outline_of(
        plans[-1].towns, boundaries
    )
    # The locator is a thumbnail, which every page of an atlas repeats.
    tables["land"] = [{SHAPE: land.simplify(land.boundingBox().width() / 300)}] if land else []
    return tables


def _fixed_rows(
    plan: Plan, seats: _Seats, boundaries: Mapping[str, QgsGeometry], regions: Mapping[str, str]
) -> Iterator[tuple[str, Row]]:
    """Yield the towns, the sites and the trips, each with its table."""
    hosts = {site["site"] for site in plan.sites}
    for town in plan.towns:
        area = area_of(town, boundaries)
        fields = {"name": town.name, "region": regions.get(town.id), "standing": town.standing}
        yield "dots" if area is None else "areas", {**fields, SHAPE: area or seats[town.id]}
        if town.id not in hosts:
            yield "names", {**fields, SHAPE: seats[town.id]}
    for rank, site in enumerate(plan.sites, 1):
        yield "sites", {**site, "rank": rank, SHAPE: site[SHAPE] or seats.get(site["site"])}
    for trip in plan.trips:
        if trip["site"] != trip["town"]:
            line = trip[SHAPE] or _line([seats.get(trip["town"]), seats.get(trip["site"])])
            yield "allocation", {**trip, "region": regions.get(trip["town"]), SHAPE: line}


def _mobile_rows(plan: Plan, seats: _Seats) -> Iterator[tuple[str, Row]]:
    """Yield the routes, their depots and their stops, each with its table."""
    # A town is named once, at its largest stop, unless its site names it.
    hosts = {site["site"] for site in plan.sites}
    largest = {stop["town"]: stop for stop in sorted(plan.stops, key=lambda stop: stop["served"])}
    named = sorted(
        (stop for town, stop in largest.items() if town not in hosts), key=lambda stop: -stop["served"]
    )
    ranks = {(stop["route"], stop["sequence"]): rank for rank, stop in enumerate(named, 1)}
    for route in plan.routes:
        stops, colour = plan.stops_of(route), route_colour(route["route"])
        points = [stop[SHAPE] or seats.get(stop["town"]) for stop in stops]
        line = route[SHAPE] or _line([seats.get(route["depot"]), *points])
        yield "routes", {**route, "colour": colour, SHAPE: line}
        if line is not None:
            yield "depots", {**route, "name": route["depot_name"], SHAPE: QgsGeometry(line.vertexAt(0))}
        for stop, point in zip(stops, points):
            rank = ranks.get((stop["route"], stop["sequence"]), len(plan.towns) + 999)
            yield "stops", {**stop, "colour": colour, "rank": rank, SHAPE: point}


def saved_name(table: str, side: int) -> str:
    """Name one plan's part of a table in the file."""
    return table if table in _SHARED else f"{table}_{side + 1}"


def write_tables(path: Path, tables: Tables, sides: int) -> None:
    """Write the tables that have rows into a new GeoPackage."""
    # Filtering one table by plan would do, but QGIS 3.22 loses its hold on a GeoPackage when a filter is set.
    parts = {
        saved_name(table, side): (table, side) for table in tables if tables[table] for side in range(sides)
    }
    for name, (table, side) in parts.items():
        rows = [row for row in tables[table] if row.get("side", side) == side]
        options = QgsVectorFileWriter.SaveVectorOptions()
        options.driverName, options.layerName, options.fileEncoding = "GPKG", name, "UTF-8"
        if path.exists():
            options.actionOnExistingFile = QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
        failure, cause, *_ = QgsVectorFileWriter.writeAsVectorFormatV3(
            in_memory(table, rows), str(path), QgsCoordinateTransformContext(), options
        )
        if failure != QgsVectorFileWriter.WriterError.NoError:
            raise AlcanceError(tr("{path} could not be written ({cause}).", path=path, cause=cause))


def in_memory(name: str, rows: list[Row]) -> QgsVectorLayer:
    """Return rows of one of the tables as a layer."""
    geometry, fields = _TABLES[name]
    declared = "&".join(f"field={field}(0,0)" for field in fields.split())
    layer = QgsVectorLayer(f"{geometry}?crs={WGS84}&{declared}", name, "memory")
    names, features = layer.fields().names(), []
    for row in rows:
        feature, shape = QgsFeature(layer.fields()), QgsGeometry(row[SHAPE])
        if geometry.startswith("Multi"):
            shape.convertToMultiType()
        feature.setGeometry(shape)
        feature.setAttributes([row.get(field) for field in names])
        features.append(feature)
    if not layer.dataProvider().addFeatures(features)[0]:
        raise AlcanceError(
            tr("{path} could not be written ({cause}).", path=name, cause=layer.dataProvider().lastError())
        )
    return layer


def _line(points: Sequence[QgsGeometry | None]) -> QgsGeometry | None:
    """Join places straight, for a result that was made without coordinates."""
    known = [point.asPoint() for point in points if point is not None]
    return QgsGeometry.fromPolylineXY(known) if len(known) > 1 else None

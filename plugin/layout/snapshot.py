"""Copies what a layout draws into a file of its own.

The layout's figures are fixed text. Were its map to draw from the result itself, a later run into the
same file would put a new map beside the old figures.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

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
from ...interface.saved.plan import Plan, Town, route_colour
from ...interface.saved.result import SHAPE, Row, as_text
from ...interface.text import tr
from .reading import WGS84

Tables = dict[str, list[Row]]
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


def outline_of(towns: Sequence[Town], boundaries: Mapping[str, QgsGeometry]) -> QgsGeometry | None:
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
        seats, names = {town.id: seat_of(town, boundaries) for town in plan.towns}, plan.names

        def add(table: str, row: Row, shape: Any, side: int = side, **fields: object) -> None:
            if shape is not None:
                tables[table].append({**row, **fields, "side": side, SHAPE: shape})

        hosts = {site["site"] for site in plan.sites}
        for town in plan.towns:
            area = area_of(town, boundaries)
            fields = {"name": town.name, "region": regions.get(town.id), "standing": town.standing}
            add("dots" if area is None else "areas", fields, area or seats[town.id])
            if town.id not in hosts:
                add("names", fields, seats[town.id])
        for rank, site in enumerate(
            sorted(plan.sites, key=lambda site: (-site["units"], -site["served"])), 1
        ):
            name = as_text(site.get("name") or site["site"])
            add("sites", site, site[SHAPE] or seats.get(site["site"]), name=name, rank=rank)
        for trip in plan.trips:
            if trip["site"] != trip["town"]:
                line = trip[SHAPE] or _line([seats.get(trip["town"]), seats.get(trip["site"])])
                add("allocation", trip, line, region=regions.get(trip["town"]))
        # A town is named once, at its largest stop, unless its site names it.
        largest = {stop["town"]: stop for stop in sorted(plan.stops, key=lambda stop: stop["served"])}
        named = sorted(
            (stop for town, stop in largest.items() if town not in hosts), key=lambda stop: -stop["served"]
        )
        ranks = {(stop["route"], stop["sequence"]): rank for rank, stop in enumerate(named, 1)}
        for route in plan.routes:
            stops, colour = plan.stops_of(route), route_colour(route)
            points = [stop[SHAPE] or seats.get(stop["town"]) for stop in stops]
            line = route[SHAPE] or _line([seats.get(route["depot"]), *points])
            add("routes", route, line, colour=colour)
            start = None if line is None else QgsGeometry(line.vertexAt(0))
            depot = as_text(route.get("depot_name") or names.get(route["depot"], route["depot"]))
            add("depots", route, start, name=depot)
            for stop, point in zip(stops, points):
                add(
                    "stops",
                    stop,
                    point,
                    name=names.get(stop["town"], stop["town"]),
                    colour=colour,
                    rank=ranks.get((stop["route"], stop["sequence"]), len(plan.towns) + 999),
                )
    outlines = {name: outline_of(towns, boundaries) for name, towns in plans[-1].regions.items()}
    tables["regions"] = [{"region": name, SHAPE: shape} for name, shape in outlines.items() if shape]
    land = QgsGeometry.unaryUnion([shape for shape in outlines.values() if shape]) or outline_of(
        plans[-1].towns, boundaries
    )
    # The locator is a thumbnail, which every page of an atlas repeats.
    tables["land"] = [{SHAPE: land.simplify(land.boundingBox().width() / 300)}] if land else []
    return tables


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

"""Where each row of a table is: from its geometry, its seat, or its latitude and longitude."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS
from pyproj.exceptions import ProjError

from ..interface.errors import InputError
from ..interface.text import later, tr
from .areas import BRAZIL, in_some_state
from .earth import WGS84, Coordinates, is_unlabelled, reproject
from .tables import Table

# Short enough to survive in a Shapefile.
SEAT_FIELDS = ("seat_lon", "seat_lat")
_LONGITUDES = ("longitude", "lon", "long", "lng")
_LATITUDES = ("latitude", "lat")

Shapes = NDArray[np.object_]


@dataclass
class Positions:
    """Each row's shape and point in ``crs``, and that point in degrees. Unknown is None, or NaN."""

    crs: CRS | None
    shapes: Shapes
    points: Shapes
    lonlat: Coordinates
    warnings: list[str] = field(default_factory=list)
    # Why there are no coordinates. It stops only a job that needs them.
    fault: str | None = None


def locate(table: Table) -> Positions:
    """Return the positions of a table's rows."""
    try:
        if table.geometry is not None and not (table.geometry.isna() | table.geometry.is_empty).all():
            return _from_shapes(table, np.array(table.geometry.array, dtype=object), table.geometry.crs)
        if fields := coordinate_fields(table):
            return _from_shapes(table, points_at(_read_degrees(table, fields)), None)
        if (shapes := shapes_in_wkt(table)) is not None:
            return _from_shapes(table, shapes, None)
    except InputError as fault:
        return _nowhere(table, str(fault))
    return _nowhere(table)


def coordinate_fields(table: Table) -> tuple[str, str] | None:
    """Return the names of a table's longitude and latitude fields."""
    for longitudes, latitudes in ((_LONGITUDES, _LATITUDES), (SEAT_FIELDS[:1], SEAT_FIELDS[1:])):
        longitude, latitude = table.find_any(longitudes), table.find_any(latitudes)
        if longitude and latitude:
            return longitude, latitude
    return None


def shapes_in_wkt(table: Table) -> Shapes | None:
    """Return the shapes that a table holds as text, with None for a cell that is no shape."""
    wkt = table.find_any(("wkt", "geometry", "geom"))
    if wkt is None:
        return None
    texts = np.array([text or None for text in table.texts(wkt)], dtype=object)
    return np.asarray(shapely.from_wkt(texts, on_invalid="ignore"))


def points_at(coordinates: Coordinates) -> Shapes:
    """Return points, with None where a coordinate is unknown."""
    known = np.isfinite(coordinates).all(axis=1)
    points = np.full(len(coordinates), None, dtype=object)
    points[known] = shapely.points(coordinates[known])
    return points


def _nowhere(table: Table, fault: str | None = None) -> Positions:
    """Return no positions. Faulty coordinates deserve a warning; having none does not."""
    nothing = np.full(len(table), None, dtype=object)
    absent = tr(
        "{file} has no coordinates: use a layer, or add latitude and longitude fields.", file=table.name
    )
    return Positions(
        None, nothing, nothing, np.full((len(table), 2), np.nan), [fault] if fault else [], fault or absent
    )


def _read_degrees(table: Table, fields: tuple[str, str]) -> Coordinates:
    columns = [table.numbers(name, -180, np.nan, maximum=180, grouped=False) for name in fields]
    return np.column_stack(columns)


def _from_shapes(table: Table, shapes: Shapes, crs: Any) -> Positions:
    shapes = shapely.force_2d(shapes)
    shapes[~np.isfinite(shapely.bounds(shapes)).all(axis=1)] = None
    points = _inner_points(shapes)
    xy = np.column_stack([shapely.get_x(points), shapely.get_y(points)])
    if np.isnan(xy).all():
        return _nowhere(table)
    crs = WGS84 if is_unlabelled(crs) else crs.to_2d()
    in_degrees = np.full(len(xy), crs.is_geographic)
    swapped = in_degrees & _swapped(xy)
    xy[swapped] = xy[swapped, ::-1]
    shapes[swapped] = shapely.transform(shapes[swapped], lambda pairs: pairs[:, ::-1])
    lonlat = _to_degrees(table, xy, crs)
    if _is_mostly_in_brazil(lonlat):
        nowhere = in_degrees & _was_not_found(xy)
        xy[nowhere], lonlat[nowhere], shapes[nowhere] = np.nan, np.nan, None
    if all(map(table.find, SEAT_FIELDS)):
        seats = _read_degrees(table, SEAT_FIELDS)
        seats[np.isnan(seats).any(axis=1) | _was_not_found(seats)] = np.nan
        seated, turned = ~np.isnan(seats[:, 0]), _swapped(seats)
        seats[turned] = seats[turned, ::-1]
        lonlat[seated] = _to_degrees(table, seats, WGS84)[seated]
        xy[seated] = reproject(seats[seated], WGS84, crs)
        swapped, in_degrees = swapped | turned, in_degrees | seated
    return Positions(crs, shapes, points_at(xy), lonlat, _doubts(table, lonlat, swapped, in_degrees))


def _doubts(
    table: Table, lonlat: Coordinates, swapped: NDArray[np.bool_], in_degrees: NDArray[np.bool_]
) -> list[str]:
    outside = ~np.isnan(lonlat[:, 0]) & ~BRAZIL.holds(lonlat)
    atlantic = outside & in_degrees & BRAZIL.holds(lonlat[:, ::-1])
    abroad = outside & ~atlantic & _is_mostly_in_brazil(lonlat)
    messages = {
        later("In {file}, latitude and longitude were swapped in {rows}, and were put right."): swapped,
        later(
            "In {file}, the position is in the South Atlantic in {rows}, and was taken as it stands: "
            "check that latitude and longitude are not swapped."
        ): atlantic,
        later("In {file}, the position is outside Brazil in {rows}: check the coordinates."): abroad,
    }
    return [
        tr(message, file=table.name, rows=table.describe_rows(np.flatnonzero(rows)))
        for message, rows in messages.items()
        if rows.any()
    ]


def _inner_points(shapes: Shapes) -> Shapes:
    """Return each shape's centroid, or a point on it where the centroid falls outside."""
    points = shapes.copy()
    others = shapely.get_type_id(shapes) > shapely.GeometryType.POINT
    valid = shapes[others]
    broken = ~shapely.is_valid(valid)
    valid[broken] = shapely.make_valid(valid[broken])
    centres = shapely.centroid(valid)
    outside = ~shapely.intersects(valid, centres)
    centres[outside] = shapely.point_on_surface(valid[outside])
    points[others] = centres
    return points


def _is_mostly_in_brazil(lonlat: Coordinates) -> bool:
    return bool(2 * BRAZIL.holds(lonlat).sum() > np.isfinite(lonlat[:, 0]).sum())


def _was_not_found(xy: Coordinates) -> NDArray[np.bool_]:
    """Geocoders write 0, 0 for a place that they did not find."""
    return np.asarray((xy == 0).all(axis=1))


def _swapped(xy: Coordinates) -> NDArray[np.bool_]:
    """Find the points written latitude first: they land in a state once turned, as most of the layer does."""
    known = ~np.isnan(xy[:, 0]) & ~_was_not_found(xy)
    x, y = np.abs(xy[known]).T
    if np.all((y > 90) & (y <= 180) & (x <= 90)):
        return np.asarray(known)
    turned = in_some_state(xy[:, ::-1])
    return np.asarray(turned & (2 * (turned | in_some_state(xy)).sum() > known.sum()))


def _to_degrees(table: Table, xy: Coordinates, crs: CRS) -> Coordinates:
    known = ~np.isnan(xy[:, 0])
    try:
        lonlat = reproject(xy, crs, WGS84)
    except ProjError:
        lonlat = np.full_like(xy, np.nan)
    impossible = known & ~(np.abs(lonlat) <= (180, 90)).all(axis=1)
    if crs.is_projected and BRAZIL.holds(xy[known]).all():
        impossible = known  # Degrees, labelled as metres
    elif crs.is_projected and (area := crs.area_of_use) and area.west < area.east:
        # A state may spill over its UTM zone, but not lie wholly this far from it.
        near = (lonlat > (area.west - 20, area.south - 10)) & (lonlat < (area.east + 20, area.north + 10))
        impossible |= known & ~near.all(axis=1).any()
    if impossible.any():
        raise InputError(
            tr(
                "In {file}, the coordinates in {rows} do not fit the CRS {crs}: correct them, "
                "or assign the layer its true CRS.",
                file=table.name,
                rows=table.describe_rows(np.flatnonzero(impossible)),
                crs=crs.name,
            )
        )
    lonlat[~known] = np.nan
    return lonlat

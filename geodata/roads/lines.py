"""Turns a line layer into roads."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import pandas as pd
import shapely
from pyproj.exceptions import ProjError

from ...interface.errors import InputError
from ...interface.progress import Progress
from ...interface.text import tr
from ...interface.travel import NetworkOptions
from ..earth import WGS84, is_unlabelled, reproject
from ..matrix.pairs import Floats, Indexes, Objects
from ..positions import shapes_in_wkt
from ..tables import Table
from ..tables.cells import id_of
from .arrays import NOWHERE, Units, to_units
from .gaps import close_gaps
from .limits import check_vertex_count
from .network import Roads
from .profile import FERRY, KEYS, Rating, Speeds, Tags, is_road, parse_maxspeed, rate_all

_LINE = "line"
_ONEWAY_VALUES = {
    "yes": {"yes", "true", "1", "f", "ft", "forward", "sim", "s", "y"},
    "-1": {"-1", "t", "tf", "backward", "reverse"},
    "no": {"", "no", "false", "0", "b", "both", "não", "nao", "n", "ambos", "reversible", "alternating"},
}
_ONEWAY = {value: tag for tag, values in _ONEWAY_VALUES.items() for value in values}
_NO_SPEED = re.compile(r"|0+([.,]0*)?|-|none|null|na|n/a|nan|signals|variable|unknown|[a-z]{2}:[a-z_]+")
# How GDAL lists the tags that have no field of their own.
_OTHER_TAG = re.compile(r'"([^"]*)"=>"([^"]*)"')


def read_lines(table: Table, options: NetworkOptions, speeds: Speeds, progress: Progress) -> Roads:
    """Return the layer's lines, which meet where they share a vertex or a loose end comes near."""
    if table.geometry is None:
        shapes, crs = shapes_in_wkt(table), None
    else:
        shapes, crs = np.asarray(table.geometry.array), table.geometry.crs
    # Twice, for a collection that holds multi-lines.
    members, member_row = shapely.get_parts([] if shapes is None else shapes, return_index=True)
    parts, member = shapely.get_parts(members, return_index=True)
    is_line = np.isin(shapely.get_type_id(parts), (1, 2)) & ~shapely.is_empty(parts)
    if not is_line.any():
        raise InputError(
            tr(
                "{file} has no lines: the roads must be a line layer or an OpenStreetMap file.",
                file=table.name,
            )
        )
    parts, row = parts[is_line], member_row[member[is_line]]
    if len(lineless := np.setdiff1d(np.arange(len(table)), row)):
        progress.warn(
            tr(
                "{file} has no line in {rows}, so roads may be missing.",
                file=table.name,
                rows=table.describe_rows(lineless),
            )
        )
    counts = shapely.get_num_coordinates(parts)
    check_vertex_count(table.name, int(counts.sum()))
    lon, lat = positions_in(crs, shapely.get_coordinates(parts), table.name)
    node, spots = pd.factorize(lon.astype(np.int64) << 32 | lat.view(np.uint32))
    rating, ratings = _rate_rows(table, options, speeds, progress)
    roads = Roads(counts, rating[row], ratings, node, (spots >> 32).astype(np.int32), spots.astype(np.int32))
    roads, joins = close_gaps(roads, options.tolerance / 1000)
    if joins:
        progress.log(tr("Gaps closed between lines: {count}.", count=joins))
    return roads


def positions_in(crs: Any, xy: Floats, name: str) -> tuple[Units, Units]:
    """Convert coordinates, refusing those that cannot be in the CRS that they are labelled with."""
    unlabelled = is_unlabelled(crs)
    # No road network fits in the few metres around a projection's origin.
    degrees_as_metres = not unlabelled and crs.is_projected and (np.abs(xy) <= (180, 90)).all()
    try:
        lon, lat = to_units(*(xy if unlabelled else reproject(xy, crs, WGS84)).T)
    except ProjError:
        lon = lat = np.full(1, NOWHERE, dtype=np.int32)
    if degrees_as_metres or (lon == NOWHERE).any():
        raise InputError(
            tr(
                "The coordinates of {file} do not fit its CRS ({crs}): assign the layer its true CRS.",
                file=name,
                crs="-" if unlabelled else crs.name,
            )
        )
    return lon, lat


def _rate_rows(
    table: Table, options: NetworkOptions, speeds: Speeds, progress: Progress
) -> tuple[Indexes, list[Rating]]:
    columns = _osm_columns(table, speeds)
    if columns:
        progress.log(tr("{file} has OpenStreetMap's tags, so the driving profile applies.", file=table.name))
    else:
        if options.speeds is not None:
            raise InputError(
                tr("{file} has no highway field for the speed table: use --speed-field.", file=table.name)
            )
        columns["highway"] = np.full(len(table), _LINE, dtype=object)
        speeds = {_LINE: (options.default_speed, options.default_speed)}
        if not options.direction_field and table.find("oneway"):
            progress.warn(
                tr(
                    "{file} has a field oneway, which is ignored unless named in --direction-field.",
                    file=table.name,
                )
            )
    if options.direction_field:
        columns["oneway:motorcar"] = _directions(table, options.direction_field, options)
    stated = (
        _stated_speeds(table, options.speed_field, progress) if options.speed_field else np.zeros(len(table))
    )
    numbers: dict[tuple[Any, ...], int] = {}
    rating = np.array(
        [numbers.setdefault(row, len(numbers)) for row in zip(stated, *columns.values(), strict=True)]
    )
    tag_sets = [_tags_in(dict(zip(columns, cells, strict=True))) for _, *cells in numbers]
    # GDAL's layer of lines, known by other_tags, holds rivers and railways too.
    classless = np.flatnonzero(np.array([not is_road(tags) for tags in tag_sets])[rating])
    if len(classless) and "other_tags" not in columns:
        progress.warn(
            tr(
                "{file} gives no road class in {rows}, so those lines were left out.",
                file=table.name,
                rows=table.describe_rows(classless),
            )
        )
    ratings = rate_all(
        tag_sets, rating, speeds, table.name, progress, untagged_ferries=options.untagged_ferries
    )
    return rating, [_at_speed(one, kmh) for one, (kmh, *_) in zip(ratings, numbers, strict=True)]


def _tags_in(cells: dict[str, str]) -> Tags:
    tags = dict(_OTHER_TAG.findall(cells.pop("other_tags", "")))
    tags |= {key: cell for key, cell in cells.items() if cell}
    if tags.get("highway", "").startswith("track_grade"):
        tags["highway"], tags["tracktype"] = tags["highway"].split("_", 1)
    if "oneway" in tags:
        tags["oneway"] = _ONEWAY.get(tags["oneway"].lower(), "")
    return tags


def _at_speed(rating: Rating, kmh: float) -> Rating:
    """Replace the profile's speed with the row's own, if it states one."""
    return (
        Rating(rating.kind, kmh * (rating.forward_kmh > 0), kmh * (rating.backward_kmh > 0))
        if kmh
        else rating
    )


def _osm_columns(table: Table, speeds: Speeds) -> dict[str, Objects]:
    """Return the tags of a layer that came from OpenStreetMap, through GDAL, QuickOSM or Geofabrik."""
    classes = table.find_any(("highway", "fclass"))
    known = {*speeds, "footway", "path", "cycleway", "pedestrian", "steps"} - {FERRY}
    if classes is None or (known.isdisjoint(table.texts(classes)) and not table.find("other_tags")):
        return {}
    fields = {key: table.find(key) for key in (*KEYS, "other_tags")} | {"highway": classes}
    # A Shapefile cuts names to ten letters.
    fields["motor_vehicle"] = table.find_any(("motor_vehicle", "motor_vehi"))
    return {key: table.texts(field) for key, field in fields.items() if field}


def _directions(table: Table, field: str, options: NetworkOptions) -> Objects:
    codes, texts = pd.factorize(table.ids(field, allow_empty=True))
    own = {"yes": options.forward_value, "-1": options.backward_value}
    meanings = {id_of(value).lower(): tag for tag, value in own.items() if value is not None}
    words = [text.lower() for text in texts]
    if meanings and meanings.keys().isdisjoint(words):
        problem = tr("has neither of the one-way values")
        table.refuse(field, np.ones(len(table), dtype=bool), problem, tr("check how they are spelt"))
    tags = np.array(
        [meanings.get(word, "no") if meanings else _ONEWAY.get(word, "") for word in words], object
    )
    fix = tr("name its codes with --forward-value and --backward-value")
    table.refuse(field, (tags == "")[codes], tr("is not a known direction"), fix)
    return np.asarray(tags[codes])


def _stated_speeds(table: Table, field: str, progress: Progress) -> Floats:
    """Return each row's km/h, or 0 where it states none."""
    codes, texts = pd.factorize(table.texts(field))
    kmh = np.array([parse_maxspeed(text) or 0.0 for text in texts])
    unreadable = (kmh == 0) & np.array([not _NO_SPEED.fullmatch(text.lower()) for text in texts], dtype=bool)
    table.refuse(
        field, unreadable[codes], tr("is not a speed from 1 to 200 km/h"), tr("correct those values")
    )
    if unstated := int(np.count_nonzero(kmh[codes] == 0)):
        progress.warn(
            tr(
                'In {file}, lines with no speed in field "{field}" get the default speed: {count}.',
                file=table.name,
                field=field,
                count=unstated,
            )
        )
    return np.asarray(kmh[codes])

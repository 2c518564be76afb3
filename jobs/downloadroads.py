"""Downloads the roads of an area from OpenStreetMap."""

from __future__ import annotations

import numpy as np
import shapely

from ..geodata.areas import STATE_BOXES, Box, regions_of
from ..geodata.earth import WGS84, reproject
from ..geodata.positions import locate
from ..geodata.roads.extracts import roads_of_region
from ..geodata.roads.osm import Osm, merge
from ..geodata.roads.pbf_writing import write_pbf
from ..geodata.roads.profile import KEYS
from ..geodata.roads.services import download_area, find_place
from ..geodata.tables import Table, read_table
from ..interface.errors import InputError
from ..interface.files import replacing
from ..interface.progress import Progress
from ..interface.specs.downloadroads import SPEC, DownloadRoadsOptions
from ..interface.text import tr
from .core.job import job
from .core.result import Result

_SMALL_SQUARE_KM = 20_000
# Overpass is a shared service, and this much is already a hundred requests.
_MOST_OVERPASS_SQUARE_KM = 100_000
_KEPT_TAGS = (*KEYS, "name", "ref", "bridge", "tunnel", "layer")


@job(SPEC, DownloadRoadsOptions)
def downloadroads(options: DownloadRoadsOptions, progress: Progress) -> Result:
    """Write the roads to a file, and say how many there are."""
    box = _area(options, progress).widened(options.margin)
    if not box.square_km:
        raise InputError(tr("The area is a single point or line: give it a margin (--margin)."))
    service = options.service
    if service == "auto":
        is_small = box.square_km <= _SMALL_SQUARE_KM and not (options.state or options.extracts)
        service = "overpass" if is_small else "extract"
    osm = (_from_overpass if service == "overpass" else _from_extracts)(box, options, progress.part(0, 0.9))
    if not len(osm.ways.ids):
        raise InputError(
            tr(
                "No roads were found from longitude {west:.2f} to {east:.2f} and latitude {south:.2f} to "
                "{north:.2f}: check the area.",
                **box._asdict(),
            )
        )
    with replacing(options.output) as draft:
        write_pbf(draft, osm, progress.part(0.9, 1))
    counts = {"ways": len(osm.ways.ids), "nodes": len(osm.nodes.ids)}
    return Result(summary={**counts, "square_km": round(box.square_km), "service": service, "box": list(box)})


def _area(options: DownloadRoadsOptions, progress: Progress) -> Box:
    if sum(choice is not None for choice in (options.extent, options.place, options.state)) != 1:
        raise InputError(
            tr("Give exactly one of a layer (--extent), a place (--place) or a state (--state).")
        )
    if options.extent is not None:
        return _extent_of(read_table(options.extent, options, prefer="towns"), progress)
    if options.state is not None:
        return STATE_BOXES[options.state]
    return find_place(str(options.place), options.nominatim_url, progress)


def _extent_of(table: Table, progress: Progress) -> Box:
    table.require_rows()
    positions = locate(table)
    if positions.fault:
        raise InputError(positions.fault)
    for warning in positions.warnings:
        progress.warn(warning)
    xy = np.vstack([shapely.get_coordinates(shapes) for shapes in (positions.shapes, positions.points)])
    lonlat = reproject(xy, positions.crs, WGS84)
    lonlat = lonlat[np.isfinite(lonlat).all(axis=1)]
    return Box(*lonlat.min(axis=0).tolist(), *lonlat.max(axis=0).tolist())


def _from_overpass(box: Box, options: DownloadRoadsOptions, progress: Progress) -> Osm:
    if box.square_km > _MOST_OVERPASS_SQUARE_KM:
        raise InputError(
            tr(
                "The area has {area:,.0f} km², past the limit of {limit} for Overpass: use the extracts.",
                area=box.square_km,
                limit=_MOST_OVERPASS_SQUARE_KM,
            )
        )
    return download_area(box, options.overpass_url, _KEPT_TAGS, progress)


def _from_extracts(box: Box, options: DownloadRoadsOptions, progress: Progress) -> Osm:
    regions = list(dict.fromkeys(options.extracts)) or regions_of(box)
    if not regions:
        raise InputError(
            tr("The area is outside Brazil's extracts: check its coordinates, or use --service overpass.")
        )
    progress.log(tr("The area needs these extracts: {regions}.", regions=", ".join(regions)))
    parts = []
    for done, region in enumerate(regions):
        share = progress.part(done / len(regions), (done + 1) / len(regions))
        parts.append(
            roads_of_region(region, box, options.extracts_url, _KEPT_TAGS, share, refresh=options.refresh)
        )
    return merge(parts)

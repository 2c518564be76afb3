"""Asks Overpass for the roads of a box, a tile at a time.

OSMnx's public functions give only a finished graph, which hides a reply that Overpass cut short.
"""

from __future__ import annotations

import json
from collections.abc import Sequence

from ...interface.errors import InputError
from ...interface.progress import Progress
from ...interface.text import tr
from ..areas import Box
from ..web import Retry, fetch, shown
from .osm import Osm, merge
from .overpass import roads_of_reply

_TILE_DEGREES = 0.45
_WAY_FILTERS = ('["highway"]["highway"!~"^(footway|steps|cycleway|corridor)$"]', '["route"="ferry"]')


def download_area(box: Box, url: str, keys: Sequence[str], progress: Progress) -> Osm:
    """Return the roads and ferries that touch a box. Every reply is whole, or the download fails."""

    def read_reply(content: bytes) -> Osm:
        try:
            osm = roads_of_reply(json.loads(content), tr("the reply"), keys)
        except InputError as fault:
            raise Retry(str(fault).rstrip(".")) from fault
        if osm.missing_count:
            raise Retry(tr("the reply was cut short, and lacks nodes of its roads"))
        return osm

    queries = [_query(tile, way_filter) for tile in box.tiles(_TILE_DEGREES) for way_filter in _WAY_FILTERS]
    progress.log(
        tr("Asking {address} for the roads, in {count} requests.", address=shown(url), count=len(queries))
    )
    # People copy the address with or without its last part.
    interpreter = url.rstrip("/").removesuffix("/interpreter") + "/interpreter"
    parts = []
    for done, query in enumerate(queries, start=1):
        parts.append(fetch(interpreter, read_reply, progress, form={"data": query}))
        progress.advance(done / len(queries))
    return merge(parts)


def _query(tile: Box, way_filter: str) -> str:
    """Ask for ways and their nodes, in the words that OSMnx uses."""
    west, south, east, north = tile
    corners = ((south, east), (north, east), (north, west), (south, west), (south, east))
    ring = " ".join(f"{lat:.6f} {lon:.6f}" for lat, lon in corners)
    return f"[out:json][timeout:150];(way{way_filter}(poly:'{ring}');>;);out;"

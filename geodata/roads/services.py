"""Asks Overpass and Nominatim through OSMnx, with our own bounded retries in place of its endless ones."""

from __future__ import annotations

import contextlib
import socket
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, TypeVar

import osmnx
import requests
import shapely

# OSMnx's public functions give only a finished graph, which hides a reply that Overpass cut short.
# requirements.txt holds OSMnx to one minor release for this import's sake.
from osmnx._overpass import _download_overpass_network

from ...interface.errors import InputError
from ...interface.progress import Progress
from ...interface.text import tr
from ..areas import Box
from ..web import client
from .osm import Osm, merge
from .overpass import roads_of_reply

Answer = TypeVar("Answer")
_TILE_DEGREES = 0.45
_WAY_FILTERS = ('["highway"]["highway"!~"^(footway|steps|cycleway|corridor)$"]', '["route"="ferry"]')


def find_place(name: str, url: str, progress: Progress) -> Box:
    """Return the box around a named area."""

    def look_up() -> Box:
        try:
            found = osmnx.geocode_to_gdf(name).iloc[0]
        # OSMnx raises the first for a place without an outline, and the second for no place.
        except (TypeError, ValueError) as fault:
            raise InputError(
                tr('No area called "{name}" was found: try the form "Diamantina, MG, Brasil".', name=name)
            ) from fault
        progress.log(tr("Found {place}.", place=found.get("display_name", name)))
        return Box(*map(float, found.geometry.bounds))

    return _ask("nominatim_url", url, look_up, list, progress)


def download_area(box: Box, url: str, keys: Sequence[str], progress: Progress) -> Osm:
    """Return the roads and ferries that touch a box. Every reply is whole, or the download fails."""

    def download_tile(tile: Box, way_filter: str) -> Osm:
        replies = list(_download_overpass_network(shapely.box(*tile), "all", way_filter))
        try:
            osm = merge([roads_of_reply(reply, tr("the reply"), keys) for reply in replies])
        except InputError as fault:
            raise client.Retry(str(fault).rstrip(".")) from fault
        if osm.missing_count:
            raise client.Retry(tr("the reply was cut short, and lacks nodes of its roads"))
        return osm

    queries = [(tile, way_filter) for tile in box.tiles(_TILE_DEGREES) for way_filter in _WAY_FILTERS]
    progress.log(
        tr(
            "Asking {address} for the roads, in {count} requests.",
            address=client.shown(url),
            count=len(queries),
        )
    )
    # People copy the address with or without its last part, which OSMnx adds.
    base = url.rstrip("/").removesuffix("/interpreter")
    parts = []
    for done, query in enumerate(queries, start=1):
        parts.append(_ask("overpass_url", base, partial(download_tile, *query), dict, progress))
        progress.advance(done / len(queries))
    return merge(parts)


def _ask(
    setting: str, url: str, request: Callable[[], Answer], reply_type: type, progress: Progress
) -> Answer:
    def check(response: requests.Response, **_: object) -> None:
        """Raise before OSMnx sees a failure, since it would wait and retry without end."""
        if response.is_redirect:
            return
        client.check_status(url, response)
        client.check_is_data(response.content[:1000])
        with contextlib.suppress(ValueError, RecursionError):
            if isinstance(response.json(), reply_type):
                return
        raise client.not_the_data()

    def attempt() -> Answer:
        try:
            with client.asking(url):
                return request()
        except LookupError as fault:
            raise client.not_the_data() from fault

    with _osmnx_settings(**{setting: url}, requests_kwargs={"hooks": {"response": check}}):
        return client.keep_trying(url, attempt, progress)


@contextlib.contextmanager
def _osmnx_settings(**chosen: Any) -> Iterator[None]:
    """OSMnx keeps its settings in globals and replaces the name resolver: leave both as they were."""
    chosen |= {
        "doh_url_template": None,
        "http_user_agent": client.user_agent(),
        "http_referer": client.user_agent(),
        "overpass_rate_limit": False,
        "overpass_settings": "[out:json][timeout:150]",
        "requests_timeout": client.SILENCE_SECONDS,
        "max_query_area_size": 1e10,
        "use_cache": False,
    }
    before, resolver = {name: getattr(osmnx.settings, name) for name in chosen}, socket.getaddrinfo
    vars(osmnx.settings).update(chosen)
    try:
        yield
    finally:
        vars(osmnx.settings).update(before)
        socket.getaddrinfo = resolver

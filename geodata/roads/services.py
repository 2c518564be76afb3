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

# OSMnx's public functions give only a finished graph, with a Python object for each node and no remark.
from osmnx._overpass import _download_overpass_network

from ...interface.errors import InputError
from ...interface.progress import Progress
from ...interface.text import tr
from ..areas import Box
from ..web import Patience, Refused, Retry, check_is_data, check_status, keep_trying, shown, user_agent
from .osm import Osm, merge
from .overpass import roads_of_reply

Answer = TypeVar("Answer")
_PATIENCE = Patience(silence_seconds=180)
_TILE_DEGREES = 0.45
_WAY_FILTERS = ('["highway"]["highway"!~"^(footway|steps|cycleway|corridor)$"]', '["route"="ferry"]')


def find_place(name: str, url: str, progress: Progress) -> Box:
    """Return the box around a named area."""

    def look_up() -> Box:
        try:
            found = osmnx.geocode_to_gdf(name).iloc[0]
        except (TypeError, osmnx._errors.InsufficientResponseError) as fault:
            raise InputError(
                tr('No area called "{name}" was found: try the form "Diamantina, MG, Brasil".', name=name)
            ) from fault
        progress.log(tr("Found {place}.", place=found.get("display_name", name)))
        return Box(*map(float, found.geometry.bounds))

    return _ask("nominatim_url", url, look_up, progress)


def download_area(box: Box, url: str, keys: Sequence[str], progress: Progress) -> Osm:
    """Return the roads and ferries that touch a box. Every reply is whole, or the download fails."""

    def download_tile(tile: Box, way_filter: str) -> Osm:
        replies = list(_download_overpass_network(shapely.box(*tile), "all", way_filter))
        try:
            osm = merge([roads_of_reply(reply, tr("the reply"), keys) for reply in replies])
        except InputError as fault:
            raise Retry(str(fault).rstrip(".")) from fault
        if osm.missing_count:
            raise Retry(tr("the reply was cut short, and lacks nodes of its roads"))
        return osm

    queries = [(tile, way_filter) for tile in box.tiles(_TILE_DEGREES) for way_filter in _WAY_FILTERS]
    progress.log(
        tr("Asking {address} for the roads, in {count} requests.", address=shown(url), count=len(queries))
    )
    parts = []
    for done, query in enumerate(queries, start=1):
        # People copy the address with or without its last part, which OSMnx adds.
        base = url.rstrip("/").removesuffix("/interpreter")
        parts.append(_ask("overpass_url", base, partial(download_tile, *query), progress))
        progress.advance(done / len(queries))
    return merge(parts)


def _ask(setting: str, url: str, request: Callable[[], Answer], progress: Progress) -> Answer:
    def check(response: requests.Response, **_: object) -> None:
        """Raise before OSMnx sees a failure, since it would wait and retry without end."""
        if not response.is_redirect:
            check_status(url, response, _PATIENCE)
            check_is_data(response.content[:1000])
            if not response.content.rstrip().endswith((b"}", b"]")):
                raise Retry(tr("the connection failed or was cut"))

    def attempt() -> Answer:
        try:
            return request()
        except requests.Timeout as fault:
            raise Retry(tr("the server did not answer in time")) from fault
        except requests.exceptions.SSLError as fault:
            raise Refused(url, tr("the server's certificate could not be verified")) from fault
        except requests.RequestException as fault:
            raise Retry(tr("the connection failed or was cut")) from fault
        except (ValueError, LookupError) as fault:
            raise Retry(tr("the reply is not the data that was asked for")) from fault

    if not url.startswith(("http://", "https://")):
        raise InputError(tr("{address} is not an http or https address.", address=shown(url)))
    with _osmnx_settings(**{setting: url}, requests_kwargs={"hooks": {"response": check}}):
        return keep_trying(url, attempt, progress, _PATIENCE)


@contextlib.contextmanager
def _osmnx_settings(**chosen: Any) -> Iterator[None]:
    """OSMnx keeps its settings in globals and replaces the name resolver: leave both as they were."""
    chosen |= {
        "doh_url_template": None,
        "http_user_agent": user_agent(),
        "http_referer": user_agent(),
        "overpass_rate_limit": False,
        "overpass_settings": "[out:json][timeout:150]",
        "requests_timeout": _PATIENCE.silence_seconds,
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

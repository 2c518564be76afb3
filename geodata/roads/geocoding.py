"""Asks Nominatim through OSMnx where a place is, with bounded retries in place of its endless ones."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from typing import Any

import osmnx
import requests

from ...interface.errors import InputError
from ...interface.progress import Progress
from ...interface.text import tr
from ..areas import Box
from ..web import client


def find_place(name: str, url: str, progress: Progress) -> Box:
    """Return the box around a named area."""

    def check(response: requests.Response, **_: object) -> None:
        """Raise before OSMnx sees a failure, since it would wait and retry without end."""
        if not response.is_redirect:
            client.check_status(url, response)
            client.check_is_data(response.content[:1000])
            if not response.content.rstrip().endswith(b"]"):
                raise client.not_the_data()

    def look_up() -> Box:
        try:
            with client.asking(url):
                found = osmnx.geocode_to_gdf(name).iloc[0]
        except LookupError as fault:
            raise client.not_the_data() from fault
        # OSMnx raises the first for a place without an outline, and the second for no place.
        except (TypeError, ValueError) as fault:
            raise InputError(
                tr('No area called "{name}" was found: try the form "Diamantina, MG, Brasil".', name=name)
            ) from fault
        progress.log(tr("Found {place}.", place=found.get("display_name", name)))
        return Box(*map(float, found.geometry.bounds))

    with _osmnx_settings(
        nominatim_url=url,
        http_user_agent=client.user_agent(),
        http_referer=client.user_agent(),
        requests_kwargs={"hooks": {"response": check}},
        requests_timeout=client.SILENCE_SECONDS,
        doh_url_template=None,
        use_cache=False,
    ):
        return client.keep_trying(url, look_up, progress)


@contextlib.contextmanager
def _osmnx_settings(**chosen: Any) -> Iterator[None]:
    """OSMnx keeps its settings in globals: leave them as they were."""
    before = {name: getattr(osmnx.settings, name) for name in chosen}
    vars(osmnx.settings).update(chosen)
    try:
        yield
    finally:
        vars(osmnx.settings).update(before)

"""Gets roads from Geofabrik's regional extracts, which are kept for later runs."""

from __future__ import annotations

import datetime
import re
from collections.abc import Sequence
from pathlib import Path

from ...interface.errors import DownloadError, InputError
from ...interface.progress import Progress
from ...interface.text import tr
from ..areas import Box
from ..web import cached_path, download, fetch
from .arrays import UNITS_IN_A_DEGREE
from .osm import Osm, clip
from .pbf import read_pbf


def roads_of_region(
    region: str, box: Box, base_url: str, keys: Sequence[str], progress: Progress, *, refresh: bool
) -> Osm:
    """Return the region's roads that have a node within the box."""
    name = f"{region}-latest.osm.pbf"
    url = f"{base_url.rstrip('/')}/{name}"
    path = cached_path(url, name)
    if refresh or not path.exists():
        progress.log(tr("Downloading {file}.", file=name))
        download(url, path, progress.part(0, 0.8), md5=fetch(url + ".md5", _checksum, progress))
    else:
        progress.log(
            tr("Using {file} as downloaded on {day}; --refresh gets a new one.", file=name, day=_day(path))
        )
    try:
        osm = read_pbf(path, name, keys, progress.part(0.8, 1))
    except InputError as fault:
        raise DownloadError(
            tr("{problem} Use --refresh to replace the copy that was kept.", problem=fault)
        ) from fault
    west, south, east, north = (round(degrees * UNITS_IN_A_DEGREE) for degrees in box)
    return clip(osm, (west, south, east, north))


def _checksum(content: bytes) -> str:
    found = re.match(rb"\s*([0-9a-fA-F]{32})\b", content)
    if not found:
        raise ValueError("no checksum")
    return found[1].decode()


def _day(path: Path) -> str:
    return datetime.date.fromtimestamp(path.stat().st_mtime).isoformat()

"""Keeps replies, so that a job that has run once also runs offline."""

from __future__ import annotations

import contextlib
import hashlib
import os
import sys
from collections.abc import Callable
from pathlib import Path

from ...interface.errors import AlcanceError, InputError
from ...interface.files import replacing
from ...interface.progress import Progress
from .client import Answer, Retry, fetch

CACHE_VARIABLE = "ALCANCE_CACHE"


def cache_folder() -> Path:
    """Return the folder that ``ALCANCE_CACHE`` names, else one in the system's usual place."""
    if chosen := os.environ.get(CACHE_VARIABLE):
        return Path(chosen).expanduser()
    usual = {"win32": os.environ.get("LOCALAPPDATA"), "darwin": "~/Library/Caches"}
    base = usual.get(sys.platform, os.environ.get("XDG_CACHE_HOME")) or "~/.cache"
    return Path(base).expanduser() / "alcance" / "downloads"


def cached_path(url: str, name: str) -> Path:
    """Return where to keep the reply from an address."""
    return cache_folder() / f"{hashlib.sha256(url.encode()).hexdigest()[:16]}-{name}"


def fetch_cached(
    url: str, name: str, parse: Callable[[bytes], Answer], progress: Progress, *, refresh: bool = False
) -> Answer:
    """Like ``fetch``, through the cache. Only a reply that ``parse`` accepts is kept, or trusted later."""
    path = cached_path(url, name)
    if not refresh:
        with contextlib.suppress(OSError, ValueError, Retry, InputError):
            return parse(path.read_bytes())
    answer, content = fetch(url, lambda reply: (parse(reply), reply), progress)
    try:
        with replacing(path) as draft:
            draft.write_bytes(content)
    except AlcanceError as error:
        progress.warn(str(error))
    return answer

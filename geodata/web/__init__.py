"""Requests and downloads, with bounded retries and a cache. Proxies come from the environment."""

from .cache import cache_folder, cached_path, fetch_cached
from .client import (
    Patience,
    Refused,
    Retry,
    check_is_data,
    check_status,
    fetch,
    keep_trying,
    shown,
    user_agent,
)
from .downloads import download

__all__ = [
    "Patience",
    "Refused",
    "Retry",
    "cache_folder",
    "cached_path",
    "check_is_data",
    "check_status",
    "download",
    "fetch",
    "fetch_cached",
    "keep_trying",
    "shown",
    "user_agent",
]

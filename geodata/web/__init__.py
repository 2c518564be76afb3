"""Requests and downloads, with bounded retries and a cache. Proxies come from the environment."""

from .cache import cache_folder, cached_path, fetch_cached
from .client import Patience, Refused, Retry, fetch, user_agent
from .downloads import download

__all__ = [
    "Patience",
    "Refused",
    "Retry",
    "cache_folder",
    "cached_path",
    "download",
    "fetch",
    "fetch_cached",
    "user_agent",
]

"""Requests and downloads, with bounded retries and a cache. Proxies come from the environment."""

from .cache import cached_path, fetch_cached
from .client import fetch
from .downloads import download

__all__ = ["cached_path", "download", "fetch", "fetch_cached"]

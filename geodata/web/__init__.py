"""Requests and downloads, with bounded retries and a cache. Proxies come from the environment."""

from .cache import cached_path, fetch_cached
from .client import Retry, fetch, shown
from .downloads import download

__all__ = ["Retry", "cached_path", "download", "fetch", "fetch_cached", "shown"]

"""One request, tried a bounded number of times."""

from __future__ import annotations

import re
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import TypeVar
from urllib.parse import urlsplit

import requests
import urllib3

from ...interface.about import version
from ...interface.errors import DownloadError, InputError
from ...interface.progress import Progress
from ...interface.text import tr
from ..tables.archives import gunzip
from ..tables.limits import MEGABYTE

Answer = TypeVar("Answer")
BLOCK_BYTES = 1 << 16
MOST_REPLY_BYTES = 500 * MEGABYTE
ATTEMPTS = 4
# Each wait is twice the one before, unless the server asks for more.
_FIRST_WAIT_SECONDS, _BUSY_WAIT_SECONDS, _LONGEST_WAIT_SECONDS = 2.0, 30.0, 120.0
# Longer than Overpass is allowed to think.
SILENCE_SECONDS = 180.0
_CONNECT_SECONDS = 20.0
_PASSING_STATUSES = {408, 425, 429, 500, 502, 503, 504}
_WEB_PAGE = re.compile(
    rb"\s*(?:\xef\xbb\xbf)?(?:<\?xml[^>]*>\s*)?<(?:!doctype html|html|head|body|script)", re.I
)
# A name of its own, so that tests need not wait.
pause = time.sleep


class Retry(Exception):  # noqa: N818 (it is an order, which never reaches a user)
    """A failure that another attempt may cure. Its message is a clause, such as "the reply was empty"."""

    def __init__(self, cause: str, *, wait_seconds: float = 0.0) -> None:
        super().__init__(cause)
        self.wait_seconds = wait_seconds


class Refused(DownloadError):  # noqa: N818
    """A download that failed for good, with the HTTP status if that was the cause."""

    def __init__(self, url: str, cause: object, status: int | None = None) -> None:
        super().__init__(
            tr(
                "The download from {address} failed ({cause}): check the address, the connection and "
                "the proxy, or try again later.",
                address=shown(url),
                cause=cause,
            )
        )
        self.status = status


def not_the_data() -> Retry:
    return Retry(tr("the reply is not the data that was asked for"))


def user_agent() -> str:
    return f"Alcance/{version()} (QGIS plugin for planning public health services)"


def shown(url: str) -> str:
    """Return an address fit for a log: without a password or a query."""
    return re.sub(r"//[^/]*@", "//", url.split("?")[0])


def fetch(url: str, parse: Callable[[bytes], Answer], progress: Progress) -> Answer:
    """Get ``url``, and return ``parse(content)``.

    An empty reply, a web page, and a ``Retry`` or ``ValueError`` from ``parse`` are tried again.
    """

    def attempt() -> Answer:
        content = bytearray()
        with open_reply(url) as response:
            for block in response.iter_content(BLOCK_BYTES):
                content += block
                check_length(url, len(content), MOST_REPLY_BYTES)
        try:
            # IBGE sometimes compresses a reply without saying so.
            packed = content.startswith(b"\x1f\x8b")
            unpacked = gunzip(bytes(content), shown(url), MOST_REPLY_BYTES) if packed else bytes(content)
            check_is_data(unpacked)
            return parse(unpacked)
        except (ValueError, RecursionError, InputError) as error:
            raise not_the_data() from error

    return keep_trying(url, attempt, progress)


def keep_trying(url: str, attempt: Callable[[], Answer], progress: Progress) -> Answer:
    """Call ``attempt`` until it stops raising ``Retry``, or has had its attempts."""
    failures = 0
    while True:
        try:
            return attempt()
        except Retry as retry:
            failures += 1
            if failures >= ATTEMPTS:
                raise Refused(url, retry) from retry
            wait = max(_FIRST_WAIT_SECONDS * 2 ** (failures - 1), retry.wait_seconds)
            wait = min(wait, _LONGEST_WAIT_SECONDS)
            progress.log(
                tr(
                    "{address}: {cause}. Trying again in {seconds} s.",
                    address=shown(url),
                    cause=retry,
                    seconds=wait,
                )
            )
            pause(wait)


@contextmanager
def open_reply(url: str, *, headers: Mapping[str, str] | None = None) -> Iterator[requests.Response]:
    """Yield a successful response to stream."""
    with (
        asking(url),
        requests.get(
            url,
            headers={"User-Agent": user_agent(), **(headers or {})},
            stream=True,
            timeout=(_CONNECT_SECONDS, SILENCE_SECONDS),
        ) as response,
    ):
        check_status(url, response)
        yield response


@contextmanager
def asking(url: str) -> Iterator[None]:
    """Refuse what is no web address, and turn the network's faults that may pass into ``Retry``."""
    try:
        if urlsplit(url).scheme not in ("http", "https"):
            raise ValueError(url)
        requests.Request("GET", url).prepare()
    except ValueError:
        raise InputError(tr("{address} is not an http or https address.", address=shown(url))) from None
    try:
        yield
    except requests.exceptions.SSLError as error:
        raise Refused(url, tr("the server's certificate could not be verified")) from error
    except requests.Timeout as error:
        raise Retry(tr("the server did not answer in time")) from error
    except (requests.RequestException, urllib3.exceptions.HTTPError) as error:
        raise Retry(tr("the connection failed or was cut")) from error


def check_is_data(start: bytes) -> None:
    """Refuse what servers send in place of data, under a status of success."""
    if not start.strip():
        raise Retry(tr("the reply was empty"))
    if _WEB_PAGE.match(start):
        raise Retry(tr("the server sent a web page, such as a browser check, instead of data"))


def check_length(url: str, length: int, most_bytes: int) -> None:
    if length > most_bytes:
        raise Refused(url, tr("it is larger than the limit of {limit} MB", limit=most_bytes // MEGABYTE))


def check_status(url: str, response: requests.Response) -> None:
    status = response.status_code
    if status < 300:
        return
    cause = f"HTTP {status}"
    if status not in _PASSING_STATUSES:
        if status == 403 and "html" in response.headers.get("Content-Type", ""):
            cause += ", " + tr("the server sent a web page, such as a browser check, instead of data")
        raise Refused(url, cause, status)
    asked = response.headers.get("Retry-After", "")
    wait = float(asked) if asked.isdecimal() else _BUSY_WAIT_SECONDS if status == 429 else 0.0
    raise Retry(cause, wait_seconds=wait)

"""One request, tried a bounded number of times."""

from __future__ import annotations

import re
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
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
_PASSING_STATUSES = {408, 425, 429, 500, 502, 503, 504}
_WEB_PAGE = re.compile(
    rb"\s*(?:\xef\xbb\xbf)?(?:<\?xml[^>]*>\s*)?<(?:!doctype html|html|head|body|script)", re.I
)
# A name of its own, so that tests need not wait.
pause = time.sleep


@dataclass(frozen=True)
class Patience:
    """How long to keep trying. Each wait is twice the one before, unless the server asks for more."""

    attempts: int = 4
    first_wait_seconds: float = 2.0
    busy_wait_seconds: float = 30.0
    longest_wait_seconds: float = 120.0
    silence_seconds: float = 120.0


class Retry(Exception):  # noqa: N818 (it is an order, which never reaches a user)
    """A failure that another attempt may cure. Its message is a clause, such as "the reply was empty"."""

    def __init__(self, cause: str, *, status: int | None = None, wait_seconds: float = 0.0) -> None:
        super().__init__(cause)
        self.status = status
        self.wait_seconds = wait_seconds


class Refused(DownloadError):  # noqa: N818
    """A download that failed for good, with the last HTTP status if there was one."""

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


def user_agent() -> str:
    return f"Alcance/{version()} (QGIS plugin for planning public health services)"


def shown(url: str) -> str:
    """Return an address fit for a log: without a password or a query."""
    return re.sub(r"//[^/]*@", "//", url.split("?")[0])


def fetch(
    url: str,
    parse: Callable[[bytes], Answer],
    progress: Progress,
    *,
    form: Mapping[str, str] | None = None,
    patience: Patience | None = None,
    most_bytes: int = MOST_REPLY_BYTES,
) -> Answer:
    """Get ``url``, or post ``form`` to it, and return ``parse(content)``.

    An empty reply, a web page, and a ``Retry`` or ``ValueError`` from ``parse`` are tried again.
    """
    patience = patience or Patience()

    def attempt() -> Answer:
        content = bytearray()
        with open_reply(url, patience, form=form) as response:
            for block in response.iter_content(BLOCK_BYTES):
                content += block
                check_length(url, len(content), most_bytes)
        try:
            # IBGE sometimes compresses a reply without saying so.
            packed = content.startswith(b"\x1f\x8b")
            unpacked = gunzip(bytes(content), shown(url), most_bytes) if packed else bytes(content)
            check_is_data(unpacked)
            return parse(unpacked)
        except (ValueError, RecursionError, InputError) as error:
            raise Retry(tr("the reply is not the data that was asked for")) from error

    return keep_trying(url, attempt, progress, patience)


def keep_trying(url: str, attempt: Callable[[], Answer], progress: Progress, patience: Patience) -> Answer:
    """Call ``attempt`` until it stops raising ``Retry``, or patience ends."""
    failures = 0
    while True:
        try:
            return attempt()
        except Retry as retry:
            failures += 1
            if failures >= patience.attempts:
                raise Refused(url, retry, retry.status) from retry
            wait = max(patience.first_wait_seconds * 2 ** (failures - 1), retry.wait_seconds)
            wait = min(wait, patience.longest_wait_seconds)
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
def open_reply(
    url: str,
    patience: Patience,
    *,
    form: Mapping[str, str] | None = None,
    headers: Mapping[str, str] | None = None,
) -> Iterator[requests.Response]:
    """Yield a successful response to stream. Faults that may pass, also while streaming, raise ``Retry``."""
    try:
        if urlsplit(url).scheme not in ("http", "https"):
            raise ValueError(url)
        requests.Request("GET", url).prepare()
    except ValueError:
        raise InputError(tr("{address} is not an http or https address.", address=shown(url))) from None
    try:
        with requests.request(
            "GET" if form is None else "POST",
            url,
            data=form,
            headers={"User-Agent": user_agent(), **(headers or {})},
            stream=True,
            timeout=(min(20.0, patience.silence_seconds), patience.silence_seconds),
        ) as response:
            check_status(url, response, patience)
            yield response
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


def check_status(url: str, response: requests.Response, patience: Patience) -> None:
    status = response.status_code
    if status < 300:
        return
    cause = f"HTTP {status}"
    if status not in _PASSING_STATUSES:
        if status == 403 and "html" in response.headers.get("Content-Type", ""):
            cause += ", " + tr("the server sent a web page, such as a browser check, instead of data")
        raise Refused(url, cause, status)
    asked = response.headers.get("Retry-After", "")
    wait = float(asked) if asked.isdecimal() else patience.busy_wait_seconds if status == 429 else 0.0
    raise Retry(cause, status=status, wait_seconds=wait)

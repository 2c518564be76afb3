"""A large file, resumed where an earlier attempt or run stopped."""

from __future__ import annotations

import contextlib
import hashlib
import os
import re
import shutil
import sqlite3
from collections.abc import Iterator
from pathlib import Path

import requests

from ...interface.files import check_writable, write_failure
from ...interface.progress import Progress
from ...interface.text import tr
from ..tables.limits import MEGABYTE
from .client import (
    BLOCK_BYTES,
    Refused,
    Retry,
    check_is_data,
    check_length,
    keep_trying,
    open_reply,
)

MOST_DOWNLOAD_BYTES = 10_000 * MEGABYTE


def download(url: str, path: Path, progress: Progress, *, md5: str) -> None:
    """Save ``url`` as ``path``, which appears only once it is whole and matches ``md5``.

    What has arrived stays beside it as ``.part``, for the next call to continue.
    """
    part = _Part(url, path, md5)

    def attempt() -> None:
        try:
            with open_reply(url, headers=part.headers()) as response:
                part.receive(response, progress)
        except Refused as refusal:
            if refusal.status != 416:
                raise
            part.discard()
            raise Retry(tr("the file changed on the server")) from refusal
        part.verify()

    check_writable(path)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with _alone(path):
            keep_trying(url, attempt, progress)
            part.file.replace(path)
            part.discard()
    except OSError as error:
        raise write_failure(path, error) from error


@contextlib.contextmanager
def _alone(path: Path) -> Iterator[None]:
    """Keep two runs from writing one part. SQLite's lock works on every system, and dies with its owner."""
    with contextlib.closing(sqlite3.connect(path.with_name(f".{path.name}.lock"), timeout=0)) as lock:
        try:
            lock.execute("PRAGMA journal_mode = OFF")
            lock.execute("BEGIN EXCLUSIVE")
        except sqlite3.Error as error:
            raise write_failure(path, tr("another run is downloading it")) from error
        yield


class _Part:
    """The bytes so far, and a record of the version of the file that they belong to."""

    def __init__(self, url: str, path: Path, md5: str) -> None:
        self.url, self.md5 = url, md5
        self.file = path.with_name(path.name + ".part")
        self.record = path.with_name(path.name + ".part.version")
        self.origin = hashlib.sha256(f"{url} {md5}".encode()).hexdigest()

    def headers(self) -> dict[str, str]:
        # Ranges count the bytes as stored, so the server must not compress them on the way.
        headers = {"Accept-Encoding": "identity"}
        if self.file.exists() and self.record.exists():
            origin, _, version = self.record.read_text("latin-1").partition(" ")
            if origin == self.origin:
                headers["Range"] = f"bytes={self.file.stat().st_size}-"
                headers.update({"If-Range": version} if version else {})
        return headers

    def receive(self, response: requests.Response, progress: Progress) -> None:
        start, total = self._extent(response)
        check_length(self.url, total or 0, MOST_DOWNLOAD_BYTES)
        if total and total - start > shutil.disk_usage(self.file.parent).free:
            raise Refused(self.url, tr("the disk has no room for it"))
        with self.file.open("ab" if start else "wb") as stream:
            if not start:
                self.record.write_text(f"{self.origin} {_version_of(response)}", "latin-1")
            shown_share = 0.0
            for block in response.iter_content(BLOCK_BYTES):
                stream.write(block)
                check_length(self.url, stream.tell(), MOST_DOWNLOAD_BYTES)
                if total and stream.tell() / total >= shown_share + 0.005:
                    shown_share = stream.tell() / total
                    progress.advance(shown_share)
            stream.flush()
            os.fsync(stream.fileno())
            if total and stream.tell() < total:
                raise Retry(tr("the connection failed or was cut"))

    def verify(self) -> None:
        try:
            with self.file.open("rb") as stream:
                check_is_data(stream.read(1000))
                stream.seek(0)
                digest = hashlib.file_digest(stream, lambda: hashlib.md5(usedforsecurity=False))
                if digest.hexdigest() != self.md5.lower():
                    raise Retry(tr("the file does not match its checksum"))
        except Retry:
            self.discard()
            raise

    def discard(self) -> None:
        self.file.unlink(missing_ok=True)
        self.record.unlink(missing_ok=True)

    def _extent(self, response: requests.Response) -> tuple[int, int | None]:
        """Return where the reply starts in the file, and the file's length if it is known."""
        if response.status_code != 206:
            length = response.headers.get("Content-Length", "")
            is_plain = response.headers.get("Content-Encoding", "identity") == "identity"
            return 0, int(length) if is_plain and length.isdecimal() else None
        extent = re.fullmatch(r"bytes (\d+)-\d+/(\d+)", response.headers.get("Content-Range", ""))
        size = self.file.stat().st_size if self.file.exists() else 0
        asked = response.request.headers.get("If-Range")
        if not extent or int(extent[1]) != size or (asked and _version_of(response) not in ("", asked)):
            self.discard()
            raise Retry(tr("the file changed on the server"))
        return size, int(extent[2])


def _version_of(response: requests.Response) -> str:
    tag = response.headers.get("ETag", "")
    return tag if tag and not tag.startswith("W/") else response.headers.get("Last-Modified", "")

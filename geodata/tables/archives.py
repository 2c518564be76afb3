"""Files that hold several parts, or that are compressed."""

from __future__ import annotations

import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from ...interface.errors import AlcanceError, InputError
from ...interface.text import list_some, tr
from . import limits
from .faults import damaged

_ARCHIVE_FAULTS = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    OSError,
    RuntimeError,
    ValueError,
)


@contextmanager
def native_faults(name: str) -> Iterator[None]:
    """Blame the file for any failure of a reader written in Rust, whose panics are no ``Exception``."""
    try:
        yield
    except (AlcanceError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:
        raise damaged(name) from error


@contextmanager
def open_archive(file: Path | IO[bytes], name: str) -> Iterator[zipfile.ZipFile]:
    """Open a ZIP that is within the limits. No member is ever unpacked past the size it declares."""
    try:
        with zipfile.ZipFile(file) as archive:
            members = archive.infolist()
            if len(members) > limits.MOST_ARCHIVE_MEMBERS:
                raise InputError(
                    tr(
                        "{file} holds more than the limit of {limit} files: unpack the one that you need.",
                        file=name,
                        limit=limits.MOST_ARCHIVE_MEMBERS,
                    )
                )
            size, packed_size = sum(m.file_size for m in members), sum(m.compress_size for m in members)
            limits.check_unpacked(name, size, packed_size, limits.MOST_BYTES)
            if any(member.flag_bits & 1 for member in members):
                raise InputError(tr("{file} needs a password: unpack it first.", file=name))
            yield archive
    except _ARCHIVE_FAULTS as error:
        raise damaged(name) from error


def read_member(archive: zipfile.ZipFile, member: str) -> bytes:
    """Return one file of a ZIP."""
    with archive.open(member) as stream:
        # Without a size, all that the stream holds is unpacked before it is cut to what was declared.
        return stream.read(archive.getinfo(member).file_size + 1)


def gunzip(content: bytes, name: str, most: int) -> bytes:
    """Unpack gzip, up to ``most`` bytes."""
    packed, unpacked = io.BytesIO(content), io.BytesIO()
    try:
        with gzip.GzipFile(fileobj=packed) as stream:
            while block := stream.read(1 << 22):
                limits.check_unpacked(name, unpacked.tell() + len(block), packed.tell(), most)
                unpacked.write(block)
    except _ARCHIVE_FAULTS as error:
        raise damaged(name) from error
    return unpacked.getvalue()


def choose_part(name: str, parts: Sequence[str], wanted: str | None, prefer: str | None) -> str:
    """Choose a layer, sheet or member: the one asked for, the only one, or the one that the job prefers."""
    if not wanted and len(parts) == 1:
        return parts[0]
    if not parts:
        raise InputError(tr("{file} holds no table or layer.", file=name))
    choice = wanted or prefer or ""
    for part in sorted(parts, key=lambda part: part != choice):
        if part.casefold() == choice.casefold():
            return part
    raise InputError(
        tr(
            '{file} holds {parts}: choose one by adding "|layername={first}" to its path.',
            file=name,
            parts=list_some(parts, 10),
            first=parts[0],
        )
    )

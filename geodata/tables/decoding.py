"""Works out a text file's encoding."""

from __future__ import annotations

import codecs
import re

import numpy as np

from ...interface.errors import InputError
from ...interface.text import tr

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# Windows first, which also reads Latin-1; then what Excel's "MS-DOS" and "Macintosh" CSVs use.
_CODE_PAGES = ("cp1252", "cp850", "mac_roman")
_PORTUGUESE = "áàâãçéêíóôõúüÁÀÂÃÇÉÊÍÓÔÕÚÜºª°"
_ALSO_IN_WINDOWS = "äåæèëìîïñòöøùûßÄÅÈÑÖØ\xa0´‘’“”–—…•€£§©®²³½×·«»"
_ACCENT_IN_UTF8 = re.compile(rb"\xc3[\x81\x87\x89\x8d\x93\xa1-\xa3\xa7\xa9\xaa\xad\xb3-\xb5\xba]")


def to_utf8(content: bytes, name: str, chosen: str | None) -> bytes:
    """Return text as UTF-8 without a byte-order mark."""
    encoding = detect_encoding(content, name, chosen)
    if encoding == "utf-8":
        return content
    try:
        return content.decode(encoding).lstrip("\ufeff").encode()
    except UnicodeError as error:
        raise _unclear(name, content, getattr(error, "start", 0)) from None


def detect_encoding(content: bytes, name: str, chosen: str | None) -> str:
    """Return the encoding. One choice serves all of a job's files, so it yields to what a file proves."""
    if chosen:
        _check_known(chosen)
    if evident := evident_encoding(content):
        return evident
    if content.isascii():
        return "utf-8"
    try:
        content.decode()
    except UnicodeDecodeError as error:
        if chosen:
            return "utf-8-sig" if codecs.lookup(chosen).name == "utf-8" else chosen
        code_page = None if _ACCENT_IN_UTF8.search(content) else _likeliest_code_page(content)
        if code_page is None:
            raise _unclear(name, content, error.start) from None
        return code_page
    return "utf-8"


def evident_encoding(content: bytes) -> str | None:
    """Return the encoding that a file's start proves, by a byte-order mark or the zeros of UTF-16."""
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    start = content[:2000]
    # Zeros that only come later are those of a download that never finished.
    if 0 in start[:4] and start.count(0) > len(start) / 3:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    return None


def _check_known(encoding: str) -> None:
    try:
        b"text".decode(encoding, errors="ignore")
    except (LookupError, ValueError):
        message = tr('"{encoding}" is not a text encoding: try utf-8, cp1252 or cp850.', encoding=encoding)
        raise InputError(message) from None


def _likeliest_code_page(content: bytes) -> str | None:
    """Return the code page under which the accents are those of Portuguese."""
    codes = np.frombuffer(content, dtype=np.uint8)
    counts = np.bincount(codes[codes >= 128], minlength=256)

    def share_expected(code_page: str) -> float:
        letters = _PORTUGUESE + (_ALSO_IN_WINDOWS if code_page == "cp1252" else "")
        return float(counts[list(letters.encode(code_page))].sum() / counts.sum())

    best = max(_CODE_PAGES, key=share_expected)
    return best if share_expected(best) >= 0.8 else None


def _unclear(name: str, content: bytes, position: int) -> InputError:
    return InputError(
        tr(
            "The text encoding of {file} is unclear or mixed, from line {line}: save it as UTF-8, "
            'or set "Text encoding" (--encoding).',
            file=name,
            line=str(content.count(b"\n", 0, position) + 1),
        )
    )

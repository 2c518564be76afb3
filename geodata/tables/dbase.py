"""dBase tables, and the compressed .dbc form in which DATASUS publishes them.

Records have a fixed width, so each field is a slice of one array: far quicker than reading row by row.
"""

from __future__ import annotations

import struct

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from . import limits
from .columns import name_fields
from .decoding import detect_encoding
from .faults import damaged
from .table import Table

_DESCRIPTOR_BYTES = 32
_END_OF_HEADER = (0x0D, 0x00)
_DELETED = ord("*")


def unpack_dbc(content: bytes, name: str) -> bytes:
    """Return the dBase file inside a .dbc, whose header is not compressed."""
    from .imploded import explode

    limits.check_size(name, len(content), limits.MOST_PACKED_BYTES)
    count, header_bytes, record_bytes = _read_sizes(content, name)
    # A checksum of four bytes follows the header; a few spare bytes may follow the records.
    records = explode(content[header_bytes + 4 :], (count + 1) * record_bytes + 1)
    if records is None:
        raise damaged(name)
    return content[:header_bytes] + records


def read_dbase(content: bytes, name: str, encoding: str | None) -> Table:
    """Read a dBase table, without its deleted records."""
    count, header_bytes, record_bytes = _read_sizes(content, name)
    if len(content) < header_bytes + count * record_bytes:
        raise damaged(name)
    records = np.frombuffer(content, np.uint8, count * record_bytes, header_bytes).reshape(
        count, record_bytes
    )
    deleted = records[:, 0] == _DELETED
    if deleted.any():
        records = records[~deleted]
    headers, columns, offset = [], [], 1
    for start in range(_DESCRIPTOR_BYTES, header_bytes - _DESCRIPTOR_BYTES + 1, _DESCRIPTOR_BYTES):
        if content[start] in _END_OF_HEADER:
            break
        header, kind, width = struct.unpack_from("<11sc4xB", content, start)
        if not width or offset + width > record_bytes:
            raise damaged(name)
        headers.append(_decode([header.split(b"\0")[0]], name, encoding)[0])
        columns.append(_read_field(records[:, offset : offset + width], kind, name, encoding))
        offset += width
    if not columns:
        raise damaged(name)
    names, repeated = name_fields(headers)
    frame = pd.DataFrame(dict(zip(names, columns, strict=True)))
    return Table(frame, name, pd.RangeIndex(1, len(frame) + 1), repeated_fields=repeated)


def _read_sizes(content: bytes, name: str) -> tuple[int, int, int]:
    if len(content) < 2 * _DESCRIPTOR_BYTES:
        raise damaged(name)
    count, header_bytes, record_bytes = struct.unpack_from("<IHH", content, 4)
    if not record_bytes or not 2 * _DESCRIPTOR_BYTES <= header_bytes <= len(content):
        raise damaged(name)
    limits.check_size(name, count * record_bytes, limits.MOST_BYTES)
    return count, header_bytes, record_bytes


def _read_field(block: NDArray[np.uint8], kind: bytes, name: str, encoding: str | None) -> object:
    block = np.ascontiguousarray(block)
    if kind == b"I" and block.shape[1] == 4:
        return block.view("<i4").ravel().astype(np.int64)
    codes, raw = pd.factorize(block.view(f"S{block.shape[1]}").ravel().astype(object))
    texts = [text.strip(" \0") for text in _decode(list(raw), name, encoding)]
    if kind in b"NF":
        try:
            return np.array([float(text) if text.strip("*") else np.nan for text in texts])[codes]
        except ValueError:
            pass  # Kept as text, so that whoever needs the field hears which rows are wrong.
    merged, categories = pd.factorize(np.array(texts, dtype=object))
    return pd.Categorical.from_codes(merged[codes], pd.Index(categories, dtype=object))


def _decode(cells: list[bytes], name: str, chosen: str | None) -> list[str]:
    encoding = detect_encoding(b" " + b" ".join(cells).replace(b"\0", b""), name, chosen)
    return [cell.decode(encoding, errors="replace") for cell in cells]

"""The little of Protocol Buffers that .osm.pbf needs, with whole blocks of numbers decoded at once.

Whatever is malformed raises ValueError or IndexError.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..matrix.pairs import Indexes
from .arrays import offsets_of, ranges

Numbers = NDArray[np.int64]
_VARINT, _DELIMITED = 0, 2
_FIXED_BYTES = {1: 8, 5: 4}
_LONGEST_VARINT = 10
_MOST_FIELDS = 16


def fields(message: memoryview) -> Iterator[tuple[int, Any]]:
    """Yield the number of each field and its value: an integer, or a view of its bytes."""
    at = 0
    while at < len(message):
        key, at = _varint(message, at)
        if key & 7 == _VARINT:
            value, at = _varint(message, at)
            yield key >> 3, value - (value >> 63 << 64)
            continue
        if key & 7 == _DELIMITED:
            size, at = _varint(message, at)
        else:
            size = _FIXED_BYTES.get(key & 7, len(message))
        if at + size > len(message):
            raise ValueError("a field overruns its message")
        yield key >> 3, message[at : at + size]
        at += size


def _varint(message: memoryview, at: int) -> tuple[int, int]:
    value = 0
    for shift in range(0, 7 * _LONGEST_VARINT, 7):
        byte = message[at]
        at += 1
        value |= (byte & 127) << shift
        if byte < 128:
            return value & (2**64 - 1), at
    raise ValueError("a number is too long")


def varints(packed: memoryview) -> tuple[Numbers, Numbers]:
    """Return the numbers in a run of varints, and where each one's last byte is."""
    data = np.frombuffer(packed, dtype=np.uint8)
    if len(data) and data[-1] >= 128:
        raise ValueError("a number is cut short")
    ends = np.flatnonzero(data < 128)
    values = data[ends].astype(np.int64)
    # The byte before the first number is the run's last, which ends a number too.
    longer = np.flatnonzero(data[ends - 1] >= 128)
    for back in range(1, _LONGEST_VARINT):
        if not len(longer):
            break
        at = ends[longer] - back
        values[longer] = values[longer] << 7 | data[at] & 127
        longer = longer[data[at - 1] >= 128]
    if len(longer):
        raise ValueError("a number is too long")
    return values, ends


def signed(zigzag: Numbers) -> Numbers:
    """Undo the encoding that gives small negative numbers few bytes."""
    return (zigzag.view(np.uint64) >> 1).view(np.int64) ^ -(zigzag & 1)


def running_totals(deltas: Numbers, counts: Indexes) -> Numbers:
    """Add up differences, starting again for each run."""
    totals = offsets_of(deltas)
    return totals[1:] - np.repeat(totals[offsets_of(counts)[:-1]], counts)


class Records:
    """Repeated messages that hold only varints, as ways and nodes do, each field read for all at once."""

    def __init__(self, group: memoryview) -> None:
        self._values, ends = varints(group)
        # Were number i a length, ``after[i]`` would be the first number past the bytes that it counts.
        numbers_before = np.concatenate([[0], np.cumsum(np.frombuffer(group, dtype=np.uint8) < 128), [-1]])
        after = numbers_before[np.minimum(ends + 1 + self._values.clip(0, len(group)), len(group) + 1)]
        starts, at, jump = [], 0, after.data
        while 0 <= at < len(ends):
            starts.append(at)
            at = jump[at + 1]
        keys = np.array(starts, dtype=np.int64)
        if at < 0 or (self._values[keys] != self._values[0]).any():
            raise ValueError("a record overruns its group")
        self._spans: dict[int, Numbers] = {}
        self.count = len(keys)
        self._find_fields(keys + 2, after[keys + 1], after)

    def _find_fields(self, at: Numbers, stop: Numbers, after: Numbers) -> None:
        for _ in range(_MOST_FIELDS):
            record = np.flatnonzero(at < stop)
            if not len(record):
                return
            here = at[record]
            key = self._values[here]
            is_list = key & 7 == _DELIMITED
            first, past = here + 1 + is_list, np.where(is_list, after[here + 1], here + 2)
            if ((past < first) | (past > stop[record]) | ~(is_list | (key & 7 == _VARINT))).any():
                raise ValueError("a field overruns its record")
            for number in np.flatnonzero(np.bincount((key >> 3).clip(0, _MOST_FIELDS))).tolist():
                span = self._spans.setdefault(number, np.zeros((2, self.count), dtype=np.int64))
                has = key >> 3 == number
                if span[1, record[has]].any():
                    raise ValueError("a field is repeated")
                span[:, record[has]] = first[has], (past - first)[has]
            at[record] = past
        raise ValueError("a record has too many fields")

    def lists(self, number: int) -> tuple[Numbers, Numbers]:
        """Return a packed field's numbers, record after record, and how many each record has."""
        first, counts = self._spans.get(number, np.zeros((2, self.count), dtype=np.int64))
        return self._values[ranges(first, counts)], counts

    def single(self, number: int) -> Numbers:
        """Return a field that every record has once."""
        values, counts = self.lists(number)
        if (counts != 1).any():
            raise ValueError("a record lacks a field")
        return values


def zigzag(numbers: Numbers) -> Numbers:
    """Encode signed numbers so that small negative ones take few bytes."""
    return numbers << 1 ^ numbers >> 63


def varint_sizes(numbers: Numbers) -> Numbers:
    """Return how many bytes each number takes."""
    thresholds = np.uint64(1) << np.arange(7, 64, 7, dtype=np.uint64)
    return np.searchsorted(thresholds, numbers.view(np.uint64), side="right") + 1


def pack(numbers: Numbers) -> bytes:
    """Encode numbers as a run of varints."""
    sizes = varint_sizes(numbers)
    shifts = (7 * ranges(np.zeros_like(sizes), sizes)).view(np.uint64)
    data = (np.repeat(numbers.view(np.uint64), sizes) >> shifts).astype(np.uint8) | 128
    data[offsets_of(sizes)[1:] - 1] &= 127
    return data.tobytes()


def field(number: int, value: int | bytes) -> bytes:
    """Encode one field that holds bytes or a number that is not negative."""
    if isinstance(value, bytes):
        return _encoded(number << 3 | _DELIMITED) + _encoded(len(value)) + value
    return _encoded(number << 3 | _VARINT) + _encoded(value)


def _encoded(number: int) -> bytes:
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + _encoded(number >> 7)

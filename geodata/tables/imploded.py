"""Unpacks PKWARE's DCL "implode" format, which DATASUS uses in .dbc files.

The packages that do this have no wheels for the newer Pythons, and setup installs wheels only.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ...compiled import compiled

Bytes = NDArray[np.uint8]
Integers = NDArray[np.int64]

# The format fixes its three prefix codes. These are the bits of each symbol's code, one hex digit a symbol.
_LITERAL_BITS = (
    "bcccccccc87cc7ccccccccccccdccccc4a8caca87789767876777787788cb79b"
    "c676657886b967667b66679899b8b9c8c566656665b756556a55558788abbccc"
    "ddddddddddddddddddddddddddddddddddddddddddddddddcccccccccccccccc"
    "ccccccccccccccccccccccccccccccccdcdddcdddcddddcdddcccddddddddddd"
)
_LENGTH_BITS = "2333444555566677"
_DISTANCE_BITS = "2445555666666666666666777777777777777777777777778888888888888888"
# A length symbol stands for a range of lengths; further bits choose within it.
_FIRST_LENGTH = np.array([3, 2, 4, 5, 6, 7, 8, 9, 10, 12, 16, 24, 40, 72, 136, 264])
_END_MARK = 519
_LONGEST_CODE = 13
_DAMAGED = -1


def explode(packed: bytes, most_bytes: int) -> bytes | None:
    """Return the unpacked bytes, or ``None`` if the stream is damaged, cut short or longer than allowed."""
    if len(packed) < 2 or packed[0] > 1 or not 4 <= packed[1] <= 6:
        return None
    # Uncoded literals are plain bytes: a table in which every eight bits stand for themselves.
    literals = _lookup(_LITERAL_BITS) if packed[0] else np.arange(2**_LONGEST_CODE) % 256 * 16 + 8
    output = np.empty(most_bytes, np.uint8)
    stream = np.frombuffer(packed[2:] + bytes(8), np.uint8)
    size = _unpack(stream, packed[1], literals, _lookup(_LENGTH_BITS), _lookup(_DISTANCE_BITS), output)
    return None if size == _DAMAGED else output[:size].tobytes()


def warm_up() -> None:
    """Compile ahead of the first file."""
    explode(b"\0\4", 0)


def _lookup(code_bits: str) -> Integers:
    """Return 16 x symbol + bits for every value of the next bits. Codes are stored inverted."""
    table = np.zeros(2**_LONGEST_CODE, np.int64)
    code, previous = -1, 0
    for bits, symbol in sorted((int(digit, 16), symbol) for symbol, digit in enumerate(code_bits)):
        code, previous = (code + 1) << (bits - previous), bits
        as_read = int(f"{code ^ (2**bits - 1):0{bits}b}"[::-1], 2)
        table[as_read :: 2**bits] = 16 * symbol + bits
    return table


@compiled
def _peek(stream: Bytes, position: int, bits: int) -> int:
    at = position >> 3
    window = np.int64(stream[at]) | np.int64(stream[at + 1]) << 8 | np.int64(stream[at + 2]) << 16
    return int((window >> (position & 7)) & ((1 << bits) - 1))


@compiled
def _symbol(stream: Bytes, position: int, table: Integers) -> tuple[int, int]:
    entry = table[_peek(stream, position, _LONGEST_CODE)]
    return entry >> 4, position + (entry & 15)


@compiled
def _unpack(
    stream: Bytes, window_bits: int, literals: Integers, lengths: Integers, distances: Integers, output: Bytes
) -> int:
    # One step reads at most 30 bits, which the eight bytes of padding cover.
    end, position, size = 8 * (len(stream) - 8), 0, 0
    while position < end:
        if not _peek(stream, position, 1):
            if size == len(output):
                return _DAMAGED
            output[size], position = _symbol(stream, position + 1, literals)
            size += 1
            continue
        symbol, position = _symbol(stream, position + 1, lengths)
        further = max(symbol - 7, 0)
        length = _FIRST_LENGTH[symbol] + _peek(stream, position, further)
        position += further
        if length == _END_MARK:
            return size if position <= end else _DAMAGED
        high, position = _symbol(stream, position, distances)
        low_bits = 2 if length == 2 else window_bits
        back = (high << low_bits) + _peek(stream, position, low_bits) + 1
        position += low_bits
        if back > size or size + length > len(output):
            return _DAMAGED
        for index in range(size, size + length):
            output[index] = output[index - back]
        size += length
    return _DAMAGED

"""Seeded damage to files."""

import os

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

_PIECES = [
    b"",
    b"\n",
    b"\r",
    b";",
    b",",
    b'"',
    b"\t",
    b"\0",
    b"\xff",
    b"-",
    b" ",
    b"0",
    b"9",
    b"e9",
    b"9e999",
]
_NEW_BYTES = st.sampled_from([*_PIECES, b"Total", b"null"]) | st.binary(max_size=3)
_POSITIONS = st.integers(0, 10_000)
# Where, how many bytes go, and which come. Binary formats are reached deeper by edits that keep the length.
EDITS = st.lists(
    st.tuples(_POSITIONS, st.integers(0, 12), _NEW_BYTES)
    | st.builds(lambda at, new: (at, len(new), new), _POSITIONS, _NEW_BYTES),
    min_size=1,
    max_size=3,
)


def fuzz(examples):
    """Seeded and quick, unless ALCANCE_FUZZ asks for so many times more examples, at random."""
    times = int(os.environ.get("ALCANCE_FUZZ", "0"))
    return settings(
        max_examples=examples * (times or 1),
        derandomize=not times,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )


def edited(content, edits):
    for position, removed, inserted in edits:
        position %= len(content) + 1
        content = content[:position] + inserted + content[position + removed :]
    return content


def phrases(words):
    """Texts made of these words, with and without spaces between them."""
    return st.builds(
        str.join, st.sampled_from(["", " "]), st.lists(st.sampled_from(words.split()), max_size=9)
    )

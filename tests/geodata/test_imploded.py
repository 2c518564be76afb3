import random

import pytest

from alcance.geodata.tables.imploded import explode

# Two literals, a copy of 11 bytes from 2 back, and the end mark.
EXAMPLE = bytes.fromhex("00 04 82 24 25 8f 80 7f")


def test_literals_and_an_overlapping_copy_are_unpacked():
    assert explode(EXAMPLE, 13) == b"AIAIAIAIAIAIA"


@pytest.mark.parametrize("cut", range(len(EXAMPLE)))
def test_a_stream_cut_short_is_refused(cut):
    assert explode(EXAMPLE[:cut], 13) is None


def test_a_stream_longer_than_its_header_says_is_refused():
    assert explode(EXAMPLE, 12) is None


def test_random_streams_never_pass_the_limit():
    chance = random.Random(0)
    for _ in range(300):
        unpacked = explode(bytes([chance.randrange(2), chance.randint(4, 6)]) + chance.randbytes(40), 64)
        assert unpacked is None or len(unpacked) <= 64

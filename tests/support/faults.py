"""Inputs and probes for the tests of cancelling and crashing."""

import random
import time
from pathlib import Path


def hard_case(folder, count=300):
    """Write towns and a matrix on which no solver finishes early; return their paths."""
    chance = random.Random(1)
    spots = [(chance.uniform(0, 500), chance.uniform(0, 500)) for _ in range(count)]
    towns, matrix = folder / "towns.csv", folder / "matrix.csv"
    rows = (
        f"t{i},{chance.randint(300, 4000)},{-20 + y / 111:.5f},{-45 + x / 104:.5f},"
        f"{int(i % 3 == 0)},{int(i % 9 == 0)}\n"
        for i, (x, y) in enumerate(spots)
    )
    towns.write_text("code,demand,latitude,longitude,units,units_municipal\n" + "".join(rows))
    pairs = (
        f"t{i},t{j},{abs(complex(*one) - complex(*other)):.1f}\n"
        for i, one in enumerate(spots)
        for j, other in enumerate(spots)
    )
    matrix.write_text("origin,destination,km\n" + "".join(pairs))
    return towns, matrix


def processes_naming(text):
    """Return the ids of the live processes with ``text`` in their command line."""
    found = []
    for entry in Path("/proc").glob("[0-9]*/cmdline"):
        try:
            if str(text).encode() in entry.read_bytes():
                found.append(int(entry.parent.name))
        except OSError:
            continue
    return found


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)


def contents_of(folder):
    """Return every file of a folder, hidden ones too, with its bytes."""
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}

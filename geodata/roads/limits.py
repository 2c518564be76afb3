"""The largest road files that are read, and the messages for those that cannot be."""

from __future__ import annotations

from ...interface.errors import InputError
from ...interface.text import tr
from ..tables.limits import MEGABYTE

# All of Brazil is about 2,000 MB as .osm.pbf.
MOST_FILE_BYTES = 10_000 * MEGABYTE
# Overpass JSON and GraphML take ten times their size in memory.
MOST_TEXT_BYTES = 1000 * MEGABYTE
MOST_VERTICES = 400_000_000
MOST_DRAWN_VERTICES = 100_000_000


def check_size(name: str, size: int, most: int) -> None:
    """Refuse a file of more than ``most`` bytes."""
    if size > most:
        raise InputError(
            tr(
                "{file} is larger than the limit of {limit} MB: use an .osm.pbf extract of your region.",
                file=name,
                limit=most // MEGABYTE,
            )
        )


def check_vertex_count(name: str, count: int) -> None:
    """Refuse more roads than can be held."""
    if count > MOST_VERTICES:
        raise InputError(
            tr(
                "{file} has more than {limit} road vertices: use an extract of your region.",
                file=name,
                limit=MOST_VERTICES,
            )
        )


def damaged(name: str, cause: object) -> InputError:
    """Return the error for a file that cannot be parsed to its end."""
    return InputError(
        tr(
            "{file} is truncated or damaged ({cause}): download or save it again.",
            file=name,
            cause=" ".join(str(cause).split())[:120],
        )
    )


def no_roads(name: str) -> InputError:
    """Return the error for a file that parses but gives nothing to drive on."""
    return InputError(
        tr(
            "{file} has no roads that a car can use: check that it is the right file, and complete.",
            file=name,
        )
    )

"""The largest inputs that are read. Each is several times what all Brazil needs."""

from __future__ import annotations

from ...interface.errors import InputError
from ...interface.text import tr

MEGABYTE = 10**6
# A matrix of all 5,571 towns is about 900 MB of text, and the outlines of all tracts about 1,500 MB.
MOST_BYTES = 4000 * MEGABYTE
# These formats swell tenfold or more in memory.
MOST_PACKED_BYTES = 500 * MEGABYTE
# Even a padded dBase table packs to no less than about a hundredth.
MOST_SWELLING = 300
SWELLING_ALLOWED_BYTES = 100 * MEGABYTE
MOST_ARCHIVE_MEMBERS = 10_000
MOST_COLUMNS = 16_384
MOST_CELLS = 1_000_000_000
MOST_SHEET_CELLS = 100_000_000
MOST_PLACES = 2_000_000


def check_size(name: str, size: int, most: int) -> None:
    """Refuse content of more than ``most`` bytes."""
    if size > most:
        raise InputError(
            tr(
                "{file} holds more than the limit of {limit} MB: keep only the rows and fields that "
                "you need.",
                file=name,
                limit=most // MEGABYTE,
            )
        )


def check_unpacked(name: str, size: int, packed_size: int, most: int) -> None:
    """Refuse an archive that is too large once unpacked, or that swells as no table does."""
    check_size(name, size, most)
    if size > max(SWELLING_ALLOWED_BYTES, MOST_SWELLING * packed_size):
        raise InputError(
            tr(
                "{file} unpacks to more than {limit} times its size: unpack it yourself if you trust it.",
                file=name,
                limit=MOST_SWELLING,
            )
        )


def check_shape(name: str, rows: int, columns: int, most_cells: int) -> None:
    """Refuse a table that is too wide, or has too many cells."""
    if columns > MOST_COLUMNS or rows * columns > most_cells:
        raise InputError(
            tr(
                "{file} spans {rows} rows and {columns} columns, past the limit of {most_columns} columns "
                "or {most_cells} cells: keep only the rows and fields that you need.",
                file=name,
                rows=rows,
                columns=columns,
                most_columns=MOST_COLUMNS,
                most_cells=most_cells,
            )
        )

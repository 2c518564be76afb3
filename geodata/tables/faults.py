"""The errors that the readers of several formats share."""

from __future__ import annotations

from ...interface.errors import InputError
from ...interface.text import tr


def damaged(name: str) -> InputError:
    """Return the error for a file that its format's reader cannot follow."""
    return InputError(tr("{file} is damaged or cut short: save or download it again.", file=name))


def no_rows(name: str) -> InputError:
    """Return the error for an empty table."""
    return InputError(tr("{file} has no rows: check the file, and any filter or selection.", file=name))


def unknown_format(name: str) -> InputError:
    """Return the error for a file of no format that is read."""
    return InputError(
        tr("{file} is not a table or a layer that can be read: save it as CSV or GeoPackage.", file=name)
    )

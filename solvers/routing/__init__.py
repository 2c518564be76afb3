"""Routes of mobile units."""

from __future__ import annotations

from ...interface.progress import Progress


def warm_up() -> None:
    """Compile the search ahead of its first use."""
    from .warming import prepare

    prepare(Progress())

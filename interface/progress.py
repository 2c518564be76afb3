"""How running work tells the user what it is doing."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Callable

Listener = Callable[[str, object], None]


def _ignore(kind: str, content: object) -> None:
    pass


@dataclass(frozen=True)
class Progress:
    """Sends events to a listener, from any thread. ``Progress()`` is silent."""

    listener: Listener = _ignore
    start: float = 0.0
    end: float = 1.0

    def log(self, message: str) -> None:
        """Show a line in the log."""
        self.listener("log", message)

    def warn(self, message: str) -> None:
        """Show a line that the user must not miss; the summary keeps it under ``warnings``."""
        self.listener("warning", message)

    def advance(self, fraction: float) -> None:
        """Say how much of this part is done, from 0 to 1."""
        self.listener("progress", self._overall(min(max(fraction, 0.0), 1.0)))

    def keep(self, partial_result: object) -> None:
        """Offer a ``Result`` of the work so far, which the user gets if they cancel."""
        self.listener("partial", partial_result)

    def part(self, start: float, end: float) -> Progress:
        """Return the progress of a step that fills ``start`` to ``end`` of this one."""
        return replace(self, start=self._overall(start), end=self._overall(end))

    def _overall(self, fraction: float) -> float:
        return self.start + fraction * (self.end - self.start)

"""The time, iterations and randomness that a search may use."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, field, replace

from ..interface.progress import Progress


@dataclass(frozen=True)
class Budget:
    """Limits of one search. Its clock starts when it is made."""

    seconds: float
    seed: int = 0
    iterations: int | None = None
    progress: Progress = field(default_factory=Progress)
    started: float = field(default_factory=time.monotonic)

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started

    @property
    def remaining(self) -> float:
        return max(0.0, self.seconds - self.elapsed)

    def spent(self, iterations_done: int = 0) -> bool:
        """Tell whether the search must stop."""
        return self.remaining <= 0 or (self.iterations is not None and iterations_done >= self.iterations)

    def portion(self, seconds: float) -> Budget:
        """Return a budget that starts now and ends after ``seconds``, or with this one."""
        return replace(self, seconds=min(seconds, self.remaining), started=time.monotonic())

    def share(self, seconds: float) -> Budget:
        """Return a ``portion``, or under an iteration limit all the time left, so that runs repeat."""
        return self.portion(seconds if self.iterations is None else math.inf)

    def tick(self) -> None:
        """Move the progress bar to the share of the time that has passed."""
        self.progress.advance(self.elapsed / self.seconds if self.seconds else 1.0)

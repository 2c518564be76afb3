"""Shares a study's time and cores among many calls of the coverage solver."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import TypeVar

from ...interface.errors import TimeLimitError
from ...interface.progress import Progress
from ..budget import Budget
from ..coverage.problem import Outcome, Plan, Problem
from ..coverage.solve import no_plan_in_time, solve

LAST_CHANCE_SECONDS = 1.0
Task = TypeVar("Task")
Answer = TypeVar("Answer")


@dataclass(frozen=True)
class Search:
    """How each plan of a study is sought. ``budget`` is for all of them together."""

    budget: Budget
    method: str = "auto"
    gap: float = 0.0
    cores: int = 2

    def solve(
        self,
        problem: Problem,
        seconds: float,
        *,
        start: Plan | None = None,
        enough: int | None = None,
        travel_seconds: float | None = None,
        threads: int | None = None,
        attempt: int = 0,
    ) -> Outcome | None:
        """Return what the solver finds in this share of the time, or None if it finds nothing."""
        if self.budget.remaining <= 0:
            return None
        share = self.budget.share(seconds)
        try:
            return solve(
                problem,
                replace(share, seed=share.seed + attempt, progress=Progress()),
                method=self.method,
                start=start,
                travel_seconds=travel_seconds,
                gap=self.gap,
                enough=enough,
                threads=threads or self.cores,
            )
        except TimeLimitError:
            return None

    def insist(self, problem: Problem, seconds: float) -> Outcome:
        """Return a plan that the study cannot do without, even if it takes all the time that is left."""
        outcome = self.solve(problem, seconds)
        if outcome is None:
            left = max(self.budget.remaining, LAST_CHANCE_SECONDS)
            last_chance = replace(self, budget=replace(self.budget, seconds=left, started=time.monotonic()))
            outcome = last_chance.solve(problem, left)
        if outcome is None:
            raise no_plan_in_time()
        return outcome

    def in_waves(
        self,
        tasks: Sequence[Task],
        seconds: float,
        work: Callable[[Task, float, int], Answer],
        meanwhile: Callable[[], None] = lambda: None,
    ) -> Iterator[list[tuple[Task, Answer]]]:
        """Do ``work(task, seconds, threads)``, one task a core, and yield each wave of answers.

        Time that a wave leaves goes to the later ones. The caller changes its state only between waves,
        so results do not depend on which thread ends first. ``meanwhile`` runs as each wave starts.
        """
        clock = self.budget.share(seconds)
        waves = [tasks[first : first + self.cores] for first in range(0, len(tasks), self.cores)]
        with ThreadPoolExecutor(self.cores) as pool:
            for done, wave in enumerate(waves):
                if clock.remaining <= 0:
                    return
                share, threads = clock.remaining / (len(waves) - done), self.cores // len(wave)
                running = [pool.submit(work, task, share, threads) for task in wave]
                meanwhile()
                yield [(task, future.result()) for task, future in zip(wave, running, strict=True)]
                self.budget.tick()

    def settles(self, served: float, bound: float) -> bool:
        """Tell whether a plan is close enough to its bound to be left alone."""
        return bound - served <= self.gap * abs(bound)


def whole_bound(bound: float) -> float:
    """Round a bound on exams down, leaving room for the error of its arithmetic."""
    return math.floor(bound + 1e-3) if math.isfinite(bound) else bound

"""Spreads work that releases the interpreter's lock over the processor's cores."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from ...interface.progress import Progress
from .pairs import Indexes

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")
_MOST_CORES = 8


def usable_cores() -> int:
    """Return how many of the cores that this process may run on are worth using."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_CORES)


def in_threads(
    work: Callable[[Task], Outcome], tasks: Sequence[Task], progress: Progress
) -> Iterator[Outcome]:
    """Yield each task's outcome in order, working only a little ahead so that the caller can stop."""
    threads = usable_cores()
    with ThreadPoolExecutor(threads) as pool:
        ahead = 2 * threads
        running: deque[Future[Outcome]] = deque(pool.submit(work, task) for task in tasks[:ahead])
        for done in range(len(tasks)):
            outcome = running.popleft().result()
            if done + ahead < len(tasks):
                running.append(pool.submit(work, tasks[done + ahead]))
            progress.advance((done + 1) / len(tasks))
            yield outcome


def batches(rows: Indexes, size: int) -> list[Indexes]:
    """Cut rows into runs of ``size``."""
    return [rows[first : first + size] for first in range(0, len(rows), size)]

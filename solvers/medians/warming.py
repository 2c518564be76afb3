"""Compiles the searches before a time limit starts to run."""

from __future__ import annotations

import numpy as np

from ...compiled import on_compiling
from ...interface.progress import Progress
from ...interface.text import tr
from .annealing import Annealer
from .cover import cover_of
from .knapsacks import Knapsacks
from .prices import raise_prices
from .problem import Problem
from .swaps import descend
from .weighting import Weighting


def prepare(progress: Progress, *, capacitated: bool) -> None:
    """Run each compiled loop on a problem of one town."""
    message = tr("Compiling the search. This happens only once, and takes a few seconds.")
    index, one, random = np.zeros(1, np.int32), np.ones(1, np.int64), np.random.default_rng(0)
    problem = Problem(index, index, np.ones(1), one, 0 * one, one, 1, one)
    with on_compiling(lambda: progress.log(message)):
        descend(problem, np.zeros(1, dtype=bool), 1)
        raise_prices(problem, np.ones(1), target=1.0, cutoff=1.0, pace=1.0, steps=1)
        next(Weighting(cover_of(problem).reduced(everyone=True), random, everyone=True).anneal(bool))
        if capacitated:
            annealer = Annealer(problem, one, random)
            annealer.start(one, 1.0)
            annealer.walk(1, 1.0, 0.0, adapt=True)
            Knapsacks(problem, one).dearer(np.ones(1))

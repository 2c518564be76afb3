"""Compiles the search, or loads it from disk, before a time limit starts to run."""

from __future__ import annotations

import numpy as np

from ...compiled import on_compiling
from ...interface.progress import Progress
from ...interface.text import tr
from ..budget import Budget
from .bounds import find_bounds
from .problem import Problem
from .reach import find_reach
from .search import Search
from .trips import Trips


def prepare(progress: Progress) -> None:
    """Run the compiled loop on a problem of one town."""
    message = tr("Compiling the search. This happens only once, and takes a few seconds.")
    stay = Trips.from_tables(np.zeros((1, 1)), np.zeros((1, 1)))
    problem = Problem(np.ones(1, dtype=np.int64), stay, np.zeros(1, dtype=np.int64))
    reach = find_reach(problem)
    with on_compiling(lambda: progress.log(message)):
        Search(problem, reach, find_bounds(problem, reach), Budget(0.0))

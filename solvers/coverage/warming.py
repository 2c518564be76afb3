"""Runs each compiled search on a problem of one town, which compiles it."""

from __future__ import annotations

import numpy as np

from .annealing import Terms, anneal
from .problem import Problem


def _one_town() -> Problem:
    zero, one = np.zeros(1, dtype=np.int64), np.ones(1, dtype=np.int64)
    return Problem(one, one, zero, one, zero, zero, zero, np.zeros(1), units=1)


def _split() -> None:
    problem = _one_town()
    anneal(problem, problem.plan(problem.least, problem.least), 1, Terms(1, 0, 1, 0, 0), 1, 0, bool)


WARMERS = {"split": _split, "whole": _split}

"""Runs each compiled search on a problem of one town, which compiles it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..budget import Budget
from .annealing import Effort, Terms, anneal
from .assis import Trial
from .neighbourhoods import shake
from .packing import pack
from .problem import Problem
from .search import Search, Stage


def _one_town() -> Problem:
    zero, one = np.zeros(1, dtype=np.int64), np.ones(1, dtype=np.int64)
    return Problem(one, one, zero, one, zero, zero, zero, np.zeros(1), units=1)


def _split() -> None:
    problem = _one_town()
    anneal(problem, problem.plan(problem.least, problem.least), 1, Terms(1, 0, 1.0, 0), Effort(1))


def _whole() -> None:
    problem = replace(_one_town(), whole_towns=True)
    pack(problem, problem.plan(problem.least, problem.least), 1, Terms(1, 0, 1.0, 0), Effort(1))


def _assis() -> None:
    trial = Trial(Search(_one_town(), Stage.COVERAGE, Budget(1), None))
    trial.construct(alpha=1)
    shake(trial.ledger, 0, 0)


WARMERS = {"split": _split, "whole": _whole, "assis": _assis}

"""The two heuristics of Assis (2023): iterated greedy search and general variable neighbourhood search."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .allocation import allocate
from .ledger import enter_plan, open_ledger, read_plan
from .neighbourhoods import (
    BETWEEN_SITES,
    DISTANT_TRIES,
    RELOCATE_UNIT,
    SEEK_DEMAND,
    WITHIN_SITE,
    rebuild,
    shake,
    sweep,
)
from .search import Lane, Search

NEIGHBOURHOODS = (RELOCATE_UNIT, WITHIN_SITE, BETWEEN_SITES, SEEK_DEMAND)
# The paper's parameters: section 5.2.2 and table 5.3.
MOST_DESTROYED = 10
ALPHA = 4
ITER_MAX = 39


def iterated_greedy(search: Search) -> Lane:
    """Algorithm 5: destroy ever more units, rebuild greedily and descend; start over at one after a gain."""
    trial = Trial(search)
    trial.construct(alpha=1)
    level = 1
    while True:
        yield
        trial.rebuild(removals=level, alpha=1)
        level = 1 if trial.descend_and_judge() else level % MOST_DESTROYED + 1


def variable_neighbourhood(search: Search) -> Lane:
    """Algorithm 9: shake in each neighbourhood in turn and descend.

    A run ends after ``ITER_MAX`` idle rounds for each unit, since a shake moves only one. A new run follows.
    """
    while True:
        trial = Trial(search)
        trial.construct(alpha=ALPHA)
        idle = 0
        while idle < ITER_MAX * max(1, int(trial.ledger.totals["units"][0])):
            position = 0
            while position < len(NEIGHBOURHOODS):
                yield
                shake(trial.ledger, NEIGHBOURHOODS[position], trial.next_seed())
                position, idle = (0, 0) if trial.descend_and_judge() else (position + 1, idle)
            idle += 1


class Trial:
    """A current plan, and the changed copy of it that is on trial."""

    def __init__(self, search: Search) -> None:
        self.search, problem = search, search.problem
        self.ledger, self._chosen = open_ledger(problem, problem.units, -problem.demand[problem.town])
        self._scratch = np.zeros((max(ALPHA, DISTANT_TRIES) + problem.site_count, 2), dtype=np.int64)
        self._current: list[NDArray[Any]] = []
        self._rank: tuple[float, ...] = ()

    def next_seed(self) -> int:
        return int(self.search.random.integers(2**31))

    def construct(self, *, alpha: int) -> None:
        """Build a first plan, from the caller's if it gave one."""
        start = self.search.start
        if start is None:
            enter_plan(self.ledger, self.search.problem.fewest.copy(), np.zeros_like(self._chosen))
            sweep(self.ledger, self._scratch, SEEK_DEMAND)
        else:
            enter_plan(
                self.ledger, np.minimum(start.units, self.search.problem.useful), start.exams[self._chosen]
            )
        self.rebuild(removals=0, alpha=alpha)
        self.descend_and_judge()

    def rebuild(self, *, removals: int, alpha: int) -> None:
        rebuild(self.ledger, self._scratch, removals, alpha, self.next_seed())

    def descend_and_judge(self) -> bool:
        """Improve the trial by variable neighbourhood descent. Keep it if it beats the current plan."""
        position = 0
        while position < len(NEIGHBOURHOODS) and not self.search.is_over():
            position = 0 if sweep(self.ledger, self._scratch, NEIGHBOURHOODS[position]) else position + 1
        ledger, totals = self.ledger, self.ledger.totals[0]
        state = (ledger.sites, ledger.towns, ledger.pairs, ledger.owed, ledger.totals)
        objective = round(totals["served"] - totals["km_price"] * totals["person_km"], 3)
        rank = (-totals["fault"], objective, totals["weight"])
        if rank <= self._rank:
            for array, saved in zip(state, self._current, strict=True):
                array.view(np.int64)[:] = saved
            return False
        if rank[:2] > self._rank[:2]:
            self._offer()
        self._rank, self._current = rank, [array.view(np.int64).copy() for array in state]
        return True

    def _offer(self) -> None:
        problem, units = self.search.problem, self.ledger.sites["units"].copy()
        if problem.whole_towns:
            self.search.offer(read_plan(problem, self._chosen, units, self.ledger.pairs["exams"]))
        else:
            self.search.offer(allocate(problem, units))

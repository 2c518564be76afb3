"""The lanes that look for better plans: annealing and small integer models, a window at a time."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import count

import numpy as np

from .. import mip
from .annealing import Effort, anneal, choose_terms
from .packing import pack
from .problem import Plan, Problem
from .search import Lane, Search, Stage
from .windows import Exchange, Map, Window, cut_window

# Steps for each site that can change: in the first run over the whole map, and in a window.
FIRST_STEPS = 60
WINDOW_STEPS = 120
# The most of the time left that one run may take: the first, for coverage and for travel, and a window's.
FIRST_SHARE = (0.12, 0.5)
WINDOW_SHARE = 0.02
WINDOW_SITES = (25, 70)
MODEL_SITES = (12, 36)
MODEL_NODES = 30
MODEL_EVERY = 4


class Improver:
    """Improves a search's plan. Its lanes may run side by side."""

    def __init__(self, search: Search) -> None:
        self.search = search
        self.map = Map(search.problem)
        self.exchange = Exchange(search)
        self._run = pack if search.problem.whole_towns else anneal

    def lane(self, number: int) -> Lane:
        """Return a lane. The first one starts by annealing the whole map."""
        search = self.search
        rng = np.random.default_rng([search.budget.seed, search.stage, number])
        for done in count():
            plan = search.plan
            if plan is None or search.budget.spent(done):
                return
            if done == number == 0:
                self._anneal_all(plan, rng)
            elif search.problem.has_guarantees and not search.problem.whole_towns and done % MODEL_EVERY == 0:
                # Annealing on a flow does not see the guarantees: its plans are only checked against them.
                self._solve_window(plan, rng)
            else:
                self._anneal_window(plan, rng)
            search.runs += 1
            search.idle_runs += 1
            yield

    def _anneal_all(self, plan: Plan, rng: np.random.Generator) -> None:
        search = self.search
        terms = choose_terms(search.problem, plan, search.stage, rng, strict=True)
        seeks_exams = (
            search.stage is Stage.COVERAGE and terms.served_first and not search.problem.has_guarantees
        )
        effort = replace(
            self._effort(search.problem, FIRST_STEPS, FIRST_SHARE[search.stage is Stage.TRAVEL], rng),
            stop=lambda served: search.is_over() or (seeks_exams and served >= search.bound),
        )
        for found in self._run(search.problem, plan, search.problem.units, terms, effort):
            search.offer(found)

    def _anneal_window(self, plan: Plan, rng: np.random.Generator) -> None:
        search = self.search
        window = self._window(plan, int(rng.integers(*WINDOW_SITES)), rng)
        terms = choose_terms(search.problem, plan, search.stage, rng, strict=False)
        effort = self._effort(window.problem, WINDOW_STEPS, WINDOW_SHARE, rng)
        self.exchange.submit(window, self._run(window.problem, window.plan, window.limit, terms, effort))

    def _effort(self, problem: Problem, steps: int, share: float, rng: np.random.Generator) -> Effort:
        search = self.search
        return Effort(
            steps * len(problem.movable),
            int(rng.integers(2**31)),
            math.inf if search.is_repeatable else max(0.1, share * search.budget.remaining),
            lambda _: search.is_over(),
        )

    def _solve_window(self, plan: Plan, rng: np.random.Generator) -> None:
        search = self.search
        window = self._window(plan, int(rng.integers(*MODEL_SITES)), rng, centres=int(rng.integers(1, 3)))
        units = window.limit + int(rng.choice([-1, 0, 0, 1]))
        if units < window.problem.fewest.sum():
            return
        form = search.stage.formulate(replace(window.problem, units=units), window.plan)
        solution = mip.solve(
            form.model,
            seconds=search.budget.remaining if search.is_repeatable else min(search.budget.remaining, 2.0),
            hint=form.values_of(window.plan) if units >= window.plan.units.sum() else None,
            absolute_gap=search.tolerance,
            nodes=MODEL_NODES,
            stop=search.is_over,
        )
        found = form.plan_of(solution) if solution.found else None
        self.exchange.submit(window, [] if found is None else [found])

    def _window(self, plan: Plan, size: int, rng: np.random.Generator, *, centres: int = 1) -> Window:
        problem, wanting = self.search.problem, None
        if self.search.stage is Stage.COVERAGE and rng.random() < 0.5:
            received = problem.received(plan.exams)
            wanting = np.sqrt(np.maximum(0, problem.reachable - received))
        return cut_window(problem, plan, self.map.pick(size, wanting, rng, centres=centres))

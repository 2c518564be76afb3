"""What the threads of a search share: its stage, the best plan and the bound."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from enum import IntEnum

import numpy as np

from ...interface.text import tr
from ..budget import Budget
from .formulation import Formulation
from .problem import TOLERANCE, Plan, Problem

# A lane is a line of work that yields between its steps.
Lane = Iterator[None]
REPORT_SECONDS = 2.0
# Patience is renewed by a gain of this share, and does not run out before so many runs of annealing.
STRIDE = 0.003
FEWEST_RUNS = 5
# What a solver's bound may be off by, given its tolerances, before it is rounded down to a whole number.
BOUND_MARGIN = 0.05


class Stage(IntEnum):
    """Which entry of a plan's rank is being improved."""

    COVERAGE = 0
    MOVES = 1
    TRAVEL = 2

    def formulate(self, problem: Problem, plan: Plan | None) -> Formulation:
        """Return the model of this stage, which keeps what the plan has of the earlier ones."""
        form = Formulation(problem)
        if self is Stage.COVERAGE or plan is None:
            return form
        form.require_served(plan.served)
        if self is Stage.MOVES:
            form.model.cost[:] = 0
            form.model.cost[form.moved] = -1
        else:
            if problem.present is not None:
                form.model.add_row(form.moved, upper=plan.moved)
            form.model.cost = -form.travel_cost()
        return form


class Search:
    """One stage of a search. Scores and bounds are signed so that more is better.

    It ends early after ``patience`` seconds without a gain that matters.
    """

    def __init__(
        self,
        problem: Problem,
        stage: Stage,
        budget: Budget,
        plan: Plan | None,
        *,
        gap: float = 0.0,
        enough: int | None = None,
        patience: float = math.inf,
    ) -> None:
        self.problem, self.stage, self.budget, self.plan = problem, stage, budget, plan
        self.start, self.gap, self.enough = plan, gap, enough
        self.patience = patience
        # Runs of annealing: in all, and since the score last rose.
        self.runs = self.idle_runs = 0
        self._last_stride = time.monotonic()
        self.random = np.random.default_rng([budget.seed, stage])
        self.is_whole = stage is Stage.MOVES or (stage is Stage.COVERAGE and not problem.km_price)
        self.is_infeasible = False
        self.lock = threading.RLock()
        self._bounds = [float(problem.plain_bound) if stage is Stage.COVERAGE else 0.0]
        self._halted = False
        self._reported = (time.monotonic(), "")

    @property
    def is_repeatable(self) -> bool:
        """Under an iteration limit no step may depend on the clock."""
        return self.budget.iterations is not None

    @property
    def score(self) -> float:
        plan = self.plan
        return -math.inf if plan is None else (plan.objective, -plan.moved, -plan.person_km)[self.stage]

    @property
    def tolerance(self) -> float:
        """How close to its bound a score must be to count as proven."""
        return 0.5 if self.is_whole else max(TOLERANCE * abs(self.score if self.plan else 0), 1e-6)

    @property
    def bound(self) -> float:
        """The least bound that the best plan does not refute: solvers are not free of faults."""
        score, tolerance = self.score, self.tolerance
        bound = min((bound for bound in self._bounds if bound >= score - tolerance), default=score)
        return score if bound <= score + tolerance else bound

    def is_over(self) -> bool:
        """Tell whether there is nothing left to find, or no time."""
        if self._halted or self.is_infeasible or self.budget.remaining <= 0:
            return True
        if self.runs >= FEWEST_RUNS and time.monotonic() - self._last_stride > self.patience:
            return True
        score, bound = self.score, self.bound
        if self.enough is not None and (score >= self.enough or (bound < self.enough and self.plan)):
            return True
        return bound - score <= self.gap * abs(bound)

    def wait_for(self, is_ready: Callable[[], bool]) -> Lane:
        """Let the other lane work for a while first."""
        while not (self.is_repeatable or is_ready() or self.is_over()):
            time.sleep(0.005)
            yield

    def seconds_for_solver(self, at_least: float) -> float:
        """HiGHS cannot be stopped, so it gets no more time than has already passed."""
        remaining = self.budget.remaining
        return remaining if self.is_repeatable else min(remaining, max(at_least, 2 * self.budget.elapsed))

    def tighten(self, bound: float) -> None:
        """Take note of a proven bound."""
        if math.isfinite(bound):
            self._bounds.append(self.rounded(bound))
            self.report()

    def rounded(self, bound: float) -> float:
        """Return a solver's bound as the score that it allows."""
        if self.is_whole:
            return math.floor(bound + BOUND_MARGIN + 1e-9 * abs(bound))
        return bound

    def offer(self, plan: Plan | None) -> None:
        """Take a plan that is as good up to this stage, so that the search can cross plateaus."""
        depth = self.stage + 1 if self.stage is not Stage.TRAVEL and self.problem.km_cap == math.inf else 4
        with self.lock:
            if plan is None or (self.plan is not None and plan.rank[:depth] < self.plan.rank[:depth]):
                return
            before, self.plan = self.score, self.problem.trimmed(plan)
            if self.score > before:
                self.idle_runs = 0
            if self.score > before + STRIDE * abs(self.score):
                self._last_stride = time.monotonic()
        self.report()

    def report(self, *, at_once: bool = False) -> None:
        """Log the best value and the gap when they have changed, but not too often."""
        (last_time, last_text), now = self._reported, time.monotonic()
        if self.plan is None or (now - last_time < REPORT_SECONDS and not at_once):
            return
        text = self._describe(self.plan)
        if text != last_text:
            self._reported = now, text
            self.budget.progress.log(text)

    def run(self, lanes: Sequence[Lane], threads: int) -> None:
        """Work on the lanes until they end or the search is over. A repeatable one takes turns."""
        if threads < 2 or self.is_repeatable:
            self._take_turns(list(lanes))
            return
        with ThreadPoolExecutor(len(lanes) - 1) as pool:
            others = [pool.submit(self._take_turns, [lane]) for lane in lanes[1:]]
            self._take_turns([lanes[0]])
            for other in others:
                other.result()

    def _take_turns(self, lanes: list[Lane]) -> None:
        spent = dict.fromkeys(lanes, 0.0)
        try:
            while spent and not self.is_over():
                lane, started = min(spent, key=spent.__getitem__), time.monotonic()
                if next(lane, "ended") is not None:
                    del spent[lane]
                else:
                    spent[lane] += 1 if self.is_repeatable else time.monotonic() - started
                self.budget.tick()
                self.report()
        except BaseException:
            self._halted = True
            raise

    def _describe(self, plan: Plan) -> str:
        score, bound = self.score, self.bound
        gap = (bound - score) / max(abs(bound), abs(score), 1.0)
        if self.stage is Stage.MOVES:
            return tr("Units moved: {moved}; proven least: {bound:,.0f}.", moved=plan.moved, bound=abs(bound))
        if self.stage is Stage.TRAVEL:
            return tr(
                "Travel: {km:,.0f} person-km; proven least: {bound:,.0f}.",
                km=plan.person_km,
                bound=abs(bound),
            )
        return tr(
            "Best plan: {best:,.0f}; proven bound: {bound:,.0f}; gap: {gap:.3%}.",
            best=score,
            bound=bound,
            gap=gap,
        )

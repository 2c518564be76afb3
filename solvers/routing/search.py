"""The default method: rounds of annealing on two threads, whose routes an integer model recombines."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..budget import Budget
from .annealer import Annealer, Landscape
from .bounds import Bounds
from .chains import find_chains
from .constructive import nearest_first
from .enumeration import every_route
from .pool import recombine, shape_of
from .problem import Plan, Problem, Route, exams_of
from .reach import Reach

_FIRST_STEPS_PER_TOWN, _MOST_STEPS_PER_PAIR = 20, 30
_GROWTH = 3
_FEWEST_STEPS = 2_000
# Temperatures, in typical legs. One worker all but starts over in each round; the other stays near the best.
_HOT, _MILD, _COLD = (1.5, 0.5), 0.1, 0.02
_MOMENT = 0.2
_TRY_SHARE = 0.2
_POOL_SAMPLES = 10
_POOL_SIZE = 600
_POOL_NODES = 200
_POOL_SHARE = 0.15
_PROOF_SHARE, _PROOF_SECONDS = 0.4, 6.0


@dataclass
class _Task:
    """One worker's share of a round. It ends after its ``steps`` or its ``seconds``, whichever come first."""

    random: np.random.Generator
    heat: float
    steps: float
    seconds: float = math.inf
    started: float = field(default_factory=time.monotonic)
    steps_done: int = 0
    seen: list[Route] = field(default_factory=list)

    @property
    def share_done(self) -> float:
        return max(self.steps_done / self.steps, (time.monotonic() - self.started) / max(self.seconds, 1e-9))


class Search:
    """Holds the best plan so far, which is valid from the moment that the search is made."""

    def __init__(
        self,
        problem: Problem,
        reach: Reach,
        bounds: Bounds,
        budget: Budget,
        start: Plan = (),
        *,
        minds_km: bool = True,
    ) -> None:
        self._problem, self._reach, self._bounds, self._budget = problem, reach, bounds, budget
        self._random = np.random.default_rng(budget.seed)
        self._minds_km = minds_km
        self._pool: dict[Route, None] = {}
        self._pool_seconds = 0.0
        self._quickest = Landscape(problem, find_chains(problem, reach, quickest=True))
        self.best, self.proven = start, False
        greedy = self._at_the_bound(self._random).best()
        self._offer(self._completed(greedy, self._random), nearest_first(problem, self._quickest.chains))

    def adapt(self, sketch: Plan) -> None:
        """Try the routes of a plan that was made for other demand."""
        least, servable = self._problem.least_exams, self._reach.servable
        routes = [
            replace(
                route,
                exams=tuple(
                    max(exams, int(least[town])) if exams and servable[town] else 0
                    for town, exams in zip(route.towns, route.exams, strict=True)
                ),
            )
            for route in sketch
        ]
        if (limits := self._problem.depot_vehicles) is not None:
            routes = [
                route
                for depot in self._reach.depots.tolist()
                for route in [each for each in routes if each.depot == depot][: limits[depot]]
            ]
        if routes:
            annealer = Annealer(self._shortest, routes, len(routes), self._random)
            self._cool(annealer, _Task(self._random, _MILD, self._first_steps))
            self._offer(self._completed(annealer.best(), self._random))

    def run(self, *, recombines: bool = True) -> None:
        """Improve the plan until it is proven best, the search stalls or the budget is spent."""
        towns, budget = len(self._reach.towns), self._budget
        steps, most_steps = self._first_steps, max(_FEWEST_STEPS, _MOST_STEPS_PER_PAIR * towns**2)
        rounds, stalled, seconds_per_step = 0, 0, 0.0
        while not budget.spent(rounds) and not self._is_done and stalled < 4 + towns // 3:
            before, following = self.best, min(_GROWTH * steps, most_steps)
            # With an iteration limit the clock must not steer the search, or the plan would vary.
            seconds = budget.remaining * (1 - _POOL_SHARE / 2) if budget.iterations is None else math.inf
            # One long annealing beats two short ones, so a round with no room for the next takes it all.
            is_last = (steps + following) * seconds_per_step > seconds
            tasks = [
                _Task(self._random.spawn(1)[0], heat, math.inf if is_last else steps, max(seconds, _MOMENT))
                for heat in _HOT
            ]
            if self._may_save_a_vehicle and self._minds_km and not is_last:
                # Steps are many times slower while exams are missing, and must not hold up the round.
                tasks[0].seconds *= _TRY_SHARE
            self._run_round(tasks, rounds)
            took = time.monotonic() - tasks[0].started
            seconds_per_step = took / max(1, *(task.steps_done for task in tasks))
            if self._minds_km and recombines:
                self._use_integer_model(tasks, rounds, took)
            stalled = stalled + (steps == most_steps) if self.best is before else 0
            rounds, steps = rounds + 1, following

    def _run_round(self, tasks: Sequence[_Task], round_number: int) -> None:
        with ThreadPoolExecutor(len(tasks)) as executor:
            plans = [
                executor.submit(self._work, task, worker, round_number) for worker, task in enumerate(tasks)
            ]
            try:
                self._offer(*(plan.result() for plan in plans))
            except BaseException:
                # Lets the workers go at once after Ctrl+C.
                self._budget = self._budget.portion(0.0)
                raise

    @property
    def _is_done(self) -> bool:
        only_km_left = self._served == self._bounds.served and not self._may_save_a_vehicle
        return self.proven or (only_km_left and not self._minds_km)

    @property
    def _first_steps(self) -> int:
        return max(_FEWEST_STEPS, _FIRST_STEPS_PER_TOWN * len(self._reach.towns))

    @cached_property
    def _shortest(self) -> Landscape:
        return Landscape(self._problem, find_chains(self._problem, self._reach, quickest=False))

    @property
    def _served(self) -> int:
        return exams_of(self.best)

    @property
    def _may_save_a_vehicle(self) -> bool:
        fewest = self._bounds.vehicles if self._served == self._bounds.servable else 1
        return self._problem.rules.saves_vehicles and len(self.best) > fewest

    def _offer(self, *plans: Plan) -> None:
        self.best = min([self.best, *plans], key=self._problem.rank)

    def _at_the_bound(self, random: np.random.Generator) -> Annealer:
        """Start afresh with the least vehicles that could serve every exam."""
        return Annealer(
            self._quickest, (), int(min(self._bounds.vehicles, self._problem.most_vehicles)), random
        )

    def _completed(self, plan: Plan, random: np.random.Generator) -> Plan:
        """Serve greedily what a plan leaves out, with further vehicles, for as long as that gains."""
        problem = self._problem
        while (served := exams_of(plan)) < self._bounds.served:
            vehicles = int(min(2 * len(plan) + 2, problem.most_vehicles))
            fuller = Annealer(
                self._quickest, plan, vehicles, random, sparing=problem.rules.saves_vehicles
            ).best()
            if exams_of(fuller) <= served:
                break
            plan = fuller
        return plan

    def _work(self, task: _Task, worker: int, round_number: int) -> Plan:
        plan, missing = self.best, self._bounds.servable - self._served
        # The bound may be out of reach. So the second worker shortens the present routes meanwhile, and the
        # tries at one vehicle fewer thin out.
        shortens = worker == 1 and self._minds_km and self._may_save_a_vehicle
        if round_number == 0 and self._problem.rules.saves_vehicles and not shortens:
            annealer = self._at_the_bound(task.random)
            self._cool(annealer, task, until_missing=-1 if self._minds_km else 0)
            return self._completed(annealer.best(), task.random)
        if self._may_save_a_vehicle and not shortens and (round_number < 6 or round_number % 2):
            plan = self._eliminate_routes(plan, task, missing)
        if task.share_done >= 1 or self._budget.spent() or not (self._minds_km or missing):
            return plan
        # Chains of fewest km may cost exams, so the quickest get their turns.
        quickest = worker == 1 if missing else (round_number % 4, worker) == (1, 0)
        spare = 0 if self._problem.rules.saves_vehicles and not missing else 2 + len(plan) // 5
        vehicles = int(min(len(plan) + spare, self._problem.most_vehicles))
        annealer = Annealer(self._quickest if quickest else self._shortest, plan, vehicles, task.random)
        self._cool(annealer, task)
        return min(plan, annealer.best(), key=self._problem.rank)

    def _eliminate_routes(self, plan: Plan, task: _Task, missing: int) -> Plan:
        """Take a route away and search until its exams fit in the others, again and again."""
        while len(plan) > (1 if missing else self._bounds.vehicles) and not self._budget.spent():
            annealer = Annealer(self._quickest, self._without_a_route(plan, task), len(plan) - 1, task.random)
            self._cool(annealer, task, until_missing=missing)
            if annealer.missing > missing:
                break
            plan, missing = annealer.best(), annealer.missing
        return plan

    def _without_a_route(self, plan: Plan, task: _Task) -> Sequence[Route]:
        """Drop a light route, from an island that may have one to spare."""
        island = self._bounds.island[[route.towns[0] for route in plan]]
        to_spare = np.bincount(island)[island] > self._bounds.island_vehicles[island]
        load = np.array([sum(route.exams) for route in plan]) * task.random.uniform(1, 2, len(plan))
        dropped = int(np.lexsort((load, ~to_spare))[0])
        return plan[:dropped] + plan[dropped + 1 :]

    def _cool(self, annealer: Annealer, task: _Task, until_missing: int = -1) -> None:
        """Spend the rest of a task on one annealing, from hot to cold."""
        first, sampled = task.share_done, 0
        # Short bursts keep the clock and the progress bar served, even when a step is slow.
        burst = int(max(1, min(task.steps / 100, 300, 2e6 / (len(self.best) + 1) ** 2)))
        while (
            (share := task.share_done) < 1 and annealer.missing > until_missing and not self._budget.spent()
        ):
            cooled = (share - first) / (1 - first)
            annealer.run(burst, task.heat * (_COLD / task.heat) ** cooled)
            task.steps_done += burst
            self._budget.tick()
            if (2 * cooled - 1) * _POOL_SAMPLES > sampled:
                sampled += 1
                task.seen += annealer.current()
        task.seen += annealer.best()

    def _use_integer_model(self, tasks: Sequence[_Task], round_number: int, round_seconds: float) -> None:
        """Prove a small problem from all its routes, or else recombine the routes seen."""
        problem, budget = self._problem, self._budget
        if round_number == 0:
            proving = budget.portion(min(_PROOF_SHARE * budget.seconds, _PROOF_SECONDS))
            routes = every_route(problem, self._reach, self._bounds, proving)
            if routes is not None:
                self.best, self.proven = recombine(problem, self._bounds, routes, self.best, proving)
        for route in (shape_of(route) for task in tasks for route in task.seen):
            self._pool.pop(route, None)
            self._pool[route] = None
        self._pool = dict.fromkeys(list(self._pool)[-max(_POOL_SIZE, 4 * len(self.best)) :])
        # The model gets a share of the time, saved up until there is enough to be of use.
        self._pool_seconds += _POOL_SHARE * round_seconds
        is_due = self._pool_seconds > _MOMENT if budget.iterations is None else round_number > 0
        if is_due and not self.proven and not budget.spent():
            saved_up, self._pool_seconds = budget.share(self._pool_seconds), 0.0
            self.best, _ = recombine(problem, self._bounds, self._pool, self.best, saved_up, _POOL_NODES)

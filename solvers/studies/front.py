"""Finds the front of exams served against person-km."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ...interface.errors import InfeasibleError
from .. import mip
from ..coverage.formulation import Formulation
from ..coverage.problem import TOLERANCE, Outcome, Plan, Problem
from .dominance import non_dominated
from .search import Search, whole_bound

# Shares of the time that is left when each step begins.
MOST_COVERAGE, LEAST_TRAVEL, TRAVEL_SCALE, FIRST_PASS, FILLING, SECOND_PASS = 0.2, 0.1, 0.06, 0.55, 0.4, 0.85
# When every plan must travel, the least travel is sought by valuing an exam at one metre.
STEEP_PRICE = 1000.0
# A limit this share below a plan's travel rules it out, beyond any solver's tolerance.
JUST_BELOW = 1e-5


@dataclass(frozen=True)
class Aim:
    """One point that is sought: the most of exams - price x person-km, within a cap on person-km."""

    price: float = 0.0
    cap: float = math.inf
    # The weight of coverage in the weighted sum; None for a point that a limit on travel defines.
    weight: float | None = None

    def rank(self, plan: Plan) -> tuple[float, float, int, int]:
        """Return a key that is greater for a better plan."""
        person_km = round(plan.person_km, 4)
        value = round(plan.served - self.price * plan.person_km, 6)
        return -max(0.0, plan.person_km - self.cap), value, -int(person_km * 1e4), -int(plan.units.sum())


@dataclass(frozen=True)
class Point:
    """A plan of the front, and what is proven about it."""

    plan: Plan
    aims: tuple[Aim, ...]
    # No plan that travels at most as much serves more; none that serves at least as many travels less.
    bound: int
    travel_bound: float


class Front:
    """One trade-off study. ``found`` is called whenever the front has changed."""

    def __init__(
        self,
        problem: Problem,
        search: Search,
        found: Callable[[Front], None],
        *,
        served_scale: float | None = None,
        travel_scale: float | None = None,
    ) -> None:
        self.problem, self.search, self.found = problem, search, found
        self._served_scale, self.travel_scale = served_scale, travel_scale
        # Whether the scale of travel is given, is the proven maximum, or is only a bound on it.
        self.travel_scale_status = "given"
        self._plans: list[Plan] = []
        self._aims: list[Aim] = []
        self._outcomes: list[tuple[Aim, Outcome]] = []
        self._caps_tried: set[float] = set()

    @property
    def served_scale(self) -> float:
        return self._served_scale or max(plan.served for plan in self._plans)

    def run(self, count: int, method: str) -> None:
        """Seek ``count`` points by the method: weighted, epsilon or auto."""
        budget = self.search.budget
        most_coverage = Aim(weight=1.0)
        self._aims.append(most_coverage)
        self._take([(most_coverage, self.search.insist(self.problem, MOST_COVERAGE * budget.remaining))])
        if self.travel_scale is None:
            self.travel_scale, is_proven = most_travel(self.problem, self.search)
            self.travel_scale_status = "optimal" if is_proven else "bound"
        self._seek_least_travel()
        ends = self.points()
        if len(ends) > 1:
            between = self._by_limits(count, ends) if method == "epsilon" else self._by_weights(count)
            self._seek(between, FIRST_PASS * budget.remaining)
        if method != "weighted":
            self._fill(count, FILLING * budget.remaining)
        unsettled = [point.aims[0] for point in self.points() if not self._is_settled(point)]
        self._seek(unsettled, SECOND_PASS * budget.remaining, attempt=1)
        if method != "weighted":
            self._fill(count, budget.remaining)
        self._trim(count)

    def points(self) -> list[Point]:
        """Return each aim's best plan, if no other plan found dominates it, from the most coverage down."""
        kept = non_dominated([(-plan.served, round(plan.person_km, 4)) for plan in self._plans])
        plans = [self._plans[index] for index in kept]
        chosen: dict[Plan, list[Aim]] = {}
        for aim in self._aims:
            chosen.setdefault(max(plans, key=aim.rank), []).append(aim)
        return [self._point(plan, chosen[plan]) for plan in plans if plan in chosen]

    def objectives(self, plan: Plan) -> tuple[float, float]:
        """Return z1 and z2 of Paiva (2024). Until the scale of travel is known, z2 is not a number."""
        lost = 1 - plan.served / self.served_scale if self.served_scale else 0.0
        if self.travel_scale is None:
            return lost, math.nan
        return lost, plan.person_km / self.travel_scale if self.travel_scale else 0.0

    def _point(self, plan: Plan, aims: list[Aim]) -> Point:
        """Each search proved that exams - price x person-km is at most its bound, within its cap."""
        bound, travel_bound = float(self.problem.plain_bound), 0.0
        for aim, outcome in self._outcomes:
            if plan.person_km <= aim.cap:
                bound = min(bound, outcome.bound + aim.price * plan.person_km)
            if aim.price:
                travel_bound = max(travel_bound, (plan.served - outcome.bound) / aim.price)
            elif plan.served > outcome.bound:
                travel_bound = max(travel_bound, aim.cap)
            elif plan.served >= outcome.plan.served and outcome.optimal:
                travel_bound = max(travel_bound, outcome.travel_bound)
        return Point(
            plan, tuple(aims), max(plan.served, int(whole_bound(bound))), min(travel_bound, plan.person_km)
        )

    def _is_settled(self, point: Point) -> bool:
        is_shortest = point.travel_bound >= point.plan.person_km * (1 - max(TOLERANCE, self.search.gap))
        return self.search.settles(point.plan.served, point.bound) and (
            is_shortest or point.aims[0].weight != 1
        )

    def _by_weights(self, count: int) -> list[Aim]:
        """a z1 + (1 - a) z2 is least where exams - price x person-km is greatest."""
        exams_per_km = self.served_scale / (self.travel_scale or 1.0)
        weights = [step / (count - 1) for step in range(count - 2, 0, -1)]
        return [Aim(price=exams_per_km * (1 - weight) / weight, weight=weight) for weight in weights]

    def _by_limits(self, count: int, ends: list[Point]) -> list[Aim]:
        caps = np.linspace(ends[0].plan.person_km, ends[-1].plan.person_km, count)[1:-1]
        return [Aim(cap=cap) for cap in caps.tolist()]

    def _seek_least_travel(self) -> None:
        seconds = LEAST_TRAVEL * self.search.budget.remaining
        for aim in (Aim(cap=0.0, weight=0.0), Aim(price=STEEP_PRICE, weight=0.0)):
            try:
                outcome = self._solve(aim, seconds, self.search.cores)
            except InfeasibleError:
                continue
            if outcome is not None:
                self._take([(aim, outcome)])
                return

    def _seek(self, aims: list[Aim], seconds: float, attempt: int = 0) -> None:
        def solve(aim: Aim, share: float, threads: int) -> Outcome | None:
            try:
                return self._solve(aim, share, threads, attempt)
            except InfeasibleError:
                return None

        for wave in self.search.in_waves(aims, seconds, solve):
            self._take(wave)

    def _solve(self, aim: Aim, seconds: float, threads: int, attempt: int = 0) -> Outcome | None:
        problem = replace(self.problem, km_price=aim.price, km_cap=aim.cap)
        start = max(self._plans, key=aim.rank)
        is_top = aim.weight == 1
        return self.search.solve(
            problem,
            seconds,
            start=start if start.person_km <= aim.cap else None,
            travel_seconds=seconds / 2 if is_top else None,
            threads=threads,
            attempt=attempt,
        )

    def _take(self, wave: list[tuple[Aim, Outcome | None]]) -> None:
        for aim, outcome in wave:
            if outcome is not None:
                self._aims += [aim] * (aim not in self._aims)
                self._outcomes.append((aim, outcome))
                self._plans.append(self.problem.plan(outcome.plan.units, outcome.plan.exams))
        self.found(self)

    def _fill(self, count: int, seconds: float) -> None:
        """Put limits on travel into the widest gaps of the front, until it has so many points."""
        clock = self.search.budget.share(seconds)
        while clock.remaining > 0 and (missing := count - len(self.points())) > 0:
            caps = self._caps_in_gaps()[: min(missing, self.search.cores)]
            if not caps:
                return
            self._caps_tried.update(caps)
            self._seek([Aim(cap=cap) for cap in caps], clock.remaining * len(caps) / (missing + 0.5))

    def _caps_in_gaps(self) -> list[float]:
        """Return a limit for each gap that may hide a plan, widest first: its middle, or else its top."""
        plans = [point.plan for point in self.points()]
        exams, person_km = plans[0].served - plans[-1].served, plans[0].person_km - plans[-1].person_km
        gaps = []
        for high, low in pairwise(plans):
            top = high.person_km - max(JUST_BELOW * high.person_km, 1e-3)
            limits = ((high.person_km + low.person_km) / 2, top)
            untried = [cap for cap in limits if cap > low.person_km and cap not in self._caps_tried]
            if untried and top not in self._caps_tried and high.served > low.served + 1:
                width = math.hypot(
                    (high.served - low.served) / exams, (high.person_km - low.person_km) / person_km
                )
                gaps.append((-width, untried[0]))
        return [cap for _, cap in sorted(gaps)]

    def _trim(self, count: int) -> None:
        """Aims that once shared a plan may have parted: drop the latest until ``count`` points are left."""
        while len(self.points()) > count:
            self._aims.pop()


def most_travel(problem: Problem, search: Search) -> tuple[float, bool]:
    """Return the most person-km of any plan and True or, where that is slow to prove, a bound and False."""
    form = Formulation(problem)
    form.model.cost = form.travel_cost()
    farthest = np.zeros(problem.town_count)
    np.maximum.at(farthest, form.town, form.person_km)
    budget = search.budget
    clock = budget.share(TRAVEL_SCALE * budget.remaining)
    duals = mip.solve(form.model, seconds=budget.remaining / 4, relax=True).duals
    if not len(duals):
        return float(farthest.sum()), not farthest.any()
    solution = mip.solve(form.model, seconds=clock.remaining, gap=TOLERANCE, nodes=100)
    is_proven = solution.status == "optimal"
    return round(max(0.0, solution.bound if is_proven else form.model.bound_from(duals)), 3), is_proven

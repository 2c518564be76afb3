"""The best plans known for each number of units, their bounds, and where the curve ends."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from ..coverage.allocation import most_served
from ..coverage.problem import Plan, Problem
from .search import whole_bound


@dataclass(frozen=True)
class Stops:
    """What ends a curve before more units add nothing."""

    units: float = math.inf
    served: float = math.inf
    # The exams that each further unit must add.
    gain: float = 0.0


class Curve:
    """A plan for each count from ``first`` on. It stands for larger counts too, so coverage never falls."""

    def __init__(self, problem: Problem, stops: Stops, first: int, plan: Plan) -> None:
        """``problem`` allows any number of units. ``plan`` has at most ``first``."""
        self.problem, self.stops, self.first = problem, stops, first
        self._plans = [plan]
        self.ceiling = min(
            most_served(replace(problem, whole_towns=False), problem.useful), int(problem.reachable.sum())
        )
        # Each is an intercept and a slope: no plan with n units serves more than intercept + slope x n.
        self._lines = [(float(self.ceiling), 0.0), (0.0, float(problem.capacity.max(initial=0)))]
        self._bounds: dict[int, float] = {}
        # The plan to which no useful unit could be added.
        self._exhausted: Plan | None = None

    @property
    def known(self) -> int:
        """The largest count that has a plan, which may lie beyond the end."""
        return self.first + len(self._plans) - 1

    def plan(self, count: int) -> Plan:
        """Return the best plan known with at most so many units."""
        return self._plans[count - self.first]

    def problem_at(self, count: int) -> Problem:
        return replace(self.problem, units=count)

    def bound(self, count: int) -> int:
        """Return the exams that no plan with so many units exceeds."""
        by_lines = (intercept + slope * count for intercept, slope in self._lines)
        by_search = (bound for units, bound in self._bounds.items() if units >= count)
        return max(self.plan(count).served, int(whole_bound(min(*by_lines, *by_search))))

    def add_bound(self, count: int, bound: float, slope: float | None = None) -> None:
        """Record a bound for this count and all smaller ones or, with a slope, for every count."""
        if slope is None:
            self._bounds[count] = min(bound, self._bounds.get(count, math.inf))
        else:
            self._lines.append((bound - slope * count, slope))

    def offer(self, plan: Plan) -> bool:
        """Use a plan wherever it is better, and tell whether it serves more than was known at its count."""
        count = max(self.first, int(plan.units.sum()))
        self._plans += self._plans[-1:] * (count - self.known)
        serves_more = plan.served > self.plan(count).served
        for index in range(count - self.first, len(self._plans)):
            if plan.beats(self._plans[index]):
                self._plans[index] = plan
        return serves_more

    def exhaust(self) -> None:
        """Note that no unit can be added to the last plan, and leave one more count for a search to try."""
        self._exhausted = self._plans[-1]
        self._plans.append(self._exhausted)

    def end(self) -> tuple[int, str | None]:
        """Return the last count and a key of ``STOPS``, which is None while the curve must still grow."""
        count = self.first
        while True:
            served = self.plan(count).served
            if served >= self.stops.served:
                return count, "target"
            if served >= self.ceiling:
                return count, "nothing_to_add"
            if count >= self.stops.units:
                return count, "units"
            rise = next((n for n in range(count + 1, self.known + 1) if self.plan(n).served > served), None)
            if rise is None:
                if self._exhausted is None or self._exhausted.served < served:
                    return count, None
                return count, "utilisation" if self.stops.gain else "nothing_to_add"
            if self.plan(rise).served - served < self.stops.gain * (rise - count):
                return count, "utilisation"
            if rise > self.stops.units:
                return int(self.stops.units), "units"
            count = rise

    def deciding_counts(self) -> range:
        """Return the counts of the curve, and the next one when its plan is the reason to stop."""
        last, stop = self.end()
        by_next = stop in ("utilisation", "nothing_to_add") and self.plan(last).served < self.ceiling
        return range(self.first, min(last + by_next, self.known) + 1)

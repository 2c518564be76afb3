"""Finds an investment curve: greedy steps draw it, then the solver raises it count by count."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .. import mip
from ..coverage.formulation import Formulation
from ..coverage.guarantees import fewest_units
from ..coverage.problem import Outcome, Plan, Problem
from .curve import Curve, Stops
from .order import purchase_order
from .search import Search
from .steps import grown, shrinking

# Shares of the study's time.
FIRST_PLAN, GROWTH, LINES, SHOWN_PLAN, ORDER, WHOLE_TOWNS_ORDER = 0.05, 0.5, 0.25, 0.02, 0.08, 0.15
LINE_COUNT = 12
ANCHORS = 4
MOST_PASSES = 6
# A search shorter than this is mostly set-up. With less time, only some counts are searched in each pass.
SHORTEST_SEARCH_SECONDS = 0.8
LONGEST_TRAVEL_SECONDS = 0.5
ANNOUNCE_SECONDS = 0.2


class Investing:
    """One investment study. ``found`` is called whenever the curve has changed."""

    def __init__(
        self, problem: Problem, stops: Stops, search: Search, found: Callable[[Curve], None]
    ) -> None:
        self.search, self.found = search, found
        self.curve = _start(problem, stops, search)
        found(self.curve)

    def run(self, show: int | None = None) -> list[Plan]:
        """Complete the curve and return an order of purchase, which passes through ``show`` if given."""
        budget, curve = self.search.budget, self.curve
        # The orders through one anchor take less than two greedy passes.
        one_order = 2 * self._grow(GROWTH * budget.seconds)
        reserve = max(one_order, min(ANCHORS * one_order, ORDER * budget.seconds))
        reserve += (SHOWN_PLAN + WHOLE_TOWNS_ORDER * curve.problem.whole_towns) * budget.seconds
        self._draw_bounds()
        for attempt in range(2 if budget.iterations else MOST_PASSES):
            if budget.remaining <= reserve or not self._open_counts():
                break
            self._raise((budget.remaining - reserve) * (1.0 if attempt else 0.6), attempt)
            self._grow(budget.remaining - reserve)
        if not self.search.gap and not self._open_counts():
            counts = list(range(curve.first + 1, curve.end()[0] + 1))
            spare = min(budget.remaining - reserve, LONGEST_TRAVEL_SECONDS * len(counts) / self.search.cores)
            self._shorten_travel(counts, spare)
        self._shorten_travel([self.shown(show)], SHOWN_PLAN * budget.seconds)
        return self._order(show)

    def shown(self, show: int | None) -> int:
        """Return the count of the curve that is nearest to ``show``, or its last."""
        last = self.curve.end()[0]
        return last if show is None else min(max(show, self.curve.first), last)

    def _grow(self, seconds: float) -> float:
        """Add units until the curve has an end, and return the time that the steps themselves took."""
        stepping = 0.0
        curve, clock, announced = self.curve, self.search.budget.portion(seconds), time.monotonic()
        while curve.end()[1] is None and clock.remaining > 0:
            began = time.monotonic()
            larger = grown(curve.problem, curve.plan(curve.known))
            stepping += time.monotonic() - began
            if larger is None:
                curve.exhaust()
            else:
                curve.offer(larger)
            if time.monotonic() > announced + ANNOUNCE_SECONDS:
                self.found(curve)
                self.search.budget.tick()
                announced = time.monotonic()
        self.found(curve)
        return stepping

    def _open_counts(self) -> list[int]:
        curve = self.curve
        counts = curve.deciding_counts()
        return [n for n in counts if not self.search.settles(curve.plan(n).served, curve.bound(n))]

    def _draw_bounds(self) -> None:
        """The prices of the relaxation at one count bound every count, along a line."""
        counts = _spread(self._open_counts(), LINE_COUNT)
        if not counts:
            return
        # Should time run out, the lines drawn by then are spread along the curve.
        counts = [count for offset in (2, 0, 1, 3) for count in counts[offset::4]]
        form = Formulation(self.curve.problem)
        clock = self.search.budget.share(LINES * self.search.budget.seconds)

        def relax(count: int, *_: float) -> tuple[float, float] | None:
            model = form.model.copy()
            model.row_upper[form.units_row] = count
            duals = mip.solve(model, seconds=clock.remaining, relax=True).duals
            return (model.bound_from(duals), max(0.0, duals[form.units_row])) if len(duals) else None

        for wave in self.search.in_waves(counts, clock.seconds, relax):
            for count, line in wave:
                if line is not None:
                    self.curve.add_bound(count, *line)
        self.found(self.curve)

    def _raise(self, seconds: float, attempt: int) -> None:
        """Search the open counts, upwards and downwards in turn, each from what its neighbours just found."""
        curve, search = self.curve, self.search
        counts = self._open_counts()
        if not search.budget.iterations:
            counts = _spread(counts, search.cores * max(1, int(seconds / SHORTEST_SEARCH_SECONDS)))

        def improve(count: int, share: float, threads: int) -> Outcome | None:
            plan, bound = curve.plan(count), curve.bound(count)
            if count not in curve.deciding_counts() or search.settles(plan.served, bound):
                return None
            return search.solve(
                curve.problem_at(count),
                share,
                start=plan,
                travel_seconds=0,
                threads=threads,
                attempt=attempt,
            )

        self._search_each(counts[:: -1 if attempt % 2 else 1], seconds, improve)

    def _shorten_travel(self, counts: list[int], seconds: float) -> None:
        def shorten(count: int, share: float, threads: int) -> Outcome | None:
            plan, problem = self.curve.plan(count), self.curve.problem_at(count)
            return self.search.solve(problem, share, start=plan, enough=plan.served, threads=threads)

        self._search_each(counts, seconds, shorten)

    def _search_each(
        self, counts: list[int], seconds: float, work: Callable[[int, float, int], Outcome | None]
    ) -> None:
        for wave in self.search.in_waves(counts, seconds, work, meanwhile=lambda: self.found(self.curve)):
            for count, outcome in wave:
                if outcome is not None:
                    self.curve.add_bound(count, outcome.bound)
                    if self.curve.offer(outcome.plan):
                        self._pass_on(outcome.plan)
        self.found(self.curve)

    def _pass_on(self, plan: Plan) -> None:
        """Carry a better plan to the counts on either side, for as long as it is better there too."""
        curve = self.curve
        larger = grown(curve.problem, plan)
        while larger is not None and curve.offer(larger) and larger.units.sum() < curve.known:
            larger = grown(curve.problem, larger)
        for smaller in shrinking(curve.problem, plan):
            if not curve.offer(smaller):
                break

    def _order(self, show: int | None) -> list[Plan]:
        """Lead to the plan that will be bought or, when none is singled out, lose the least on the way."""
        curve = self.curve
        while True:
            last, stop = curve.end()
            is_free = show is None and stop in ("nothing_to_add", None)
            # The last plans save a few units at the price of poor early ones, so others are tried first.
            counts = _spread(list(range((curve.first + last) // 2, last + 1)), ANCHORS)
            anchors = [*dict.fromkeys([*counts, curve.first])] if is_free else [self.shown(show)]
            order = purchase_order(curve, [curve.plan(count) for count in anchors], self.search)
            for plan in order:
                curve.offer(plan)
            self._grow(self.search.budget.remaining)
            shown = curve.plan(self.shown(show))
            # The order's plans may have improved the curve, and so changed the plan to pass through.
            if is_free or any(np.array_equal(plan.units, shown.units) for plan in order):
                return order


def _start(problem: Problem, stops: Stops, search: Search) -> Curve:
    """Begin with the fewest units that the rules allow."""
    first = int(problem.fewest.sum())
    if problem.has_guarantees:
        needed = fewest_units(problem, GROWTH / 2 * search.budget.seconds)
        # Without a count, the search below says whether the rules or the time are at fault.
        first = int(problem.useful.sum()) if needed is None else needed
    first = int(min(first, stops.units))
    outcome = search.insist(replace(problem, units=first), FIRST_PLAN * search.budget.seconds)
    curve = Curve(problem, stops, min(first, int(outcome.plan.units.sum())), outcome.plan)
    curve.add_bound(first, outcome.bound)
    return curve


def _spread(counts: list[int], most: int) -> list[int]:
    """Return at most so many of the counts, evenly spaced."""
    if len(counts) <= most:
        return counts
    return [counts[index] for index in np.linspace(len(counts) - 1, 0, most).round().astype(int)[::-1]]

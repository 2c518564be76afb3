"""The best plan and the best bound of a search, shared by the threads that improve them."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Generic, TypeVar

from ..budget import Budget

# Sums of floating-point costs that differ by less than this share count as equal.
TOLERANCE = 1e-9
# As ``enough``, it makes the first plan end the search.
ANY_COST = 1e300
_SECONDS_BETWEEN_REPORTS = 2.0

Found = TypeVar("Found")
Reporter = Callable[[float, float], None]


class Record(Generic[Found]):
    """Minimises a cost that is never negative. An infinite ``bound`` proves that no plan exists.

    With ``whole`` every cost is a whole number. With ``enough`` the only question is whether a plan costs
    that little. ``report`` is given the cost and the bound now and then.
    """

    def __init__(
        self, budget: Budget, *, whole: bool, enough: float | None = None, report: Reporter | None = None
    ) -> None:
        self.budget = budget
        self.plan: Found | None = None
        self.cost = math.inf
        self.bound = 0.0
        # Seconds into the budget when the plan was found.
        self.found_after = 0.0
        self._whole = whole
        self._enough = enough
        self._report = report
        self._reported = (0.0, math.inf, 0.0)
        self._lock = threading.Lock()

    def offer(self, plan: Found, cost: float) -> bool:
        """Keep a plan if it is the best so far, and tell whether it was."""
        with self._lock:
            if cost >= self.cost * (1 - TOLERANCE):
                return False
            self.plan, self.cost, self.bound = plan, cost, min(self.bound, cost)
            self.found_after = self.budget.elapsed
        self.prove(self.bound)
        return True

    def prove(self, bound: float) -> None:
        """Note that no plan better than the best so far costs less than ``bound``."""
        with self._lock:
            if bound > self.cutoff or bound == math.inf:
                bound = self.cost
            elif self._whole and bound > 0:
                bound = math.ceil(bound - _rounding(bound))
            self.bound = min(max(self.bound, float(bound)), self.cost)

    @property
    def cutoff(self) -> float:
        """A bound above this shows that there is no better plan."""
        if self.plan is None:
            return math.inf
        below = self.cost * (1 - TOLERANCE)
        return self.cost - 1 + _rounding(self.cost) if self._whole and self.cost < 1e11 else below

    @property
    def proven(self) -> bool:
        return self.bound >= self.cost

    @property
    def impossible(self) -> bool:
        return self.plan is None and self.proven

    def over(self) -> bool:
        """Tell whether the search must stop, and keep the user informed meanwhile."""
        when, *shown = self._reported
        if self._report and self.budget.elapsed > when + _SECONDS_BETWEEN_REPORTS:
            self._reported = (self.budget.elapsed, self.cost, self.bound)
            self.budget.tick()
            if self.plan is not None and shown != [self.cost, self.bound]:
                self._report(self.cost, self.bound)
        return self.settled or self.budget.spent()

    @property
    def settled(self) -> bool:
        answered = self._enough is not None and not self.bound <= self._enough < self.cost
        return self.proven or answered

    def side_by_side(self, first: Callable[[], object], second: Callable[[], object]) -> None:
        """Run two steps on a core each, or under an iteration limit one after the other."""
        if self.budget.iterations is not None:
            first()
            second()
            return
        with ThreadPoolExecutor(1) as pool:
            helper = pool.submit(second)
            first()
            helper.result()

    def race(self, prove: Callable[[], object], improve: Callable[[], object]) -> None:
        """Run ``prove`` once on one core and ``improve`` again and again on the other, to the end.

        Under an iteration limit they take turns instead, so that the plan does not depend on timing.
        """
        if self.over():
            return
        if self.budget.iterations is not None:
            for _ in range(self.budget.iterations):
                if not self.over():
                    improve()
            if not self.over():
                prove()
            return
        failed = threading.Event()

        def keep_improving() -> None:
            while not (self.over() or failed.is_set()):
                improve()

        with ThreadPoolExecutor(1) as pool:
            helper = pool.submit(keep_improving)
            try:
                prove()
                helper.result()
            finally:
                failed.set()


def _rounding(value: float) -> float:
    """Return how far the arithmetic behind a bound of this size may have strayed."""
    return 1e-5 + 1e-12 * abs(value)

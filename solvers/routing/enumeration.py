"""Lists every route that an optimal plan could need, when there are few enough."""

from __future__ import annotations

import math
from collections import Counter, defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Integers
from ..budget import Budget
from .bounds import Bounds
from .problem import ROUNDING, Problem, Route
from .reach import Reach
from .trips import Trips

_MOST_TOWNS_TOGETHER = 12
_MOST_PARTIAL_ROUTES = 40_000
_MOST_ROUTES = 2_500


@dataclass(frozen=True)
class _Partial:
    """A route so far. ``repeats`` lists the working stops in towns where it has worked already."""

    depot: int
    towns: tuple[int, ...]
    works: tuple[int, ...]
    served: frozenset[int]
    repeats: Counter[int]
    km: float
    hours: float
    least_exams: int

    def dominates(self, other: _Partial) -> bool:
        return self.km <= other.km and self.hours <= other.hours and self.repeats <= other.repeats


def every_route(problem: Problem, reach: Reach, bounds: Bounds, budget: Budget) -> list[Route] | None:
    """Return the routes that no other through the same towns beats, or ``None`` if they are too many."""
    if np.bincount(bounds.island[reach.servable]).max() > _MOST_TOWNS_TOGETHER:
        return None
    # Unless they are tied to them, routes from different depots compete.
    tied = problem.ties_routes_to_depots
    extender = _Extender(problem, reach)
    queue = deque(_Partial(int(depot), (), (), frozenset(), Counter(), 0.0, 0.0, 0) for depot in reach.depots)
    fronts: dict[object, list[_Partial]] = {}
    for _ in range(_MOST_PARTIAL_ROUTES):
        if not queue or budget.spent():
            break
        for longer in extender.extend(queue.popleft()):
            if _join_front(
                fronts.setdefault((tied and longer.depot, longer.towns[-1], longer.served), []), longer
            ):
                queue.append(longer)
    if queue:
        return None

    finished: dict[object, list[_Partial]] = {}
    for front in fronts.values():
        for whole in filter(None, map(extender.finish, front)):
            _join_front(finished.setdefault((tied and whole.depot, whole.served), []), whole)
    routes = [
        Route(whole.depot, size, whole.towns, whole.works)
        for front in finished.values()
        for whole in front
        for size in sorted(set(problem.rules.mammographs))
    ]
    return routes if len(routes) <= _MOST_ROUTES else None


def _join_front(front: list[_Partial], partial: _Partial) -> bool:
    if any(other.dominates(partial) for other in front):
        return False
    front[:] = [other for other in front if not partial.dominates(other)]
    front.append(partial)
    return True


class _Extender:
    """Adds one allowed leg to a partial route."""

    def __init__(self, problem: Problem, reach: Reach) -> None:
        self._rules, self._servable = problem.rules, reach.servable.tolist()
        self._least, self._demand = problem.least_exams.tolist(), problem.demand.tolist()
        halts, depots = np.flatnonzero(reach.halts), problem.depots[reach.depots]
        self._first = _by_origin(problem.depot_legs.among(depots, halts), reach.depots, halts)
        self._next = _by_origin(problem.legs.among(halts, halts), halts, halts)
        self._home = _by_origin(problem.depot_legs.among(halts, depots), halts, reach.depots)

    def extend(self, partial: _Partial) -> Iterator[_Partial]:
        legs = self._next[partial.towns[-1]] if partial.towns else self._first[partial.depot]
        for town, (km, driving) in legs.items():
            km += partial.km
            hours = partial.hours + driving + self._rules.setup_hours
            towns, again = (*partial.towns, town), town in partial.served
            if self._rules.stopovers and self._fits(hours, partial.least_exams):
                yield replace(partial, towns=towns, works=(*partial.works, 0), km=km, hours=hours)
            exams = partial.least_exams + self._least[town]
            enough = (1 + again + partial.repeats[town]) * self._least[town] <= self._demand[town]
            if (
                self._servable[town]
                and enough
                and not (again and self._rules.stopovers)
                and self._fits(hours, exams)
            ):
                repeats = partial.repeats + Counter([town]) if again else partial.repeats
                yield _Partial(
                    partial.depot,
                    towns,
                    (*partial.works, 1),
                    partial.served | {town},
                    repeats,
                    km,
                    hours,
                    exams,
                )

    def finish(self, partial: _Partial) -> _Partial | None:
        if self._rules.return_to_depot:
            km, hours = self._home[partial.towns[-1]].get(partial.depot, (math.inf, math.inf))
            partial = replace(partial, km=partial.km + km, hours=partial.hours + hours)
        return partial if partial.served and self._fits(partial.hours, partial.least_exams) else None

    def _fits(self, hours: float, exams: int) -> bool:
        return (self._rules.hours - hours) * self._rules.top_rate + ROUNDING >= exams


def _by_origin(legs: Trips, origins: Integers, ends: Integers) -> dict[int, dict[int, tuple[float, float]]]:
    """Return the km and hours of each leg, under the numbers that two lists give its ends."""
    found: dict[int, dict[int, tuple[float, float]]] = defaultdict(dict)
    columns = (origins[legs.origin], ends[legs.destination], legs.km, legs.hours)
    for origin, end, km, hours in zip(*(column.tolist() for column in columns), strict=True):
        found[origin][end] = (km, hours)
    return found

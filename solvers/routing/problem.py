"""What a routing problem is, and what a plan for it looks like."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]

# Forgives the rounding of sums of hours, in exams.
ROUNDING = 1e-7


@dataclass(frozen=True)
class Rules:
    """The rules of a route, and the fleet."""

    max_leg_km: float = 180.0
    hours: float = 1689.5
    setup_hours: float = 1.0
    exams_per_hour: float = 4.0
    min_stop_exams: int = 1
    split_demand: bool = True
    stopovers: bool = False
    free_first_leg: bool = False
    return_to_depot: bool = False
    fleet: int | None = None
    # One entry a vehicle; the last holds for all further vehicles.
    mammographs: tuple[int, ...] = (1,)
    least_distance: bool = False

    @property
    def saves_vehicles(self) -> bool:
        """Tell whether fewer vehicles come before fewer km."""
        return self.fleet is None and not self.least_distance

    @property
    def top_rate(self) -> float:
        """Return the exams an hour of the largest vehicle."""
        return self.exams_per_hour * max(self.mammographs)

    def vehicles_with(self, mammographs: int) -> float:
        """Count the vehicles of one size; infinite for the last size of a free fleet."""
        further = math.inf if self.fleet is None else max(0, self.fleet - len(self.mammographs))
        return self.mammographs.count(mammographs) + (further if mammographs == self.mammographs[-1] else 0)

    def largest_vehicles(self, count: int) -> list[int]:
        """Return the mammographs of the ``count`` largest vehicles, largest first."""
        sizes: list[int] = []
        for size in sorted(set(self.mammographs), reverse=True):
            sizes += [size] * int(min(self.vehicles_with(size), count - len(sizes)))
        return sizes

    def exams_within(self, hours: float, mammographs: int) -> int:
        """Return the whole exams that fit in ``hours``."""
        return math.floor(min(hours * self.exams_per_hour * mammographs, 1e15) + ROUNDING)


@dataclass(frozen=True)
class Route:
    """One vehicle's year. ``depot`` indexes ``Problem.depots``; a stop with no exams is a stopover."""

    depot: int
    mammographs: int
    towns: tuple[int, ...]
    exams: tuple[int, ...]


Plan = tuple[Route, ...]


@dataclass(frozen=True, eq=False)
class Problem:
    """Towns, depots and the travel between them.

    ``km`` and ``driving_hours`` are square, infinite where there is no road and zero on the diagonal.
    Their first places are the towns; depots that are not towns follow. ``depots`` holds place indexes.
    """

    demand: Integers
    km: Floats
    driving_hours: Floats
    depots: Integers
    rules: Rules = Rules()
    depot_vehicles: Integers | None = None

    @cached_property
    def least_exams(self) -> Integers:
        """Return the fewest exams that a working stop may do in each town."""
        least = np.full(len(self.demand), self.rules.min_stop_exams, dtype=np.int64)
        return least if self.rules.split_demand else np.maximum(least, self.demand)

    @cached_property
    def open_depots(self) -> Integers:
        """Return the indexes of the depots that have vehicles."""
        if self.depot_vehicles is None:
            return np.arange(len(self.depots))
        return np.flatnonzero(self.depot_vehicles > 0)

    @property
    def most_vehicles(self) -> float:
        """Return the size of the fleet, which is infinite when neither it nor the depots limit it."""
        at_depots = math.inf if self.depot_vehicles is None else int(self.depot_vehicles.sum())
        return at_depots if self.rules.fleet is None else min(at_depots, self.rules.fleet)

    def with_stopovers(self) -> Problem:
        return replace(self, rules=replace(self.rules, stopovers=True))

    def legs(
        self, origins: Integers, destinations: Integers, *, at_depot: bool = False
    ) -> tuple[Floats, Floats]:
        """Return km and driving hours between places, infinite where the leg is not allowed."""
        block = np.ix_(origins, destinations)
        km, hours = self.km[block], self.driving_hours[block]
        allowed = np.isfinite(km) & np.isfinite(hours)
        if not (at_depot and self.rules.free_first_leg):
            allowed &= km <= self.rules.max_leg_km
        return np.where(allowed, km, np.inf), np.where(allowed, hours, np.inf)

    def places_of(self, route: Route) -> list[int]:
        """Return the places that a route touches, in order, from its depot."""
        depot = int(self.depots[route.depot])
        return [depot, *route.towns, *([depot] if self.rules.return_to_depot else [])]

    def allows_legs(self, route: Route) -> bool:
        """Tell whether every leg of a route has a road and is within the limit."""
        rules, legs = self.rules, list(pairwise(self.places_of(route)))
        limited = legs[1 : len(route.towns)] if rules.free_first_leg else legs
        return all(math.isfinite(self.km[leg] + self.driving_hours[leg]) for leg in legs) and all(
            self.km[leg] <= rules.max_leg_km for leg in limited
        )

    def route_km(self, route: Route) -> float:
        return float(sum(self.km[leg] for leg in pairwise(self.places_of(route))))

    def route_capacity(self, route: Route) -> int:
        """Return the exams that fit in the hours that driving and setting up leave."""
        driving = sum(self.driving_hours[leg] for leg in pairwise(self.places_of(route)))
        left = self.rules.hours - driving - self.rules.setup_hours * len(route.towns)
        return self.rules.exams_within(left, route.mammographs)

    def served(self, plan: Sequence[Route]) -> Integers:
        """Return the exams done in each town."""
        served = np.zeros(len(self.demand), dtype=np.int64)
        for route in plan:
            np.add.at(served, list(route.towns), route.exams)
        return served

    def rank(self, plan: Sequence[Route]) -> tuple[float, float, float]:
        """Return a key by which the better plan sorts first."""
        served = sum(sum(route.exams) for route in plan)
        km = round(sum(map(self.route_km, plan)), 6)
        return (-served, len(plan), km) if self.rules.saves_vehicles else (-served, km, len(plan))

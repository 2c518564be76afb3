"""What a routing problem is, and what a plan for it looks like."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Floats, Integers
from .trips import Trips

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


def exams_of(plan: Sequence[Route]) -> int:
    """Return the exams that a plan does in all."""
    return sum(sum(route.exams) for route in plan)


@dataclass(frozen=True, eq=False)
class Problem:
    """Towns, depots and the travel between them.

    ``trips`` has the km and the hours of driving, and includes each place's trip to itself. Its first places
    are the towns; depots that are not towns follow. ``depots`` holds place indexes.
    """

    demand: Integers
    trips: Trips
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

    @property
    def ties_routes_to_depots(self) -> bool:
        """Tell whether a route's depot matters beyond its first leg."""
        return self.rules.return_to_depot or self.depot_vehicles is not None

    def with_stopovers(self) -> Problem:
        return replace(self, rules=replace(self.rules, stopovers=True))

    @cached_property
    def legs(self) -> Trips:
        """Return the trips that are allowed between two stops."""
        return self.trips.take(self.trips.km <= self.rules.max_leg_km)

    @property
    def depot_legs(self) -> Trips:
        """Return the trips that are allowed from a depot and back to it."""
        return self.trips if self.rules.free_first_leg else self.legs

    def legs_of(self, route: Route) -> tuple[Floats, Floats]:
        """Return the km and driving hours to each stop, and then home if routes return."""
        depot = self.depots[route.depot]
        places = np.array([depot, *route.towns, *([depot] if self.rules.return_to_depot else [])])
        return self.trips.between(places[:-1], places[1:])

    def allows_legs(self, route: Route) -> bool:
        """Tell whether every leg of a route has a road and is within the limit."""
        km = self.legs_of(route)[0]
        limited = km[1 : len(route.towns)] if self.rules.free_first_leg else km
        return bool(np.isfinite(km).all() and (limited <= self.rules.max_leg_km).all())

    def route_km(self, route: Route) -> float:
        return float(sum(self.legs_of(route)[0]))

    def plan_km(self, plan: Sequence[Route]) -> float:
        """Return a plan's km to the millimetre, so that the order of its routes breaks no tie."""
        return round(sum(map(self.route_km, plan)), 6)

    def route_capacity(self, route: Route) -> int:
        """Return the exams that fit in the hours that driving and setting up leave."""
        left = self.rules.hours - sum(self.legs_of(route)[1]) - self.rules.setup_hours * len(route.towns)
        return self.rules.exams_within(left, route.mammographs)

    def served(self, plan: Sequence[Route]) -> Integers:
        """Return the exams done in each town."""
        served = np.zeros(len(self.demand), dtype=np.int64)
        for route in plan:
            np.add.at(served, list(route.towns), route.exams)
        return served

    def rank(self, plan: Sequence[Route]) -> tuple[float, float, float]:
        """Return a key by which the better plan sorts first."""
        served, km = exams_of(plan), self.plan_km(plan)
        return (-served, len(plan), km) if self.rules.saves_vehicles else (-served, km, len(plan))

"""A p-median problem and its plans, as arrays."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Integers, Mask

Indexes = NDArray[np.int32]
AnyIndexes = Indexes | Integers


@dataclass(frozen=True)
class Plan:
    """The units at each site, and the share of its demand that each town sends to each site."""

    units: Integers
    town: Indexes
    site: Indexes
    share: Floats
    cost: float


@dataclass(frozen=True)
class Problem:
    """Serve every town at the least cost with at most ``units``, of which ``kept`` are already placed.

    ``town``, ``site`` and ``cost`` list the allowed trips, sorted by town and then by cost. A trip's cost is
    that of the whole town. ``capacity`` is that of one unit at each site; ``demand`` matters only with it.
    A site has at most ``most`` units, and one that has any trip can take at least one.
    """

    town: Indexes
    site: Indexes
    cost: Floats
    demand: Integers
    kept: Integers
    most: Integers
    units: int
    capacity: Integers | None = None
    split: bool = False

    def only(self, trips: Mask | Integers) -> Problem:
        """Return the problem with just these trips."""
        return replace(self, town=self.town[trips], site=self.site[trips], cost=self.cost[trips])

    def of_towns(self, towns: Mask) -> Problem:
        """Return the problem of serving just these towns, numbered anew."""
        part, number = self.only(towns[self.town]), (np.cumsum(towns) - 1).astype(np.int32)
        return replace(part, town=number[part.town], demand=self.demand[towns])

    @property
    def town_count(self) -> int:
        return len(self.demand)

    @property
    def site_count(self) -> int:
        return len(self.kept)

    @property
    def new_units(self) -> int:
        return self.units - int(self.kept.sum())

    @cached_property
    def first(self) -> Integers:
        """Where each town's trips start, and after them the number of trips."""
        return np.searchsorted(self.town, np.arange(self.town_count + 1, dtype=np.int32))

    @property
    def strands_a_town(self) -> bool:
        return bool(np.any(np.diff(self.first) == 0))

    @cached_property
    def whole_costs(self) -> bool:
        """Whether every plan costs a whole number, so that a bound may be rounded up."""
        return not self.split and bool(np.all(self.cost == np.rint(self.cost)))

    @cached_property
    def ceiling(self) -> float:
        """A cost above that of any plan: a bound that reaches it proves that there is none."""
        return 1.001 * float(self.cost[self.first[1:] - 1].sum()) + 2.0

    @cached_property
    def useful(self) -> Integers:
        """The most units that each site could put to work."""
        useful = (np.bincount(self.site, minlength=self.site_count) > 0).astype(np.int64)
        if self.capacity is not None:
            in_reach = np.bincount(self.site, self.demand[self.town], self.site_count).astype(np.int64)
            useful = np.maximum(useful, -(-in_reach // self.capacity))
        return np.clip(useful, self.kept, np.minimum(self.most, self.kept + self.new_units))

    def obeyed_by(self, plan: Plan) -> bool:
        """Tell whether a plan's units are within the limits."""
        return bool(plan.units.sum() <= self.units and np.all(plan.units <= self.most))

    def ranks(self) -> Integers:
        """Return each trip's place in its town's list."""
        return np.arange(len(self.town)) - self.first[self.town]

    def trips_of(self, plan: Plan) -> Integers:
        """Return the index of each trip that a plan makes, or -1 where this problem lacks it."""
        near = np.flatnonzero(plan.units[self.site] > 0)
        found = find_pairs(self.town[near], self.site[near], plan.town, plan.site)
        return np.append(near, -1)[found]

    def plan(self, trips: Integers, share: Floats | None = None) -> Plan:
        """Return the plan that makes these trips, with no more units than it needs."""
        share = np.ones(len(trips)) if share is None else share
        town, site = self.town[trips], self.site[trips]
        units = np.maximum(self.kept, np.bincount(site, minlength=self.site_count) > 0)
        if self.capacity is not None:
            load = np.bincount(site, np.rint(share * self.demand[town]), self.site_count).astype(np.int64)
            units = np.maximum(units, -(-load // self.capacity))
        return Plan(units, town, site, share, float(np.sum(self.cost[trips] * share)))

    def nearest_trips(self, is_open: Mask) -> Integers:
        """Return the cheapest trip to an open site of each town that has one."""
        usable = np.flatnonzero(is_open[self.site])
        return usable[np.flatnonzero(np.diff(self.town[usable], prepend=-1))]

    def nearest_plan(self, is_open: Mask) -> Plan | None:
        """Send each town to its cheapest open site, capacity aside; None if some town has none."""
        trips = self.nearest_trips(is_open)
        return self.plan(trips) if len(trips) == self.town_count else None


def find_pairs(
    town: AnyIndexes, site: AnyIndexes, wanted_town: AnyIndexes, wanted_site: AnyIndexes
) -> Integers:
    """Return where each wanted (town, site) stands among the given ones, or -1."""
    keys = np.append(town.astype(np.int64) << 32 | site, np.iinfo(np.int64).max)
    wanted = wanted_town.astype(np.int64) << 32 | wanted_site
    order = np.argsort(keys)
    found = order[np.searchsorted(keys, wanted, sorter=order)]
    return np.where(keys[found] == wanted, found, -1)

"""The maximum coverage problem, a plan for it, and what a search reports."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Integers, Mask, total_by

# Person-km are sums of floats: two that differ by less than this share count as equal.
TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class Problem:
    """Where units may go and whom they may serve. Vary one with ``dataclasses.replace``.

    Plans are ranked by exams served, then by the fewest units moved from ``present``, then by person-km.
    """

    # For each town.
    demand: Integers
    # For each site: what one unit does there, the limits on its units, and its own town (-1 for none).
    capacity: Integers
    least: Integers
    most: Integers
    home: Integers
    # The pairs that may be used, each once. They include each site with its own town.
    site: Integers
    town: Integers
    km: Floats

    units: int
    host_rule: str = "first"
    whole_towns: bool = False
    # A site with more than its ``kept`` units (none when unset) works at least this share of its capacity.
    least_utilisation: float = 0.0
    kept: Integers | None = None
    # Each town's region, and the exams that each region is guaranteed.
    region: Integers | None = None
    guaranteed: Integers | None = None
    present: Integers | None = None
    # With a price, the one objective is exams - km_price x person-km.
    km_price: float = 0.0
    km_cap: float = math.inf

    @property
    def town_count(self) -> int:
        return len(self.demand)

    @property
    def site_count(self) -> int:
        return len(self.capacity)

    @property
    def has_guarantees(self) -> bool:
        return self.guaranteed is not None and bool(self.guaranteed.any())

    @cached_property
    def is_own(self) -> Mask:
        """The pairs of a site with the town that the host rule makes it serve first."""
        return np.asarray((self.home[self.site] == self.town) & (self.host_rule != "none"))

    @cached_property
    def own_pair(self) -> Integers:
        """Each site's own pair, or -1."""
        own = np.full(self.site_count, -1, dtype=np.int64)
        own[self.site[self.is_own]] = np.flatnonzero(self.is_own)
        return own

    @cached_property
    def own_demand(self) -> Integers:
        """The exams that each site must do before it serves any other town."""
        own = np.zeros(self.site_count, dtype=np.int64)
        hosts = self.own_pair >= 0
        own[hosts] = self.demand[self.home[hosts]]
        return own

    @cached_property
    def opening(self) -> Integers:
        """The units that each site needs before it may serve any other town."""
        needed = np.maximum(1, -(-self.own_demand // np.maximum(self.capacity, 1)))
        return np.where((self.capacity == 0) & (self.own_demand > 0), self.units + 1, needed)

    @cached_property
    def fewest(self) -> Integers:
        """The fewest units that each site can have, once the host rule is applied."""
        if self.host_rule != "full":
            return self.least
        return np.where(self.least > 0, np.maximum(self.least, self.opening), 0)

    @cached_property
    def in_reach(self) -> Integers:
        """The demand that each site may serve."""
        return total_by(self.site, self.demand[self.town], self.site_count)

    @cached_property
    def useful(self) -> Integers:
        """The most units that any best plan needs at each site."""
        wanted = np.where(self.capacity > 0, -(-self.in_reach // np.maximum(self.capacity, 1)), 0)
        if self.present is not None:
            wanted = np.maximum(wanted, self.present)
        room = np.minimum(self.most, self.fewest + max(0, self.units - int(self.fewest.sum())))
        useful: Integers = np.minimum(wanted, room)
        if self.host_rule == "full":
            useful = np.where((wanted > 0) & (room >= self.opening), np.maximum(useful, self.opening), 0)
        return np.maximum(useful, self.fewest)

    @cached_property
    def movable(self) -> Integers:
        """The sites whose number of units is open to choice."""
        return np.flatnonzero(self.useful > self.fewest)

    @cached_property
    def open_pairs(self) -> Integers:
        """The pairs that can be used and that the host rule does not settle."""
        spare = (self.capacity * self.useful - self.own_demand)[self.site]
        demand = self.demand[self.town]
        usable = (demand > 0) & (spare >= (demand if self.whole_towns else 1))
        return np.flatnonzero(usable & ~self.is_own)

    @cached_property
    def reachable(self) -> Integers:
        """The most exams that each town could get if it had every unit in its reach to itself."""
        offered = total_by(
            self.town[self.open_pairs], self.spare(self.useful)[self.site[self.open_pairs]], self.town_count
        )
        return np.asarray(np.minimum(self.demand, offered + self.served_at_home(self.useful)))

    @cached_property
    def most_work(self) -> int:
        """The most exams that the units could do if all were full."""
        largest = int(self.capacity[self.movable].max(initial=0))
        return int(self.capacity @ self.fewest) + largest * max(0, self.units - int(self.fewest.sum()))

    @cached_property
    def plain_bound(self) -> int:
        """A bound on the exams served that needs no search."""
        return min(int(self.reachable.sum()), self.most_work)

    @cached_property
    def least_load(self) -> Integers:
        """The exams that each unit must do at a site that gets new units."""
        return np.ceil(self.least_utilisation * self.capacity - 1e-9).astype(np.int64)

    @cached_property
    def exempt(self) -> Integers:
        """The units that each site may have without meeting the least utilisation."""
        return np.zeros(self.site_count, dtype=np.int64) if self.kept is None else self.kept

    def own_served(self, units: Integers) -> Integers:
        """Return the exams that the host rule makes each site do for its own town."""
        work = self.capacity * units
        if self.whole_towns:
            return np.where(work >= self.own_demand, self.own_demand, 0)
        return np.asarray(np.minimum(work, self.own_demand))

    def served_at_home(self, units: Integers) -> Integers:
        """Return ``own_served`` for each town."""
        hosts = self.own_pair >= 0
        return total_by(self.home[hosts], self.own_served(units)[hosts], self.town_count)

    def spare(self, units: Integers) -> Integers:
        """Return the capacity that the host rule leaves free at each site."""
        return np.maximum(0, self.capacity * units - self.own_demand)

    def required_load(self, units: Integers) -> Integers:
        """Return the exams that the least utilisation asks of each site."""
        return np.where(units > self.exempt, self.least_load * units, 0)

    def received(self, exams: Integers) -> Integers:
        """Return what each town gets from these exams on each pair."""
        return total_by(self.town, exams, self.town_count)

    def load(self, exams: Integers) -> Integers:
        """Return what each site does of these exams on each pair."""
        return total_by(self.site, exams, self.site_count)

    def region_shortfall(self, received: Integers) -> Integers:
        """Return the exams that each region lacks of its guarantee, when each town gets so many."""
        if self.region is None or self.guaranteed is None:
            return np.zeros(0, dtype=np.int64)
        lacking = self.guaranteed - total_by(self.region, received, len(self.guaranteed))
        return np.asarray(np.maximum(0, lacking))

    def allows(self, units: Integers) -> bool:
        """Tell whether a placing obeys the limits on units and the host rule."""
        if units.sum() > self.units or np.any(units < self.least) or np.any(units > self.most):
            return False
        return self.host_rule != "full" or not np.any((units > 0) & (self.capacity * units < self.own_demand))

    def with_own_exams(self, units: Integers, exams: Integers) -> Integers:
        """Return the exams of each pair, with those that the host rule settles filled in."""
        return np.where(self.is_own, self.own_served(units)[self.site], exams)

    def completed(self, units: Integers, exams: Integers) -> Plan | None:
        """Add what the host rule settles to the exams of the open pairs. Return None if a rule is broken."""
        exams = self.with_own_exams(units, exams)
        load, received = self.load(exams), self.received(exams)
        plan = self.plan(units, exams)
        obeys = (
            self.allows(units)
            and np.all((exams == 0) | (exams == self.demand[self.town]) if self.whole_towns else exams >= 0)
            and np.all(load <= self.own_served(units) + self.spare(units))
            and np.all(load >= self.required_load(units))
            and np.all(received <= self.demand)
            and plan.person_km <= self.km_cap
            and not self.region_shortfall(received).any()
        )
        return plan if obeys else None

    def trimmed(self, plan: Plan) -> Plan:
        """Return the plan without the units that its exams do not need, and that may go."""
        units = np.maximum(-(-self.load(plan.exams) // np.maximum(self.capacity, 1)), self.fewest)
        if self.present is not None:
            units = np.maximum(units, np.minimum(plan.units, self.present))
        if self.host_rule == "full":
            units = np.where(units > 0, np.maximum(units, self.opening), 0)
        return self.plan(np.minimum(units, plan.units), plan.exams)

    def plan(self, units: Integers, exams: Integers) -> Plan:
        """Return the plan with these units at each site and these exams on each pair."""
        moved = 0 if self.present is None else int(np.maximum(0, self.present - units).sum())
        served, person_km = int(exams.sum()), float((exams * self.km).sum())
        return Plan(units, exams, served, person_km, moved, served - self.km_price * person_km)


@dataclass(frozen=True, eq=False)
class Plan:
    """Units for each site and exams for each pair of a problem. Made by ``Problem.plan``."""

    units: Integers
    exams: Integers
    served: int
    person_km: float
    moved: int
    objective: float

    def beats(self, other: Plan | None) -> bool:
        """Tell whether this plan ranks strictly before the other."""
        return other is None or self.rank > other.rank

    @property
    def rank(self) -> tuple[float, float, float, float]:
        """The objective, then moves, travel and units, each signed so that more is better."""
        return round(self.objective, 6), -self.moved, -round(self.person_km, 4), -int(self.units.sum())


@dataclass(frozen=True)
class Outcome:
    """A plan and what is proven about it."""

    plan: Plan
    # No plan has a greater objective.
    bound: float
    # Among the plans that rank as well up to that point, none moves fewer units, or travels less.
    moved_bound: int = 0
    travel_bound: float = 0.0

    @property
    def optimal(self) -> bool:
        return self.bound <= self.plan.objective

    @property
    def moves_optimal(self) -> bool:
        return self.moved_bound >= self.plan.moved

    @property
    def travel_optimal(self) -> bool:
        return self.travel_bound >= self.plan.person_km * (1 - TOLERANCE)

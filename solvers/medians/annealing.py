"""Ruin and recreate under simulated annealing, for whole towns and units of limited capacity.

A step takes a few towns out of neighbouring sites, sometimes moves units, and puts the towns back where
they cost least. Overload is allowed on the way, at a price for each site that rises while it lasts.
Or else units may be rented beyond their number, at a rent that rises until they are few enough: that keeps
every step local, which a large area needs.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Integers
from .moves import FREE, RENT, UNPLACED, Network, State, begin, walk
from .problem import Plan, Problem


class Annealer:
    """One walk through the plans of a problem."""

    def __init__(self, problem: Problem, capacity: Integers, random: np.random.Generator) -> None:
        self.problem, self._random = problem, random
        by_site = np.argsort(problem.site, kind="stable")
        site_first = np.searchsorted(problem.site[by_site], np.arange(problem.site_count + 1))
        neighbour, furthest_first = (
            np.zeros(problem.site_count, np.int64),
            np.argsort(-problem.ranks(), kind="stable"),
        )
        neighbour[problem.site[furthest_first]] = problem.town[furthest_first]
        self._network = Network(
            first=problem.first,
            town=problem.town.astype(np.int64),
            site=problem.site.astype(np.int64),
            cost=problem.cost,
            demand=problem.demand,
            kept=problem.kept,
            most=problem.most,
            capacity=capacity,
            site_first=site_first,
            by_site=by_site,
            neighbour=neighbour,
        )
        self._state: State
        self._best = np.zeros(problem.town_count, np.int64)

    def start(self, units: Integers, price: float, trips: Integers | None = None, rent: float = 0.0) -> None:
        """Begin again from these units, and from each town's trip where it is known."""
        towns, sites = self.problem.town_count, self.problem.site_count
        self._state = State(
            trip=np.zeros(towns, np.int64),
            head=np.zeros(sites + 1, np.int64),
            following=np.zeros(towns, np.int64),
            previous=np.zeros(towns, np.int64),
            load=np.zeros(sites, np.int64),
            units=units.copy(),
            taken=np.zeros(towns, np.int64),
            old_trip=np.zeros(towns, np.int64),
            # A town may change units as it leaves and as it returns, a move twice, and each again after.
            changed_site=np.zeros(4 * towns + 4, np.int64),
            changed_by=np.zeros(4 * towns + 4, np.int64),
            counts=np.zeros(4, np.int64),
            totals=np.array([0.0, 0.0, rent]),
            price=np.full(sites + 1, float(price)),
        )
        self._state.counts[FREE] = self.problem.units - units.sum()
        begin(self._network, self._state, np.full(towns, UNPLACED) if trips is None else trips)

    @property
    def units(self) -> Integers:
        return self._state.units.copy()

    @property
    def rent(self) -> float:
        return float(self._state.totals[RENT])

    def present_plan(self) -> Plan | None:
        """Return the present state with the units that it needs, however many; None if a town has no site."""
        trips = self._state.trip
        return None if np.any(trips == UNPLACED) else self.problem.plan(trips)

    def walk(self, steps: int, temperature: float, to_beat: float, *, adapt: bool) -> Plan | None:
        """Take some steps, and return the best valid plan met if it costs less than ``to_beat``.

        Without ``adapt`` the price of overload stays as it is.
        """
        seed = int(self._random.integers(2**31))
        cost = walk(self._network, self._state, steps, temperature, adapt, to_beat, self._best, seed)
        return self.problem.plan(self._best) if cost < to_beat else None

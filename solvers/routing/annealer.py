"""Runs the compiled search from a plan and gives plans back."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from .annealing.state import BEST, CHAIN, KEPT, NODE, ROUTE, STOP, TOTALS, State
from .annealing.steps import anneal
from .chains import Chains
from .problem import Plan, Problem, Route

# The share of the time that the search should spend on routes that serve as much as the best.
_COMPLETE_SHARE = 0.4
_PRICE_STEP = 1.3
_OPENING_LEGS = 20
_UNLIMITED = 2**62


class Landscape:
    """A problem as the compiled search sees it, over one set of chains. Threads may share it."""

    def __init__(self, problem: Problem, chains: Chains) -> None:
        self.problem, self.chains = problem, chains
        rules, towns = problem.rules, len(chains.towns)
        self.demand, least = problem.demand[chains.towns], problem.least_exams[chains.towns]
        shortest_stop = rules.setup_hours + int(least.min()) / rules.top_rate
        self.longest = int(min(2 * towns, rules.hours / shortest_stop)) + 1

        apart = np.minimum(chains.km, chains.km.T)[:towns, :towns]
        nearest = np.sort(np.where(apart > 0, apart, np.inf), axis=1)[:, :3]
        self.leg_km = float(nearest[np.isfinite(nearest)].mean()) if np.isfinite(nearest).any() else 1.0
        np.fill_diagonal(apart, -1.0)
        self._neighbours = np.ascontiguousarray(np.argsort(apart, axis=1, kind="stable"))

        self._chain = np.zeros(chains.km.shape, dtype=CHAIN)
        self._chain["hours"], self._chain["exams"] = chains.hours, chains.exams_on_the_way
        self._chain["previous"] = -1 if rules.stopovers else chains.previous
        self._node = np.zeros(len(chains.km), dtype=NODE)
        self._node["first_stop"], self._node["vehicles_left"] = -1, _UNLIMITED
        town = self._node[:towns]
        town["least"], town["most_stops"], town["missing"] = least, self.demand // least, self.demand
        town["depot_km"] = chains.km[towns:, :towns].min(axis=0)
        if problem.depot_vehicles is not None:
            self._node["vehicles_left"][towns:] = problem.depot_vehicles[chains.depot_towards[:, 0]]

    def state(self, plan: Sequence[Route], vehicles: int) -> State:
        """Lay out a plan on the largest ``vehicles`` of the fleet."""
        rules, towns, row = self.problem.rules, len(self.demand), self.longest + 2
        routes = np.zeros(3 * vehicles, dtype=ROUTE)
        routes["start"] = row * np.arange(len(routes))
        routes["rate"][:vehicles] = np.array(rules.largest_vehicles(vehicles)) * rules.exams_per_hour
        stops = np.zeros(row * len(routes), dtype=STOP)
        stops["route"], stops["node"] = np.arange(len(stops)) // row, towns

        node_of = {int(town): node for node, town in enumerate(self.chains.towns)}
        start_of = {int(depot): start for start, depot in enumerate(self.chains.depot_towards[:, 0])}
        for index, route in enumerate(sorted(plan, key=lambda route: -route.mammographs)):
            working = [
                (node_of[town], exams) for town, exams in zip(route.towns, route.exams, strict=True) if exams
            ]
            depot = (towns + start_of.get(route.depot, 0), 0)
            nodes, exams = zip(depot, *working[: self.longest], depot, strict=True)
            written = stops[index * row :][: len(nodes)]
            written["node"], written["exams"], routes["size"][index] = nodes, exams, len(nodes) - 2

        totals = np.zeros(1, dtype=TOTALS)
        totals["towns"], totals["vehicles"], totals["longest"] = towns, vehicles, self.longest
        totals["saves_vehicles"], totals["year_hours"] = rules.saves_vehicles, rules.hours
        totals["leg_km"], totals["best_missing"] = self.leg_km, _UNLIMITED
        return State(self.chains.km, self._chain, self._neighbours, self._node.copy(), routes, stops, totals)

    def plan(self, state: State, copy: int) -> Plan:
        """Return one copy of the fleet as a plan, with the halts of its chains as stops."""
        routes = state.route.reshape(3, -1)[copy]
        return tuple(
            self._route(state.stop[start : start + size + 2][["node", "exams"]].tolist(), rate)
            for start, size, rate in routes[["start", "size", "rate"]].tolist()
            if size
        )

    def _route(self, row: list[tuple[int, int]], rate: float) -> Route:
        rules, chains = self.problem.rules, self.chains
        stops: list[tuple[int, int]] = []
        for (origin, _), (destination, exams) in pairwise(row):
            for halt in chains.halts_between(origin, destination):
                stops.append((halt, 0 if rules.stopovers else int(self._node["least"][halt])))
            stops.append((destination, exams))
        stops.pop()
        return Route(
            depot=int(chains.depot_towards[row[0][0] - len(chains.towns), stops[0][0]]),
            mammographs=round(rate / rules.exams_per_hour),
            towns=tuple(int(chains.halts[halt]) for halt, _ in stops),
            exams=tuple(exams for _, exams in stops),
        )


class Annealer:
    """One search with at most ``vehicles`` vehicles, which starts by completing ``plan``.

    ``sparing`` makes it go a long way round before it opens another route.
    """

    def __init__(
        self,
        landscape: Landscape,
        plan: Sequence[Route],
        vehicles: int,
        random: np.random.Generator,
        *,
        sparing: bool = False,
    ) -> None:
        self._landscape = landscape
        self._state = landscape.state(plan, vehicles)
        self._totals = self._state.totals[0]
        self._totals["random"] = random.integers(1, 2**31 - 1)
        self._totals["opening_km"] = _OPENING_LEGS * landscape.leg_km if sparing else 0.0
        self._lowest_price = landscape.leg_km / float(landscape.demand.mean())
        self._totals["exam_price"] = 8 * self._lowest_price
        anneal(self._state, 1, 0.0, True)

    @property
    def missing(self) -> int:
        """Return the exams that the best routes leave unserved."""
        return int(self._totals["best_missing"])

    def best(self) -> Plan:
        return self._landscape.plan(self._state, BEST)

    def current(self) -> Plan:
        return self._landscape.plan(self._state, KEPT)

    def run(self, steps: int, heat: float) -> None:
        """Search on, at a temperature of ``heat`` typical legs."""
        leg_km = self._landscape.leg_km
        complete = anneal(self._state, steps, heat * leg_km, False)
        factor = _PRICE_STEP if complete < _COMPLETE_SHARE * steps else 1 / _PRICE_STEP
        self._totals["exam_price"] = min(
            max(self._totals["exam_price"] * factor, self._lowest_price), 100 * leg_km
        )

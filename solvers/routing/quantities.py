"""Decides the exams of fixed routes by maximum flow, and clears a plan of what it does not need."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from ortools.graph.python.max_flow import SimpleMaxFlow

from ..arrays import Integers
from .problem import Plan, Problem, Route

# Clearing tries one flow for each stop, which a plan of thousands of vehicles cannot afford.
_MOST_TRIED_STOPS = 500_000


def rebalance(problem: Problem, plan: Sequence[Route]) -> Plan | None:
    """Give the stops the exams that serve the most. Return ``None`` if they cannot all do their least."""
    stops = _Stops(problem, plan)
    exams = stops.most_exams(np.array([problem.route_capacity(route) for route in plan], dtype=np.int64))
    return None if exams is None else stops.plan_with(plan, exams)


def tidy(problem: Problem, plan: Sequence[Route]) -> Plan:
    """Serve all that the routes can, drop needless stops, and use the smallest vehicles that will do."""
    balanced = rebalance(problem, plan)
    if balanced is not None and problem.rank(balanced) < problem.rank(plan):
        plan = balanced
    routes = _smallest_vehicles(problem, _without_needless_stops(problem, plan))
    return tuple(sorted(routes, key=lambda route: (route.depot, -sum(route.exams), route.towns)))


class _Stops:
    """All the stops of a plan, as arrays."""

    def __init__(self, problem: Problem, plan: Sequence[Route]) -> None:
        self._demand = problem.demand
        self.route = np.repeat(np.arange(len(plan)), [len(route.towns) for route in plan])
        self.town = np.array([town for route in plan for town in route.towns], dtype=np.int64)
        self.exams = np.array([exams for route in plan for exams in route.exams], dtype=np.int64)
        self.least = np.where(self.exams > 0, problem.least_exams[self.town], 0)

    def most_exams(self, capacity: Integers) -> Integers | None:
        """Return each stop's exams. Stops with no least are stopovers and get none."""
        routes, towns = len(capacity), len(self._demand)
        room = capacity - np.bincount(self.route, self.least, routes).astype(np.int64)
        wanted = self._demand - np.bincount(self.town, self.least, towns).astype(np.int64)
        if (room < 0).any() or (wanted < 0).any():
            return None
        source, sink = routes + towns, routes + towns + 1
        flow = SimpleMaxFlow()
        arcs = flow.add_arcs_with_capacity(
            self.route, routes + self.town, np.where(self.least > 0, wanted[self.town], 0)
        )
        flow.add_arcs_with_capacity(
            np.full(routes, source), np.arange(routes), np.minimum(room, wanted.sum())
        )
        flow.add_arcs_with_capacity(routes + np.arange(towns), np.full(towns, sink), wanted)
        return self.least + flow.flows(arcs) if flow.solve(source, sink) == flow.OPTIMAL else None

    def plan_with(self, plan: Sequence[Route], exams: Integers) -> Plan:
        ends = np.cumsum([len(route.towns) for route in plan])
        parts = np.split(exams, ends)
        return tuple(
            replace(route, exams=tuple(part.tolist())) for route, part in zip(plan, parts, strict=False)
        )


def _without_needless_stops(problem: Problem, plan: Sequence[Route]) -> list[Route]:
    """Drop each stop that the plan can do without at no more km, the smallest first."""
    routes, stops = list(plan), _Stops(problem, plan)
    capacity = np.array([problem.route_capacity(route) for route in plan], dtype=np.int64)
    kept = np.ones(len(stops.town), dtype=bool)
    shared = np.flatnonzero((np.bincount(stops.town)[stops.town] > 1) | (stops.exams == 0))
    for stop in shared[np.argsort(stops.exams[shared], kind="stable")][
        : _MOST_TRIED_STOPS // max(len(kept), 1)
    ]:
        index, least = stops.route[stop], stops.least[stop]
        kept[stop] = False
        shorter = replace(routes[index], towns=tuple(stops.town[kept & (stops.route == index)].tolist()))
        if not shorter.towns or _is_no_worse(problem, shorter, routes[index]):
            changed = capacity.copy()
            changed[index] = problem.route_capacity(shorter) if shorter.towns else 0
            stops.least[stop] = 0
            exams = stops.most_exams(changed)
            if exams is not None and exams.sum() >= stops.exams.sum():
                routes[index], capacity, stops.exams = shorter, changed, exams
                continue
        kept[stop], stops.least[stop] = True, least
    return [route for route in stops.plan_with(routes, stops.exams[kept]) if any(route.exams)]


def _is_no_worse(problem: Problem, shorter: Route, route: Route) -> bool:
    return problem.allows_legs(shorter) and problem.route_km(shorter) <= problem.route_km(route) + 1e-9


def _smallest_vehicles(problem: Problem, plan: Sequence[Route]) -> list[Route]:
    sizes = sorted(set(problem.rules.mammographs))
    fitting = [
        [
            size
            for size in sizes
            if problem.route_capacity(replace(route, mammographs=size)) >= sum(route.exams)
        ]
        for route in plan
    ]
    taken: Counter[int] = Counter()
    routes = []
    for route, choices in sorted(zip(plan, fitting, strict=True), key=lambda pair: len(pair[1])):
        size = next(size for size in choices if taken[size] < problem.rules.vehicles_with(size))
        taken[size] += 1
        routes.append(replace(route, mammographs=size))
    return routes

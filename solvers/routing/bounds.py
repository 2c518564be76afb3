"""Proven limits on what any plan can do."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import connected_components

from .. import mip
from ..arrays import Floats, Integers, Mask
from .problem import Problem
from .reach import Reach
from .trips import Trips

_SECONDS = 2.0
_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Bounds:
    """``vehicles`` and ``km`` hold for the plans that serve every servable exam."""

    servable: int
    served: int
    vehicles: int
    km: float
    # An island is a set of towns that no leg leaves or enters. By town, or -1; then the vehicles of each.
    island: Integers
    island_vehicles: Integers


def find_bounds(problem: Problem, reach: Reach) -> Bounds:
    """Bound the exams served, the vehicles and the km."""
    rules, island = problem.rules, np.full(len(problem.demand), -1)
    if not reach.servable.any():
        return Bounds(0, 0, 0, 0.0, island, np.zeros(0, dtype=np.int64))
    halts = np.flatnonzero(reach.halts)
    legs = problem.legs.among(halts, halts)
    legs = legs.take(legs.origin != legs.destination)
    first = problem.depot_legs.among(problem.depots[reach.depots], halts)
    arrivals = Trips.joined([legs, first.shifted(len(halts), 0)])
    arrival_hours = rules.setup_hours + arrivals.least_into(arrivals.hours, len(halts))
    demand = np.where(reach.servable, problem.demand, 0)[halts]
    stops = np.ceil(
        demand / max(1, rules.exams_within(rules.hours - rules.setup_hours, max(rules.mammographs)))
    )
    overhead = stops * arrival_hours

    graph = legs.graph(legs.km, len(halts))
    island[halts] = connected_components(graph, connection="weak")[1]
    group = connected_components(graph, connection="strong")[1]
    years = np.bincount(group, demand / rules.top_rate + overhead) / rules.hours
    group_island = np.zeros(len(years), dtype=np.int64)
    group_island[group] = island[halts]
    crossing = legs.take(group[legs.origin] != group[legs.destination])
    links = np.unique(np.stack([group[crossing.origin], group[crossing.destination]]), axis=1)
    starting = _vehicles_starting(years, np.isin(np.arange(len(years)), group[first.destination]), links)
    island_vehicles = np.maximum(
        np.bincount(group_island, starting),
        _whole_vehicles(np.bincount(group_island, years).astype(np.float64)),
    ).astype(np.int64)

    return Bounds(
        servable=int(demand.sum()),
        served=min(int(demand.sum()), _most_exams(problem, float(arrival_hours.min()))),
        vehicles=max(
            int(island_vehicles.sum()), _by_capacity(problem, int(demand.sum()), float(overhead.sum()))
        ),
        km=float(stops @ arrivals.least_into(arrivals.km, len(halts))),
        island=island,
        island_vehicles=island_vehicles,
    )


def _whole_vehicles(years: Floats) -> Floats:
    return np.where(years > 0, np.maximum(1.0, np.ceil(years - _TOLERANCE)), 0.0)


def _vehicles_starting(years: Floats, has_depot: Mask, links: Integers) -> Integers:
    """Count the vehicles that start in each group of towns that all reach one another.

    Vehicles flow along the one-way links between groups and carry their unused share of a year with them.
    Without a proof in time the answer is zeros, which bound nothing.
    """
    groups, (origins, destinations) = np.arange(len(years)), links
    if not len(origins):
        return _whole_vehicles(years).astype(np.int64)
    model = mip.Model()
    starting = model.add_variables(len(years), upper=np.where(has_depot, np.inf, 0), integer=True, cost=1)
    moving = model.add_variables(len(origins), integer=True)
    carried = model.add_variables(len(origins))
    present: list[mip.Term] = [(groups, starting, 1), (destinations, moving, 1)]
    model.add_rows(len(years), present, lower=_whole_vehicles(years))
    model.add_rows(len(years), [*present, (origins, moving, -1)], lower=0)
    model.add_rows(
        len(years),
        [(groups, starting, 1), (destinations, carried, 1), (origins, carried, -1)],
        lower=years - _TOLERANCE,
    )
    each = np.arange(len(origins))
    model.add_rows(len(origins), [(each, carried, 1), (each, moving, -1)], upper=0)
    solution = mip.solve(model, seconds=_SECONDS, solver="scip")
    return solution.whole(starting) if solution.status == "optimal" else np.zeros(len(years), dtype=np.int64)


def _by_capacity(problem: Problem, exams: int, overhead_hours: float) -> int:
    """Count the vehicles that the exams need, when the larger ones of a mixed fleet are few."""
    rules = problem.rules
    needed = exams / rules.exams_per_hour + overhead_hours * min(rules.mammographs)
    vehicles = 0
    for size in sorted(set(rules.mammographs), reverse=True):
        # A given fleet is extended, to tell how many vehicles it would take.
        available = math.inf if size == rules.mammographs[-1] else rules.mammographs.count(size)
        taken = int(min(available, max(0, math.ceil(needed / (size * rules.hours) - _TOLERANCE))))
        vehicles, needed = vehicles + taken, needed - taken * size * rules.hours
    return vehicles


def _most_exams(problem: Problem, first_stop_hours: float) -> int:
    """Return what the fleet would do if each vehicle made one stop, the quickest to reach."""
    rules, total = problem.rules, int(problem.demand.sum())
    left, exams = min(problem.most_vehicles, total), 0
    for size in sorted(set(rules.mammographs), reverse=True):
        taken = int(min(left, rules.vehicles_with(size)))
        left, exams = left - taken, exams + taken * rules.exams_within(rules.hours - first_stop_hours, size)
    return exams

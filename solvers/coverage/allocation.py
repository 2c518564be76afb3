"""Who goes where, once the units are placed and towns may be split: a network flow."""

from __future__ import annotations

import numpy as np
from ortools.graph.python import max_flow, min_cost_flow

from ..arrays import Integers, total_by
from .problem import Plan, Problem

# Flow solvers need whole costs, so distances count in tenths of a metre.
STEPS_PER_KM = 10_000


def most_served(problem: Problem, units: Integers) -> int:
    """Return the most exams that a placing can serve if towns may be split and travel is free."""
    network = _Network(problem, units)
    return int(network.at_home.sum()) + network.greatest_flow()


def allocate(problem: Problem, units: Integers) -> Plan | None:
    """Return the best plan with exactly this placing, or None if it cannot obey the rules.

    Towns may be split. For whole towns, solve the problem with ``least`` and ``most`` set to the placing.
    """
    if problem.whole_towns:
        raise ValueError("A flow cannot keep towns whole.")
    if not problem.allows(units):
        return None
    network = _Network(problem, units)
    greatest = network.greatest_flow()
    plan = network.cheapest(greatest, worth_km=1 / problem.km_price if problem.km_price else None)
    if plan is None or plan.person_km <= problem.km_cap:
        return plan
    return _within_cap(problem, network, plan)


def _within_cap(problem: Problem, network: _Network, too_far: Plan) -> Plan | None:
    """Bisect on exams: their least travel is convex, so it only grows beyond the plan that travels least."""
    at_home = int(network.at_home.sum())
    best = network.cheapest(too_far.served - at_home, worth_km=0.0)
    if best is None or best.person_km > problem.km_cap:
        return None
    beyond = too_far.served
    while beyond - best.served > 1:
        middle = (best.served + beyond) // 2
        plan = network.cheapest(middle - at_home)
        if plan is not None and plan.person_km <= problem.km_cap:
            best = plan
        else:
            beyond = middle
    return best


class _Network:
    """Source, sites, towns, regions, sink. What the host rule settles is taken out beforehand."""

    def __init__(self, problem: Problem, units: Integers) -> None:
        self.problem, self.units = problem, units
        self.at_home = problem.served_at_home(units)
        spare, wanting = problem.spare(units), problem.demand - self.at_home
        usable = (spare[problem.site] > 0) & (wanting[problem.town] > 0)
        self.pairs = np.flatnonzero(usable & ~problem.is_own)

        region, owed = np.zeros(problem.town_count, dtype=np.int64), np.zeros(1, dtype=np.int64)
        if problem.region is not None and problem.guaranteed is not None:
            region = problem.region
            owed = problem.guaranteed - total_by(region, self.at_home, len(problem.guaranteed))
        sites = np.arange(problem.site_count)
        towns = len(sites) + np.arange(problem.town_count)
        regions = len(sites) + len(towns) + np.arange(len(owed))
        self.source = len(sites) + len(towns) + len(regions)
        self.sink = self.source + 1
        site, town = problem.site[self.pairs], problem.town[self.pairs]
        self.tails = np.concatenate([site, np.full_like(sites, self.source), towns, regions])
        self.heads = np.concatenate([towns[town], sites, regions[region], np.full_like(regions, self.sink)])
        self.upper = np.concatenate([wanting[town], spare, wanting, total_by(region, wanting, len(owed))])
        short = problem.required_load(units) - problem.own_served(units)
        self.lower = np.concatenate([0 * site, short, 0 * towns, owed]).clip(min=0)

    def greatest_flow(self) -> int:
        """Lower limits are left out: when they can be met at all, a greatest flow meets them too."""
        flow = max_flow.SimpleMaxFlow()
        flow.add_arcs_with_capacity(self.tails, self.heads, self.upper)
        if flow.solve(self.source, self.sink) != flow.OPTIMAL:
            raise OverflowError("The demand is too large for the flow solver.")
        return int(flow.optimal_flow())

    def cheapest(self, exams: int, worth_km: float | None = None) -> Plan | None:
        """Serve so many exams with the least travel, but skip those that cost more than ``worth_km``."""
        if np.any(self.lower > self.upper):
            return None
        problem = self.problem
        costs = np.zeros(len(self.tails), dtype=np.int64)
        costs[: len(self.pairs)] = np.rint(problem.km[self.pairs] * STEPS_PER_KM)
        flow = min_cost_flow.SimpleMinCostFlow()
        arcs = flow.add_arcs_with_capacity_and_unit_cost(
            self.tails, self.heads, self.upper - self.lower, costs
        )
        if worth_km is not None and worth_km * STEPS_PER_KM <= costs.sum():
            flow.add_arc_with_capacity_and_unit_cost(
                self.source, self.sink, exams, round(worth_km * STEPS_PER_KM)
            )
        nodes = self.sink + 1
        supplies = total_by(self.heads, self.lower, nodes) - total_by(self.tails, self.lower, nodes)
        supplies[[self.source, self.sink]] += [exams, -exams]
        flow.set_nodes_supplies(np.arange(nodes), supplies)
        status = flow.solve()
        if status == flow.INFEASIBLE:
            return None
        if status != flow.OPTIMAL:
            raise OverflowError("The demand or the distances are too large for the flow solver.")
        served = np.zeros(len(problem.site), dtype=np.int64)
        served[self.pairs] = flow.flows(arcs[: len(self.pairs)])
        return problem.plan(self.units, problem.with_own_exams(self.units, served))

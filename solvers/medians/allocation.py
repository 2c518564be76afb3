"""Splits towns among given units, by a flow of least cost."""

from __future__ import annotations

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from ..arrays import Integers
from .problem import Plan, Problem


def allocate(problem: Problem, capacity: Integers, units: Integers) -> Plan | None:
    """Split the towns among these units at the least cost, in whole exams; None if they do not fit."""
    trips = np.flatnonzero(units[problem.site] > 0)
    towns, town = problem.town_count, problem.town[trips]
    # A town without demand still makes one trip, which takes no capacity.
    idle = problem.demand[town] == 0
    idle_trips = trips[idle][np.flatnonzero(np.diff(town[idle], prepend=-1))]
    if len(np.unique(town)) < towns:
        return None
    trips, town = trips[~idle], town[~idle]
    per_exam = problem.cost[trips] / problem.demand[town]
    # Costs must be integers; this scale is as fine as 64 bits allow.
    room = 2.0**60 / max(float(problem.demand.sum()), 8.0 * (towns + problem.site_count))
    scaled = np.rint(per_exam * (min(room, 2.0**50) / (per_exam.max(initial=0.0) or 1.0))).astype(np.int64)
    flow = SimpleMinCostFlow()
    arcs = flow.add_arcs_with_capacity_and_unit_cost(
        town, towns + problem.site[trips], problem.demand[town], scaled
    )
    supplies = np.concatenate([problem.demand, -units * capacity])
    flow.set_nodes_supplies(np.arange(len(supplies), dtype=np.int32), supplies)
    if flow.solve_max_flow_with_min_cost() != flow.OPTIMAL or flow.maximum_flow() < problem.demand.sum():
        return None
    served = flow.flows(arcs)
    share = (served / problem.demand[town])[served > 0]
    return problem.plan(np.append(trips[served > 0], idle_trips), np.append(share, np.ones(len(idle_trips))))

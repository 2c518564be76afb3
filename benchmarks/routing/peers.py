"""Gives a problem to plain OR-Tools and to PyVRP, and checks their answers by the product's rules.

Neither can decide a split, so a town is cut beforehand into equal pieces of at most a third of a vehicle's
year. One virtual depot stands for the nearest, and a leg over the limit costs more than a vehicle.
"""

from __future__ import annotations

import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from alcance.solvers.routing.problem import Plan, Problem, Route
from alcance.solvers.routing.verify import broken_rules

from ..common import measure, peer_python

_PIECES_PER_YEAR = 3
_STEPS_PER_HOUR = 3600


def run_peers(problem: Problem, seconds: float, optimum_km: float = 0.0) -> dict[str, Plan | None]:
    """Run both at once, one on each core, until the time is up or they reach a known optimum.

    A peer with no valid plan for every exam gets ``None``.
    """
    pythons = {"OR-Tools": sys.executable, "PyVRP": peer_python("pyvrp", "pyvrp==0.14.1")}
    scripts = {"OR-Tools": "with_ortools.py", "PyVRP": "with_pyvrp.py"}
    towns, exams = _pieces(problem)
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(2) as executor:
        path = Path(folder) / "case.npz"
        np.savez(path, **_arrays(problem, towns, exams, optimum_km))
        runs = {
            name: executor.submit(
                measure, [python, "-I", Path(__file__).with_name(scripts[name]), path, seconds]
            )
            for name, python in pythons.items()
        }
        return {name: _plan(problem, towns, exams, run.result().summary) for name, run in runs.items()}


def _pieces(problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    rules, towns, exams = problem.rules, [], []
    for town, demand in enumerate(problem.demand.tolist()):
        count = (
            -(-demand * _PIECES_PER_YEAR // rules.exams_within(rules.hours, 1)) if rules.split_demand else 1
        )
        towns += [town] * count
        exams += [(demand + piece) // count for piece in range(count)]
    return np.array(towns), np.array(exams)


def _arrays(
    problem: Problem, towns: np.ndarray, exams: np.ndarray, optimum_km: float
) -> dict[str, np.ndarray | int]:
    """Node 0 is the depot. Pieces of one town that follow each other share a set-up."""
    rules, nodes = problem.rules, len(towns) + 1
    km, hours = np.zeros((2, nodes, nodes))
    km[1:, 1:], hours[1:, 1:] = problem.legs.between(towns[:, None], towns)
    km[0, 1:], hours[0, 1:] = (
        values.min(axis=0) for values in problem.legs.between(problem.depots[:, None], towns)
    )
    hours[:, 1:] += rules.setup_hours * (np.append(-1, towns)[:, None] != towns)
    steps_per_km = 10 if rules.saves_vehicles else 10_000
    vehicle_cost = 5_000 * steps_per_km * rules.saves_vehicles
    forbidden, limit = 20_000 * steps_per_km, round(rules.hours * _STEPS_PER_HOUR)
    years = exams.sum() / rules.exams_within(rules.hours, 1)
    return {
        "cost": np.where(np.isfinite(km), np.rint(km * steps_per_km), forbidden).astype(np.int64),
        "driving": np.where(np.isfinite(km), np.ceil(hours * _STEPS_PER_HOUR - 1e-6), 0).astype(np.int64),
        "work": np.append(0, np.ceil(exams / rules.exams_per_hour * _STEPS_PER_HOUR)).astype(np.int64),
        "enough": round((optimum_km + 0.004) * steps_per_km),
        "limit": limit,
        "forbidden": forbidden,
        "vehicle_cost": vehicle_cost,
        "vehicles": min(len(towns), int(1.5 * years) + 15),
    }


def _plan(problem: Problem, towns: np.ndarray, exams: np.ndarray, routes: list[list[int]]) -> Plan | None:
    plan = []
    for nodes in routes:
        pieces = np.array(nodes) - 1
        firsts = np.flatnonzero(np.diff(towns[pieces], prepend=-1))
        stops, done = towns[pieces][firsts], np.add.reduceat(exams[pieces], firsts)
        depot = int(problem.trips.between(problem.depots, stops[0])[0].argmin())
        plan.append(Route(depot, 1, tuple(stops.tolist()), tuple(done.tolist())))
    is_valid = not any(broken_rules(problem, plan)) and (problem.served(plan) == problem.demand).all()
    return tuple(plan) if is_valid else None

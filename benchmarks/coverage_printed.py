"""The coverage model as Assis (2023) prints it (equations 2.1 to 2.15), given to an open solver.

Without a host rule, equations 2.5 to 2.10 are left out. ``benchmarks.coverage`` runs this.
"""

from __future__ import annotations

import json
import os
import sys
from typing import Any

import numpy as np

from alcance.geodata.places import read_towns
from alcance.interface.progress import Progress
from alcance.interface.siting import CoverageOptions
from alcance.jobs.siting.coverage import read_case
from alcance.solvers.coverage.problem import Problem
from alcance.solvers.mip import Model, solve


def printed_model(problem: Problem) -> Model:
    model, count, each = Model(maximise=True), problem.town_count, np.arange(problem.town_count)
    site, town, demand = problem.site, problem.town, problem.demand
    x = model.add_variables(len(site), upper=1, cost=demand[town])
    y = model.add_variables(count, upper=np.where(problem.most > 0, problem.units, 0), integer=True)
    model.add_rows(count, [(town, x, 1)], upper=1)
    model.add_row(y, lower=problem.units, upper=problem.units)
    model.add_rows(count, [(site, x, demand[town]), (each, y, -problem.capacity)], upper=0)
    if problem.host_rule == "none":
        return model
    z, t = (model.add_variables(count, upper=1, integer=True) for _ in range(2))
    own, others = x[site == town], np.flatnonzero(site != town)
    model.add_rows(count, [(each, z, 1), (each, y, -1 / problem.units)], lower=0)
    for smaller, larger in ((z, y), (t, z), (t, own)):
        model.add_rows(count, [(each, smaller, 1), (each, larger, -1)], upper=0)
    model.add_rows(count, [(each, t, 1), (each, own, -demand)], lower=1 - demand)
    rows = np.arange(len(others))
    model.add_rows(len(rows), [(rows, t[site[others]], 1), (rows, x[others], -1)], lower=0)
    return model


def main(solver: Any, seconds: float, rules: dict[str, Any]) -> None:
    options = CoverageOptions(**rules)
    problem = read_case(options, read_towns(options), Progress()).problem(options.units)
    # A solver that overruns is given a little longer, so that its plan is not lost.
    solution = solve(printed_model(problem), seconds=seconds, solver=solver, absolute_gap=0.9, grace=10)
    served = round(solution.objective) if solution.found else None
    print(json.dumps({"served": served, "optimal": solution.status == "optimal"}), flush=True)
    os._exit(0)


if __name__ == "__main__":
    main(*json.loads(sys.argv[1]))

"""Solves one saved instance with spopt and HiGHS. It runs in spopt's own environment."""

import json
import sys
import time

import numpy as np
import pulp
from spopt.locate import LSCP, MCLP, PCenter, PMedian


def main(path: str) -> None:
    saved = np.load(path)
    cost, weights, units = saved["cost"], saved["weights"], int(saved["units"])
    radius, capacity = float(saved["radius"]), float(saved["capacity"])
    capacities = np.full(cost.shape[1], capacity) if capacity else None
    builders = {
        "median": lambda: PMedian.from_cost_matrix(cost, weights, units, facility_capacities=capacities),
        "cover": lambda: MCLP.from_cost_matrix(cost, weights, radius, units),
        "center": lambda: PCenter.from_cost_matrix(cost, units),
        "fewest": lambda: LSCP.from_cost_matrix(cost, radius),
    }
    started = time.perf_counter()
    model = builders[str(saved["model"])]()
    try:
        model.solve(pulp.HiGHS(msg=False, timeLimit=float(saved["seconds"])), results=False)
        value = pulp.value(model.problem.objective)
    except RuntimeError:
        value = None
    finished = model.problem.sol_status == pulp.LpSolutionOptimal
    print(json.dumps({"value": value, "finished": finished, "seconds": time.perf_counter() - started}))


if __name__ == "__main__":
    main(sys.argv[1])

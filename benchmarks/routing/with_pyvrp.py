"""Solves a file written by ``peers`` with PyVRP. Runs in PyVRP's own environment."""

import json
import sys

import numpy as np
import pyvrp
from pyvrp.stop import MaxRuntime


def main(path: str, seconds: float) -> None:
    case = np.load(path)
    work, limit, driving = case["work"].tolist(), int(case["limit"]), case["driving"]
    # Without driving time the limit is a plain capacity, which PyVRP handles best as a load.
    timed = bool(driving[case["cost"] < case["forbidden"]].any())
    clients = [
        pyvrp.Client(node, service_duration=work[node])
        if timed
        else pyvrp.Client(node, delivery=[work[node]])
        for node in range(1, len(work))
    ]
    fleet = {"num_available": int(case["vehicles"]), "fixed_cost": int(case["vehicle_cost"])}
    vehicles = pyvrp.VehicleType(**fleet, **({"shift_duration": limit} if timed else {"capacity": [limit]}))
    locations = [pyvrp.Location(0, 0) for _ in work]
    data = pyvrp.ProblemData(locations, clients, [pyvrp.Depot(0)], [vehicles], [case["cost"]], [driving])
    is_late, enough = MaxRuntime(seconds), int(case["enough"])
    best = pyvrp.solve(data, lambda cost: is_late(cost) or cost <= enough, collect_stats=False).best
    print(json.dumps([[stop.idx + 1 for stop in route if stop.is_client()] for route in best.routes()]))


if __name__ == "__main__":
    main(sys.argv[1], float(sys.argv[2]))

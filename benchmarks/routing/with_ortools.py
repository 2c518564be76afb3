"""Solves a file written by ``peers`` with OR-Tools' routing library and guided local search."""

import json
import sys

import numpy as np
from ortools.constraint_solver import pywrapcp, routing_enums_pb2


def main(path: str, seconds: float) -> None:
    case = np.load(path)
    vehicles = int(case["vehicles"])
    manager = pywrapcp.RoutingIndexManager(len(case["work"]), vehicles, 0)
    model = pywrapcp.RoutingModel(manager)
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(case["cost"].tolist()))
    model.SetFixedCostOfAllVehicles(int(case["vehicle_cost"]))
    hours = model.RegisterTransitMatrix((case["driving"] + case["work"]).tolist())
    model.AddDimension(hours, 0, int(case["limit"]), True, "hours")

    parameters = pywrapcp.DefaultRoutingSearchParameters()
    parameters.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.PARALLEL_CHEAPEST_INSERTION
    parameters.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    parameters.time_limit.FromMilliseconds(int(1000 * seconds))
    enough = int(case["enough"])
    model.AddAtSolutionCallback(
        lambda: model.CostVar().Max() <= enough and model.solver().FinishCurrentSearch()
    )
    solution = model.SolveWithParameters(parameters)
    routes = []
    for vehicle in range(vehicles if solution else 0):
        route, index = [], solution.Value(model.NextVar(model.Start(vehicle)))
        while not model.IsEnd(index):
            route.append(manager.IndexToNode(index))
            index = solution.Value(model.NextVar(index))
        routes.append(route)
    print(json.dumps([route for route in routes if route]))


if __name__ == "__main__":
    main(sys.argv[1], float(sys.argv[2]))

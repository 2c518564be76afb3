"""Small routing problems, and their optimum by brute force."""

import math
from itertools import product
from string import ascii_uppercase

import numpy as np
import pandas as pd

from alcance.solvers.budget import Budget
from alcance.solvers.routing.problem import Problem, Rules
from alcance.solvers.routing.solve import solve
from alcance.solvers.routing.trips import Trips
from alcance.solvers.routing.verify import verify


def problem_of(demand, km, depots=(0,), depot_vehicles=None, **rules):
    km = np.array(km, dtype=float)
    limits = None if depot_vehicles is None else np.array(depot_vehicles)
    return Problem(np.array(demand), Trips.from_tables(km, km / 60), np.array(depots), Rules(**rules), limits)


def along_a_road(*positions):
    return np.abs(np.subtract.outer(positions, positions))


def road_towns(positions, demand, depots):
    """Return towns A, B, C... at these km along one road, drawn at 100 km a degree."""
    rows = np.arange(len(positions))
    return pd.DataFrame(
        {
            "code": list(ascii_uppercase[: len(rows)]),
            "latitude": -10.0,
            "longitude": -50 + np.array(positions) / 100,
            "demand": demand if len(demand) else 0,
            "hospital": np.isin(rows, list(depots)).astype(int),
        }
    )


def road_matrix(positions):
    places = list(zip(ascii_uppercase, positions, strict=False))
    trips = [(a, b, float(abs(x - y))) for a, x in places for b, y in places if a != b]
    return pd.DataFrame(trips or [("A", "A", 0.0)], columns=["origin", "destination", "km"])


def solved(problem, method="auto", rounds=3, seed=0, **keywords):
    outcome = solve(problem, Budget(600, seed, rounds), method, **keywords)
    verify(problem, outcome.plan)
    return outcome


def random_problem(seed, towns=4, most_demand=4, hours=(4, 8)):
    """Return a problem with a gappy, asymmetric matrix that breaks the triangle inequality, and any rules."""
    random = np.random.default_rng(seed)

    def sometimes(share=0.3):
        return bool(random.random() < share)

    own_depots = sometimes()
    places = towns + 2 * own_depots
    km = random.integers(0, 100, (places, places)).astype(float)
    km[random.random(km.shape) < 0.15] = np.inf
    np.fill_diagonal(km, 0)
    driving = km / 60 * (random.uniform(0.5, 2, km.shape) if sometimes() else 1)
    depots = (
        towns + np.arange(2) if own_depots else random.choice(towns, random.integers(1, 3), replace=False)
    )
    mammographs = [(1,), (1,), (2, 1), (1, 2)][random.integers(4)]
    rules = Rules(
        max_leg_km=float(random.integers(40, 100)),
        hours=float(random.integers(*hours)),
        setup_hours=float(random.choice([0.5, 1.0])),
        exams_per_hour=1.0,
        min_stop_exams=1 + sometimes(),
        stopovers=sometimes(),
        free_first_leg=sometimes(0.15),
        return_to_depot=sometimes(),
        fleet=int(random.integers(len(mammographs), 4)) if sometimes() else None,
        mammographs=mammographs,
        least_distance=sometimes(0.2),
    )
    limits = random.integers(0, 3, len(depots)) if sometimes() else None
    return Problem(
        random.integers(0, most_demand + 1, towns), Trips.from_tables(km, driving), depots, rules, limits
    )


def scattered_problem(seed, towns, **rules):
    """Return towns on a square of 500 km, a fifth of them depots."""
    random = np.random.default_rng(seed)
    points = random.uniform(0, 500, (towns, 2))
    km = np.linalg.norm(points[:, None] - points, axis=2) * random.uniform(1.2, 1.4, (towns, towns))
    return problem_of(random.integers(200, 3000, towns), km, range(towns // 5), **rules)


def brute_force(problem):
    """Return the best ``Problem.rank``, from every walk with every number of exams at every stop."""
    rules, sizes = problem.rules, sorted(set(problem.rules.mammographs))
    routes = {}
    for depot, size in product(range(len(problem.depots)), sizes):
        for exams, km in _every_walk(problem, problem.depots[depot], size):
            routes[depot, size, exams] = min(km, routes.get((depot, size, exams), math.inf))

    best, vehicles = (0, 0, 0), 0
    fleets = {((0,) * len(problem.demand), (), ()): 0.0}
    while fleets and vehicles != rules.fleet:
        vehicles, larger = vehicles + 1, {}
        for (served, depots, listed), km in fleets.items():
            for (depot, size, exams), route_km in routes.items():
                total = tuple(a + b for a, b in zip(served, exams, strict=True))
                if any(a > b for a, b in zip(total, problem.demand.tolist(), strict=True)):
                    continue
                if (
                    problem.depot_vehicles is not None
                    and depots.count(depot) >= problem.depot_vehicles[depot]
                ):
                    continue
                fleet = [*rules.mammographs, *rules.mammographs[-1:] * 99][: rules.fleet]
                if listed.count(size) < fleet.count(size):
                    counted = () if problem.depot_vehicles is None else tuple(sorted((*depots, depot)))
                    key = (total, counted, tuple(sorted((*listed, size))))
                    larger[key] = min(km + route_km, larger.get(key, math.inf))
        fleets = larger
        for (served, _, _), km in fleets.items():
            aims = (vehicles, km) if rules.fleet is None and not rules.least_distance else (km, vehicles)
            best = min(best, (-sum(served), *aims))
    return best


def _every_walk(problem, depot, mammographs):
    rules = problem.rules
    trips, places = problem.trips, problem.trips.origin.max() + 1
    leg_km, driving = np.full((2, places, places), math.inf)
    leg_km[trips.origin, trips.destination], driving[trips.origin, trips.destination] = trips.km, trips.hours
    depot_limit = math.inf if rules.free_first_leg else rules.max_leg_km

    def fits(hours):
        return hours <= rules.hours + 1e-9

    def walk(here, limit, exams, km, hours):
        if any(exams) and not rules.return_to_depot:
            yield exams, km
        elif any(exams) and leg_km[here, depot] <= depot_limit and fits(hours + driving[here, depot]):
            yield exams, km + leg_km[here, depot]
        for town, demand in enumerate(problem.demand):
            if leg_km[here, town] > limit:
                continue
            for done in [*[0] * rules.stopovers, *range(rules.min_stop_exams, demand - exams[town] + 1)]:
                later = hours + driving[here, town] + rules.setup_hours
                later += done / (rules.exams_per_hour * mammographs)
                state = (town, (*exams[:town], exams[town] + done, *exams[town + 1 :]))
                total = km + leg_km[here, town]
                if fits(later) and not any(a <= total and b <= later for a, b in seen.get(state, ())):
                    seen.setdefault(state, []).append((total, later))
                    yield from walk(town, rules.max_leg_km, state[1], total, later)

    seen = {}
    return walk(depot, depot_limit, (0,) * len(problem.demand), 0.0, 0.0)

"""Small random coverage problems, and their best plans by brute force."""

import itertools
import math
import operator
from dataclasses import replace

import numpy as np
import pandas as pd

from alcance.solvers.coverage.problem import Problem


def random_problem(seed, *, towns=5, most_demand=5, **fixed):
    """Return a problem with a random mix of every rule. Keywords fix some of them."""
    random = np.random.default_rng(seed)

    def sometimes(share):
        return random.random() < share

    separate = sometimes(0.15)
    sites = towns - 1 if separate else towns
    km = random.integers(1, 100, (sites, towns)) + random.integers(0, 8, (sites, towns)) / 8
    if not separate:
        np.fill_diagonal(km, 0)
    site, town = np.nonzero(km <= np.sort(km, axis=None)[random.integers(6, 14)])
    demand = random.integers(0, most_demand + 1, towns)
    usual = int(random.integers(2, most_demand + 2))
    kept = (random.random(sites) < 0.3) * sometimes(0.4) * 1
    problem = Problem(
        demand=demand,
        capacity=random.integers(0, usual + 2, sites) if sometimes(0.25) else np.full(sites, usual),
        least=kept,
        most=np.maximum(kept, random.choice([0, 1, 9, 9, 9], sites)),
        home=np.full(sites, -1) if separate else np.arange(sites),
        site=site,
        town=town,
        km=km[site, town],
        units=int(kept.sum() + random.integers(0, towns - 1)),
        host_rule=str(random.choice(["first", "full", "none"])),
        whole_towns=sometimes(0.35),
        least_utilisation=float(random.choice([0, 0, 0.5, 0.8])),
        kept=kept,
        present=random.choice([0, 0, 1, 2], sites) if sometimes(0.3) else None,
    )
    if sometimes(0.25):
        region = random.integers(0, 2, towns)
        owed = np.ceil(random.choice([0.2, 0.5]) * np.bincount(region, demand, 2)).astype(np.int64)
        problem = replace(problem, region=region, guaranteed=owed)
    if sometimes(0.25):
        travel = {"km_price": 1 / 32} if sometimes(0.5) else {"km_cap": float(random.choice([0, 40, 90]))}
        problem = replace(problem, **travel)
    return replace(problem, **fixed)


def rank(problem, units, exams):
    """Return a plan's objective, moves and travel, or None if it breaks a rule as the papers state it."""
    sites, towns = range(len(units)), range(len(problem.demand))
    load, own, received = [0] * len(sites), [0] * len(sites), [0] * len(towns)
    for site, town, served in zip(problem.site, problem.town, exams, strict=True):
        if served < 0 or (problem.whole_towns and served not in (0, problem.demand[town])):
            return None
        load[site] += served
        own[site] += served * (problem.home[site] == town)
        received[town] += served
    km = float(sum(served * km for served, km in zip(exams, problem.km, strict=True)))
    if (
        sum(units) > problem.units
        or km > problem.km_cap
        or not all(_site_obeys(problem, site, units[site], load[site], own[site]) for site in sites)
        or any(received[town] > problem.demand[town] for town in towns)
        or (problem.region is not None and any(np.bincount(problem.region, received, 2) < problem.guaranteed))
    ):
        return None
    moved = 0 if problem.present is None else sum(max(0, problem.present[s] - units[s]) for s in sites)
    return sum(load) - problem.km_price * km, -moved, -km


def _site_obeys(problem, site, units, load, own):
    work = units * problem.capacity[site]
    at_home = problem.demand[problem.home[site]] if problem.home[site] >= 0 else 0
    first = at_home if work >= at_home else 0 if problem.whole_towns else work
    least_load = math.ceil(problem.least_utilisation * problem.capacity[site] - 1e-9)
    return (
        problem.least[site] <= units <= problem.most[site]
        and load <= work
        and (problem.host_rule == "none" or (own == first and (load == own or own == at_home)))
        and (problem.host_rule != "full" or not units or own == at_home)
        and (units <= problem.kept[site] or load >= units * least_load)
    )


def brute_force(problem):
    """Return the best rank over every placing and every allocation in whole exams, or None.

    Sites are taken one by one. Of the partial plans that differ only in travel, the shortest is kept.
    """
    plans = {((0,) * problem.town_count, 0, 0): 0.0}
    for site in range(problem.site_count):
        choices, longer = list(_choices(problem, site)), {}
        for ((received, units, moved), km), (exams, size, trips) in itertools.product(plans.items(), choices):
            total = tuple(map(operator.add, received, exams))
            if units + size <= problem.units and all(map(operator.le, total, problem.demand.tolist())):
                lost = 0 if problem.present is None else max(0, int(problem.present[site]) - size)
                key = (total, units + size, moved + lost)
                longer[key] = min(longer.get(key, math.inf), km + trips)
        plans = longer
    ranks = [
        (sum(received) - problem.km_price * km, -moved, -km)
        for (received, _, moved), km in plans.items()
        if km <= problem.km_cap
        and (problem.region is None or all(np.bincount(problem.region, received, 2) >= problem.guaranteed))
    ]
    return max(ranks, default=None)


def _choices(problem, site):
    """Yield every lawful way to run one site: exams by town, units and person-km."""
    km = dict(zip(problem.town[problem.site == site], problem.km[problem.site == site], strict=True))
    amounts = [
        [0] if town not in km else {0, demand} if problem.whole_towns else range(demand + 1)
        for town, demand in enumerate(problem.demand.tolist())
    ]
    for exams in itertools.product(*amounts):
        own = exams[problem.home[site]] if problem.home[site] >= 0 else 0
        for units in range(problem.units + 1):
            if _site_obeys(problem, site, units, sum(exams), own):
                yield exams, units, float(sum(exams[town] * length for town, length in km.items()))


def scattered_problem(seed, towns, *, spread=30.0, **fixed):
    """Return a problem like a state's: towns on a plane, a few of them large."""
    random = np.random.default_rng(seed)
    points = random.uniform(0, spread * math.sqrt(towns), (towns, 2))
    km = np.linalg.norm(points[:, None] - points, axis=2).round(3)
    site, town = np.nonzero(km <= 45)
    demand = random.lognormal(5.5, 1, towns).astype(np.int64)
    none, each = np.zeros(towns, dtype=np.int64), np.arange(towns)
    units = int(demand.sum() // 1100)
    problem = Problem(
        demand, none + 1000, none, none + 99, each, site, town, km[site, town], units, kept=none
    )
    return replace(problem, **fixed)


def on_a_road(**fields):
    """Return towns A, B, C... and their matrix. ``at`` is each town's km along one road."""
    towns = pd.DataFrame(fields)
    towns.insert(0, "code", list("ABCDEFGHIJ")[: len(towns)])
    towns["name"] = "Town " + towns.code
    towns["latitude"], towns["longitude"] = -20.0, -45 + towns["at"] / 100
    ends = list(zip(towns.code, towns["at"], strict=True))
    rows = [(a, b, abs(x - y), 2 * abs(x - y)) for a, x in ends for b, y in ends]
    return {"towns": towns, "matrix": pd.DataFrame(rows, columns=["origin", "destination", "km", "minutes"])}

"""Small random regions, and brute force over every plan for them."""

import itertools
import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import linprog

from alcance.solvers.medians.problem import Problem


@dataclass
class Region:
    """``km[town, site]`` is the trip to the site; the way back may differ, and both may be missing."""

    km: np.ndarray
    demand: np.ndarray
    candidate: np.ndarray
    kept: np.ndarray
    most: np.ndarray
    zone: np.ndarray

    def inputs(self):
        codes = np.array([f"t{index}" for index in range(len(self.demand))])
        fields = {"demand": self.demand, "hospital": self.candidate * 1, "kept": self.kept, "most": self.most}
        origin, destination = np.nonzero(np.isfinite(self.km))
        return {
            "towns": pd.DataFrame({"code": codes, **fields, "zone": self.zone}),
            "matrix": pd.DataFrame(
                {
                    "origin": codes[origin],
                    "destination": codes[destination],
                    "km": self.km[origin, destination],
                }
            ),
            "candidate_field": "hospital",
            "keep_field": "kept",
            "max_units_field": "most",
            "region_field": "zone",
        }

    @property
    def longer(self):
        return np.maximum(self.km, self.km.T)

    def allowed(self, radius=None):
        near = np.isfinite(self.longer) & (self.longer <= (math.inf if radius is None else radius))
        return near & (self.candidate | (self.kept > 0)) & (self.zone[:, None] == self.zone)


def random_region(seed, towns=6, *, empty_towns=False):
    random = np.random.default_rng(seed)
    points = random.uniform(0, 100, (towns, 2))
    km = np.linalg.norm(points[:, None] - points, axis=2) * random.uniform(1, 1.2, (towns, towns))
    candidate = random.random(towns) < 0.7
    candidate[random.integers(towns)] = True
    kept = (random.random(towns) < 0.12) * random.integers(1, 3, towns)
    return Region(
        km.round(seed % 2 * 2),
        random.integers(1, 30, towns) * (random.random(towns) >= 0.2 * empty_towns),
        candidate,
        kept,
        np.maximum(kept, random.choice([1, 2, 9, 9], towns)),
        random.integers(0, 1 + (seed % 5 == 0), towns),
    )


def line_region(positions, demand):
    """Towns along one road, all of them candidates."""
    positions, count = np.array(positions, dtype=float), len(positions)
    zeros = np.zeros(count, dtype=int)
    return Region(abs(positions[:, None] - positions), np.array(demand), zeros == 0, zeros, zeros + 99, zeros)


def whole_plans(region, allowed, capacity, *, may_skip=None):
    """Return every choice of a site for each town (-1 for none), and the units that each choice needs."""
    count = len(region.demand)
    may_skip = np.zeros(count, dtype=bool) if may_skip is None else may_skip
    options = [[*np.flatnonzero(row), *[-1] * int(skip)] for row, skip in zip(allowed, may_skip, strict=True)]
    sites = np.array(list(itertools.product(*options)), dtype=int).reshape(-1, count)
    goes = sites[:, :, None] == np.arange(count)
    units = np.maximum(region.kept, goes.any(axis=1))
    if capacity:
        units = np.maximum(units, -(-(goes * region.demand[:, None]).sum(axis=1) // capacity))
    housed = (units <= region.most).all(axis=1)
    return sites[housed], units[housed].sum(axis=1)


def along(table, sites):
    """Return each town's entry of a town-by-site table in each plan, and 0 for a town without a site."""
    return np.where(sites >= 0, table[np.arange(sites.shape[1]), sites], 0.0)


def placings(region, units):
    """Yield every way to add units, up to this many in all, to the kept ones."""
    sites = np.flatnonzero(region.candidate | (region.kept > 0))
    new = min(units - region.kept.sum(), (region.most - region.kept)[sites].sum())
    for added in itertools.combinations_with_replacement(sites, new) if new >= 0 else ():
        placing = region.kept + np.bincount(added, minlength=len(region.kept)).astype(int)
        if (placing <= region.most).all():
            yield placing


def split_cost(region, cost, allowed, placing, capacity, exams=None):
    """Return the least cost of serving so many exams (all, by default) with towns split, or infinity."""
    town, site = np.nonzero(allowed & (placing > 0))
    if not len(town):
        return math.inf
    towns, demand = np.arange(len(placing))[:, None], region.demand[town]
    found = linprog(
        cost[town, site],
        np.vstack([town == towns, (site == towns) * demand, -demand[None]]),
        np.concatenate([np.ones(len(towns)), placing * capacity, [-(exams or region.demand.sum())]]),
    )
    return found.fun if found.success else math.inf


def problem_of(region, cost, allowed, units, capacity=None, *, split=False):
    town, site = (index.astype(np.int32) for index in np.nonzero(allowed))
    capacities = capacity and np.full(len(region.kept), capacity)
    order = np.lexsort((cost[town, site], town))
    trips = (town[order], site[order], cost[town, site][order].astype(float))
    return Problem(*trips, region.demand, region.kept, region.most, units, capacities, split)

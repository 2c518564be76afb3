"""Small random regions, and their true answers by enumeration with none of the product's code."""

import itertools
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import maximum_flow

from alcance.interface.progress import Progress

CAPACITY = 100
RADIUS = 45


@dataclass
class Region:
    towns: pd.DataFrame
    km: np.ndarray

    @property
    def inputs(self):
        codes = self.towns["code"].to_numpy()
        origin, destination = np.indices(self.km.shape).reshape(2, -1)
        matrix = pd.DataFrame(
            {"origin": codes[origin], "destination": codes[destination], "km": self.km.ravel()}
        )
        return {"towns": self.towns, "matrix": matrix, "capacity": CAPACITY, "radius": RADIUS}

    def reaches(self, borders=False):
        region = self.towns["region"].to_numpy()
        return (self.km <= RADIUS) & ((region[:, None] == region) | (not borders))

    def most_served(self, units, host_rule="first", borders=False):
        """The exams that a placing serves with towns split, or None if the host rule forbids it."""
        demand, count = self.towns["demand"].to_numpy(), len(self.towns)
        work = CAPACITY * np.asarray(units)
        own = np.minimum(work, demand) * (host_rule != "none")
        if host_rule == "full" and np.any((work > 0) & (own < demand)):
            return None
        graph = np.zeros((2 * count + 2,) * 2, dtype=np.int32)
        graph[-2, :count], graph[count:-2, -1] = work - own, demand - own
        graph[:count, count:-2] = self.reaches(borders) * demand.sum()
        return int(own.sum() + maximum_flow(sparse.csr_matrix(graph), 2 * count, 2 * count + 1).flow_value)

    def placings(self, least, total, candidates=None):
        """Every way to add units to ``least`` until there are ``total``."""
        sites = range(len(self.towns)) if candidates is None else np.flatnonzero(candidates)
        for added in itertools.combinations_with_replacement(sites, total - int(np.sum(least))):
            yield np.asarray(least) + np.bincount(np.array(added, dtype=int), minlength=len(self.towns))

    def whole_town_plans(self):
        """Units needed, exams and person-km of every assignment of whole towns, with no host rule."""
        demand = self.towns["demand"].to_numpy()
        choices = [[None, *np.flatnonzero(column)] for column in self.reaches().T]
        for sites in itertools.product(*choices):
            trips = [(site, town) for town, site in enumerate(sites) if site is not None]
            load = np.zeros(len(demand), dtype=int)
            for site, town in trips:
                load[site] += demand[town]
            yield (
                -(-load // CAPACITY),
                load.sum(),
                sum(demand[town] * self.km[town, site] for site, town in trips),
            )


def random_region(seed, count=6):
    random = np.random.default_rng(seed)
    xy = random.uniform(0, 100, (count, 2))
    units = np.bincount(random.integers(0, count // 2, 1 + count // 2), minlength=count)
    towns = pd.DataFrame(
        {
            "code": [f"T{seed}-{index}" for index in range(count)],
            "longitude": -45 + xy[:, 0] / 105,
            "latitude": -19 + xy[:, 1] / 111,
            "demand": np.rint(random.lognormal(4, 0.8, count)).astype(int) + 1,
            "region": np.where(xy[:, 0] < 50, "west", "east"),
            "hospital": (random.random(count) < 0.6).astype(int),
            "units": units,
            "units_municipal": random.binomial(units, 0.5),
        }
    )
    return Region(towns, np.rint(np.hypot(*(xy[:, None] - xy).T)) + 1 - np.eye(count))


def towns_on_a_road(*towns, **fields):
    """Towns given as (position in km, demand), named A, B and so on."""
    position, demand = np.array(towns).T
    frame = pd.DataFrame(
        {"code": [chr(65 + index) for index in range(len(towns))], "demand": demand, **fields}
    )
    return Region(frame, np.abs(position[:, None] - position).astype(float))


def run_keeping(job, **options):
    """Run a job, and return its result and everything that it offered to a user who cancels."""
    kept = []
    progress = Progress(lambda kind, content: kept.append(content) if kind == "partial" else None)
    return job.run(job.options(**options), progress), kept


def units_of(sites, region):
    return sites.set_index("site")["units"].reindex(region.towns["code"], fill_value=0).to_numpy()


def one_plan(result, layer, key):
    frame = result.layers[layer]
    return frame[frame["plan"] == key]

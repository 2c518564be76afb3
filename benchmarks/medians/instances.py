"""Reads the benchmark's instances, as distances from each town (a row) to each site."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import shortest_path

from ..common import DATA

# Corrêa et al. (2018), table 1: where form 1 is infeasible, the radius and the value of form 2.
TIGHT_RADII = {2: (32, 881), 6: (30, 944), 10: (31, 1074), 12: (19, 1461), 14: (19, 1202), 18: (20, 1211)}
PAPER_REGIONS = (
    *("Barbacena", "Betim", "Conselheiro Lafaiete", "Contagem", "Itabira", "Itaúna", "João Monlevade"),
    *("Ouro Preto", "Ponte Nova", "São João del Rei", "Ubá", "Viçosa"),
)


@dataclass(frozen=True)
class Instance:
    km: np.ndarray
    demand: np.ndarray
    units: int
    best: float | None = None
    capacity: int | None = None
    radius: float | None = None

    def inputs(self) -> dict[str, object]:
        """Return the options of a job, for an instance whose towns are its sites."""
        origin, destination = np.indices(self.km.shape).reshape(2, -1) + 1
        return {
            "towns": pd.DataFrame({"code": np.arange(len(self.demand)) + 1, "demand": self.demand}),
            "matrix": pd.DataFrame({"origin": origin, "destination": destination, "km": self.km.ravel()}),
            "units": self.units,
            "capacity": self.capacity,
            "radius": self.radius,
        }


def _numbers(name: str) -> np.ndarray:
    return np.array((DATA / "benchmarks" / name).read_text().split(), dtype=np.int64)


def pmed(number: int) -> Instance:
    values = _numbers(f"pmed/pmed{number}.txt")
    count, _, units = values[:3]
    edges = np.zeros((count, count))
    # Of a repeated edge the last cost counts.
    for start, end, cost in values[3:].reshape(-1, 3):
        edges[start - 1, end - 1] = edges[end - 1, start - 1] = cost
    optima = (DATA / "benchmarks/pmed/pmedopt.txt").read_text().split()
    best = int(optima[optima.index(f"pmed{number}") + 1])
    return Instance(shortest_path(edges, "D"), np.ones(count, np.int64), int(units), best)


def correa(number: int) -> Instance:
    values = _numbers("pmedcap1.txt")[1:]
    for _ in range(number):
        _, optimum, count, units, capacity = values[:5].tolist()
        rows, values = values[5 : 5 + 4 * count].reshape(count, 4), values[5 + 4 * count :]
    km = np.floor(np.linalg.norm(rows[:, None, 1:3] - rows[:, 1:3], axis=2))
    radius, best = TIGHT_RADII.get(number, (60, optimum))
    return Instance(km, rows[:, 3], units, best, capacity, radius)


def minas_gerais() -> tuple[pd.DataFrame, np.ndarray]:
    towns, trips = (pd.read_csv(DATA / "states/MG" / name) for name in ("towns.csv", "matrix.csv"))
    km = trips.pivot(index="origin", columns="destination", values="km").loc[towns.code, towns.code]
    return towns, km.to_numpy(dtype=float)


def ouro_preto() -> dict[str, Instance]:
    """Return two readings of the paper's area, each with as few units of 5,069 as its demand needs."""
    towns, km = minas_gerais()
    nearest = np.argsort(km[towns.name == "Ouro Preto"][0], kind="stable")[:142]
    regions = np.flatnonzero(towns.health_region.isin(towns.health_region[towns.name.isin(PAPER_REGIONS)]))
    instances = {}
    for name, chosen in (("nearest to Ouro Preto", nearest), ("in the paper's health regions", regions)):
        demand = towns.demand.to_numpy()[chosen]
        instance = Instance(km[np.ix_(chosen, chosen)], demand, int(-(-demand.sum() // 5069)), None, 5069, 60)
        instances[f"{len(chosen)} towns {name}"] = instance
    return instances


def san_francisco() -> tuple[dict[str, object], np.ndarray, np.ndarray]:
    """Return the options of a job, and the same metres and weights as arrays."""
    folder = DATA / "benchmarks/san-francisco"
    tracts = pd.read_csv(folder / "SF_demand_205_centroid_uniform_weight.csv", dtype={"NAME": str})
    trips = pd.read_csv(next(folder.glob("SF_network_*.csv")), dtype={"DestinationName": str})
    metres = trips.pivot(index="DestinationName", columns="name", values="distance").loc[tracts.NAME]
    options = {
        "towns": pd.DataFrame({"code": "tract " + tracts.NAME, "demand": tracts.POP2000}),
        "site_layer": pd.DataFrame({"code": metres.columns}),
        "matrix": pd.DataFrame(
            {
                "origin": trips.name,
                "destination": "tract " + trips.DestinationName,
                "km": trips.distance / 1000,
            }
        ),
    }
    return options, metres.to_numpy(), tracts.POP2000.to_numpy()

"""Puts people, hospitals and mammographs on the land."""

from __future__ import annotations

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import shapely
from numpy.typing import NDArray

from . import names
from .land import Bending, Land, draw_land, remoteness
from .network import Way, choose_links, draw_ways, road_km

Counts = NDArray[np.int64]
# Shares of the five-year bands from 0-4 to 100 and over, shaped like those of an ageing inland state.
_AGE_SHARES = np.array([60, 64, 64, 68, 74, 74, 74, 78, 79, 68, 64, 60, 53, 43, 31, 21, 13, 7, 3, 1, 0.2])
_HOSPITAL_TOWNS = 16
_HEALTH_REGIONS = 5
# No hospital stands this near, by road, to the most remote towns: only mobile units can reach them.
_REMOTE_TOWNS, _REMOTE_KM = 7, 66.0
_ROAD_TAGS = (
    "highway",
    "route",
    "ref",
    "oneway",
    "surface",
    "bridge",
    "maxspeed",
    "motor_vehicle",
    "duration",
)


@dataclass(frozen=True)
class Region:
    """The region in WGS 84. ``women`` and ``men`` have a row a town and a column a five-year band."""

    towns: gpd.GeoDataFrame
    women: Counts
    men: Counts
    hospitals: gpd.GeoDataFrame
    ways: list[Way]
    river: gpd.GeoDataFrame

    @property
    def roads(self) -> gpd.GeoDataFrame:
        """Return the ways as a line layer."""
        fields = {tag: [way.tags.get(tag, "") for way in self.ways] for tag in _ROAD_TAGS}
        return gpd.GeoDataFrame(
            fields, geometry=[shapely.LineString(way.points) for way in self.ways], crs=4326
        )


def make_region(seed: int) -> Region:
    """Return the region of this seed."""
    rng = np.random.default_rng(seed)
    bending = Bending(rng)
    land = draw_land(rng, len(names.TOWNS))
    links = choose_links(rng, land)
    km, _ = road_km(land, links)
    hospital_towns = _hospital_towns(rng, land, km)
    population = _population(rng, land, hospital_towns)
    women, men = _by_sex_and_age(rng, population)
    units, units_municipal = _existing_units(rng, population, hospital_towns)
    town_names = np.array(names.TOWNS)[np.argsort(np.argsort(-population, kind="stable"))]
    hubs = _hubs(km, hospital_towns)
    seats = bending.to_degrees(land.seats)
    order = np.argsort(town_names)
    towns = gpd.GeoDataFrame(
        {
            "code": [names.town_code(int(place)) for place in np.argsort(order)],
            "name": town_names,
            "uf": names.STATE,
            "seat_lon": seats[:, 0],
            "seat_lat": seats[:, 1],
            "health_region": town_names[hubs][km[hubs].argmin(axis=0)],
            "infrastructure": np.isin(np.arange(len(seats)), hospital_towns).astype(int),
            "units": units,
            "units_municipal": units_municipal,
        },
        geometry=shapely.transform(land.cells, bending.to_degrees),
        crs=4326,
    )
    hospitals = gpd.GeoDataFrame(
        {
            "code": [f"H{number + 1:02d}" for number in range(len(hospital_towns))],
            "name": [f"Hospital de {name}" for name in town_names[hospital_towns]],
            "beds": population[hospital_towns] // 600,
        },
        geometry=shapely.points(bending.to_degrees(land.seats[hospital_towns] + 0.3)),
        crs=4326,
    )
    ways = [Way(bending.to_degrees(way.points), way.tags) for way in draw_ways(rng, land, links, hubs)]
    courses = shapely.get_parts(shapely.transform(land.river, bending.to_degrees))
    river = gpd.GeoDataFrame({"name": [names.RIVER] * len(courses)}, geometry=courses, crs=4326)
    return Region(towns.iloc[order].reset_index(drop=True), women[order], men[order], hospitals, ways, river)


def _hospital_towns(rng: np.random.Generator, land: Land, km: NDArray[np.float64]) -> list[int]:
    """Return the towns with a hospital, largest first: each is far from those before it."""
    remote = remoteness(land.seats)
    allowed = km[np.argsort(-remote, kind="stable")[:_REMOTE_TOWNS]].min(axis=0) > _REMOTE_KM
    chosen = [int(np.argmin(np.where(allowed, np.hypot(*(land.seats - (95, -30)).T), np.inf)))]
    while len(chosen) < _HOSPITAL_TOWNS:
        appeal = np.minimum(km[chosen].min(axis=0), 130) * (1.3 - remote) * rng.uniform(0.6, 1, len(km))
        chosen.append(int(np.argmax(appeal * allowed)))
    return chosen


def _hubs(km: NDArray[np.float64], hospital_towns: list[int]) -> list[int]:
    """Return the seats of the health regions: the capital, then those that shorten trips the most."""
    hubs = hospital_towns[:1]
    while len(hubs) < _HEALTH_REGIONS:
        hubs.append(min(hospital_towns, key=lambda town: km[[*hubs, town]].min(axis=0).sum()))
    return hubs


def _population(rng: np.random.Generator, land: Land, hospital_towns: list[int]) -> Counts:
    people = rng.lognormal(np.log(13_000), 0.45, len(land.seats))
    ranks = np.arange(1, len(hospital_towns) + 1)
    people[hospital_towns] = 290_000 / ranks**0.9 * rng.uniform(0.95, 1.05, len(ranks))
    return people.astype(np.int64)


def _by_sex_and_age(rng: np.random.Generator, population: Counts) -> tuple[Counts, Counts]:
    bands = np.arange(len(_AGE_SHARES))
    shares = _AGE_SHARES * np.exp(rng.normal(0, 0.02, (len(population), 1)) * bands)
    people = np.rint(population[:, None] * shares / shares.sum(axis=1, keepdims=True)).astype(np.int64)
    women = rng.binomial(people, 0.487 + 0.0004 * bands**2)
    return women, people - women


def _existing_units(
    rng: np.random.Generator, population: Counts, hospital_towns: list[int]
) -> tuple[Counts, Counts]:
    """Crowd today's units into the largest towns, so that the studies have something to find."""
    units = np.zeros(len(population), dtype=np.int64)
    units[hospital_towns[:6]] = (7, 3, 2, 1, 1, 1)
    return units, np.minimum(units, rng.integers(0, 3, len(units)) + (units > 3))

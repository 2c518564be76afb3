"""The roads: a highway with one-way carriageways, country roads, bridges and a ferry."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import csgraph
from scipy.spatial.distance import cdist

from .land import STEP_KM, Land, Points, remoteness

Link = tuple[int, int]
_FERRY_KM, _BRIDGE_KM = 2.4, 0.8
_CARRIAGEWAY_GAP_KM = 0.5


@dataclass(frozen=True)
class Way:
    """A straight-drawn line with its OpenStreetMap tags."""

    points: Points
    tags: dict[str, str]


def choose_links(rng: np.random.Generator, land: Land) -> list[Link]:
    """Join neighbouring towns, with few crossings of the river and fewer roads in remote parts."""
    km = cdist(land.seats, land.seats)
    # With no third town in the circle that it spans, a link runs through its own two towns' land alone.
    squared = km**2
    clear = (squared[:, None, :] + squared[None, :, :] >= squared[:, :, None]).all(axis=2)
    links = [(int(a), int(b)) for a, b in np.argwhere(np.triu(clear, 1))]
    inland = {link for link in links if land.outline.contains(shapely.LineString(land.seats[list(link)]))}
    crossings = sorted(
        (link for link in inland if _crosses_river(land, link)), key=lambda link: _middle(land, link)[0]
    )
    cost = np.zeros_like(km)
    for link in links:
        cost[link] = km[link] + 1000 * _crosses_river(land, link) + 5000 * (link not in inland)
    chosen = {(int(min(pair)), int(max(pair))) for pair in np.argwhere(csgraph.minimum_spanning_tree(cost))}
    chosen.update(crossings[int(share * len(crossings))] for share in (0.2, 0.55, 0.85))
    for link in sorted(inland.difference(crossings)):
        if rng.random() < 0.8 - 0.5 * remoteness(_middle(land, link)[None])[0]:
            chosen.add(link)
    return sorted(chosen)


def road_km(land: Land, links: list[Link]) -> tuple[NDArray[np.float64], NDArray[np.int32]]:
    """Return the km between towns along the straight-drawn links, and the town before each on the way."""
    lengths = np.zeros((len(land.seats),) * 2)
    for a, b in links:
        lengths[a, b] = np.hypot(*(land.seats[a] - land.seats[b]))
    km, before = csgraph.dijkstra(lengths, directed=False, return_predecessors=True)
    return km, before


def draw_ways(rng: np.random.Generator, land: Land, links: list[Link], cities: list[int]) -> list[Way]:
    """Return the ways. Main roads run from the first of ``cities`` to the others."""
    _, before = road_km(land, links)
    crossings = [link for link in links if _crosses_river(land, link)]
    ferry = min(crossings, key=lambda link: _middle(land, link)[0])
    main_roads = [set(_links_between(before, cities[0], city)) for city in cities[1:]]
    ways: list[Way] = []
    for number, link in enumerate(links):
        start, end = land.seats[list(link)]
        tags = {"highway": "secondary", "ref": f"ZZ-{100 + number}"}
        if any(link in road for road in main_roads):
            tags |= {"highway": "primary", "maxspeed": "80"}
        elif remoteness(_middle(land, link)[None])[0] > 0.6:
            tags |= {"highway": "tertiary", "surface": "unpaved"}
        if link in crossings:
            ways += _crossing(rng, start, end, tags, by_ferry=link == ferry)
        elif cities[0] in link or link in main_roads[0]:
            ways += _carriageways(rng, start, end, tags)
        else:
            ways.append(Way(_winding(rng, start, end), tags))
    return ways


def _crosses_river(land: Land, link: Link) -> bool:
    return bool(land.north_bank[link[0]] != land.north_bank[link[1]])


def _middle(land: Land, link: Link) -> Points:
    middle: Points = land.seats[list(link)].mean(axis=0)
    return middle


def _links_between(before: NDArray[np.int32], origin: int, town: int) -> Iterator[Link]:
    while town != origin:
        previous = int(before[origin, town])
        yield min(previous, town), max(previous, town)
        town = previous


def _left_of(start: Points, end: Points) -> Points:
    east, north = (end - start) / np.hypot(*(end - start))
    return np.array([-north, east])


def _winding(rng: np.random.Generator, start: Points, end: Points) -> Points:
    km = np.hypot(*(end - start))
    along = np.linspace(0, 1, 3 + int(km / STEP_KM))[:, None]
    sway = rng.uniform(-0.06, 0.06) * km * np.sin(2 * np.pi * along) * np.sin(np.pi * along)
    points: Points = start + along * (end - start) + sway * _left_of(start, end)
    points[-1] = end
    return points


def _carriageways(rng: np.random.Generator, start: Points, end: Points, tags: dict[str, str]) -> list[Way]:
    """Return a one-way road for each direction. They differ in length, as the two sides of a pass do."""
    there = _winding(rng, start, end)
    back = there.copy()
    along = np.linspace(0, 1, len(there))[1:-1, None]
    back[1:-1] += _CARRIAGEWAY_GAP_KM * np.sin(np.pi * along) * _left_of(start, end)
    tags = tags | {"highway": "trunk", "maxspeed": "100"}
    tags.pop("surface", None)
    return [Way(there, tags | {"oneway": "yes"}), Way(back, tags | {"oneway": "-1"})]


def _crossing(
    rng: np.random.Generator, start: Points, end: Points, tags: dict[str, str], *, by_ferry: bool
) -> list[Way]:
    half = (end - start) / np.hypot(*(end - start)) * (_FERRY_KM if by_ferry else _BRIDGE_KM) / 2
    near, far = (start + end) / 2 - half, (start + end) / 2 + half
    ferry = {"route": "ferry", "motor_vehicle": "yes", "duration": "00:30", "name": "Balsa"}
    return [
        Way(_winding(rng, start, near), tags),
        Way(np.array([near, far]), ferry if by_ferry else tags | {"bridge": "yes", "layer": "1"}),
        Way(_winding(rng, far, end), tags),
    ]

"""Checks a plan against the rules, from the inputs and with none of the solvers' code."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...geodata.places import Places
from ...interface.errors import VerificationError
from ...interface.text import list_some, tr
from ..travel import Travel
from .placing import Placing

SLACK = 1e-6


@dataclass(frozen=True)
class Rules:
    """The rules beyond those that the area holds: candidates, kept units and borders. None is unlimited."""

    units: int | None = None
    radius: float | None = None
    radius_unit: str = "km"
    capacitated: bool = True
    host_rule: str = "none"
    dedicate: bool = False
    whole_towns: bool = False
    min_utilisation: float = 0.0
    min_region_coverage: float = 0.0
    km_cap: float = math.inf


def verify(placing: Placing, travel: Travel, rules: Rules) -> None:
    """Raise ``VerificationError`` if the plan breaks a rule."""
    faults = list(find_faults(placing, travel, rules))
    if faults:
        raise VerificationError(
            tr(
                "The plan found breaks its own rules, so nothing was written. Please report this: {faults}.",
                faults=list_some(faults),
            )
        )


def find_faults(placing: Placing, travel: Travel, rules: Rules) -> Iterator[str]:
    """Name each broken rule, with the ids at fault."""
    books = _Books(placing)
    if rules.units is not None and sum(books.units) > rules.units:
        yield f"units: {sum(books.units)}"
    for site, id_ in enumerate(placing.area.sites.ids):
        yield from (f"{rule}: {id_}" for rule in _site_faults(books, rules, site))
    for town, id_ in enumerate(placing.area.towns.ids):
        yield from (f"{rule}: {id_}" for rule in _town_faults(books, rules, town))
    yield from _trip_faults(placing, books, travel, rules)
    yield from _region_faults(books, rules)


class _Books:
    """A plan's totals, counted one trip at a time."""

    def __init__(self, placing: Placing) -> None:
        self.area = placing.area
        self.units: list[int] = placing.units.tolist()
        self.demand: list[int] = placing.area.demand.tolist()
        trips = placing.trips
        self.trips = list(zip(trips.site.tolist(), trips.town.tolist(), placing.served.tolist(), strict=True))
        self.load: Counter[int] = Counter()
        self.own: Counter[int] = Counter()
        self.received: Counter[int] = Counter()
        self.suppliers: Counter[int] = Counter()
        for site, town, served in self.trips:
            self.load[site] += served
            self.received[town] += served
            self.suppliers[town] += served > 0
            if self.area.sites.ids[site] == self.area.towns.ids[town]:
                self.own[site] += served


def _site_faults(books: _Books, rules: Rules, site: int) -> list[str]:
    area, units, load, own = books.area, books.units[site], books.load[site], books.own[site]
    capacity, home = int(area.capacity[site]), int(area.home[site])
    at_home = books.demand[home] if home >= 0 else 0
    dedicated = (at_home - 1) // capacity if rules.dedicate and area.most[site] and capacity else 0
    dedicated = min(max(dedicated, 0), int(area.most[site]))
    # Units that do nothing never finish their town, so all of them count as dedicated to it.
    has_undedicated = units > dedicated and not (rules.dedicate and capacity == 0)
    broken = {
        "whole_units": units != int(units),
        "kept_units": units < area.kept[site],
        "candidate": units > area.most[site],
        "capacity": rules.capacitated and load > units * capacity,
        "host_first": rules.host_rule == "first" and load > own and own < at_home,
        "host_full": rules.host_rule == "full" and has_undedicated and own < at_home,
        "dedicated_units": units < dedicated or (not rules.whole_towns and own < dedicated * capacity),
        "least_utilisation": units > area.kept[site]
        and load < rules.min_utilisation * units * capacity - SLACK,
    }
    return [rule for rule, is_broken in broken.items() if is_broken]


def _town_faults(books: _Books, rules: Rules, town: int) -> list[str]:
    received, demand = books.received[town], books.demand[town]
    in_part = 0 < received < demand or books.suppliers[town] > 1
    broken = {"demand": received > demand, "whole_towns": rules.whole_towns and in_part}
    return [rule for rule, is_broken in broken.items() if is_broken]


def _trip_faults(placing: Placing, books: _Books, travel: Travel, rules: Rules) -> Iterator[str]:
    area, used = placing.area, placing.trips
    going = _look_up(travel, area.towns, area.sites, used.town.tolist(), used.site.tolist())
    returning = _look_up(travel, area.sites, area.towns, used.site.tolist(), used.town.tolist())
    unit = 1 if rules.radius_unit == "minutes" else 0
    person_km = 0.0
    for (site, town, served), stated_km in zip(books.trips, used.km.tolist(), strict=True):
        there, back = (
            trips.get(key, (math.inf, math.inf))
            for trips, key in ((going, (town, site)), (returning, (site, town)))
        )
        broken = {
            "whole_exams": served < 0 or served != int(served),
            "no_unit": not books.units[site],
            "radius": rules.radius is not None
            and not (there[unit] <= rules.radius + SLACK and back[unit] <= rules.radius + SLACK),
            "distance": not abs(stated_km - there[0]) <= SLACK,
            "region": area.borders is not None and area.borders.of_site[site] != area.borders.of_town[town],
        }
        name = f"{area.sites.ids[site]} > {area.towns.ids[town]}"
        yield from (f"{rule}: {name}" for rule, is_broken in broken.items() if is_broken)
        person_km += served * stated_km
    if person_km > rules.km_cap * (1 + SLACK):
        yield f"person_km: {person_km}"


def _look_up(
    travel: Travel, origins: Places, destinations: Places, starts: list[int], ends: list[int]
) -> dict[tuple[int, int], tuple[float, float]]:
    """Return the km and minutes of the wanted trips that exist."""
    pairs, width = travel.pairs(origins, destinations), len(destinations)
    wanted = [start * width + end for start, end in zip(starts, ends, strict=True)]
    found = pairs.take(np.isin(pairs.origin.astype(np.int64) * width + pairs.destination, wanted))
    minutes = [math.inf] * len(found) if found.minutes is None else found.minutes.tolist()
    keys = zip(found.origin.tolist(), found.destination.tolist(), strict=True)
    return dict(zip(keys, zip(found.km.tolist(), minutes, strict=True), strict=True))


def _region_faults(books: _Books, rules: Rules) -> Iterator[str]:
    regions = books.area.regions
    if regions is None:
        return
    owed: dict[str, float] = dict.fromkeys(regions.names, 0.0)
    for town, region in enumerate(regions.of_town.tolist()):
        owed[regions.names[region]] += rules.min_region_coverage * books.demand[town] - books.received[town]
    yield from (f"region_coverage: {name}" for name, exams in owed.items() if exams > 1e-3)

"""Ruin and recreate under simulated annealing, for whole towns and units of limited capacity.

A step takes a few towns out of neighbouring sites, sometimes moves units, and puts the towns back where
they cost least. Overload is allowed on the way, at a price for each site that rises while it lasts.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..compiled import compiled
from .kernels import helper
from .problem import Floats, Indexes, Integers, Plan, Problem

_UNPLACED = -1


class _Network(NamedTuple):
    first: Integers
    town: Indexes
    site: Indexes
    cost: Floats
    demand: Integers
    kept: Integers
    most: Integers
    capacity: Integers
    # The same trips, listed by site.
    site_first: Integers
    by_site: Integers
    # A town next to each site.
    neighbour: Integers


class _State(NamedTuple):
    # Each town's trip, and the towns of each site as linked lists. The last list holds the unplaced towns.
    trip: Integers
    head: Integers
    following: Integers
    previous: Integers
    load: Integers
    units: Integers
    # What undoes a step: the towns taken out with their old trips, and each change of units.
    taken: Integers
    old_trip: Integers
    changed_site: Integers
    changed_by: Integers
    counts: Integers
    totals: Floats
    # What an exam of overload costs at each site, and last what an unplaced one does.
    price: Floats


# Slots of _State.counts and _State.totals.
_TAKEN, _CHANGES, _FREE, _OVERLOAD = range(4)
_COST, _FINES = range(2)


class Annealer:
    """One walk through the plans of a problem."""

    def __init__(self, problem: Problem, capacity: Integers, random: np.random.Generator) -> None:
        self.problem, self._random = problem, random
        by_site = np.argsort(problem.site, kind="stable")
        site_first = np.searchsorted(problem.site[by_site], np.arange(problem.site_count + 1))
        neighbour, furthest_first = (
            np.zeros(problem.site_count, np.int64),
            np.argsort(-problem.ranks(), kind="stable"),
        )
        neighbour[problem.site[furthest_first]] = problem.town[furthest_first]
        self._network = _Network(
            problem.first, problem.town, problem.site, problem.cost, problem.demand, problem.kept, problem.most, capacity,
            site_first, by_site, neighbour,
        )  # fmt: skip
        self._state: _State
        self._best = np.zeros(problem.town_count, np.int64)

    def start(self, units: Integers, price: float, trips: Integers | None = None) -> None:
        """Begin again from these units, and from each town's trip where it is known."""
        towns, sites = self.problem.town_count, self.problem.site_count
        sizes = (towns, sites + 1, towns, towns, sites, sites, towns, towns, 2 * towns + 8, 2 * towns + 8, 4)
        arrays = dict(zip(_State._fields, (np.zeros(size, np.int64) for size in sizes), strict=False))
        self._state = _State(**arrays, totals=np.zeros(2), price=np.full(sites + 1, price))
        self._state.units[:] = units
        self._state.counts[_FREE] = self.problem.units - units.sum()
        _begin(self._network, self._state, np.full(towns, _UNPLACED) if trips is None else trips)

    @property
    def units(self) -> Integers:
        return self._state.units.copy()

    def walk(self, steps: int, temperature: float, to_beat: float, *, adapt: bool) -> Plan | None:
        """Take some steps, and return the best valid plan met if it costs less than ``to_beat``.

        Without ``adapt`` the price of overload stays as it is.
        """
        seed = int(self._random.integers(2**31))
        cost = _walk(self._network, self._state, steps, temperature, adapt, to_beat, self._best, seed)
        return self.problem.plan(self._best) if cost < to_beat else None


@compiled
def _begin(net: _Network, state: _State, trips: Integers) -> None:
    for site in range(len(state.head)):
        state.head[site] = -1
    for town in range(len(trips)):
        _place(net, state, town, trips[town])


@compiled
def _walk(
    net: _Network,
    state: _State,
    steps: int,
    temperature: float,
    adapt: bool,
    to_beat: float,
    best: Integers,
    seed: int,
) -> float:
    np.random.seed(seed)
    counts, totals = state.counts, state.totals
    units, demand = counts[_FREE], 1.0
    for site in range(len(state.units)):
        units += state.units[site]
    for town in range(len(best)):
        demand += net.demand[town]
    for step in range(steps):
        cost = totals[_COST]
        counts[_TAKEN], counts[_CHANGES], totals[_FINES] = 0, 0, 0.0
        _ruin(net, state, 1.0 + len(state.units) / max(units, 1))
        _recreate(net, state, 4 * np.random.random() ** 2 * (cost + 1) / max(units, 1))
        if counts[_OVERLOAD] == 0 and totals[_COST] < to_beat * (1 - 1e-9):
            to_beat = totals[_COST]
            for town in range(len(best)):
                best[town] = state.trip[town]
        if totals[_COST] - cost + totals[_FINES] > -temperature * np.log(1.0 - np.random.random()):
            _undo(net, state)
        if adapt and step % (len(best) // 2 + 1) == 0:
            _reprice(net, state, 0.01 * (cost + 1) / demand, 1e6 * (cost + 1))
    return to_beat


@helper
def _reprice(net: _Network, state: _State, least: float, most: float) -> None:
    """Raise the price of overload where there is some, and let it sink elsewhere."""
    price, sites = state.price, len(state.units)
    sinking = 0.995 if state.counts[_OVERLOAD] else 0.93
    for site in range(sites):
        if state.units[site]:
            over = state.load[site] > state.units[site] * net.capacity[site]
            price[site] = min(max(price[site] * (1.07 if over else sinking), least), most)
    # A closed site keeps up with its neighbour, or moving there would be a way out of the fine.
    for site in range(sites):
        trip = state.trip[net.neighbour[site]]
        if state.units[site] == 0 and trip != _UNPLACED:
            price[site] = price[net.site[trip]]
    price[sites] = min(max(price[sites] * (1.2 if state.head[sites] >= 0 else 0.995), least), most)


@helper
def _ruin(net: _Network, state: _State, sites_per_unit: float) -> None:
    """Take out the unplaced towns and some around a random one; now and then move units there."""
    towns = len(state.trip)
    centre = int(np.random.random() * towns)
    if state.head[-1] >= 0 and np.random.random() < 0.5:
        centre = state.head[-1]
    while state.head[-1] >= 0:
        _take_out(net, state, state.head[-1])
    if np.random.random() < 0.3:
        _move_units(net, state, centre, sites_per_unit)
    _take_out(net, state, centre)
    sites_left, length = 1 + int(4 * np.random.random()), 1 + 4 * np.random.random()
    for trip in range(net.first[centre], net.first[centre + 1]):
        site = net.site[trip]
        if state.head[site] >= 0 and np.random.random() < 0.8:
            _thin_out(net, state, site, length)
            sites_left -= 1
            if sites_left == 0:
                break


@helper
def _thin_out(net: _Network, state: _State, site: int, length: float) -> None:
    """Take about ``length`` random towns out of a site."""
    size, town = 0, state.head[site]
    while town >= 0:
        size, town = size + 1, state.following[town]
    town = state.head[site]
    while town >= 0:
        after = state.following[town]
        if np.random.random() * (size + 1) < length:
            _take_out(net, state, town)
        town = after


@helper
def _move_units(net: _Network, state: _State, centre: int, sites_per_unit: float) -> None:
    """Move units to a site near ``centre``, from its own site or from any, and free the towns concerned."""
    giver = centre if np.random.random() < 0.6 else int(np.random.random() * len(state.trip))
    moved = min(state.counts[_FREE], 1)
    if state.trip[giver] != _UNPLACED:
        source = np.int64(net.site[state.trip[giver]])
        moved = state.units[source] - net.kept[source]
        moved = min(moved, 1) if np.random.random() < 0.6 else moved
        _add_units(net, state, source, -moved)
        room = state.units[source] * net.capacity[source]
        while state.head[source] >= 0 and (room == 0 or state.load[source] > room):
            _take_out(net, state, state.head[source])
    rank = int(-np.log(1.0 - np.random.random()) * 0.7 * sites_per_unit)
    target = np.int64(net.site[net.first[centre] + rank % (net.first[centre + 1] - net.first[centre])])
    _add_units(net, state, target, min(moved, net.most[target] - state.units[target]))
    for index in range(net.site_first[target], net.site_first[target + 1]):
        trip = net.by_site[index]
        town = np.int64(net.town[trip])
        if state.trip[town] != _UNPLACED and net.cost[trip] < net.cost[state.trip[town]]:
            _take_out(net, state, town)


@helper
def _recreate(net: _Network, state: _State, unit_price: float) -> None:
    """Put the towns back, in random order or largest first, each where it costs least."""
    count, taken, old_trip = state.counts[_TAKEN], state.taken, state.old_trip
    release, by_size = np.random.random() < 0.3, np.random.random() < 0.5
    for index in range(count):
        town, trip = taken[index], old_trip[index]
        if trip != _UNPLACED and release:
            site = np.int64(net.site[trip])
            needed = max(
                -(-state.load[site] // net.capacity[site]), net.kept[site], int(state.head[site] >= 0)
            )
            if needed < state.units[site]:
                _add_units(net, state, site, needed - state.units[site])
        slot = index if by_size else int(np.random.random() * (index + 1))
        taken[index], old_trip[index] = taken[slot], old_trip[slot]
        while by_size and slot > 0 and net.demand[taken[slot - 1]] < net.demand[town]:
            taken[slot], old_trip[slot] = taken[slot - 1], old_trip[slot - 1]
            slot -= 1
        taken[slot], old_trip[slot] = town, trip
    for index in range(count):
        _insert(net, state, taken[index], unit_price)


@helper
def _insert(net: _Network, state: _State, town: int, unit_price: float) -> None:
    demand, free = net.demand[town], state.counts[_FREE]
    best, best_trip, best_added = np.inf, _UNPLACED, 0
    for trip in range(net.first[town], net.first[town + 1]):
        if net.cost[trip] >= best:
            break
        site = net.site[trip]
        units = state.units[site]
        if (units == 0 and free == 0) or (best_trip != _UNPLACED and np.random.random() < 0.02):
            continue
        over = state.load[site] + demand - units * net.capacity[site]
        value = net.cost[trip] + state.price[site] * min(max(over, 0), demand)
        if units > 0 and value < best:
            best, best_trip, best_added = value, trip, 0
        if free > 0 and (over > 0 or units == 0) and units < net.most[site]:
            added = min(max(-(-over // net.capacity[site]), 1), free, net.most[site] - units)
            still_over = min(max(over - added * net.capacity[site], 0), demand)
            value = net.cost[trip] + unit_price * added + state.price[site] * still_over
            if value < best:
                best, best_trip, best_added = value, trip, added
    if best_added:
        _add_units(net, state, np.int64(net.site[best_trip]), best_added)
    _place(net, state, town, best_trip)


@helper
def _undo(net: _Network, state: _State) -> None:
    for index in range(state.counts[_TAKEN]):
        _lift(net, state, state.taken[index])
        _place(net, state, state.taken[index], state.old_trip[index])
    for index in range(state.counts[_CHANGES]):
        _resize(net, state, state.changed_site[index], 0, -state.changed_by[index])


@helper
def _take_out(net: _Network, state: _State, town: int) -> None:
    """Lift a town, unless it is already out, and note how to put it back."""
    if state.previous[town] != town:
        count = state.counts[_TAKEN]
        state.taken[count], state.old_trip[count] = town, state.trip[town]
        state.counts[_TAKEN] = count + 1
        _lift(net, state, town)


@helper
def _add_units(net: _Network, state: _State, site: int, added: int) -> None:
    count = state.counts[_CHANGES]
    state.changed_site[count], state.changed_by[count] = site, added
    state.counts[_CHANGES] = count + 1
    _resize(net, state, site, 0, added)


@helper
def _lift(net: _Network, state: _State, town: int) -> None:
    """Take a town off its list. It then stands before itself, which marks it as out."""
    site = _account(net, state, town, -1)
    before, after = state.previous[town], state.following[town]
    if before >= 0:
        state.following[before] = after
    else:
        state.head[site] = after
    if after >= 0:
        state.previous[after] = before
    state.previous[town], state.trip[town] = town, _UNPLACED


@helper
def _place(net: _Network, state: _State, town: int, trip: int) -> None:
    state.trip[town] = trip
    site = _account(net, state, town, 1)
    after = state.head[site]
    state.previous[town], state.following[town], state.head[site] = -1, after, town
    if after >= 0:
        state.previous[after] = town


@helper
def _account(net: _Network, state: _State, town: int, sign: int) -> int:
    """Add a town's trip to the totals, or subtract it, and return the list that the town belongs on."""
    trip = state.trip[town]
    if trip == _UNPLACED:
        # An unplaced town counts as overload, even when it has no demand, and as its worst trip.
        exams = sign * (net.demand[town] + 1)
        state.counts[_OVERLOAD] += exams
        state.totals[_FINES] += exams * state.price[-1]
        state.totals[_COST] += sign * net.cost[net.first[town + 1] - 1]
        return len(state.units)
    site = np.int64(net.site[trip])
    state.totals[_COST] += sign * net.cost[trip]
    _resize(net, state, site, sign * net.demand[town], 0)
    return int(site)


@helper
def _resize(net: _Network, state: _State, site: int, load: int, units: int) -> None:
    over = state.load[site] - state.units[site] * net.capacity[site]
    exams = max(over + load - units * net.capacity[site], 0) - max(over, 0)
    state.counts[_OVERLOAD] += exams
    state.totals[_FINES] += exams * state.price[site]
    state.load[site] += load
    state.units[site] += units
    state.counts[_FREE] -= units

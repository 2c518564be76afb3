"""The compiled steps of ruin and recreate, and the state that they change."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...compiled import compiled
from ..arrays import Floats, Integers
from ..kernels import helper

UNPLACED = -1


class Network(NamedTuple):
    first: Integers
    town: Integers
    site: Integers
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


class State(NamedTuple):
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


# Slots of State.counts and State.totals.
_TAKEN, _CHANGES, FREE, _OVERLOAD = range(4)
_COST, _FINES, RENT = range(3)


@compiled
def begin(net: Network, state: State, trips: Integers) -> None:
    for site in range(len(state.head)):
        state.head[site] = -1
    for town in range(len(trips)):
        _place(net, state, town, trips[town])


@compiled
def walk(
    net: Network,
    state: State,
    steps: int,
    temperature: float,
    adapt: bool,
    to_beat: float,
    best: Integers,
    seed: int,
) -> float:
    np.random.seed(seed)
    counts, totals = state.counts, state.totals
    units, demand = counts[FREE], 1.0
    for site in range(len(state.units)):
        units += state.units[site]
    for town in range(len(best)):
        demand += net.demand[town]
    for step in range(steps):
        cost = totals[_COST]
        counts[_TAKEN], counts[_CHANGES], totals[_FINES] = 0, 0, 0.0
        _ruin(net, state, 1.0 + len(state.units) / max(units, 1))
        rent = totals[RENT] * 0.4 if totals[RENT] else (cost + 1) / max(units, 1)
        _recreate(net, state, 4 * np.random.random() ** 2 * rent)
        if totals[RENT]:
            for index in range(counts[_CHANGES]):
                _release(net, state, state.changed_site[index])
        if counts[_OVERLOAD] == 0 and counts[FREE] >= 0 and totals[_COST] < to_beat * (1 - 1e-9):
            to_beat = totals[_COST]
            for town in range(len(best)):
                best[town] = state.trip[town]
        if totals[_COST] - cost + totals[_FINES] > -temperature * np.log(1.0 - np.random.random()):
            _undo(net, state)
        if adapt and step % (len(best) // 2 + 1) == 0:
            _reprice(net, state, 0.01 * (cost + 1) / demand, 1e6 * (cost + 1))
        if step % (len(best) // 4 + 1) == 0 and totals[RENT]:
            change = 1 + 0.01 * min(max(-counts[FREE] - 0.3, -2), 5)
            totals[RENT] = min(max(totals[RENT] * change, 1e-9), 1e-3 * state.price[-1])
    return to_beat


@helper
def _reprice(net: Network, state: State, least: float, most: float) -> None:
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
        if state.units[site] == 0 and trip != UNPLACED:
            price[site] = price[net.site[trip]]
    price[sites] = min(max(price[sites] * (1.2 if state.head[sites] >= 0 else 0.995), least), most)


@helper
def _ruin(net: Network, state: State, sites_per_unit: float) -> None:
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
def _thin_out(net: Network, state: State, site: int, length: float) -> None:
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
def _move_units(net: Network, state: State, centre: int, sites_per_unit: float) -> None:
    """Move units to a site near ``centre``, from its own site or from any, and free the towns concerned."""
    giver = (
        centre
        if state.totals[RENT] or np.random.random() < 0.6
        else int(np.random.random() * len(state.trip))
    )
    moved = min(max(state.counts[FREE], 0), 1)
    if state.trip[giver] != UNPLACED:
        source = net.site[state.trip[giver]]
        moved = state.units[source] - net.kept[source]
        moved = min(moved, 1) if np.random.random() < 0.6 else moved
        room = (state.units[source] - moved) * net.capacity[source]
        while state.head[source] >= 0 and (room == 0 or state.load[source] > room):
            _take_out(net, state, state.head[source])
        _add_units(net, state, source, -moved)
    rank = int(-np.log(1.0 - np.random.random()) * 0.7 * sites_per_unit)
    target = net.site[net.first[centre] + rank % (net.first[centre + 1] - net.first[centre])]
    _add_units(net, state, target, min(moved, net.most[target] - state.units[target]))
    for index in range(net.site_first[target], net.site_first[target + 1]):
        trip = net.by_site[index]
        town = net.town[trip]
        if state.trip[town] != UNPLACED and net.cost[trip] < net.cost[state.trip[town]]:
            _take_out(net, state, town)


@helper
def _recreate(net: Network, state: State, unit_price: float) -> None:
    """Put the towns back, in random order or largest first, each where it costs least."""
    count, taken, old_trip = state.counts[_TAKEN], state.taken, state.old_trip
    release, by_size = state.totals[RENT] > 0 or np.random.random() < 0.3, np.random.random() < 0.5
    for index in range(count):
        town, trip = taken[index], old_trip[index]
        if trip != UNPLACED and release:
            _release(net, state, net.site[trip])
        slot = index if by_size else int(np.random.random() * (index + 1))
        taken[index], old_trip[index] = taken[slot], old_trip[slot]
        while by_size and slot > 0 and net.demand[taken[slot - 1]] < net.demand[town]:
            taken[slot], old_trip[slot] = taken[slot - 1], old_trip[slot - 1]
            slot -= 1
        taken[slot], old_trip[slot] = town, trip
    for index in range(count):
        _insert(net, state, taken[index], unit_price)


@helper
def _release(net: Network, state: State, site: int) -> None:
    """Free the units that a site's load does not need."""
    needed = max(-(-state.load[site] // net.capacity[site]), net.kept[site], int(state.head[site] >= 0))
    if needed < state.units[site]:
        _add_units(net, state, site, needed - state.units[site])


@helper
def _insert(net: Network, state: State, town: int, unit_price: float) -> None:
    demand, free = net.demand[town], 1 << 40 if state.totals[RENT] else state.counts[FREE]
    best, best_trip, best_added = np.inf, UNPLACED, 0
    for trip in range(net.first[town], net.first[town + 1]):
        if net.cost[trip] >= best:
            break
        site = net.site[trip]
        units = state.units[site]
        if (units == 0 and free == 0) or (best_trip != UNPLACED and np.random.random() < 0.02):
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
        _add_units(net, state, net.site[best_trip], best_added)
    _place(net, state, town, best_trip)


@helper
def _undo(net: Network, state: State) -> None:
    for index in range(state.counts[_TAKEN]):
        _lift(net, state, state.taken[index])
        _place(net, state, state.taken[index], state.old_trip[index])
    for index in range(state.counts[_CHANGES]):
        _resize(net, state, state.changed_site[index], 0, -state.changed_by[index])


@helper
def _take_out(net: Network, state: State, town: int) -> None:
    """Lift a town, unless it is already out, and note how to put it back."""
    if state.previous[town] != town:
        count = state.counts[_TAKEN]
        state.taken[count], state.old_trip[count] = town, state.trip[town]
        state.counts[_TAKEN] = count + 1
        _lift(net, state, town)


@helper
def _add_units(net: Network, state: State, site: int, added: int) -> None:
    count = state.counts[_CHANGES]
    state.changed_site[count], state.changed_by[count] = site, added
    state.counts[_CHANGES] = count + 1
    _resize(net, state, site, 0, added)


@helper
def _lift(net: Network, state: State, town: int) -> None:
    """Take a town off its list. It then stands before itself, which marks it as out."""
    site = _account(net, state, town, -1)
    before, after = state.previous[town], state.following[town]
    if before >= 0:
        state.following[before] = after
    else:
        state.head[site] = after
    if after >= 0:
        state.previous[after] = before
    state.previous[town], state.trip[town] = town, UNPLACED


@helper
def _place(net: Network, state: State, town: int, trip: int) -> None:
    state.trip[town] = trip
    site = _account(net, state, town, 1)
    after = state.head[site]
    state.previous[town], state.following[town], state.head[site] = -1, after, town
    if after >= 0:
        state.previous[after] = town


@helper
def _account(net: Network, state: State, town: int, sign: int) -> int:
    """Add a town's trip to the totals, or subtract it, and return the list that the town belongs on."""
    trip = state.trip[town]
    if trip == UNPLACED:
        # An unplaced town counts as overload, even when it has no demand, and as its worst trip.
        exams = sign * (net.demand[town] + 1)
        state.counts[_OVERLOAD] += exams
        state.totals[_FINES] += exams * state.price[-1]
        state.totals[_COST] += sign * net.cost[net.first[town + 1] - 1]
        return len(state.units)
    site = net.site[trip]
    state.totals[_COST] += sign * net.cost[trip]
    _resize(net, state, site, sign * net.demand[town], 0)
    return int(site)


@helper
def _resize(net: Network, state: State, site: int, load: int, units: int) -> None:
    over = state.load[site] - state.units[site] * net.capacity[site]
    exams = max(over + load - units * net.capacity[site], 0) - max(over, 0)
    state.counts[_OVERLOAD] += exams
    state.totals[_FINES] += exams * state.price[site]
    state.load[site] += load
    state.units[site] += units
    state.counts[FREE] -= units
    state.totals[_FINES] += units * state.totals[RENT]

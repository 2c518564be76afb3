"""Serves the missing exams greedily, splitting a town where that is cheaper than serving it whole."""

from __future__ import annotations

import numpy as np

from ...kernels import helper
from .ledger import ENTER, WITHDRAW, capacity, copy_stop, count_chain, count_stop, post, settle
from .shifting import find_room, top_up
from .state import State, chance, new_mark

# The chance of overlooking the best position, which keeps the greedy choice from repeating itself.
_BLINK = 0.02
# Routes through this many neighbours are tried first, and the others only if none of them has room.
_NEAR_TOWNS = 30
# Of the towns that were already waiting, this many near the ruin get another try.
_WAITING_TOWNS = 8


@helper
def _has_exams_for(state: State, before: int, town: int, after: int) -> bool:
    """Tell whether the towns concerned have the exams for the stops that an insertion makes."""
    direct = state.chain[before, town].previous < 0 and state.chain[town, after].previous < 0
    if direct and state.node[town].stops < state.node[town].most_stops:
        return True
    fits = True
    for sign in (ENTER, WITHDRAW):
        count_chain(state, before, after, -sign)
        count_chain(state, before, town, sign)
        count_chain(state, town, after, sign)
        count_stop(state, town, sign)
        fits &= state.totals[0].excess_stops == 0
    return fits


@helper
def _room_with(state: State, index: int, before: int, town: int, after: int) -> int:
    """Return the room that a route would have with a stop in ``town`` between two nodes."""
    route = state.route[index]
    hours = state.chain[before, town].hours + state.chain[town, after].hours
    load = state.chain[before, town].exams + state.chain[town, after].exams
    if route.size:
        hours += route.hours - state.chain[before, after].hours
        load += route.load - state.chain[before, after].exams
    return int(capacity(state, hours, route.rate) - load)


@helper
def _split_cost(missing: int, room: int, split_km: float) -> float:
    """Guess what it will cost to serve elsewhere the exams that do not fit."""
    return 0.0 if room >= missing else split_km * (1.2 - room / missing)


@helper
def _new_route(state: State, town: int, split_km: float) -> tuple[int, float]:
    """Put the largest idle vehicle at the best depot. Return its first stop, or -1, and the cost."""
    idle, first, least_cost = -1, -1, np.inf
    for index in range(state.totals[0].vehicles):
        if state.route[index].size == 0 and (idle < 0 or state.route[index].rate > state.route[idle].rate):
            idle = index
    for depot in range(state.totals[0].towns, len(state.km) if idle >= 0 else 0):
        km = state.km[depot, town] + state.km[town, depot]
        if km < least_cost and state.node[depot].vehicles_left > 0:
            room = _room_with(state, idle, depot, town, depot)
            cost = km + _split_cost(state.node[town].missing, room, split_km)
            if (
                cost < least_cost
                and room >= state.node[town].least
                and _has_exams_for(state, depot, town, depot)
            ):
                first, least_cost = state.route[idle].start + 1, cost
                state.stop[first - 1].node = state.stop[first].node = depot
    return first, least_cost


@helper
def _best_place(state: State, town: int, opening_km: float, split_km: float, mark: int) -> int:
    """Return the stop before which one more stop in ``town`` costs least, or -1."""
    totals, missing, least = state.totals[0], state.node[town].missing, state.node[town].least
    best, least_cost = _new_route(state, town, split_km)
    least_cost += opening_km
    for far in (False, True):
        for index in range(totals.vehicles):
            route = state.route[index]
            if (route.near != mark) != far or not 0 < route.size < totals.longest:
                continue
            place, least_km = -1, least_cost
            for stop in range(route.start + 1, route.start + route.size + 2):
                before, after = state.stop[stop - 1].node, state.stop[stop].node
                km = state.km[before, town] + state.km[town, after] - state.km[before, after]
                if km < least_km and chance(state) > _BLINK and _has_exams_for(state, before, town, after):
                    place, least_km = stop, km
            if place < 0:
                continue
            room = _room_with(state, index, state.stop[place - 1].node, town, state.stop[place].node)
            if room < max(missing, least):
                room += find_room(state, index, mark)
            cost = least_km + _split_cost(missing, room, split_km)
            if room >= least and cost < least_cost:
                best, least_cost = place, cost
        if best >= 0 and (opening_km <= 0 or state.route[state.stop[best].route].size > 0):
            break
    return best


@helper
def serve(state: State, town: int, opening_km: float, split_km: float) -> None:
    """Serve a town's missing exams: at its present stops first, then at new ones.

    A new route is charged ``opening_km``. A negative charge favours one for the first new stop alone.
    """
    node, mark = state.node[town], new_mark(state)
    stop = node.first_stop
    while stop >= 0 and node.missing > 0:
        top_up(state, stop, mark)
        stop = state.stop[stop].next
    for rank in range(min(_NEAR_TOWNS, state.totals[0].towns) if node.missing > 0 else 0):
        stop = state.node[state.neighbours[town, rank]].first_stop
        while stop >= 0:
            state.route[state.stop[stop].route].near = mark
            stop = state.stop[stop].next

    # A stop may gain nothing, when it only takes the place of a chain's halt.
    patience = node.stops + 1
    while node.missing > 0 and patience > 0:
        stop = _best_place(state, town, opening_km, split_km, mark)
        if stop < 0:
            return
        missing, index = node.missing, state.stop[stop].route
        route = state.route[index]
        post(state, index, WITHDRAW)
        for later in range(route.start + route.size + 1, stop - 1, -1):
            copy_stop(state, later, later + 1)
        state.stop[stop].node, state.stop[stop].exams = town, node.least
        route.size += 1
        route.exhausted = 0
        post(state, index, ENTER)
        top_up(state, stop, mark)
        if route.room < 0:
            post(state, index, WITHDRAW)
            settle(state, index)
            return
        patience -= node.missing >= missing
        opening_km = max(opening_km, 0.0)


@helper
def line_up(state: State, centre: int) -> int:
    """List the towns to serve in ``order``, by one of four rules, and count them."""
    nodes, count, waiting, rule = state.node, 0, 0, chance(state)
    for rank in range(state.totals[0].towns):
        town = state.neighbours[centre, rank]
        if nodes[town].missing <= 0:
            continue
        if nodes[town].missing <= nodes[town].missing_before:
            waiting += 1
            if waiting > _WAITING_TOWNS:
                continue
        if rule < 0.45:
            key = chance(state)
        elif rule < 0.7:
            key = -1.0 * nodes[town].missing
        else:
            key = nodes[town].depot_km * (-1.0 if rule < 0.9 else 1.0)
        slot = count
        while slot > 0 and nodes[slot - 1].key > key:
            nodes[slot].order, nodes[slot].key = nodes[slot - 1].order, nodes[slot - 1].key
            slot -= 1
        nodes[slot].order, nodes[slot].key = town, key
        count += 1
    return count

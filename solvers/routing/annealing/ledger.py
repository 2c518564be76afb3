"""Keeps the totals true. To change a route: withdraw it, edit its stops, and enter or settle it."""

from __future__ import annotations

import math

import numpy as np

from ...kernels import helper
from ..problem import ROUNDING
from .state import State, draw

# Typed, because numba compiles a function anew for each literal that it is given.
ENTER, WITHDRAW = np.int64(1), np.int64(-1)


@helper
def capacity(state: State, hours: float, rate: float) -> int:
    """Return the exams that fit once ``hours`` have gone on driving and setting up."""
    exams: float = (state.totals[0].year_hours - hours) * rate
    return math.floor(max(min(exams, 1e15), -1e15) + ROUNDING)


@helper
def count_stop(state: State, town: int, sign: np.int64) -> None:
    node = state.node[town]
    if node.stops + (sign > 0) > node.most_stops:
        state.totals[0].excess_stops += sign
    node.stops += sign


@helper
def count_chain(state: State, origin: int, destination: int, sign: np.int64) -> None:
    """Add or take back the stops that a chain makes on its way."""
    town = state.chain[origin, destination].previous
    while town >= 0:
        count_stop(state, town, sign)
        state.node[town].missing -= sign * state.node[town].least
        town = state.chain[origin, town].previous


@helper
def _list_stop(state: State, stop: int, sign: np.int64) -> None:
    node = state.node[state.stop[stop].node]
    other = node.first_stop
    if sign > 0:
        state.stop[stop].next, node.first_stop = other, stop
    elif other == stop:
        node.first_stop = state.stop[stop].next
    else:
        while state.stop[other].next != stop:
            other = state.stop[other].next
        state.stop[other].next = state.stop[stop].next


@helper
def post(state: State, index: int, sign: np.int64) -> None:
    """Enter a route into the totals, or withdraw it from them."""
    route = state.route[index]
    km, hours, load = 0.0, 0.0, 0
    if route.size:
        origin, end = state.stop[route.start].node, route.start + route.size + 1
        state.node[origin].vehicles_left -= sign
        for stop in range(route.start + 1, end + 1):
            town = state.stop[stop].node
            km += state.km[origin, town]
            hours += state.chain[origin, town].hours
            load += state.chain[origin, town].exams
            count_chain(state, origin, town, sign)
            if stop < end:
                load += state.stop[stop].exams
                state.node[town].missing -= sign * state.stop[stop].exams
                count_stop(state, town, sign)
                _list_stop(state, stop, sign)
            origin = town
    route.km, route.hours, route.load, route.changed = km, hours, load, 1
    route.room = capacity(state, hours, route.rate) - load


@helper
def add_exams(state: State, index: int, exams: int) -> None:
    """Change the exams of one stop of an entered route."""
    stop = state.stop[index]
    route = state.route[stop.route]
    stop.exams += exams
    state.node[stop.node].missing -= exams
    route.load += exams
    route.room -= exams
    route.changed = 1


@helper
def movable(state: State, stop: int) -> int:
    """Return the exams that a stop can give up and still be worth making."""
    return int(state.stop[stop].exams - state.node[state.stop[stop].node].least)


@helper
def copy_stop(state: State, source: int, target: int) -> None:
    state.stop[target].node, state.stop[target].exams = state.stop[source].node, state.stop[source].exams


@helper
def cut(state: State, first: int, end: int) -> None:
    """Remove the stops from ``first`` up to, but not including, ``end`` of a withdrawn route."""
    route = state.route[state.stop[first].route]
    for stop in range(end, route.start + route.size + 2):
        copy_stop(state, stop, stop - end + first)
    route.size -= end - first


@helper
def settle(state: State, index: int) -> None:
    """Enter a route that may break rules, less the exams and stops that it takes to obey them."""
    route = state.route[index]
    while True:
        post(state, index, ENTER)
        if route.room < 0:
            offset = draw(state, route.size, 2 * route.size)
            for step in range(route.size):
                stop = route.start + 1 + (offset + step) % route.size
                add_exams(state, stop, -min(movable(state, stop), -route.room))
        if route.size == 0 or (route.room >= 0 and state.totals[0].excess_stops == 0):
            return
        post(state, index, WITHDRAW)
        stop = route.start + 1
        while (
            stop < route.start + route.size
            and state.km[state.stop[stop - 1].node, state.stop[stop].node] < np.inf
        ):
            stop += 1
        cut(state, stop, stop + 1)


@helper
def trim(state: State) -> None:
    """Take back from a town's own stops the exams that chains now do there on their way."""
    for town in range(state.totals[0].towns):
        node = state.node[town]
        stop = node.first_stop
        while node.missing < 0 and stop >= 0:
            add_exams(state, stop, -min(movable(state, stop), -node.missing))
            stop = state.stop[stop].next

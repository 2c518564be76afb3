"""Removes strings of neighbouring stops, after Christiaens and Vanden Berghe, and reshapes routes."""

from __future__ import annotations

import numpy as np

from ...kernels import helper
from .ledger import WITHDRAW, cut, post, settle
from .state import State, chance, draw, new_mark

_MEAN_REMOVED = 12.0
_LONGEST_STRING = 10.0
# Typed, because numba compiles a function anew for each literal that it is given.
_ZERO, _ONE = np.int64(0), np.int64(1)


@helper
def _remove_string(state: State, stop: int, longest: float) -> None:
    """Cut a run of stops that covers ``stop``, at times sparing a run in its middle."""
    route = state.route[state.stop[stop].route]
    length = min(route.size, int(1 + chance(state) * min(route.size, longest)))
    head, span = length, length
    if 1 < length < route.size and chance(state) < 0.5:
        head, span = draw(state, _ONE, length - 1), draw(state, length + 1, route.size)
    first = draw(state, max(route.start + 1, stop - span + 1), min(stop, route.start + route.size - span + 1))
    cut(state, first + span - (length - head), first + span)
    cut(state, first, first + head)


@helper
def remove_strings(state: State, centre: int, few: bool) -> None:
    """Remove a string from each of some routes that pass near ``centre``."""
    totals, mark = state.totals[0], new_mark(state)
    longest = min(_LONGEST_STRING, totals.stops / max(totals.used, 1) + 1)
    strings = int(3 * chance(state) if few else 1 + chance(state) * (4 * _MEAN_REMOVED / (1 + longest) - 1))
    for rank in range(totals.towns):
        town = state.node[state.neighbours[centre, rank]]
        stop = town.first_stop
        while stop >= 0 and strings > 0:
            index = state.stop[stop].route
            if state.route[index].near == mark:
                stop = state.stop[stop].next
                continue
            state.route[index].near = mark
            post(state, index, WITHDRAW)
            _remove_string(state, stop, longest)
            settle(state, index)
            strings -= 1
            stop = town.first_stop
        if strings == 0:
            return


@helper
def _swap_stops(state: State, first: int, second: int) -> None:
    one, other = state.stop[first], state.stop[second]
    one.node, other.node = other.node, one.node
    one.exams, other.exams = other.exams, one.exams


@helper
def _swap_tails(state: State, first: int, second: int) -> None:
    """Exchange what two routes do after these two stops."""
    one, other = state.route[state.stop[first].route], state.route[state.stop[second].route]
    one_tail, other_tail = one.start + one.size - first, other.start + other.size - second
    growth = other_tail - one_tail
    if max(one.size + growth, other.size - growth) <= state.totals[0].longest:
        for step in range(1, max(one_tail, other_tail) + 1):
            _swap_stops(state, first + step, second + step)
        one.size += growth
        other.size -= growth
        state.stop[one.start + one.size + 1].node = state.stop[one.start].node
        state.stop[other.start + other.size + 1].node = state.stop[other.start].node


@helper
def _reverse_part(state: State, stop: int, near: int) -> None:
    """Reverse the run that makes two stops of a route neighbours, or else its head, its tail or all of it."""
    route = state.route[state.stop[stop].route]
    first, last = min(stop, near) + 1, max(stop, near)
    if state.stop[near].route != state.stop[stop].route or first >= last:
        kind = chance(state)
        first = stop if kind < 0.4 else route.start + 1
        last = stop if kind > 0.7 else route.start + route.size
    for step in range((last - first + 1) // 2):
        _swap_stops(state, first + step, last - step)


@helper
def reshape(state: State, centre: int) -> None:
    """Make a change that stop-by-stop insertion seldom would."""
    totals, kind = state.totals[0], chance(state)
    stop = state.node[centre].first_stop
    near = state.node[state.neighbours[centre, draw(state, _ZERO, min(totals.towns, 8) - 1)]].first_stop
    anyone = draw(state, _ZERO, totals.vehicles - 1)
    empties = stop < 0 or near < 0 or kind < 0.1
    one = anyone if empties else state.stop[stop].route
    swaps_vehicles = kind < 0.25 and state.route[one].rate != state.route[anyone].rate
    other = anyone if empties or swaps_vehicles else one if kind < 0.35 else state.stop[near].route

    post(state, one, WITHDRAW)
    if other != one:
        post(state, other, WITHDRAW)
    if empties:
        state.route[one].size = 0
    elif swaps_vehicles:
        state.route[one].rate, state.route[other].rate = state.route[other].rate, state.route[one].rate
    elif other == one:
        _reverse_part(state, stop, near)
    else:
        _swap_tails(state, stop, near - 1)
    settle(state, one)
    if other != one:
        settle(state, other)

"""Swap search for the p-median without capacity (Teitz and Bart; gains and losses as in Whitaker)."""

from __future__ import annotations

import numpy as np

from ...compiled import compiled
from ..arrays import Floats, Integers, Mask
from ..kernels import helper
from .problem import Indexes, Problem
from .record import TOLERANCE


def descend(problem: Problem, is_open: Mask, most_swaps: int) -> tuple[float, bool]:
    """Open and swap sites in place while that pays. Return the cost, and whether no swap is left.

    A town with no open site adds the problem's ceiling to the cost.
    """
    kept = problem.kept > 0
    most_open = int(kept.sum()) + problem.new_units
    return _descend(
        problem.first, problem.site, problem.cost, problem.ceiling, kept, most_open, is_open, most_swaps
    )


def shake(problem: Problem, is_open: Mask, chance: np.random.Generator) -> Mask:
    """Return the open sites with a few of them moved, all in the surroundings of one town."""
    town = chance.integers(problem.town_count)
    around = problem.site[problem.first[town] : problem.first[town + 1]]
    moves = int(chance.integers(2, 6))
    around = around[: (moves + 2) * problem.site_count // max(int(is_open.sum()), 1)]
    movable = is_open & (problem.kept == 0)
    leaving, coming = around[movable[around]], around[~is_open[around]]
    if len(leaving) < 2 or chance.random() < 0.2:
        leaving = np.flatnonzero(movable).astype(np.int32)
    moves = min(moves, len(leaving), len(coming))
    shaken = is_open.copy()
    shaken[chance.permutation(leaving)[:moves]] = False
    shaken[chance.permutation(coming)[:moves]] = True
    return shaken


@compiled
def _descend(
    first: Integers,
    site: Indexes,
    cost: Floats,
    stranded: float,
    kept: Mask,
    most_open: int,
    is_open: Mask,
    most_swaps: int,
) -> tuple[float, bool]:
    towns, sites = len(first) - 1, len(kept)
    gain, loss, relief = np.zeros(sites), np.zeros(sites), np.zeros(sites)
    nearest, second = np.zeros(towns), np.zeros(towns)
    # The towns of each open site, as linked lists.
    head, following = np.zeros(sites, np.int64), np.zeros(towns, np.int64)
    for swaps in range(most_swaps + 1):
        total = _survey(first, site, cost, stranded, is_open, gain, loss, nearest, second, head, following)
        if swaps == most_swaps:
            break
        richest, open_count = 0, 0
        for candidate in range(sites):
            open_count += is_open[candidate]
            if gain[candidate] > gain[richest]:
                richest = candidate
        if open_count < most_open and gain[richest] > 0:
            is_open[richest] = True
            continue
        best, coming, leaving = TOLERANCE * total, -1, -1
        for old in range(sites):
            if is_open[old] and not kept[old]:
                new = _successor(
                    first, site, cost, is_open, gain, relief, nearest, second, head[old], following, richest
                )
                if relief[new] + gain[new] - loss[old] > best and not is_open[new]:
                    best, coming, leaving = relief[new] + gain[new] - loss[old], new, old
                relief[new] = 0.0
        if coming < 0:
            return total, True
        is_open[coming], is_open[leaving] = True, False
    return total, False


@helper
def _survey(
    first: Integers,
    site: Indexes,
    cost: Floats,
    stranded: float,
    is_open: Mask,
    gain: Floats,
    loss: Floats,
    nearest: Floats,
    second: Floats,
    head: Integers,
    following: Integers,
) -> float:
    """Work out what opening each closed site gains and what closing each open one loses."""
    for index in range(len(gain)):
        gain[index], loss[index], head[index] = 0.0, 0.0, -1
    total = 0.0
    for town in range(len(nearest)):
        trip, end = first[town], first[town + 1]
        while trip < end and not is_open[site[trip]]:
            trip += 1
        nearest[town] = cost[trip] if trip < end else stranded
        total += nearest[town]
        for cheaper in range(first[town], trip):
            gain[site[cheaper]] += nearest[town] - cost[cheaper]
        if trip < end:
            own = site[trip]
            trip += 1
            while trip < end and not is_open[site[trip]]:
                trip += 1
            second[town] = cost[trip] if trip < end else stranded
            loss[own] += second[town] - nearest[town]
            following[town], head[own] = head[own], town
    return total


@helper
def _successor(
    first: Integers,
    site: Indexes,
    cost: Floats,
    is_open: Mask,
    gain: Floats,
    relief: Floats,
    nearest: Floats,
    second: Floats,
    first_town: int,
    following: Integers,
    best: int,
) -> int:
    """Return the best site to replace the one that serves these towns, leaving only its ``relief`` set.

    Relief is the part of the loss that the new site makes good.
    """
    town = first_town
    while town >= 0:
        for trip in range(first[town], first[town + 1]):
            if cost[trip] >= second[town]:
                break
            new = site[trip]
            if not is_open[new]:
                relief[new] += second[town] - max(cost[trip], nearest[town])
                if relief[new] + gain[new] > relief[best] + gain[best]:
                    best = new
        town = following[town]
    saved = relief[best]
    for index in range(len(relief)):
        relief[index] = 0.0
    relief[best] = saved
    return best

"""The moves of simulated annealing on a placing, each judged by its best allocation. Compiled."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...compiled import plain_bool, plain_int
from ..arrays import Floats, Integers
from ..kernels import helper, kernel
from .live_flow import LiveFlow, close_journal, set_amount, settle
from .sites import random_giver

WALK = np.dtype(
    # What things are worth, in the flow's profit.
    [(name, np.float64) for name in ("exam_worth", "duty_bonus", "move_cost", "unit_cost", "unit_price")]
    # Where the walk stands. ``value`` leaves out the moves and the price of units.
    + [(name, np.int64) for name in ("unit_limit", "units", "served", "moved", "steps_off")]
    + [("value", np.float64), ("served_first", np.bool_), ("must_cover_home", np.bool_)],
    align=True,
)
# The shares of moves that add a unit, drop one, and send one anywhere. The rest shift one nearby.
ADD, DROP, JUMP = 0.1, 0.1, 0.05
# How far the number of units may float above the limit, and how fast their price answers.
OVERDRAFT = 2
PRICE_STEP = 0.2
# Steps for each site that the number of units may spend away from the limit.
PATIENCE = 8
# The most sites that are tried to learn what a unit is worth.
SAMPLE = 120


class Walk(NamedTuple):
    """A placing that moves, and the best met within three limits: a unit less, the real one, a unit more."""

    sites: NDArray[Any]
    state: NDArray[Any]
    movable: Integers
    # Rows of a site and its new number of units. Site -1 is no change.
    changes: Integers
    best_units: Integers
    best_ranks: Floats


@helper
def _resize(flow: LiveFlow, sites: Any, state: Any, index: int, units: int) -> tuple[float, int, int]:
    """Tell the flow of a site's new size. Return the change in other value, own exams and moves."""
    site = sites[index]
    own, own_before = (
        min(site.own_demand, site.capacity * units),
        min(site.own_demand, site.capacity * site.units),
    )
    duty = max(0, site.least_load * units - own) if units > site.exempt else 0
    moved = max(0, site.present - units) - max(0, site.present - site.units)
    value = float(own - own_before) * state.exam_worth
    if site.duty >= 0:
        value -= float(duty - flow.nodes[site.duty].amount) * state.duty_bonus
        set_amount(flow, site.duty, duty)
    set_amount(flow, index, site.capacity * units - own - duty)
    if site.home >= 0:
        set_amount(flow, site.home, site.own_demand - own)
    return value - state.unit_cost * (units - site.units), own - own_before, moved


@helper
def is_record(ranks: Floats, slot: int, served: float, moved: float, value: float) -> bool:
    """Tell whether a state ranks at least as well as the slot's best, and if so note its rank."""
    if (served, -moved, value) < (ranks[slot, 0], ranks[slot, 1], ranks[slot, 2]):
        return False
    ranks[slot, 0], ranks[slot, 1], ranks[slot, 2] = served, -moved, value
    return True


@helper
def _record(flow: LiveFlow, walk: Walk) -> None:
    sites, state = walk.sites, walk.state[0]
    if state.duty_bonus:
        for site in sites:
            if flow.nodes[site.duty].slack > 0:
                return
    served, moved = float(state.served * state.served_first), float(state.moved * state.served_first)
    for slot in range(max(0, state.units - state.unit_limit + 1), 3):
        if is_record(walk.best_ranks, slot, served, moved, state.value):
            for index in range(len(sites)):
                walk.best_units[slot, index] = sites[index].units


@helper
def _try(flow: LiveFlow, walk: Walk, count: int, least_gain: float, keep: bool) -> float:
    """Return what the first ``count`` changes gain, or minus infinity if it is less than ``least_gain``."""
    sites, state, changes = walk.sites, walk.state[0], walk.changes
    value, own, moved, units = 0.0, 0, 0, 0
    for row in range(count):
        index, size = changes[row, 0], changes[row, 1]
        if index >= 0:
            effect = _resize(flow, sites, state, index, size)
            value, own, moved = value + effect[0], own + effect[1], moved + effect[2]
            units += size - sites[index].units
    charge = state.move_cost * moved + (rent(state, units) if keep else 0.0)
    is_enough = settle(flow, least_gain - value + charge)
    value += flow.tally[0].profit
    if is_enough and keep:
        state.value += value
        state.served += own + flow.tally[0].exams
        state.moved += moved
        state.units += units
        for row in range(count):
            if changes[row, 0] >= 0:
                sites[changes[row, 0]].units = changes[row, 1]
        _record(flow, walk)
    close_journal(flow, is_enough and keep)
    return value - charge if is_enough else -math.inf


@helper
def rent(state: Any, added: int) -> float:
    """Return the price of so many more units. Nothing is paid back for falling far below the limit."""
    floor = state.unit_limit - OVERDRAFT
    return float(state.unit_price * (max(state.units + added, floor) - max(state.units, floor)))


@helper
def adjust_price(state: Any, heat: float, movable: int) -> bool:
    """Nudge the price of units towards their limit. Tell whether it must be set anew."""
    excess = max(-OVERDRAFT, state.units - state.unit_limit)
    is_unset = state.unit_price < 0
    state.unit_price = max(0.0, state.unit_price + PRICE_STEP * heat * excess / movable)
    state.steps_off = state.steps_off + 1 if excess > 0 or (excess < 0 and state.unit_price > 0) else 0
    if is_unset or state.steps_off > PATIENCE * movable:
        state.steps_off = 0
        return True
    return False


@helper
def _step_size(walk: Walk, row: int, index: int, grow: bool) -> bool:
    """Put in a row of changes a site's next size up or down, and tell whether it may have it."""
    site, whole_town = walk.sites[index], walk.state[0].must_cover_home
    size = max(site.units + 1, site.opening * whole_town) if grow else site.units - 1
    size = 0 if whole_town and size < site.opening else size
    walk.changes[row, 0], walk.changes[row, 1] = index, size
    return bool(site.fewest <= size <= site.most)


@helper
def _fair_price(flow: LiveFlow, walk: Walk) -> float:
    """Return a price of units at which their number will return to the limit, or stay there."""
    state, best_added, best_dropped = walk.state[0], 0.0, -math.inf
    stride = 1 + len(walk.movable) // SAMPLE
    for index in walk.movable[int(np.random.random() * stride) :: stride]:
        if state.units <= state.unit_limit and _step_size(walk, plain_int(0), index, plain_bool(True)):
            added = walk.changes[0, 1] - walk.sites[index].units
            best_added = max(
                best_added, _try(flow, walk, plain_int(1), best_added, plain_bool(False)) / added
            )
        if state.units >= state.unit_limit and _step_size(walk, plain_int(0), index, plain_bool(False)):
            best_dropped = max(best_dropped, _try(flow, walk, plain_int(1), best_dropped, plain_bool(False)))
    if best_dropped == -math.inf:
        return best_added
    return max(0.0, -best_dropped if state.units > state.unit_limit else (best_added - best_dropped) / 2)


@helper
def _next_to(flow: LiveFlow, index: int) -> int:
    """Return a random neighbour of a node."""
    node = flow.nodes[index]
    if node.first == node.last:
        return -1
    return int(flow.arcs[node.first + int(np.random.random() ** 2 * (node.last - node.first))].head)


@helper
def _propose(flow: LiveFlow, walk: Walk) -> bool:
    """Put a random move in the first two rows of changes."""
    sites, state = walk.sites, walk.state[0]
    kind = np.random.random()
    giver = -1 if kind < ADD else random_giver(sites, walk.movable)
    taker = -1
    if kind < ADD or 1 - kind < JUMP:
        taker = walk.movable[int(np.random.random() * len(walk.movable))]
    elif kind >= ADD + DROP and giver >= 0:
        town = _next_to(flow, giver)
        taker = _next_to(flow, town) % len(sites) if town >= 0 else -1
    if taker == giver or (giver < 0 and state.units >= state.unit_limit + OVERDRAFT):
        return False
    walk.changes[0, 0] = walk.changes[1, 0] = -1
    can_give = giver < 0 or _step_size(walk, plain_int(1), giver, plain_bool(False))
    return can_give and (taker < 0 or _step_size(walk, plain_int(0), taker, plain_bool(True)))


@kernel
def take_steps(
    flow: LiveFlow, walk: Walk, given: int, steps: int, heat: float, cooling: float, seed: int
) -> None:
    """Make the ``given`` first changes, then try random moves, multiplying the heat by ``cooling`` at each.

    The number of units floats: their price rises while there are too many and falls while there are too few.
    """
    state = walk.state[0]
    _try(flow, walk, given, -math.inf, plain_bool(True))
    if seed >= 0:
        np.random.seed(seed)
    for _ in range(steps):
        heat *= cooling
        if adjust_price(state, heat, len(walk.movable)):
            state.unit_price = _fair_price(flow, walk)
        if _propose(flow, walk):
            _try(flow, walk, plain_int(2), heat * math.log(1 - np.random.random()), plain_bool(True))

"""Simulated annealing for whole towns, which moves towns between sites as well as units."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...compiled import plain_bool, plain_int
from ..arrays import Floats, Integers
from ..kernels import helper, kernel
from .annealing import COOLING, Effort, Terms
from .ledger import (
    Ledger,
    change,
    enter_plan,
    fill,
    make_room,
    mend,
    next_size,
    open_ledger,
    random_pair,
    random_rival,
    read_plan,
    release,
    resize,
    serve,
    undo,
)
from .problem import Plan, Problem
from .sites import random_giver
from .walk import OVERDRAFT, SAMPLE, adjust_price, is_record, rent

# Moves of towns are cheap and a good packing takes many, down to a lower heat than units need.
STEPS_FACTOR = 12
FURTHER_COOLING = 5.0
UNIT_MOVES = 0.3
# An exam that a guarantee or the least utilisation lacks costs as much as so many that are not served.
FAULT_COST = 4.0


def pack(problem: Problem, start: Plan, limit: int, terms: Terms, effort: Effort) -> list[Plan]:
    """Return the best plans met with about ``limit`` units."""
    ledger, chosen = open_ledger(problem, limit, problem.km)
    enter_plan(ledger, np.minimum(start.units, problem.useful), start.exams[chosen])
    best = np.zeros((3, problem.site_count + len(chosen)), dtype=np.int64)
    ranks = np.full((3, 3), -np.inf)
    worth = np.array([terms.exam, terms.km, terms.move, not problem.km_price], dtype=np.float64)
    steps = STEPS_FACTOR * max(effort.steps, 20 * int(np.count_nonzero(problem.useful)))
    for piece in replace(effort, steps=steps).slices(terms.heat, COOLING * FURTHER_COOLING, ranks):
        _take_steps(ledger, worth, best, ranks, *piece)
    met = best[np.isfinite(ranks[:, 0])]
    plans = [read_plan(problem, chosen, row[: problem.site_count], row[problem.site_count :]) for row in met]
    return [plan for plan in plans if plan is not None]


@helper
def _value(ledger: Ledger, worth: Floats) -> float:
    totals = ledger.totals[0]
    exams = totals.served - FAULT_COST * totals.fault
    return float(worth[0] * exams - worth[1] * totals.person_km - worth[2] * totals.moved)


@helper
def _record(ledger: Ledger, worth: Floats, best: Integers, ranks: Floats) -> None:
    totals, count = ledger.totals[0], len(ledger.sites)
    if totals.fault:
        return
    # Where travel is not prized it still breaks ties, or each step on a plateau would be copied.
    tie = _value(ledger, worth) - 1e-9 * totals.person_km - 1e-3 * totals.units
    for slot in range(max(0, totals.units - totals.unit_limit + 1), 3):
        if is_record(ranks, slot, totals.served * worth[3], totals.moved * worth[3], tie):
            for index in range(count):
                best[slot, index] = ledger.sites[index].units
            for index in range(len(ledger.pairs)):
                best[slot, count + index] = ledger.pairs[index].exams


@helper
def _move_units(ledger: Ledger, giver: int, taker: int) -> bool:
    smaller = next_size(ledger, giver, plain_bool(False)) if giver >= 0 else 0
    larger = next_size(ledger, taker, plain_bool(True)) if taker >= 0 else 0
    if giver == taker or smaller < 0 or larger < 0:
        return False
    if giver >= 0:
        resize(ledger, giver, smaller)
    if taker >= 0:
        resize(ledger, taker, larger)
        fill(ledger, taker, plain_int(4))
    mend(ledger, plain_int(0))
    return True


@helper
def _pair_with_units(ledger: Ledger) -> int:
    """Return a random pair whose site could hold its town, or -1 if none turns up."""
    for _ in range(min(20, len(ledger.pairs))):
        index = int(np.random.random() * len(ledger.pairs))
        site = ledger.sites[ledger.pairs[index].site]
        if site.free + site.load - site.own >= ledger.towns[ledger.pairs[index].town].demand:
            return index
    return -1


@helper
def _move_town(ledger: Ledger) -> bool:
    """Give a town to another site, which lets others go to make room."""
    index = _pair_with_units(ledger)
    if index < 0:
        return False
    pair = ledger.pairs[index]
    site, town = ledger.sites[pair.site], ledger.towns[pair.town]
    if pair.exams:
        change(ledger, index, -pair.exams)
        fill(ledger, pair.site, site.last - site.first)
    else:
        for position in range(town.first, town.last):
            release(ledger, ledger.by_town[position], town.demand)
        if town.wanting < town.demand:
            return False
        make_room(ledger, pair.site, town.demand)
        if not serve(ledger, index):
            return False
    # Mending would undo the dropping of a town, which a cap or a price on travel may call for.
    if ledger.totals[0].entries > 1 or np.random.random() < 0.5:
        mend(ledger, plain_int(0))
    return True


@helper
def _random_move(ledger: Ledger) -> bool:
    kind = np.random.random() / UNIT_MOVES
    if kind >= 1 or not len(ledger.movable):
        return _move_town(ledger)
    giver = -1 if kind < 0.1 else random_giver(ledger.sites, ledger.movable)
    taker = -1
    if kind < 0.15:
        taker = ledger.movable[int(np.random.random() * len(ledger.movable))]
    elif kind >= 0.25 and giver >= 0:
        index = random_pair(ledger, giver)
        taker = ledger.pairs[random_rival(ledger, index)].site if index >= 0 else -1
    totals = ledger.totals[0]
    if giver < 0 and totals.units >= totals.unit_limit + OVERDRAFT:
        return False
    return _move_units(ledger, giver, taker)


@helper
def _fair_price(ledger: Ledger, worth: Floats) -> float:
    """Return a price of units at which their number will return to the limit, or stay there."""
    totals, value, best_added, least_lost = ledger.totals[0], _value(ledger, worth), 0.0, math.inf
    units = totals.units
    stride = 1 + len(ledger.movable) // SAMPLE
    for index in ledger.movable[int(np.random.random() * stride) :: stride]:
        if _move_units(ledger, plain_int(-1), index):
            best_added = max(best_added, (_value(ledger, worth) - value) / (totals.units - units))
        undo(ledger, plain_int(0))
        if _move_units(ledger, index, plain_int(-1)):
            least_lost = min(least_lost, (value - _value(ledger, worth)) / (units - totals.units))
        undo(ledger, plain_int(0))
    if units < totals.unit_limit or least_lost == math.inf:
        return best_added
    return max(0.0, least_lost if units > totals.unit_limit else (best_added + least_lost) / 2)


@kernel
def _take_steps(
    ledger: Ledger,
    worth: Floats,
    best: Integers,
    ranks: Floats,
    steps: int,
    heat: float,
    cooling: float,
    seed: int,
) -> None:
    totals = ledger.totals[0]
    if seed >= 0:
        np.random.seed(seed)
    _record(ledger, worth, best, ranks)
    for _ in range(steps):
        heat *= cooling
        if adjust_price(totals, heat, 4 * len(ledger.movable) + 1):
            totals.unit_price = _fair_price(ledger, worth)
        value, units = _value(ledger, worth), totals.units
        if _random_move(ledger):
            gain = _value(ledger, worth) - value + rent(totals, units - totals.units)
            if gain >= heat * math.log(1 - np.random.random()):
                totals.entries = 0
                _record(ledger, worth, best, ranks)
        undo(ledger, plain_int(0))

"""The Lagrangian bound of the p-median with capacity.

As without capacity, towns offer prices, but a site with k units takes only the towns that fit in them: a
knapsack. Whole towns leave capacity unused, which the linear relaxation ignores and this bound does not.
Units are rented at the one price that makes the sites ask for as many as there are.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...compiled import compiled
from ..arrays import Floats, Integers, Mask
from ..kernels import helper
from .prices import Relaxation, step_sizes
from .problem import Indexes, Problem

# A knapsack that takes more steps than this is given its fractional value, which is still a bound.
_MOST_KNAPSACK_STEPS = 400


class _Sites(NamedTuple):
    """Each site's profitable towns, best per exam first, and its profit with each number of units."""

    first: Integers
    end: Integers
    town: Integers
    gain: Floats
    size: Integers
    capacity: Integers
    kept: Integers
    # Site j with kept[j] + k units is option option_first[j] + k.
    option_first: Integers
    # Options from this one on add nothing, since every profitable town already fits.
    option_end: Integers
    profit: Floats
    exact: Mask


class Knapsacks:
    """Evaluates and raises the bound of one problem."""

    def __init__(self, problem: Problem, capacity: Integers) -> None:
        self.problem = problem
        trips, sites = len(problem.cost), problem.site_count
        first = np.append(0, np.cumsum(np.bincount(problem.site, minlength=sites)))
        options = np.append(0, np.cumsum(problem.useful - problem.kept + 1))
        self._sites = _Sites(
            first=first,
            end=np.zeros(sites, np.int64),
            town=np.zeros(trips, np.int64),
            gain=np.zeros(trips),
            size=np.zeros(trips, np.int64),
            capacity=capacity,
            kept=problem.kept,
            option_first=options,
            option_end=options[1:].copy(),
            profit=np.zeros(options[-1]),
            exact=np.zeros(options[-1], dtype=bool),
        )
        self._fewer, self._more = np.zeros(sites, np.int64), np.zeros(sites, np.int64)

    def _evaluate(self, prices: Floats) -> tuple[float, float, Floats, Floats]:
        """Return the bound, the rent of a unit, each town's unserved share and each site's units."""
        problem, sites = self.problem, self._sites
        _stock(problem.first, problem.site, problem.cost, problem.demand, prices, sites, problem.split)
        unserved = np.ones(problem.town_count)
        profit, rent, mix = _let_units(
            sites, problem.new_units, self._fewer, self._more, unserved, problem.split
        )
        units = problem.kept + (1 - mix) * self._fewer + mix * self._more
        return float(prices.sum()) - profit, rent, unserved, units

    def raise_prices(
        self, prices: Floats, *, target: float, steps: int, stop: Callable[[float], bool]
    ) -> Relaxation:
        """Climb by the volume algorithm (Barahona and Anbil) towards ``target``, until ``stop(bound)``."""
        best, _, direction, average = self._evaluate(prices)
        sizes, pace, failures = step_sizes(self.problem, prices), 0.1, 0
        for step in range(steps):
            norm = float(np.sum(sizes * direction**2))
            if stop(best) or norm < 1e-12 or pace < 1e-4:
                break
            reach = min(target - best, 0.2 * max(best, 0.05 * float(prices.sum()), 1.0))
            trial = np.maximum(prices + pace * reach / norm * sizes * direction, 0.0)
            bound, _, unserved, units = self._evaluate(trial)
            change = unserved - direction
            weight = -float(np.sum(sizes * direction * change)) / (float(np.sum(sizes * change**2)) or 1.0)
            weight = min(max(weight, 0.02), 0.2)
            failures += 1
            if bound > best:
                pace *= 1.2 if np.sum(sizes * direction * unserved) >= 0 else 1.0
                best, prices, failures = bound, trial, 0
            elif failures >= 10:
                pace, failures = 0.66 * pace, 0
            direction, average = direction + weight * change, average + weight * (units - average)
            if step % 50 == 49:
                sizes = step_sizes(self.problem, prices)
        return self._relaxation(prices, average)

    def dearer(self, prices: Floats) -> Floats:
        """Return prices at which the rent is tripled.

        When capacity is scarce the bound rises along a ridge too narrow for ordinary steps to follow.
        """
        rent = self._evaluate(prices)[1]
        return prices + 2 * rent * self.problem.demand / float(self._sites.capacity.max())

    def _relaxation(self, prices: Floats, average: Floats) -> Relaxation:
        bound, rent, _, _ = self._evaluate(prices)
        starts = self._sites.option_first
        added = np.arange(starts[-1]) - np.repeat(starts[:-1], np.diff(starts))
        net = self._sites.profit - rent * added
        is_open = added + np.repeat(self.problem.kept, np.diff(starts)) > 0
        net[np.arange(starts[-1]) >= np.repeat(self._sites.option_end, np.diff(starts))] = -np.inf
        to_open = np.maximum.reduceat(net, starts[:-1]) - np.maximum.reduceat(
            np.where(is_open, net, -np.inf), starts[:-1]
        )
        return Relaxation(
            bound, prices, self.problem.kept + self._fewer, average, to_open, np.zeros(len(to_open))
        )


@compiled
def _stock(
    first: Integers,
    site: Indexes,
    cost: Floats,
    demand: Integers,
    prices: Floats,
    sites: _Sites,
    split: bool,
) -> None:
    """List each site's profitable towns, and give every option its fractional profit."""
    for index in range(len(sites.end)):
        sites.end[index] = sites.first[index]
    for town in range(len(prices)):
        for trip in range(first[town], first[town + 1]):
            gain, size, index = prices[town] - cost[trip], demand[town], site[trip]
            if gain <= 0:
                break
            slot = sites.end[index]
            sites.end[index] += 1
            while slot > sites.first[index] and sites.gain[slot - 1] * size < gain * sites.size[slot - 1]:
                sites.town[slot], sites.gain[slot] = sites.town[slot - 1], sites.gain[slot - 1]
                sites.size[slot] = sites.size[slot - 1]
                slot -= 1
            sites.town[slot], sites.gain[slot], sites.size[slot] = town, gain, size
    for index in range(len(sites.end)):
        item, end, used, profit = sites.first[index], sites.end[index], 0, 0.0
        for option in range(sites.option_first[index], sites.option_first[index + 1]):
            room = (sites.kept[index] + option - sites.option_first[index]) * sites.capacity[index]
            while room > 0 and item < end and used + sites.size[item] <= room:
                used, profit, item = used + sites.size[item], profit + sites.gain[item], item + 1
            part = sites.gain[item] * (room - used) / sites.size[item] if room > 0 and item < end else 0.0
            sites.profit[option], sites.exact[option] = profit + part, split or part == 0.0
            sites.option_end[index] = option + 1
            if item == end and room > 0:
                break


@compiled
def _let_units(
    sites: _Sites, new_units: int, fewer: Integers, more: Integers, unserved: Floats, split: bool
) -> tuple[float, float, float]:
    """Return the sites' profit, the rent, and the weight of ``more`` in the mix that uses every unit.

    Only the knapsacks that the sites would choose are solved exactly, until their choice stands.
    """
    taken, trial = np.zeros(len(unserved)), np.zeros(len(unserved))
    choice = np.zeros(len(more), np.int64)
    changed, profit, rent, mix = True, 0.0, 0.0, 0.0
    while changed:
        profit, rent, mix = _clear_market(sites, new_units, fewer, more, choice)
        changed = False
        for index in range(len(fewer)):
            for added in (fewer[index], more[index]):
                option = sites.option_first[index] + added
                if not sites.exact[option]:
                    sites.profit[option] = _pack(sites, index, added, split, taken, trial)
                    sites.exact[option], changed = True, True
    for index in range(len(fewer)):
        same = fewer[index] == more[index]
        for added, weight in ((fewer[index], 1.0 if same else 1 - mix), (more[index], 0.0 if same else mix)):
            if weight > 0 and added + sites.kept[index] > 0:
                _pack(sites, index, added, split, taken, trial)
                for item in range(sites.end[index] - sites.first[index]):
                    unserved[sites.town[sites.first[index] + item]] -= weight * taken[item]
    return profit, rent, mix


@helper
def _clear_market(
    sites: _Sites, new_units: int, fewer: Integers, more: Integers, choice: Integers
) -> tuple[float, float, float]:
    """Find the rent at which the sites' choice passes from too many units to few enough."""
    many, high = _ask(sites, 0.0, more)
    few, low = _ask(sites, high + 1.0, fewer)
    if many <= new_units:
        _ask(sites, 0.0, fewer)
        return high, 0.0, 0.0
    while True:
        rent = (high - low) / (many - few)
        asked, profit = _ask(sites, rent, choice)
        if asked >= many or asked <= few:
            return profit + rent * (new_units - asked), rent, (new_units - few) / (many - few)
        side = more if asked > new_units else fewer
        for index in range(len(choice)):
            side[index] = choice[index]
        if asked > new_units:
            many, high = asked, profit
        else:
            few, low = asked, profit


@helper
def _ask(sites: _Sites, rent: float, choice: Integers) -> tuple[int, float]:
    """Let each site choose its units at this rent; return their number and the profit before rent."""
    asked, profit = 0, 0.0
    for index in range(len(choice)):
        first, best = sites.option_first[index], 0
        for added in range(1, sites.option_end[index] - first):
            if sites.profit[first + added] - rent * added > sites.profit[first + best] - rent * best:
                best = added
        choice[index] = best
        asked, profit = asked + best, profit + sites.profit[first + best]
    return asked, profit


@helper
def _pack(sites: _Sites, index: int, added: int, split: bool, taken: Floats, trial: Floats) -> float:
    """Solve a site's knapsack depth first (Horowitz and Sahni), noting in ``taken`` each town's share."""
    first, count = sites.first[index], sites.end[index] - sites.first[index]
    capacity = (sites.kept[index] + added) * sites.capacity[index]
    best, profit, room, item = -1.0, 0.0, capacity, 0
    for _ in range(0 if split else _MOST_KNAPSACK_STEPS):
        # Take towns while they fit; the first that does not fit gives the fractional bound.
        while item < count and sites.size[first + item] <= room:
            trial[item] = 1.0
            profit, room, item = profit + sites.gain[first + item], room - sites.size[first + item], item + 1
        if item < count and profit + sites.gain[first + item] * room / sites.size[first + item] > best:
            trial[item], item = 0.0, item + 1
            continue
        if item == count and profit > best:
            best = profit
            for other in range(count):
                taken[other] = trial[other]
        while item > 0 and trial[item - 1] == 0.0:
            item -= 1
        if item == 0:
            return best
        trial[item - 1] = 0.0
        profit, room = profit - sites.gain[first + item - 1], room + sites.size[first + item - 1]
    profit, room = 0.0, capacity
    for item in range(count):
        size = sites.size[first + item]
        taken[item] = 1.0 if size <= room else room / size
        profit, room = profit + taken[item] * sites.gain[first + item], max(room - size, 0)
    return profit

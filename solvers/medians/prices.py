"""The Lagrangian bound of the p-median without capacity.

Each town offers a price for being served. A site's profit is what it could take from the towns whose price
is above their trip's cost. The prices, less the profits of the best sites, never exceed the cost of a plan.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...compiled import compiled
from ..arrays import Floats, Integers, Mask
from ..kernels import helper
from .problem import Indexes, Problem


@dataclass(frozen=True)
class Relaxation:
    """A bound, and what it adds to the bound to open or to close each site."""

    bound: float
    prices: Floats
    # The units that the bound places, and their average over the latest steps.
    units: Integers
    average: Floats
    to_open: Floats
    to_close: Floats

    def trip_bounds(self, problem: Problem) -> Floats:
        """Return, for each trip, a bound on the plans that make it."""
        surplus = np.maximum(problem.cost - self.prices[problem.town], 0.0)
        if problem.split:
            surplus /= np.maximum(problem.demand[problem.town], 1)
        return np.asarray(self.bound + self.to_open[problem.site] + surplus)


def opening_prices(problem: Problem) -> Floats:
    """Price each town at the trip that it would make if units were spread evenly."""
    rank = max(problem.site_count // (2 * max(problem.units, 1)), 1)
    return problem.cost[np.minimum(problem.first[:-1] + rank, problem.first[1:] - 1)]


def step_sizes(problem: Problem, prices: Floats) -> Floats:
    """Scale each town's steps to its price, since a capital's is a thousand times a village's."""
    margin = np.maximum(prices - problem.cost[problem.first[:-1]], 0.0)
    least = 0.1 * float(np.median(margin)) or 0.1 * float(margin.mean()) or 1.0
    return np.asarray(margin + least)


def raise_prices(
    problem: Problem, prices: Floats, *, target: float, cutoff: float, pace: float, steps: int
) -> Relaxation:
    """Take subgradient steps towards the cost ``target``, stopping once the bound passes ``cutoff``."""
    kept = problem.kept > 0
    prices, profit, average = prices.copy(), np.zeros(len(kept)), np.zeros(len(kept))
    sizes = step_sizes(problem, prices)
    count = min(problem.new_units, int((~kept).sum()))
    bound = _ascend(
        problem.first, problem.site, problem.cost, kept, count, prices, sizes, profit, average,
        target, cutoff, pace, steps,
    )  # fmt: skip
    ranked = np.flatnonzero(~kept)[np.argsort(-profit[~kept], kind="stable")]
    chosen, others = ranked[:count], ranked[count:]
    units, to_open, to_close = problem.kept.copy(), np.zeros(len(kept)), np.zeros(len(kept))
    units[chosen] = 1
    to_open[others] = (profit[chosen[-1]] if count else np.inf) - profit[others]
    to_close[chosen] = profit[chosen] - (profit[others[0]] if len(others) else 0.0)
    return Relaxation(bound, prices, units, average, to_open, to_close)


@compiled
def _ascend(
    first: Integers,
    site: Indexes,
    cost: Floats,
    kept: Mask,
    count: int,
    best_prices: Floats,
    sizes: Floats,
    best_profit: Floats,
    average: Floats,
    target: float,
    cutoff: float,
    pace: float,
    steps: int,
) -> float:
    towns, sites = len(sizes), len(kept)
    prices, direction = best_prices.copy(), np.zeros(towns)
    profit, is_open, heap = np.zeros(sites), np.zeros(sites, np.int64), np.zeros(count + 1, np.int64)
    ends = np.zeros(towns, np.int64)
    best, stalled = -np.inf, 0
    for step in range(steps):
        bound = _collect(first, site, cost, prices, profit, ends) - _choose(profit, kept, heap, is_open)
        for index in range(sites):
            average[index] += (is_open[index] - average[index]) / min(step + 1, 20)
        stalled += 1
        if bound > best:
            best, stalled = bound, 0
            for town in range(towns):
                best_prices[town] = prices[town]
            for index in range(sites):
                best_profit[index] = profit[index]
        elif stalled > steps // 8:
            pace, stalled = pace / 2, 0
        norm = 0.0
        for town in range(towns):
            unserved = 1
            for trip in range(first[town], ends[town]):
                unserved -= is_open[site[trip]]
            direction[town] = 0.7 * direction[town] + 0.3 * unserved
            norm += sizes[town] * (direction[town] ** 2 + 0.05 * unserved**2)
        if best > cutoff or norm < 1e-12:
            break
        length = pace * (target - bound) / norm
        for town in range(towns):
            prices[town] = max(prices[town] + length * sizes[town] * direction[town], cost[first[town]])
    return best


@helper
def _collect(
    first: Integers, site: Indexes, cost: Floats, prices: Floats, profit: Floats, ends: Integers
) -> float:
    """Fill in each site's profit and where each town's profitable trips end; return the sum of prices."""
    for index in range(len(profit)):
        profit[index] = 0.0
    total = 0.0
    for town in range(len(prices)):
        price, trip, end = prices[town], first[town], first[town + 1]
        while trip < end and cost[trip] < price:
            profit[site[trip]] += price - cost[trip]
            trip += 1
        ends[town] = trip
        total += price
    return total


@helper
def _choose(profit: Floats, kept: Mask, heap: Integers, is_open: Integers) -> float:
    """Open the kept sites and the most profitable others, found with a heap whose slot 0 is unused."""
    size, total = 0, 0.0
    for index in range(len(profit)):
        is_open[index] = kept[index]
        if kept[index]:
            total += profit[index]
        elif size < len(heap) - 1:
            size += 1
            slot = size
            while slot > 1 and profit[heap[slot // 2]] > profit[index]:
                heap[slot], slot = heap[slot // 2], slot // 2
            heap[slot] = index
        elif size and profit[index] > profit[heap[1]]:
            slot = 1
            while 2 * slot <= size:
                child = 2 * slot
                child += int(child < size and profit[heap[child + 1]] < profit[heap[child]])
                if profit[heap[child]] >= profit[index]:
                    break
                heap[slot], slot = heap[child], child
            heap[slot] = index
    for slot in range(1, size + 1):
        is_open[heap[slot]] = 1
        total += profit[heap[slot]]
    return total

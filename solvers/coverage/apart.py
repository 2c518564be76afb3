"""Regions that share nothing but the number of units, solved apart and joined by dynamic programming.

Each region has a bound for every number of units that it might get. The best sharing of units under those
bounds says which numbers are worth solving. Once it picks only numbers that are solved, it is optimal.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from .. import mip
from ..arrays import Floats, Integers
from .pieces import Pieces
from .search import Lane


def independent_regions(pieces: Pieces) -> Integers:
    """Label each site with the first site of the region that no constraint leaves, but for the units'."""
    from scipy.sparse.csgraph import connected_components

    cells, count = pieces.matrix.tocoo(), len(pieces.label)
    joins = cells.row != pieces.form.units_row
    size = count + cells.shape[0]
    graph = sparse.coo_matrix(
        (np.ones(joins.sum()), (pieces.owner[cells.col[joins]], count + cells.row[joins])), shape=(size, size)
    )
    region = connected_components(graph, directed=False)[1][:count]
    _, first, position = np.unique(region, return_index=True, return_inverse=True)
    return first[position].astype(np.int64)


class _Region:
    """Entry ``n`` of each table is for ``fewest + n`` units."""

    def __init__(self, pieces: Pieces, variables: Integers) -> None:
        form = pieces.form
        self.pieces, self.variables = pieces, variables
        self.units = np.flatnonzero(np.isin(variables, form.units))
        self.cost = form.model.cost[variables]
        self.fewest = int(form.model.lower[variables[self.units]].sum())
        free_units = form.problem.units - int(form.problem.fewest.sum())
        most = min(int(form.model.upper[variables[self.units]].sum()), self.fewest + free_units)
        self.counts = np.arange(self.fewest, most + 1)
        credit = pieces.credit[pieces.label[pieces.owner[variables[0]]]]
        self.bounds = self._rounded(credit + pieces.prices[form.units_row] * self.counts)
        self.found = np.full(len(self.counts), -math.inf)
        self.values: dict[int, Floats] = {}
        self.solved = np.zeros(len(self.counts), dtype=bool)

    def note(self, values: Floats) -> int:
        """Remember a solution, and return its entry."""
        entry = round(values[self.units].sum()) - self.fewest
        if self.cost @ values > self.found[entry]:
            self.found[entry], self.values[entry] = self.cost @ values, values
        return int(entry)

    def refine(self, entry: int, gap: float) -> None:
        """Solve the run of unsolved numbers around an entry at once, by putting a price on units."""
        pieces, solved = self.pieces, np.flatnonzero(self.solved)
        run = slice(
            max(solved[solved < entry], default=-1) + 1, min(solved[solved > entry], default=len(self.counts))
        )
        # Any price is valid. One above zero keeps idle units out of the solution.
        price = max(pieces.prices[pieces.form.units_row], 2 * gap)
        model = pieces.model_of(self.variables)
        model.cost = self.cost.copy()
        model.cost[self.units] -= price
        model.add_row(self.units, lower=self.counts[run][0], upper=self.counts[run][-1])
        best = run.start + int(np.argmax(self.found[run] - price * self.counts[run]))
        solution = pieces.solve(model, pieces.search.seconds_for_solver(1.0), gap, self.values.get(best))
        self.bounds[run] = np.minimum(
            self.bounds[run], self._rounded(solution.bound + price * self.counts[run])
        )
        if solution.found:
            self.solved[self.note(solution.values)] = solution.status == "optimal"

    def _rounded(self, bounds: Floats) -> Floats:
        search = self.pieces.search
        return np.array(
            [search.rounded(b) if search.is_whole and math.isfinite(b) else b for b in bounds], float
        )


def solve_apart(pieces: Pieces) -> Lane:
    """Tighten the bound and improve the plan until they meet. The pieces must be independent regions."""
    search, form = pieces.search, pieces.form
    regions = [_Region(pieces, variables) for variables in pieces.members()]
    free_units = form.problem.units - sum(region.fewest for region in regions)
    while not search.is_over():
        if search.plan is not None:
            values = form.values_of(search.plan)
            for region in regions:
                region.note(values[region.variables])
        if entries := _share_units([region.found for region in regions], free_units)[1]:
            values = np.zeros(len(form.model.cost))
            for region, entry in zip(regions, entries, strict=True):
                values[region.variables] = region.values[entry]
            search.offer(form.plan_of(mip.Solution("feasible", math.inf, values=values)))
        bound, entries = _share_units([region.bounds for region in regions], free_units)
        search.tighten(bound)
        gap = search.tolerance / (1 if search.is_whole else 2 * len(regions))
        open_ones = [
            (region, entry)
            for region, entry in zip(regions, entries, strict=False)
            if not region.solved[entry] and region.bounds[entry] > region.found[entry] + gap
        ]
        yield
        if not open_ones:
            return
        for region, entry in open_ones:
            region.refine(entry, gap)
            yield


def _share_units(tables: Sequence[Floats], units: int) -> tuple[float, list[int]]:
    """Return the greatest sum of one entry of each table whose positions add up to at most ``units``."""
    units = min(units, sum(len(table) - 1 for table in tables))
    best, choices = np.zeros(units + 1), []
    for table in tables:
        sums, choice = np.full(units + 1, -math.inf), np.zeros(units + 1, dtype=np.int32)
        for entry in np.flatnonzero(np.isfinite(table)).tolist():
            candidate = best[: units + 1 - entry] + table[entry]
            better = entry + np.flatnonzero(candidate > sums[entry:])
            sums[better], choice[better] = candidate[better - entry], entry
        best = sums
        choices.append(choice)
    if best[units] == -math.inf:
        return -math.inf, []
    total, entries = float(best[units]), []
    for choice in reversed(choices):
        entries.append(int(choice[units]))
        units -= entries[-1]
    return total, entries[::-1]

"""A bound tighter than the linear one, from pieces of the map that are each solved in whole units.

Constraints that join two pieces are priced at their duals in place of being enforced. That is a Lagrangian
relaxation, so the pieces' bounds add up to a bound. Merging pieces can only tighten it.
"""

from __future__ import annotations

import heapq
import math
from typing import Any

import numpy as np
from scipy import sparse

from .. import mip
from ..arrays import Floats, Integers
from .formulation import Formulation
from .search import Lane, Search

# Only the bound is wanted, and the search has better heuristics than these.
PROVING = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
REPEATABLE_NODES = 200


class Pieces:
    """A split of a model's variables by site. ``label`` names each site's piece by one of its sites."""

    def __init__(self, search: Search, form: Formulation, relaxed: mip.Solution) -> None:
        self.search, self.form, self.relaxed = search, form, relaxed
        model = form.model
        self.live = (model.lower != 0) | (model.upper != 0)
        self.owner = form.owners()
        self.matrix: Any = (model.matrix() @ sparse.diags(1.0 * self.live)).tocsc()
        self.matrix.eliminate_zeros()
        self.label = np.arange(form.problem.site_count)
        # Pieces only grow, so a first variable and a size name one.
        self._solved: set[tuple[int, int]] = set()

        side = np.where(relaxed.duals > 0, model.row_upper, model.row_lower)
        self.prices = np.where(np.isfinite(side), relaxed.duals, 0.0)
        self._rent = self.prices * np.where(np.isfinite(side), side, 0.0)
        self._crossing = np.ones(len(side), dtype=bool)
        self.cost: Floats = model.cost - self.matrix.T @ self.prices
        # The bound of each piece, under its label. It starts as the piece's share of the linear bound.
        self.credit = np.bincount(
            self.owner, np.maximum(self.cost * model.lower, self.cost * model.upper), len(self.label)
        )
        positive, negative = self.matrix.maximum(0), self.matrix.minimum(0)
        self._least = positive @ model.lower + negative @ model.upper
        self._most = positive @ model.upper + negative @ model.lower

    @property
    def bound(self) -> float:
        return math.fsum(self.credit) + math.fsum(self._rent[self._crossing])

    def members(self) -> list[Integers]:
        """Return each piece's variables, the smallest piece first."""
        variables = np.flatnonzero(self.live)
        variables = variables[np.argsort(self.label[self.owner[variables]], kind="stable")]
        starts = np.flatnonzero(np.diff(self.label[self.owner[variables]])) + 1
        return sorted(np.split(variables, starts), key=len) if len(variables) else []

    def merge(self, label: Integers) -> None:
        """Take a coarser split. The constraints that now lie within one piece are enforced again."""
        cells = self.matrix.tocoo()
        piece = label[self.owner[cells.col]]
        some_piece = np.zeros(len(self._rent), dtype=np.int64)
        some_piece[cells.row] = piece
        crossing = np.bincount(cells.row, piece != some_piece[cells.row], len(some_piece)) > 0
        crossing[self.form.units_row] = True
        crossing[np.bincount(cells.row, minlength=len(crossing)) == 0] = True
        joined = self._crossing & ~crossing
        self.credit = np.bincount(label, self.credit, len(label))
        self.credit += np.bincount(some_piece[joined], self._rent[joined], len(label))
        self.label, self._crossing = label, crossing
        self.cost = self.form.model.cost - self.matrix.T @ (self.prices * crossing)

    def grown(self, most_sites: int) -> Integers:
        """Return a coarser split that keeps together the sites which share towns in the linear solution."""
        problem = self.form.problem
        cells = self.matrix.tocsr()[self.form.town_rows].tocoo()
        shares = sparse.csr_matrix(
            (
                cells.data * (self.relaxed.values[cells.col] + 0.01),
                (cells.row, self.label[self.owner[cells.col]]),
            ),
            shape=(problem.town_count, problem.site_count),
        )
        at_stake = np.minimum(problem.demand, problem.capacity.max()).astype(float)
        sizes = np.bincount(self.label, problem.useful > 0, problem.site_count).astype(float)
        return _agglomerate(shares.T @ sparse.diags(at_stake) @ shares, sizes, most_sites)[self.label]

    def model_of(self, variables: Integers) -> mip.Model:
        """Return a piece's model. It keeps of a crossing constraint what holds whatever the others do."""
        whole, block = self.form.model, self.matrix[:, variables].tocoo()
        rows, row = np.unique(block.row, return_inverse=True)
        lower, upper = whole.lower[variables], whole.upper[variables]
        ends = block.data * lower[block.col], block.data * upper[block.col]
        crossing = self._crossing[rows]
        others_least = crossing * (self._least[rows] - np.bincount(row, np.minimum(*ends), len(rows)))
        others_most = crossing * (self._most[rows] - np.bincount(row, np.maximum(*ends), len(rows)))
        model = mip.Model(maximise=True)
        model.add_variables(
            len(variables),
            lower=lower,
            upper=upper,
            integer=whole.integer[variables],
            cost=self.cost[variables],
        )
        model.add_rows(
            len(rows),
            [(row, block.col, block.data)],
            lower=whole.row_lower[rows] - others_most.round(9) - 1e-9 * crossing,
            upper=whole.row_upper[rows] - others_least.round(9),
        )
        return model

    def solve(self, model: mip.Model, seconds: float, gap: float, hint: Floats | None) -> mip.Solution:
        """Solve a piece's model for its bound."""
        search = self.search
        return mip.solve(
            model,
            seconds=search.budget.remaining
            if search.is_repeatable
            else min(seconds, search.budget.remaining),
            hint=hint,
            absolute_gap=gap,
            nodes=REPEATABLE_NODES if search.is_repeatable else None,
            stop=search.is_over,
            settings=None if hint is None and self.form.problem.whole_towns else PROVING,
        )

    def tighten(self) -> Lane:
        """Solve each piece whose bound may fall."""
        search, values = self.search, self.relaxed.values
        fractional = self.form.model.integer & (np.abs(values - values.round()) > 1e-6)
        members = [variables for variables in self.members() if fractional[variables].any()]
        members = [variables for variables in members if (variables[0], len(variables)) not in self._solved]
        for position, variables in enumerate(members):
            piece = self.label[self.owner[variables[0]]]
            hint = None if search.plan is None else self.form.values_of(search.plan)[variables]
            # A piece need not be solved more finely than its part of the gap that is left.
            gap = max(
                search.tolerance, 0.02 * min(search.bound - search.score, abs(search.bound) / 100)
            ) / len(members)
            if hint is not None and self.cost[variables] @ hint >= self.credit[piece] - gap:
                continue
            seconds = min(
                search.seconds_for_solver(1.0), 2 * search.budget.remaining / (len(members) - position)
            )
            solution = self.solve(self.model_of(variables), seconds, gap, hint)
            if solution.status == "optimal":
                self._solved.add((variables[0], len(variables)))
            if math.isfinite(solution.bound):
                self.credit[piece] = min(self.credit[piece], solution.bound)
                search.tighten(self.bound)
            yield


def _agglomerate(ties: Any, sizes: Floats, most: int) -> Integers:
    """Join the two groups with the strongest tie for their size, while they fit. Return each one's leader."""
    size, cells = sizes.tolist(), ties.tocoo()
    neighbours: list[dict[int, float]] = [{} for _ in size]
    for first, second, tie in zip(cells.row.tolist(), cells.col.tolist(), cells.data.tolist(), strict=True):
        if first < second:
            neighbours[first][second] = neighbours[second][first] = tie

    def entry(first: int, second: int) -> tuple[float, int, int]:
        return -neighbours[first][second] / math.sqrt(max(1, size[first] * size[second])), first, second

    heap = [
        entry(first, second) for first, near in enumerate(neighbours) for second in near if first < second
    ]
    heapq.heapify(heap)
    leader = np.arange(len(size))
    while heap:
        top = _, first, second = heapq.heappop(heap)
        if (
            second not in neighbours[first]
            or top != entry(first, second)
            or size[first] + size[second] > most
        ):
            continue
        leader[leader == second] = first
        size[first] += size[second]
        for other, tie in neighbours[second].items():
            del neighbours[other][second]
            if other != first:
                neighbours[first][other] = neighbours[other][first] = neighbours[first].get(other, 0) + tie
        neighbours[second] = {}
        for other in neighbours[first]:
            heapq.heappush(heap, entry(first, other))
    return leader

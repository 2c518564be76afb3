"""The integer model of covering."""

from __future__ import annotations

import numpy as np

from .. import mip
from ..arrays import Floats, Integers, Mask
from .cover import Cover
from .model import proven_bound
from .record import Record

_MOST_PAIRS_IN_THE_MODEL = 3_000_000
# These models have weak cuts and cheap nodes, and the search supplies the plans: so SCIP mostly branches.
_DIVES = (
    "adaptivediving",
    "alns",
    "conflictdiving",
    "crossover",
    "distributiondiving",
    "farkasdiving",
    "feaspump",
    "fracdiving",
    "gins",
    "guideddiving",
    "linesearchdiving",
    "objpscostdiving",
    "pscostdiving",
    "rens",
    "rins",
    "rootsoldiving",
    "veclendiving",
)
_SETTINGS: dict[str, bool | int | float] = {
    "separating/maxrounds": 0,
    "separating/maxroundsroot": 5,
    "presolving/maxrestarts": 0,
    "branching/relpscost/maxreliable": 1.0,
    "conflict/enable": False,
    **{f"heuristics/{name}/freq": -1 for name in _DIVES},
}


class CoverModel:
    """A variable for opening each site, and one for leaving each town uncovered."""

    def __init__(self, cover: Cover) -> None:
        self._cover, self._model = cover, mip.Model()
        useful = np.diff(cover.by_site.indptr) > 0
        self._open: Integers = self._model.add_variables(len(cover.kept), upper=useful, integer=True)
        self._missed: Integers = self._model.add_variables(len(cover.weight), upper=1, integer=True)
        terms: list[mip.Term] = [
            (cover.town, self._open[cover.site], 1),
            (np.arange(len(cover.weight)), self._missed, 1),
        ]
        self._model.add_rows(len(cover.weight), terms, lower=1)

    def miss_least(self, sites: int, already_missed: float) -> None:
        self.open_at_most(sites)
        self._model.cost[self._missed], self._model.offset = self._cover.weight, already_missed

    def open_fewest(self, may_miss: float, kept_units: int) -> None:
        self._model.cost[self._open], self._model.offset = 1, kept_units
        if may_miss:
            self._model.add_row(self._missed, self._cover.weight, upper=may_miss)
        else:
            self._model.upper[self._missed] = 0

    def open_at_most(self, sites: int) -> None:
        self._model.add_row(self._open, upper=sites)

    def relax(self, record: Record[Mask]) -> Floats:
        """Prove the linear bound, and return for each site a bound on the plans that open it."""
        if len(self._cover.town) <= _MOST_PAIRS_IN_THE_MODEL:
            relaxed = mip.solve(self._model, seconds=record.budget.remaining, relax=True, stop=record.over)
            if relaxed.status == "optimal":
                record.prove(self._model.bound_from(relaxed.duals))
                return relaxed.objective + np.maximum(relaxed.reduced_costs[self._open], 0.0)
        return np.zeros(len(self._open))

    def close(self, sites: Mask) -> None:
        self._model.upper[self._open[sites]] = 0

    def solve(self, record: Record[Mask], start: Mask | None) -> tuple[Mask | None, float]:
        """Return the sites that the solver opens, if any, and its bound."""
        if len(self._cover.town) > _MOST_PAIRS_IN_THE_MODEL or record.over():
            return None, 0.0
        hint = None
        if start is not None and not np.any(start > self._model.upper[self._open]):
            hint = np.append(start, ~self._cover.covered(start)).astype(np.float64)
        budget = record.budget
        solution = mip.solve(
            self._model,
            seconds=budget.remaining,
            hint=hint,
            nodes=budget.iterations,
            seed=budget.seed,
            stop=record.over,
            solver="scip",
            settings=_SETTINGS,
        )
        if not solution.found:
            return None, solution.bound
        is_open = solution.whole(self._open) > 0
        exact = self._model.offset + self._model.cost @ np.append(is_open, ~self._cover.covered(is_open))
        return is_open, proven_bound(solution, float(exact))

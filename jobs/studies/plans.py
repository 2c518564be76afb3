"""The plans of a study: each verified once, then a row of its table and a slice of its layers."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...geodata.matrix.threads import usable_cores
from ...geodata.places import Places
from ...interface.progress import Progress
from ...interface.siting import CoverageRulesOptions
from ...interface.text import tr
from ...solvers.arrays import Integers
from ...solvers.budget import Budget
from ...solvers.coverage.methods import get_ready
from ...solvers.coverage.problem import Plan, Problem
from ...solvers.studies.search import Search
from ..core.result import Result
from ..siting import layers
from ..siting.coverage import Case
from ..siting.placing import Placing
from ..travel import Travel

WORRYING_GAP = 0.02
# The figures of a plan that its row repeats, with their types, which an empty or failed row must keep.
ROW_FIGURES = {
    **dict.fromkeys(("units", "demand", "served"), "Int64"),
    **dict.fromkeys(("coverage", "utilisation", "person_km", "mean_km"), "float64"),
    **dict.fromkeys(("within_15_km", "within_30_km", "within_60_km"), "float64"),
    **dict.fromkeys(("gini", "least_region_coverage"), "float64"),
}
ROW_TYPES = {**ROW_FIGURES, "worst_region": "str", "status": "str", "bound": "Int64", "gap": "float64"}


@dataclass(frozen=True, eq=False)
class Checked:
    """A plan that has passed the independent verification."""

    placing: Placing
    reasons: NDArray[Any]
    travel: Travel

    @classmethod
    def of(cls, case: Case, problem: Problem, plan: Plan) -> Checked:
        """Verify a plan, or raise ``VerificationError``."""
        placing = case.placing(problem, plan)
        return cls(placing, case.reasons(problem, placing), case.travel)

    @cached_property
    def figures(self) -> dict[str, Any]:
        return layers.plan_summary(self.placing, self.reasons)

    @cached_property
    def sites(self) -> pd.DataFrame:
        return layers.sites_layer(self.placing)

    @cached_property
    def allocation(self) -> pd.DataFrame:
        return layers.allocation_layer(self.placing, self.travel)


@dataclass(frozen=True, eq=False)
class Entry:
    """A plan under its key in a study. No plan under the same conditions serves more than ``bound``."""

    key: str
    label: str
    checked: Checked
    bound: int

    @property
    def served(self) -> int:
        return int(self.checked.figures["served"])

    @property
    def proof(self) -> dict[str, Any]:
        return layers.proof_summary(self.served, self.bound, optimal=self.bound <= self.served)

    def row(self) -> dict[str, Any]:
        """Return the fields that every study's table has."""
        figures = self.checked.figures
        worst = figures["worst_regions"]
        return {
            "plan": self.key,
            "label": self.label,
            **{name: figures[name] for name in ROW_FIGURES},
            "worst_region": worst[0]["region"] if worst else "",
            **{name: value for name, value in self.proof.items() if name != "objective"},
        }


def start_search(options: CoverageRulesOptions, progress: Progress) -> Search:
    """Start the study's clock, once the solver is compiled."""
    get_ready(options.method, progress, whole_towns=options.whole_towns)
    # The number of cores shapes the search, so a run that must be repeatable takes two on any machine.
    cores = 2 if options.iterations else usable_cores()
    budget = Budget(options.time_limit, options.seed, options.iterations, progress)
    return Search(budget, options.method, options.target_gap, cores)


def table(rows: Sequence[Mapping[str, Any]], types: Mapping[str, str]) -> pd.DataFrame:
    """Return a study's table: the key and label, then these columns, then the usual figures."""
    columns = {"plan": "str", "label": "str", **types, **ROW_TYPES}
    return typed_frame(rows, columns)


def typed_frame(rows: Sequence[Mapping[str, Any]], types: Mapping[str, str]) -> pd.DataFrame:
    """Return a frame with exactly these columns. Whole numbers are nullable only where a cell is empty."""
    columns = {}
    for name, dtype in types.items():
        cells = [row.get(name) for row in rows]
        columns[name] = pd.Series(cells, dtype="int64" if dtype == "Int64" and None not in cells else dtype)
    return pd.DataFrame(columns)


def partial_result(tables: Mapping[str, pd.DataFrame], entries: Sequence[Entry]) -> Result:
    """Return what a cancelled study leaves: its tables and every plan's sites, which are quick to write."""
    summary = {"partial": True, "status": "feasible", **_totals(entries)}
    return Result({**tables, "plan_sites": _stacked(entries, lambda checked: checked.sites)}, summary)


def study_result(
    tables: Mapping[str, pd.DataFrame],
    entries: Sequence[Entry],
    shown: Entry,
    summary: Mapping[str, Any],
    progress: Progress,
    *,
    every_layer: bool = True,
    towns_as_points: bool = False,
) -> Result:
    """Return a study's tables, the layers of the plan shown, and those of every plan."""
    checked, placing = shown.checked, shown.checked.placing
    frames = {
        **tables,
        "towns": layers.towns_layer(placing, checked.reasons),
        "allocation": checked.allocation,
        "sites": checked.sites,
        "changes": layers.changes_layer(placing),
        "regions": layers.regions_layer(placing),
        "plan_sites": _stacked(entries, lambda plan: plan.sites),
    }
    if every_layer:
        frames["plan_allocation"] = _stacked(entries, lambda plan: plan.allocation)
        frames["plan_towns"] = _stacked(entries, lambda plan: _coverage_by_town(plan, towns_as_points))
    totals = _totals(entries)
    status = "feasible" if totals["largest_gap"] else "optimal"
    whole = {**shown.proof, **checked.figures, **totals, "status": status, "shown_plan": shown.key}
    whole |= summary
    if whole["largest_gap"] > WORRYING_GAP:
        progress.warn(
            tr(
                "Some plans may be up to {gap:.1%} short of the best: raise the time limit "
                "before comparing them.",
                gap=whole["largest_gap"],
            )
        )
    return Result(frames, whole)


def some_towns(towns: Places, rows: Integers, columns: Mapping[str, Any], *, as_points: bool = False) -> Any:
    """Return these towns with their id and name and ``columns``, without the input's other fields."""
    fields = {"town": towns.ids, "name": towns.names, **columns}
    chosen = {name: np.asarray(values)[rows] for name, values in fields.items()}
    return towns.line_layer((towns.points if as_points else towns.positions.shapes)[rows], chosen)


def _totals(entries: Sequence[Entry]) -> dict[str, Any]:
    return {"plans": len(entries), "largest_gap": max(entry.proof["gap"] for entry in entries)}


def _stacked(entries: Sequence[Entry], layer_of: Callable[[Checked], pd.DataFrame]) -> pd.DataFrame:
    frames = [layer_of(entry.checked) for entry in entries]
    sizes = [len(frame) for frame in frames]
    stacked = pd.concat([frame for frame in frames if len(frame)] or frames[:1], ignore_index=True)
    stacked.insert(0, "plan", np.repeat(np.array([entry.key for entry in entries], dtype=object), sizes))
    stacked.insert(1, "label", np.repeat(np.array([entry.label for entry in entries], dtype=object), sizes))
    return stacked


def _coverage_by_town(checked: Checked, as_points: bool) -> Any:
    area = checked.placing.area
    columns = {"demand": area.demand, **layers.town_columns(checked.placing, checked.reasons)}
    return some_towns(area.towns, np.arange(len(area.towns)), columns, as_points=as_points)

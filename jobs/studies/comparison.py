"""The tables and layers that compare scenarios, for each group and for all of them together."""

from __future__ import annotations

from typing import Any

import pandas as pd

from ...interface.progress import Progress
from ...interface.text import tr
from ..core.result import Result
from .groups import Group, Network, joined
from .ladder import NoPlan, Scenario, Solved
from .moves import list_moves, moves_layer
from .plans import Checked, Entry, partial_result, study_result, table, typed_frame

Answers = dict[Scenario, Solved | NoPlan]
SCENARIO_TYPES = {
    **dict.fromkeys(("group", "scenario"), "str"),
    **dict.fromkeys(("borders", "gain", "moved"), "Int64"),
    **dict.fromkeys(("moves_status", "message"), "str"),
}
# What the national table repeats for each scenario.
WIDE_TYPES = {"served": "Int64", "coverage": "float64", "utilisation": "float64", "moved": "Int64"}


class Comparison:
    """Gathers the groups' answers. Totals count only the groups that did not fail."""

    def __init__(self, network: Network, scenarios: list[Scenario], *, grouped: bool) -> None:
        self.network, self.scenarios, self.grouped = network, scenarios, grouped
        self._answers: dict[Group, Answers] = {}
        self._failures = dict(network.unreadable)
        self._moves: dict[Checked, list[dict[str, Any]]] = {}
        # Tables list the scenarios without borders first, so that each half reads like the paper's.
        self._listed = sorted(scenarios, key=lambda scenario: scenario.borders)

    def record(self, group: Group, answers: Answers) -> None:
        """Take a group's answers so far."""
        self._answers[group] = answers

    def fail(self, group: Group, cause: str) -> None:
        """Leave a group out."""
        self._answers.pop(group, None)
        self._failures[group.name] = cause

    def partial(self) -> Result:
        """Return the plans found so far, without totals."""
        entries = [
            _entry(scenario, answer)
            for answers in self._answers.values()
            for scenario, answer in answers.items()
            if isinstance(answer, Solved)
        ]
        tables = {"scenarios": table(self._group_rows(), SCENARIO_TYPES), "moves": self._moves_layer()}
        return partial_result(tables, entries)

    def result(self, show: str | None, progress: Progress) -> Result:
        """Return the finished study. A scenario's layers hold every group that has a plan for it."""
        groups = [group for group in self.network.groups if group in self._answers]
        plans = {scenario: self._together(groups, scenario) for scenario in self._listed}
        solved = {scenario: plan for scenario, plan in plans.items() if plan is not None}
        entries = {scenario.key: _entry(scenario, plan) for scenario, plan in solved.items()}
        totals: Answers = {
            scenario: self._missing(groups, scenario) or solved[scenario] for scenario in self._listed
        }
        shown = next(s for s in reversed(self.scenarios) if s in solved and isinstance(totals[s], Solved))
        shown = next((scenario for scenario in solved if scenario.key == show), shown)
        if show not in (None, shown.key):
            progress.warn(tr("{show} has no plan, so {shown} is shown.", show=show, shown=shown.key))

        group_rows, total_rows = self._group_rows(), self._rows("", totals)
        tables = {
            "scenarios": table(group_rows + total_rows if self.grouped else total_rows, SCENARIO_TYPES),
            "moves": self._moves_layer(),
        }
        if self.grouped:
            tables["groups"] = self._national_table(groups, group_rows + total_rows)
        row = next(row for row in total_rows if row["plan"] == shown.key)
        statuses = {row["status"] for row in group_rows}
        summary = {
            "status": "optimal" if statuses <= {"optimal", "infeasible"} else "feasible",
            "largest_gap": max(row.get("gap", 0.0) for row in group_rows),
            "moved": entries[shown.key].checked.figures["units_removed"],
            "moves_status": row.get("moves_status"),
            "gain": row.get("gain"),
            "failed_groups": sorted(self._failures),
        }
        return study_result(tables, list(entries.values()), entries[shown.key], summary, progress)

    def _together(self, groups: list[Group], scenario: Scenario) -> Solved | None:
        answers = {group: self._answers[group][scenario] for group in groups}
        parts = {group: answer for group, answer in answers.items() if isinstance(answer, Solved)}
        if len(parts) <= 1:
            return next(iter(parts.values()), None)
        return Solved(
            joined(self.network.case_of(list(parts)), [part.checked for part in parts.values()]),
            sum(part.bound for part in parts.values()),
            all(part.moves_optimal for part in parts.values()),
        )

    def _missing(self, groups: list[Group], scenario: Scenario) -> NoPlan | None:
        """A total over fewer groups than its neighbours' would mislead, so there is none."""
        answers = {group.name: self._answers[group][scenario] for group in groups}
        lacking = {name: answer for name, answer in answers.items() if isinstance(answer, NoPlan)}
        first = next(iter(lacking.values()), None)
        if first is None or not self.grouped:
            return first
        return NoPlan(first.status, tr("There is no plan for {groups}.", groups=", ".join(lacking)))

    def _group_rows(self) -> list[dict[str, Any]]:
        answers = {group.name: found for group, found in self._answers.items()}
        for name, cause in self._failures.items():
            answers[name] = dict.fromkeys(self.scenarios, NoPlan("failed", cause))
        return [row for name in sorted(answers) for row in self._rows(name, answers[name])]

    def _rows(self, group: str, answers: Answers) -> list[dict[str, Any]]:
        rows = []
        for scenario in (scenario for scenario in self._listed if scenario in answers):
            answer, today = answers[scenario], answers.get(Scenario("present", scenario.borders))
            row: dict[str, Any] = {
                "group": group,
                "scenario": scenario.name,
                "borders": int(scenario.borders),
            }
            if isinstance(answer, NoPlan):
                rows.append({**row, "plan": scenario.key, "label": scenario.label, **vars(answer)})
                continue
            row |= _entry(scenario, answer).row()
            if isinstance(today, Solved):
                row["gain"] = row["served"] - today.checked.figures["served"]
            row["moved"] = answer.checked.figures["units_removed"]
            row["moves_status"] = "optimal" if answer.moves_optimal else "feasible"
            rows.append({**row, "message": ""})
        return rows

    def _moves_layer(self) -> pd.DataFrame:
        rows = []
        for scenario in self._listed:
            for group in self.network.groups:
                answer = self._answers.get(group, {}).get(scenario)
                if isinstance(answer, Solved):
                    if answer.checked not in self._moves:
                        self._moves[answer.checked] = list_moves(answer.checked.placing)
                    plan = {"plan": scenario.key, "label": scenario.label, "group": group.name}
                    rows += [{**plan, **move} for move in self._moves[answer.checked]]
        return moves_layer(self.network.case.area.sites, rows)

    def _national_table(self, groups: list[Group], rows: list[dict[str, Any]]) -> pd.DataFrame:
        """Return table 3 of Souza (2023): a row for each group, and the total last."""
        municipal, wide = self.network.municipal, dict[str, dict[str, Any]]()
        for row in rows:
            line = wide.setdefault(row["group"], {"group": row["group"], "message": ""})
            line |= {
                name: row[name] for name in ("units", "demand", "message") if row.get(name) not in (None, "")
            }
            line |= {f"{row['plan']}_{name}": row.get(name) for name in WIDE_TYPES}
        if municipal is not None:
            counts = {group.name: int(municipal[group.sites].sum()) for group in groups}
            for name, count in {**counts, "": sum(counts.values())}.items():
                wide[name]["units_municipal"] = count
        types = {
            "group": "str",
            **dict.fromkeys(("units", "units_municipal", "demand"), "Int64"),
            **{f"{each.key}_{name}": dtype for each in self._listed for name, dtype in WIDE_TYPES.items()},
            "message": "str",
        }
        return typed_frame(list(wide.values()), types)


def _entry(scenario: Scenario, answer: Solved) -> Entry:
    return Entry(scenario.key, scenario.label, answer.checked, answer.bound)

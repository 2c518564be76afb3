"""The inputs, the rules and the technical figures of a result."""

from __future__ import annotations

from typing import Any

from ...interface.kinds import Choice, Kind, Several
from ...interface.options import Option
from ...interface.saved.headlines import trip_unit
from ...interface.saved.result import SavedResult
from ...interface.studies import STOPS
from ...interface.text import format_number, later, tr
from .blocks import Block, Table
from .columns import columns

# Advanced options whose usual values still decide the answer.
_ALWAYS_STATED = {
    "host_rule",
    "max_leg",
    "hours",
    "stopovers",
    "radius_unit",
    "exams_per_hour",
    "setup_hours",
    "speed",
    "hours_per_day",
    "working_days",
}
_IN_TRIP_UNIT = {"radii", "distance", "longest_trip", "excess", "smallest_radius"}
_CODES = Choice({"optimal": later("Proven optimal"), "feasible": later("Not proven optimal"), **STOPS})


def assumption_tables(result: SavedResult) -> list[Block]:
    """Return the settings that shaped a result, then all the others, then its summary."""
    main: list[dict[str, str]] = []
    others: list[dict[str, str]] = []
    for name, declared in result.spec.options.declared.items():
        value = result.options.get(name)
        if value in (None, []):
            continue
        in_minutes = name == "radius" and result.options.get("radius_unit") == "minutes"
        label = tr("Radius (minutes)") if in_minutes else tr(declared.label)
        row = {"setting": label, "value": _shown(declared.kind, value) + _unit(result, name)}
        stated = name in _ALWAYS_STATED or not declared.advanced or not _is_default(declared, value)
        (main if stated else others).append(row)
    figures = [
        {"setting": tr(figure.label), "value": _shown(_CODES, value) + _unit(result, figure.name)}
        for figure in result.spec.all_figures
        if (value := result.summary.get(figure.name)) is not None
    ]
    figures.append({"setting": tr("Version of Alcance"), "value": str(result.summary.get("version", ""))})
    return [
        Table(tr("Inputs and rules"), columns(main, "setting value"), main, sheet=tr("Inputs and rules")),
        Table(
            tr("Other settings, at their usual values"), columns(others, "setting value"), others, "folded"
        ),
        Table(
            tr("Technical summary"),
            columns(figures, "setting value", setting=tr("Figure")),
            figures,
            "folded",
            tr("Summary"),
        ),
    ]


def _unit(result: SavedResult, name: str) -> str:
    return f" {trip_unit(result)}" if name in _IN_TRIP_UNIT else ""


def _is_default(declared: Option, value: Any) -> bool:
    return bool(declared.default == (tuple(value) if isinstance(value, list) else value))


def _shown(kind: Kind, value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(_shown(kind.item if isinstance(kind, Several) else kind, item) for item in value)
    if isinstance(kind, Choice) and value in kind.labels:
        return tr(kind.labels[value])
    if isinstance(value, bool):
        return tr("Yes") if value else tr("No")
    return format_number(round(value, 6)) if isinstance(value, (int, float)) else str(value)

"""The tables and the summary of a result file, whichever library read them."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable, Optional

from ..catalogue import all_specs
from ..errors import InputError
from ..spec import NOT_SAVED, RESULT_FORMAT, SUMMARY, JobSpec
from ..text import later, list_some, plain_words, tr

# A row's fields, with None for what is missing. Its geometry, if any, is under SHAPE, in WGS 84.
Row = Mapping[str, Any]
SHAPE = "geometry"
TableReader = Callable[[str], Optional[list[Row]]]
_TITLES = {
    "assess": later("The present network"),
    "maxcoverage": later("Plan for fixed units"),
    "plan": later("Plan for fixed and mobile units"),
    "routemobile": later("Plan for mobile units"),
    "centres": later("Plan for specialty centres"),
    "pmedian": later("Plan with the least total travel"),
    "pcenter": later("Plan with the shortest longest trip"),
    "minunits": later("Plan with the fewest units"),
    "scenarios": later("Scenarios for moving units"),
    "investment": later("Buying new units"),
    "pareto": later("Coverage against travel"),
}


@dataclass(frozen=True)
class SavedResult:
    """One job's result. ``tables`` has only that job's layers: a file may keep those of earlier runs."""

    file: str
    spec: JobSpec
    summary: Mapping[str, Any]
    options: Mapping[str, Any]
    tables: Mapping[str, list[Row]]

    @property
    def title(self) -> str:
        """Name what the result is; a job's own title names what it does."""
        return tr(_TITLES.get(self.spec.name, self.spec.title))

    def rows(self, table: str) -> list[Row]:
        """Return a table's rows, or none if the result lacks it."""
        return self.tables.get(table, [])


def load_result(path: Path, read: TableReader) -> SavedResult:
    """Return the result in a file. ``read`` gives a table of it, or None if there is no such table."""
    if not path.is_file():
        raise InputError(tr("There is no result file {path}: check the name.", path=path))
    summary = _summary(read(SUMMARY.name) or [])
    if "job" not in summary or not isinstance(summary.get("options"), dict):
        raise InputError(
            tr(
                "{file} is not the result of a plan or a study: give the GeoPackage that one of them wrote "
                'as its "Result file" (--output).',
                file=path.name,
            )
        )
    spec = next((spec for spec in all_specs() if spec.name == summary["job"]), None)
    if spec is None or summary.get("format") != RESULT_FORMAT:
        raise InputError(
            tr("{file} was written by another version of Alcance: run its job again.", file=path.name)
        )
    tables = {}
    for output in spec.outputs:
        rows = None if output.name in summary.get(NOT_SAVED, ()) else read(output.name)
        lacking = [field for field in output.fields if rows and field not in rows[0]]
        if lacking:
            raise InputError(
                tr(
                    "In {file}, the layer {layer} has lost {fields}: run its job again.",
                    file=path.name,
                    layer=output.name,
                    fields=list_some(lacking),
                )
            )
        if rows is not None:
            tables[output.name] = rows
    return SavedResult(path.name, spec, summary, summary["options"], tables)


def field_of(row: Row, *names: str | None) -> str | None:
    """Return the first of these fields that a row has. As in the jobs, case, accents and spacing are free."""
    for name in filter(None, names):
        for simplify in (str, str.casefold, plain_words):
            for field in row:
                if simplify(field) == simplify(name) != "":
                    return field
    return None


def as_text(value: object) -> str:
    """Return an id or a name: 3106200.0 is "3106200", and what is missing is empty."""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else str(value).strip()


def _summary(rows: list[Row]) -> dict[str, Any]:
    try:
        return {row["name"]: json.loads(row["value"]) for row in rows}
    except (KeyError, TypeError, ValueError):
        return {}

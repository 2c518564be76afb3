"""What a GeoPackage already holds, where a job is about to write."""

from __future__ import annotations

import contextlib
import json
import sqlite3
from collections.abc import Collection
from pathlib import Path

from ...interface.catalogue import all_specs
from ...interface.files import is_database
from ...interface.spec import LAYER_MARK, Output


def foreign_layers(path: Path, names: Collection[str]) -> list[str]:
    """Return the layers that bear one of these names, in any case, and that Alcance did not write."""
    summarised = summarised_layers(path)

    def is_ours(name: str, description: str) -> bool:
        if description == LAYER_MARK:
            return True
        # A result of format 1 may lack the mark. Fields alone would not do: any towns may have a demand.
        fields = {field for (field,) in _ask(path, "SELECT name FROM pragma_table_info(?)", name)}
        return name in summarised and fields.issuperset(summarised[name].fields)

    return [
        name
        for name, description in _ask(path, "SELECT table_name, description FROM gpkg_contents")
        if name.lower() in names and not (name in names and is_ours(name, description))
    ]


def summarised_layers(path: Path) -> dict[str, Output]:
    """Return the layers that the file's summary speaks for, itself included, by name."""
    jobs = {job for (job,) in _ask(path, "SELECT value FROM summary WHERE name = 'job'")}
    specs = [spec for spec in all_specs() if json.dumps(spec.name) in jobs]
    return {output.name: output for spec in specs for output in spec.all_outputs}


def _ask(path: Path, query: str, *values: str) -> list[tuple[str, ...]]:
    """A file that is locked or damaged answers nothing here; writing it then says why."""
    with contextlib.suppress(sqlite3.Error):
        if is_database(path):
            with contextlib.closing(sqlite3.connect(path)) as database:
                return database.execute(query, values).fetchall()
    return []

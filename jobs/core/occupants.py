"""What a GeoPackage already holds, where a job is about to write."""

from __future__ import annotations

import contextlib
import json
import sqlite3
from collections.abc import Mapping
from pathlib import Path

from ...interface.catalogue import all_specs
from ...interface.files import is_database
from ...interface.spec import LAYER_MARK, Output


def foreign_layers(path: Path, outputs: Mapping[str, Output]) -> list[str]:
    """Return the layers that bear one of these names, in any case, and that Alcance did not write."""
    foreign = []
    for name, description in _ask(path, "SELECT table_name, description FROM gpkg_contents"):
        if name.lower() not in outputs:
            continue
        fields = {field for (field,) in _ask(path, "SELECT name FROM pragma_table_info(?)", name)}
        # The first release left no mark, so its layers are known by their fields.
        promised = set(outputs[name.lower()].fields)
        if name not in outputs or not (description == LAYER_MARK or (promised and promised <= fields)):
            foreign.append(name)
    return foreign


def summarised_layers(path: Path) -> set[str]:
    """Return the names of the layers that the file's summary speaks for."""
    jobs = {job for (job,) in _ask(path, "SELECT value FROM summary WHERE name = 'job'")}
    return {output.name for spec in all_specs() if json.dumps(spec.name) in jobs for output in spec.outputs}


def _ask(path: Path, query: str, *values: str) -> list[tuple[str, ...]]:
    """A file that is locked or damaged answers nothing here; writing it then says why."""
    with contextlib.suppress(sqlite3.Error):
        if is_database(path):
            with contextlib.closing(sqlite3.connect(path)) as database:
                return database.execute(query, values).fetchall()
    return []

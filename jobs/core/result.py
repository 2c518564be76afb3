"""What a job returns, and how it is saved."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...interface.about import version
from ...interface.errors import InputError
from ...interface.kinds import Destination, Several
from ...interface.options import Options
from ...interface.spec import NOT_SAVED, RESULT_FORMAT, SUMMARY, JobSpec
from ...interface.text import tr
from .occupants import summarised_layers
from .targets import Target, check_targets

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Result:
    """A job's tables by layer name, and its summary."""

    layers: dict[str, pd.DataFrame] = field(default_factory=dict)
    summary: dict[str, Any] = field(default_factory=dict)
    # Set once a job has run.
    spec: JobSpec | None = field(default=None, repr=False)
    options: Options | None = field(default=None, repr=False)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Save the layers to a GeoPackage, keeping its other layers, or the main table to a CSV file."""
        self.write_to([Target(Path(path))])

    def write_to(self, targets: Sequence[Target]) -> None:
        """Save to several files, each in one step."""
        from ...geodata.writing import write_csv, write_geopackage

        if self.spec is None or self.options is None:
            raise InputError(tr("Only the result of a job can be written."))
        check_targets(targets, self.spec, self.options)
        layers = self._layers_to_save(self.spec, self.options)
        geopackages: dict[Path, dict[str, pd.DataFrame | None]] = {}
        for target in targets:
            tables = {table: layers.get(name) for table, name in target.tables(self.spec).items()}
            if not target.is_csv:
                geopackages.setdefault(target.path, {}).update(tables)
            elif (frame := next(iter(tables.values()))) is not None:
                write_csv(target.path, frame)
        for path, tables in geopackages.items():
            write_geopackage(path, _with_true_summary(path, tables, self.spec))

    def _layers_to_save(self, spec: JobSpec, options: Options) -> dict[str, pd.DataFrame]:
        import pandas as pd

        layers = dict(self.layers)
        if SUMMARY in spec.all_outputs:
            origin = {"job": spec.name, "version": version(), "format": RESULT_FORMAT}
            entries = {**origin, **self.summary, "options": _recorded(options)}
            rows = [(name, json.dumps(plain(value), ensure_ascii=False)) for name, value in entries.items()]
            layers[SUMMARY.name] = pd.DataFrame(rows, columns=list(SUMMARY.fields))
        return layers


def _with_true_summary(
    path: Path, tables: dict[str, pd.DataFrame | None], spec: JobSpec
) -> dict[str, pd.DataFrame | None]:
    """Keep a report from stating one run's rules and proof over another run's layers."""
    summary = tables.get(SUMMARY.name)
    if summary is None:
        is_outdated = summarised_layers(path).keys() & tables.keys()
        return {**tables, SUMMARY.name: None} if is_outdated else tables
    if elsewhere := [output.name for output in spec.outputs if output.name not in tables]:
        summary = summary.copy()
        summary.loc[len(summary)] = [NOT_SAVED, json.dumps(elsewhere)]
    return {**tables, SUMMARY.name: summary}


def plain(value: Any) -> Any:
    """Return ``value`` in JSON's own types. What is not a finite number becomes ``None``."""
    if hasattr(value, "columns"):
        return tr("a data frame")
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value if value is None or isinstance(value, (str, int, float)) else str(value)


def _recorded(options: Options) -> dict[str, Any]:
    """Return the options that shaped a result. Files go by name alone, since results are passed around."""
    recorded = {}
    for name, declared in options.declared.items():
        value = getattr(options, name)
        if isinstance(declared.kind, Destination):
            continue
        if declared.kind.is_input and value is not None:
            several = isinstance(declared.kind, Several)
            value = [_file_name(item) for item in value] if several else _file_name(value)
        recorded[name] = value
    return recorded


def _file_name(source: Any) -> Any:
    return Path(source).name if isinstance(source, (str, Path)) else source

"""Checks where a job will write, before it starts."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from ...interface.errors import InputError
from ...interface.files import check_extension, check_writable
from ...interface.kinds import Destination
from ...interface.options import Options, flag_of
from ...interface.spec import JobSpec
from ...interface.text import tr
from .occupants import foreign_layers


@dataclass(frozen=True)
class Target:
    """A file for a job's layers: all of them, or just ``layer``, which a GeoPackage stores as ``table``."""

    path: Path
    layer: str | None = None
    table: str | None = None

    @classmethod
    def for_layer(cls, text: str) -> Target:
        """Read ``NAME=FILE`` or ``NAME=FILE|layername=TABLE``."""
        layer, _, file = text.partition("=")
        file, _, table = file.partition("|layername=")
        return cls(Path(file).expanduser(), layer, table or None)

    @property
    def is_csv(self) -> bool:
        return self.path.suffix.lower() == ".csv"

    def tables(self, spec: JobSpec) -> dict[str, str]:
        """Return the layers that go into this file, by the name that each takes there."""
        if self.layer is not None:
            return {self.table or self.layer: self.layer}
        outputs = (spec.csv_output,) if self.is_csv and spec.csv_output else spec.all_outputs
        return {output.name: output.name for output in outputs}


def check_targets(targets: Sequence[Target], spec: JobSpec, options: Options) -> None:
    """Refuse a file that cannot take its layers, or that holds one of the job's inputs."""
    names = [output.name for output in spec.all_outputs]
    claimed: dict[tuple[Path, str], str] = {}
    for target in targets:
        if target.layer is not None and target.layer not in names:
            raise InputError(
                tr(
                    "There is no layer {name}: choose among {names}.",
                    name=target.layer,
                    names=", ".join(names),
                )
            )
        tables = target.tables(spec)
        check_extension(target.path, ("gpkg", "csv") if len(tables) == 1 else ("gpkg",))
        check_writable(target.path)
        _check_inputs_are_safe(target.path, options, None if target.is_csv else [t.lower() for t in tables])
        _check_layers_are_ours(target.path, tables)
        for table, layer in tables.items():
            place = (target.path.resolve(), "" if target.is_csv else table.lower())
            if claimed.setdefault(place, layer) != layer:
                raise InputError(
                    tr("Two outputs would both be written to {path}: give each its own.", path=target.path)
                )


def check_destinations(options: Options) -> None:
    """Refuse the files that the job writes itself on the same grounds."""
    for name, declared in options.declared.items():
        path = getattr(options, name)
        if isinstance(declared.kind, Destination) and path is not None and not declared.kind.folder:
            check_extension(path, declared.kind.extensions)
            check_writable(path)
            _check_inputs_are_safe(path, options, None)


def _check_layers_are_ours(path: Path, tables: dict[str, str]) -> None:
    """Only a name that the user chose may replace a layer of theirs."""
    by_default = {table for table, layer in tables.items() if table == layer}
    if foreign := foreign_layers(path, by_default):
        raise InputError(
            tr(
                "{path} has layers of your own that this would replace ({names}): "
                "rename them, or choose another file.",
                path=path,
                names=", ".join(foreign),
            )
        )


def _check_inputs_are_safe(path: Path, options: Options, written_layers: Collection[str] | None) -> None:
    if not path.exists():
        return
    for name, source in _input_files(options):
        file, _, selector = source.partition("|")
        if not (Path(file).exists() and path.samefile(file)):
            continue
        layer = re.search(r"layername=([^|]+)", selector)
        if written_layers is None or layer is None or layer[1].lower() in written_layers:
            message = tr(
                "The output {path} would overwrite the input {flag}: choose another file.",
                path=path,
                flag=flag_of(name),
            )
            raise InputError(message)


def _input_files(options: Options) -> Iterator[tuple[str, str]]:
    for name, declared in options.declared.items():
        if declared.kind.is_input:
            value = getattr(options, name)
            for source in value if isinstance(value, tuple) else (value,):
                if isinstance(source, (str, Path)):
                    yield name, str(source)

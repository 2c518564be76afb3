"""Checks where a job will write, before it starts."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from pathlib import Path

from ...geodata.files import check_writable
from ...interface.errors import InputError
from ...interface.kinds import Destination
from ...interface.options import Options, flag_of
from ...interface.spec import JobSpec
from ...interface.text import tr


def check_layers_target(path: Path, spec: JobSpec, options: Options) -> None:
    """Refuse a file that cannot take the job's layers, or that holds one of its inputs."""
    one_table = sum(not output.extra for output in spec.outputs) == 1
    _check_extension(path, ("gpkg", "csv") if one_table else ("gpkg",))
    check_writable(path)
    _check_inputs_are_safe(path, options, [output.name for output in spec.all_outputs])


def check_destinations(options: Options) -> None:
    """Refuse the files that the job writes itself on the same grounds."""
    for name, declared in options.declared.items():
        path = getattr(options, name)
        if isinstance(declared.kind, Destination) and path is not None and not declared.kind.folder:
            _check_extension(path, declared.kind.extensions)
            check_writable(path)
            _check_inputs_are_safe(path, options, None)


def _check_extension(path: Path, extensions: tuple[str, ...]) -> None:
    endings = tuple("." + extension.lstrip(".") for extension in extensions)
    if endings and not path.name.lower().endswith(endings):
        raise InputError(
            tr("The output {path} must end in {endings}.", path=path, endings=tr(" or ").join(endings))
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

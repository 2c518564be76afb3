"""Builds the command line's parser from the jobs' specs."""

from __future__ import annotations

import argparse
from typing import Any, NoReturn

from ...interface.about import version
from ...interface.catalogue import all_specs
from ...interface.errors import InputError
from ...interface.kinds import Choice, Date, Field, File, Flag, Integer, Kind, Number, Several, Source
from ...interface.options import Option, flag_of
from ...interface.spec import JobSpec
from ...interface.text import tr

_PLACEHOLDERS = ((Integer, "N"), (Number, "NUMBER"), (Field, "FIELD"), (Source, "FILE"), (Date, "YYYY-MM-DD"))


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(tr("{problem} (see {command} --help).", problem=message, command=self.prog))


def build_parser() -> argparse.ArgumentParser:
    """Return the parser. Values stay text: the options classes convert and check them."""
    parser = _Parser(prog="alcance", description=tr("Plan public health services."), allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"alcance {version()}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for spec in all_specs():
        command = commands.add_parser(
            spec.name, help=_literal(spec.description), description=tr(spec.help), allow_abbrev=False
        )
        command.set_defaults(spec=spec)
        _add_options(command, spec)
    return parser


def placeholder(kind: Kind) -> str:
    """Return what stands for a value in the help."""
    if isinstance(kind, Several):
        return placeholder(kind.item)
    if isinstance(kind, Choice):
        return "|".join(kind.labels) if len(kind.labels) <= 8 else "CHOICE"
    if isinstance(kind, File):
        return "FOLDER" if kind.folder else "FILE"
    return next((text for base, text in _PLACEHOLDERS if isinstance(kind, base)), "TEXT")


def _add_options(command: argparse.ArgumentParser, spec: JobSpec) -> None:
    advanced = command.add_argument_group(tr("advanced options"))
    for name, declared in spec.options.declared.items():
        (advanced if declared.advanced else command).add_argument(flag_of(name), **_argument(declared))
    if spec.outputs:
        command.add_argument(
            flag_of(spec.layers_option),
            dest="layer_files",
            action="append",
            metavar="FILE",
            help=tr("Where to write the layers: a .gpkg file, or a .csv file for a single table."),
        )
        command.add_argument(
            "--layer",
            dest="single_layers",
            action="append",
            metavar="NAME=FILE",
            help=tr(
                "Write one layer ({names}) to its own .csv or .gpkg file. May be repeated.",
                names=", ".join(output.name for output in spec.all_outputs),
            ),
        )
    command.add_argument("--json", action="store_true", help=tr("Print the summary as JSON."))
    # How QGIS runs a job: see interface.events.
    command.add_argument("--events", action="store_true", help=argparse.SUPPRESS)


def _argument(declared: Option) -> dict[str, Any]:
    text = tr(declared.help)
    if isinstance(declared.kind, Flag):
        return {"action": "store_true", "help": _literal(text)}
    if declared.required:
        text += " " + tr("Required.")
    elif declared.default_text:
        text += " " + tr("Default: {value}.", value=declared.default_text)
    several = {"action": "extend", "nargs": "+"} if isinstance(declared.kind, Several) else {}
    return {"metavar": placeholder(declared.kind), "help": _literal(text), **several}


def _literal(text: str) -> str:
    return text.replace("%", "%%")

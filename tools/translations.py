"""Lists the texts that lack a Portuguese translation: ``python -m tools.translations [PATH...]``."""

from __future__ import annotations

import ast
import importlib
import json
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

from alcance.interface.kinds import Choice, Several
from alcance.interface.options import Option, Options
from alcance.interface.spec import Figure, JobSpec, Output
from alcance.interface.text import translations

from .package import ROOT, SOURCES


def source_files(paths: Iterable[Path] = ()) -> list[Path]:
    """Return the Python files under ``paths``, or all the shipped ones."""
    roots = [path.resolve() for path in paths] or [ROOT / folder for folder in SOURCES]
    return [file for root in roots for file in (sorted(root.rglob("*.py")) if root.is_dir() else [root])]


def marked_texts(file: Path) -> Iterator[ast.expr]:
    """Yield the first argument of each ``tr`` and ``later``."""
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("tr", "later") and node.args:
            yield node.args[0]


def texts_of(file: Path) -> Iterator[str]:
    """Yield every text of a file that users read."""
    for argument in marked_texts(file):
        choices = (argument.body, argument.orelse) if isinstance(argument, ast.IfExp) else (argument,)
        yield from (
            text.value for text in choices if isinstance(text, ast.Constant) and isinstance(text.value, str)
        )
    parts = file.relative_to(ROOT).with_suffix("").parts
    if parts[0] == "interface" and parts[-1] != "__init__":
        module = importlib.import_module(".".join(("alcance", *parts)))
        for value in vars(module).values():
            yield from _declared_texts(value, module.__name__)


def _declared_texts(value: object, module: str) -> Iterator[str]:
    if isinstance(value, type) and issubclass(value, Options) and value.__module__ == module:
        yield from _declared_texts(tuple(vars(value).values()), module)
    elif isinstance(value, Option):
        yield from (value.label, value.help)
        kind = value.kind.item if isinstance(value.kind, Several) else value.kind
        yield from kind.labels.values() if isinstance(kind, Choice) else ()
    elif isinstance(value, JobSpec):
        yield from (value.title, value.help)
        yield from _declared_texts(value.outputs + value.figures, module)
    elif isinstance(value, (Output, Figure)):
        yield value.label
    elif isinstance(value, tuple):
        for item in value:
            yield from _declared_texts(item, module)


def all_texts(paths: Iterable[Path] = ()) -> list[str]:
    """Return each text once."""
    return list(dict.fromkeys(text for file in source_files(paths) for text in texts_of(file)))


if __name__ == "__main__":
    missing = [text for text in all_texts(map(Path, sys.argv[1:])) if text not in translations("pt_BR")]
    print(json.dumps(dict.fromkeys(missing, ""), indent=1, ensure_ascii=False))

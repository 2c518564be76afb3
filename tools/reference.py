"""Writes docs/reference.md from the jobs' specs: ``make generated``."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from alcance.interface import printlayout
from alcance.interface.catalogue import all_specs
from alcance.interface.kinds import Choice, Flag, Integer, Number, Several
from alcance.interface.options import Option, flag_of, setting_of
from alcance.interface.spec import GROUPS, JobSpec
from alcance.jobs.core.arguments import placeholder

from .package import ROOT

SPECS = [*all_specs(), printlayout.SPEC]
PAGE = ROOT / "docs" / "reference.md"
INTRODUCTION = """# Reference

<!-- Written by `make generated` from interface/specs. Edit those, not this page. -->

Each job is `alcance:NAME` in Processing, `alcance NAME` on the command line and `alcance.api.NAME` in Python.
The flag `--candidate-field` is the parameter `CANDIDATE_FIELD` and the keyword `candidate_field`.
[Running jobs](running.md) covers what all jobs share: inputs, outputs and exit codes.
"""


def reference() -> str:
    """Return the page. An option that an earlier job states in the same words is only linked."""
    lines = [INTRODUCTION, "| Group | Jobs |", "|---|---|"]
    for group, title in GROUPS.items():
        links = (f"[`{spec.name}`](#{spec.name})" for spec in SPECS if spec.group == group)
        lines.append(f"| {title} | {', '.join(links)} |")
    stated: list[tuple[str, Option, str]] = []
    for spec in SPECS:
        lines += _section(spec, stated)
    return "\n".join(lines) + "\n"


def _section(spec: JobSpec, stated: list[tuple[str, Option, str]]) -> Iterator[str]:
    yield from ("", f"## {spec.name}", "", f"**{spec.title}.** {spec.help}")
    rows, shared = [], {}
    for name, declared in sorted(spec.options.declared.items(), key=lambda item: item[1].advanced):
        key = (name, replace(declared, advanced=True))
        first = next((job for other, option, job in stated if (other, option) == key), None)
        if first and declared.advanced:
            shared.setdefault(first, []).append(f"`{flag_of(name)}`")
        else:
            stated.append((*key, spec.name))
            rows.append(_row(name, declared))
    if rows:
        yield from ("", "| Option | Default | Meaning |", "|---|---|---|", *rows)
    for job, flags in shared.items():
        yield from ("", f"As in [`{job}`](#{job}): {', '.join(flags)}.")
    if spec.outputs:
        yield from ("", "| Layer | Sink | Holds | Fields, at least |", "|---|---|---|---|")
        for output in spec.all_outputs:
            fields = ", ".join(f"`{field}`" for field in output.fields)
            yield f"| `{output.name}` | `{spec.sink_name(output)}` | {output.label} | {fields} |"
    yield from ("", "Figures: " + ", ".join(f"`{figure.name}`" for figure in spec.all_figures) + ".")


def _row(name: str, declared: Option) -> str:
    kind = declared.kind.item if isinstance(declared.kind, Several) else declared.kind
    value = (
        "" if isinstance(kind, Flag) else " " + ("CHOICE" if isinstance(kind, Choice) else placeholder(kind))
    )
    more = "..." if isinstance(declared.kind, Several) else ""
    default = "required" if declared.required else declared.default_text and f"`{declared.default_text}`"
    meaning = [f"{declared.label}. {declared.help}"]
    if isinstance(kind, Choice):
        meaning.append("; ".join(f"`{word}`: {label}" for word, label in kind.labels.items()) + ".")
    if isinstance(kind, Number):
        meaning += _range(kind)
    if declared.is_setting:
        meaning.append(f"Setting: `{setting_of(name)}`.")
    cells = (f"`{flag_of(name)}{value}{more}`", default, " ".join(meaning))
    return "| " + " | ".join(cell.replace("|", "\\|").replace("\n", " ") for cell in cells) + " |"


def _range(kind: Number) -> list[str]:
    most = None if kind.maximum == Integer.maximum else kind.maximum
    limits = {"at least": kind.minimum, "above": kind.above, "at most": most}
    stated = ", ".join(f"{words} {limit:,.10g}" for words, limit in limits.items() if limit is not None)
    return [f"{stated.capitalize()}."] if stated else []


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")

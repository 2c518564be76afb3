"""Records the public interface in tests/project/public_interface.txt: ``python -m tools.pin``.

It only ever adds lines. A line that stops being true is a broken promise, and fails a test.
"""

from __future__ import annotations

from collections.abc import Iterator

from alcance import api
from alcance.interface import printlayout
from alcance.interface.catalogue import all_specs
from alcance.interface.kinds import Choice, Several
from alcance.interface.options import Option
from alcance.interface.spec import JobSpec

from .package import ROOT

RECORD = ROOT / "tests" / "project" / "public_interface.txt"


def present_interface() -> dict[str, set[str]]:
    """Return the facts that scripts and models may rely on, by subject."""
    facts = {"api": set(api.__all__)}
    for spec in (*all_specs(), printlayout.SPEC):
        facts.update(_facts_of(spec))
    return facts


def recorded_interface() -> dict[str, set[str]]:
    """Return the same from the record."""
    lines = (line.partition(": ") for line in RECORD.read_text(encoding="utf-8").splitlines())
    return {subject: set(facts.split()) for subject, _, facts in lines}


def _facts_of(spec: JobSpec) -> Iterator[tuple[str, set[str]]]:
    options = spec.options.declared
    yield f"{spec.name} options", {_signature(name, declared) for name, declared in options.items()}
    yield f"{spec.name} figures", {spec.figure_name(figure) for figure in spec.all_figures}
    for name, declared in options.items():
        kind = declared.kind.item if isinstance(declared.kind, Several) else declared.kind
        if isinstance(kind, Choice):
            # Saved models hold a choice by its position.
            yield f"{spec.name} choices of {name}", {f"{i}={word}" for i, word in enumerate(kind.labels)}
    for output in spec.all_outputs:
        yield f"{spec.name} layer {output.name} as {spec.sink_name(output)}", set(output.fields)


def _signature(name: str, declared: Option) -> str:
    # An endpoint's default must be free to follow its service.
    default = "!" if declared.required else "" if declared.is_setting else declared.default_text
    return f"{name}:{type(declared.kind).__name__}={default.replace(' ', '_')}"


if __name__ == "__main__":
    record = recorded_interface() if RECORD.exists() else {}
    for subject, facts in present_interface().items():
        record.setdefault(subject, set()).update(facts)
    RECORD.write_text(
        "".join(f"{subject}: {' '.join(sorted(facts))}\n" for subject, facts in sorted(record.items())),
        encoding="utf-8",
    )

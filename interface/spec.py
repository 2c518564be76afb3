"""What a job takes and gives, as the dialog, the command line and the reference page show it."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from .options import Options
from .text import format_number, later, tr

GROUPS = {
    "start": later("Start here"),
    "population": later("Population and equipment"),
    "distances": later("Distances"),
    "fixed": later("Fixed units"),
    "mobile": later("Mobile units"),
    "studies": later("Studies"),
}


@dataclass(frozen=True)
class Output:
    """A GeoPackage layer, and the Processing sink of the same name."""

    name: str
    label: str
    # point, line, polygon, any (as the input's) or none. Without coordinates a layer is a plain table.
    geometry: str
    # The fields that are always there.
    fields: tuple[str, ...] = ()
    # A key of plugin.styles.STYLES.
    style: str | None = None
    # An extra is skipped in QGIS unless asked for, and does not stand in the way of a .csv output.
    extra: bool = False
    # The flag without which this layer is not made. Asking for the layer by name turns it on.
    switch: str | None = None


@dataclass(frozen=True)
class Figure:
    """A value of the summary, and the Processing output of the same name in capitals."""

    name: str
    label: str
    is_text: bool = False


# Recorded in each summary table. Raise it, with a migration, when older results would be misread.
RESULT_FORMAT = 1
# The description of each layer in a GeoPackage, by which a later run knows that it may replace it.
LAYER_MARK = "Written by Alcance"
SUMMARY = Output("summary", later("Summary"), "none", ("name", "value"), extra=True)
# The summary's list of the layers that its run did not write to the same file.
NOT_SAVED = "layers_not_saved"
SECONDS = Figure("seconds", later("Seconds"))


@dataclass(frozen=True)
class JobSpec:
    """One job. The first sentence of ``help`` is its short description."""

    name: str
    title: str
    group: str
    help: str
    options: type[Options]
    outputs: tuple[Output, ...] = ()
    figures: tuple[Figure, ...] = ()

    @property
    def description(self) -> str:
        """Return the first sentence of the help, translated."""
        return re.split(r"(?<=\.)\s", tr(self.help), maxsplit=1)[0]

    @property
    def all_outputs(self) -> tuple[Output, ...]:
        """Add the summary table to plans and studies, so that a report can state their assumptions."""
        plans = self.group in ("fixed", "mobile", "studies") or self.name == "plan"
        return (*self.outputs, SUMMARY) if plans and self.outputs else self.outputs

    @property
    def all_figures(self) -> tuple[Figure, ...]:
        return (*self.figures, SECONDS)

    @property
    def layers_option(self) -> str:
        """Name the command line's option for the layers, which yields to a job's own ``output``."""
        return "layers" if "output" in self.options.declared else "output"

    @property
    def csv_output(self) -> Output | None:
        """Return what a CSV file gets: the job's one layer, or a study's table of plans."""
        main = [output for output in self.outputs if not output.extra]
        if self.group == "studies":
            main = [output for output in main if output.geometry == "none"]
        return main[0] if len(main) == 1 else None

    def sink_name(self, output: Output) -> str:
        """Return an output's name in Processing, where it may not be an input's too."""
        return ("OUTPUT_" if output.name in self.options.declared else "") + output.name.upper()

    def figure_name(self, figure: Figure) -> str:
        """Return a figure's name in Processing, where it may not be a layer's too."""
        taken = {self.sink_name(output) for output in self.all_outputs}
        return figure.name.upper() + ("_COUNT" if figure.name.upper() in taken else "")

    def describe(self, summary: Mapping[str, Any]) -> list[str]:
        """Return a line for each figure that the summary holds."""
        lines = []
        for figure in self.all_figures:
            value = summary.get(figure.name)
            if value is not None:
                shown = format_number(round(value, 6)) if isinstance(value, (int, float)) else value
                lines.append(f"{tr(figure.label)}: {shown}")
        return lines

"""What a job takes and gives, as the dialog, the command line and the reference page show it."""

from __future__ import annotations

from dataclasses import dataclass

from .options import Options
from .text import later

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


@dataclass(frozen=True)
class Figure:
    """A value of the summary, and the Processing output of the same name in capitals."""

    name: str
    label: str
    is_text: bool = False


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
    def layers_option(self) -> str:
        """Name the command line's option for the layers, which yields to a job's own ``output``."""
        return "layers" if "output" in self.options.declared else "output"

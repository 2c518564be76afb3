"""Options and outputs of ``assess``."""

from __future__ import annotations

from ..common import DemandOptions, SearchOptions
from ..kinds import Field
from ..options import Options, option
from ..siting import CHANGES, COVERAGE_FIGURES, COVERAGE_OUTPUTS, LayoutOptions, ServiceOptions
from ..spec import JobSpec
from ..travel import TravelOptions


class _PresentOptions(Options):
    units_field: str = option(
        Field("towns"),
        "Units field",
        "The units that each town has today. An empty cell is none.",
        default="units",
    )
    site_units_field: str | None = option(
        Field("site_layer"),
        "Separate sites: units field",
        "The units that each site has today.",
        default=None,
        advanced=True,
    )


class AssessOptions(
    DemandOptions, TravelOptions, _PresentOptions, ServiceOptions, LayoutOptions, SearchOptions
):
    """Options of ``assess``."""


SPEC = JobSpec(
    name="assess",
    title="Assess the present network",
    group="fixed",
    help="Finds the most exams that today's units can serve where they stand, with the least travel. "
    "It says whom each site serves, and who is left out and why.",
    options=AssessOptions,
    outputs=tuple(output for output in COVERAGE_OUTPUTS if output != CHANGES),
    figures=COVERAGE_FIGURES,
)

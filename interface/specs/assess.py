"""Options and outputs of ``assess``."""

from __future__ import annotations

from ..common import SearchOptions
from ..outputs import CHANGES, COVERAGE_FIGURES, COVERAGE_OUTPUTS
from ..siting import InputOptions, LayoutOptions, PresentOptions, ServiceOptions
from ..spec import JobSpec


class AssessOptions(InputOptions, PresentOptions, ServiceOptions, LayoutOptions, SearchOptions):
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

"""Options and outputs of ``maxcoverage``."""

from __future__ import annotations

from ..outputs import COVERAGE_FIGURES, COVERAGE_OUTPUTS, SPARE_UNITS
from ..siting import CoverageOptions
from ..spec import JobSpec


class MaxCoverageOptions(CoverageOptions):
    """Options of ``maxcoverage``."""


SPEC = JobSpec(
    name="maxcoverage",
    title="Place fixed units for the most coverage",
    group="fixed",
    help="Places a given number of units so that they serve the most exams, then with the least travel. "
    "It says whom each site serves, who is left out and why, and how far from the best possible "
    "the plan can be.",
    options=MaxCoverageOptions,
    outputs=COVERAGE_OUTPUTS,
    figures=(*COVERAGE_FIGURES, SPARE_UNITS),
)

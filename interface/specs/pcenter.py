"""Options and outputs of ``pcenter``."""

from __future__ import annotations

from ..medians import MEDIAN_FIGURES, MEDIAN_OUTPUTS, MedianRulesOptions, WeightedUnitsOptions
from ..outputs import SPARE_UNITS
from ..spec import JobSpec


class PCenterOptions(WeightedUnitsOptions, MedianRulesOptions):
    """Options of ``pcenter``."""


SPEC = JobSpec(
    name="pcenter",
    title="Place units for the shortest worst trip (p-center)",
    group="fixed",
    help="Places a given number of units so that the longest trip from any town is as short as possible. "
    "Among such plans it seeks the least total travel.",
    options=PCenterOptions,
    outputs=MEDIAN_OUTPUTS,
    figures=(*MEDIAN_FIGURES, SPARE_UNITS),
)

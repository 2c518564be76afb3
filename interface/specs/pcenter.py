"""Options and outputs of ``pcenter``."""

from __future__ import annotations

from ..medians import (
    MEDIAN_FIGURES,
    MEDIAN_OUTPUTS,
    SPARE_UNITS,
    InputOptions,
    MedianRulesOptions,
    WeightOptions,
)
from ..siting import UnitsOptions
from ..spec import JobSpec


class _LeadingOptions(InputOptions, UnitsOptions, WeightOptions):
    pass


class PCenterOptions(_LeadingOptions, MedianRulesOptions):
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

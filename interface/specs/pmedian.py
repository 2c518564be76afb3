"""Options and outputs of ``pmedian``."""

from __future__ import annotations

from ..kinds import Flag, Number
from ..medians import MEDIAN_FIGURES, MEDIAN_OUTPUTS, MedianRulesOptions, WeightedUnitsOptions
from ..options import option
from ..outputs import SPARE_UNITS
from ..spec import Figure, JobSpec


class _LeadingOptions(WeightedUnitsOptions):
    radius: float | None = option(
        Number(minimum=0),
        "Radius (km)",
        "Unlimited when unset. A site serves a town only if the trip is this short in both directions.",
        default=None,
    )
    soft_radius: bool = option(
        Flag(),
        "Allow trips beyond the radius, at a penalty",
        "Each km that a town travels beyond the radius costs as much as the largest distance, "
        "times the largest demand unless each town's trip counts once.",
        default=False,
    )


class PMedianOptions(_LeadingOptions, MedianRulesOptions):
    """Options of ``pmedian``."""


SPEC = JobSpec(
    name="pmedian",
    title="Place units for the least travel (p-median)",
    group="fixed",
    help="Places a given number of units so that every town is served with the least total travel. "
    "Units may have a capacity, and trips a hard or a soft limit, as in Corrêa et al. (2018).",
    options=PMedianOptions,
    outputs=MEDIAN_OUTPUTS,
    figures=(
        *MEDIAN_FIGURES,
        Figure("excess", "Sum of the trips' excess over the radius (km or minutes)"),
        SPARE_UNITS,
    ),
)

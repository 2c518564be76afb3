"""Options and outputs of ``minunits``."""

from __future__ import annotations

from ..kinds import Number
from ..medians import MEDIAN_FIGURES, MEDIAN_OUTPUTS, MedianRulesOptions
from ..options import option
from ..siting import InputOptions, ServiceOptions
from ..spec import JobSpec


class _LeadingOptions(InputOptions):
    radius: float = ServiceOptions.radius
    target_share: float = option(
        Number(above=0, maximum=1),
        "Share of the demand to serve (0 to 1)",
        "With 1 everyone is served. With 0.95 the hardest 5% of the demand may be left out.",
        default=1.0,
    )


class MinUnitsOptions(_LeadingOptions, MedianRulesOptions):
    """Options of ``minunits``."""


SPEC = JobSpec(
    name="minunits",
    title="Find the fewest units needed",
    group="fixed",
    help="Finds the fewest units that serve everyone, or a share of the demand, within a radius. "
    "Units may have a capacity. It then places that many for short trips.",
    options=MinUnitsOptions,
    outputs=MEDIAN_OUTPUTS,
    figures=MEDIAN_FIGURES,
)

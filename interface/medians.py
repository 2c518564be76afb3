"""Options and outputs that ``pmedian``, ``pcenter``, ``minunits`` and ``centres`` share."""

from __future__ import annotations

from .common import SearchOptions
from .kinds import Flag, Integer
from .options import Options, option
from .outputs import ALLOCATION, CHANGES, COVERAGE_FIGURES, REGIONS, SITES, TOWNS
from .siting import InputOptions, ServiceOptions, SitesOptions, UnitsOptions
from .spec import Figure

MEDIAN_OUTPUTS = (TOWNS, ALLOCATION, SITES, CHANGES, REGIONS)
MEDIAN_FIGURES = (
    *COVERAGE_FIGURES,
    Figure("distance", "Sum of the towns' trips (km or minutes)"),
    Figure("longest_trip", "Longest trip (km or minutes)"),
)


class MeasureOptions(Options):
    """What trips are measured in."""

    radius_unit: str = option(
        ServiceOptions.declared["radius_unit"].kind,
        "Unit of trips and of the radius",
        "Minutes need roads, or a matrix with minutes.",
        default="km",
        advanced=True,
    )


class CapacityOptions(Options):
    """An optional limit on what a unit does."""

    capacity: int | None = option(
        Integer(minimum=1),
        "Capacity of a unit (exams a year)",
        "Unlimited when unset. With a capacity, a site may get several units.",
        default=None,
    )
    split_towns: bool = option(
        Flag(),
        "Let a town be split between sites",
        "Otherwise all of a town goes to one site. It matters only with a capacity.",
        default=False,
    )


class WeightedUnitsOptions(UnitsOptions):
    """The number of units, and whether a large town's trip counts for more."""

    unweighted: bool = option(
        Flag(),
        "Count each town's trip once",
        "Add up the towns' distances as they are, instead of multiplying each by its demand.",
        default=False,
    )


class MedianRulesOptions(InputOptions, CapacityOptions, MeasureOptions, SitesOptions, SearchOptions):
    """Everything that the jobs with an optional capacity have in common."""

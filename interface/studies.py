"""What the studies share: their stacked layers, their figures and the labels of their codes."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from .common import SearchOptions
from .kinds import Number
from .options import Options, option
from .outputs import ALLOCATION, CHANGES, COVERAGE_FIGURES, REGIONS, SITES, TOWNS
from .siting import InputOptions, PlacingOptions, ServiceOptions, SitesOptions
from .spec import Figure, Output
from .text import later

# From the least freedom to the most.
SCENARIOS = {
    "present": later("Present network"),
    "state_moves": later("State-run units may move"),
    "all_move": later("All units may move"),
}
# The ending of a scenario's key when no trip may leave a health region.
WITHIN_REGIONS = "_regions"
# Why an investment curve ends.
STOPS = {
    "nothing_to_add": later("More units would add nothing"),
    "units": later("The most units allowed"),
    "budget": later("The budget is spent"),
    "target": later("The target coverage is reached"),
    "utilisation": later("One more unit would work too little"),
    "time_limit": later("Time ran out"),
}

# The fields of a study's table that describe a plan. ``plan`` is also the key of the stacked layers.
PLAN_FIELDS = (
    "plan",
    "label",
    "units",
    "demand",
    "served",
    "coverage",
    "utilisation",
    "person_km",
    "mean_km",
    "gini",
    "status",
    "bound",
    "gap",
)
PLAN_TOWNS = Output(
    "plan_towns",
    "Coverage by town, in every plan",
    "any",
    ("plan", "label", "town", *TOWNS.fields),
    "coverage",
    extra=True,
)
PLAN_ALLOCATION = Output(
    "plan_allocation",
    "Allocation, in every plan",
    "line",
    ("plan", "label", *ALLOCATION.fields),
    "allocation",
    extra=True,
)
PLAN_SITES = Output(
    "plan_sites", "Sites, in every plan", "point", ("plan", "label", *SITES.fields), "sites", extra=True
)
SHOWN_OUTPUTS = (TOWNS, ALLOCATION, SITES, CHANGES, REGIONS)
STACKED_OUTPUTS = (PLAN_TOWNS, PLAN_ALLOCATION, PLAN_SITES)
PLAN_TOWN_POINTS = replace(PLAN_TOWNS, geometry="point")

STUDY_FIGURES = (
    Figure("plans", "Plans"),
    Figure("largest_gap", "Largest gap of any plan"),
    Figure("shown_plan", "Plan shown on the map", is_text=True),
    *COVERAGE_FIGURES,
)


def study_time_limit(seconds: float) -> Any:
    """Declare ``time_limit`` anew, for a job that makes many plans."""
    return option(
        Number(above=0),
        "Time limit for the whole study (seconds)",
        "All the plans share it. Reading the inputs and writing the layers come on top. "
        "The study ends sooner once every plan is proven optimal.",
        default=seconds,
    )


class StudySearchOptions(SearchOptions):
    """The rule and the search options that every study takes from ``maxcoverage``."""

    min_region_coverage: float = PlacingOptions.min_region_coverage
    method: str = PlacingOptions.method
    target_gap: float = PlacingOptions.target_gap


class _PurchaseOptions(Options):
    dedicate: bool = PlacingOptions.dedicate
    min_utilisation: float = PlacingOptions.min_utilisation


class StudyRulesOptions(InputOptions, ServiceOptions, SitesOptions, _PurchaseOptions, StudySearchOptions):
    """The rules of ``maxcoverage``, for the studies that place new units."""

"""Options of the jobs that place fixed units."""

from __future__ import annotations

from .common import DemandOptions, SearchOptions
from .kinds import Choice, Field, Flag, Integer, Number, Source
from .options import Options, SourceLike, option
from .travel import TravelOptions


class InputOptions(DemandOptions, TravelOptions):
    """The towns and the distances, which come first in a dialog."""


class LayoutOptions(Options):
    """Where units stand when it is not in the towns, and the regions."""

    region_field: str | None = option(
        Field("towns"),
        "Health region field",
        "When set, a site serves only the towns of its own region.",
        default=None,
    )
    totals_field: str | None = option(
        Field("towns"),
        "Field for regional totals",
        "Groups the towns for the totals by region without closing any border. "
        "When unset, the health region field is used.",
        default=None,
        advanced=True,
    )
    capacity_field: str | None = option(
        Field("towns"),
        "Capacity field",
        "Exams a year that one unit does in each town. An empty cell takes the usual capacity.",
        default=None,
        advanced=True,
    )
    site_layer: SourceLike | None = option(
        Source(),
        "Separate sites",
        "A layer of sites, such as hospitals, to use in place of the towns. The fields that describe sites "
        "are then read from it.",
        default=None,
        advanced=True,
    )
    site_id_field: str | None = option(
        Field("site_layer"),
        "Separate sites: id field",
        "When unset, it has the same name as the towns' id field. A site that has a town's id is that town.",
        default=None,
        advanced=True,
    )
    site_region_field: str | None = option(
        Field("site_layer"),
        "Separate sites: health region field",
        "Needed only when its name differs from the towns' field.",
        default=None,
        advanced=True,
    )
    site_capacity_field: str | None = option(
        Field("site_layer"),
        "Separate sites: capacity field",
        "Exams a year that one unit does at each site. An empty cell takes the usual capacity.",
        default=None,
        advanced=True,
    )


class CandidateOptions(Options):
    """Which sites may get units, and which units must stay."""

    candidate_field: str | None = option(
        Field("towns"),
        "Candidate field",
        "Only towns where this field is yes or above zero may get units, such as those with a hospital.",
        default=None,
    )
    keep_field: str | None = option(
        Field("towns"),
        "Kept units field",
        "At least this many units stay in each town. A town with kept units is always a candidate.",
        default=None,
    )
    min_demand: float = option(
        Number(minimum=0),
        "Least demand of a candidate",
        "Only towns with at least this demand may get units.",
        default=0.0,
        advanced=True,
    )
    min_population: float = option(
        Number(minimum=0),
        "Least population of a candidate",
        "Only towns with at least this many people may get units.",
        default=0.0,
        advanced=True,
    )
    population_field: str | None = option(
        Field("towns"),
        "Population field",
        "Read only for the least population. When unset, a field called population is used.",
        default=None,
        advanced=True,
    )
    existing_field: str | None = option(
        Field("towns"),
        "Existing units field",
        "The units that each town has today, against which added and removed units are counted. "
        "When unset, they are the kept units.",
        default=None,
        advanced=True,
    )
    max_units_field: str | None = option(
        Field("towns"),
        "Most units field",
        "The most units that each town can house. An empty cell is no limit.",
        default=None,
        advanced=True,
    )
    site_keep_field: str | None = option(
        Field("site_layer"),
        "Separate sites: kept units field",
        "At least this many units stay at each site.",
        default=None,
        advanced=True,
    )
    site_existing_field: str | None = option(
        Field("site_layer"),
        "Separate sites: existing units field",
        "The units that each site has today.",
        default=None,
        advanced=True,
    )
    site_max_units_field: str | None = option(
        Field("site_layer"),
        "Separate sites: most units field",
        "The most units that each site can house. An empty cell is no limit.",
        default=None,
        advanced=True,
    )


class SitesOptions(CandidateOptions, LayoutOptions):
    """Everything that describes the sites."""


class PresentOptions(Options):
    """Where units stand today."""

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


class ServiceOptions(Options):
    """How much a unit does, and for whom."""

    capacity: int = option(
        Integer(minimum=1),
        "Capacity of a unit (exams a year)",
        "The Ministry of Health's figures for a mammograph are 6,758 and 5,069.",
        default=6758,
    )
    radius: float = option(
        Number(minimum=0),
        "Radius (km)",
        "A site serves a town only if the trip is this short in both directions. "
        "The unit can be changed to minutes in the advanced options.",
        default=60.0,
    )
    radius_unit: str = option(
        Choice({"km": "Kilometres", "minutes": "Minutes"}),
        "Unit of the radius",
        "Minutes need roads, or a matrix with minutes.",
        default="km",
        advanced=True,
    )
    host_rule: str = option(
        Choice(
            {
                "first": "Serves its own town before any other",
                "full": "Must cover all of its own town",
                "none": "No duty to its own town",
            }
        ),
        "Host rule",
        "What a site owes to the town that hosts it.",
        default="first",
    )
    whole_towns: bool = option(
        Flag(),
        "Serve whole towns only",
        "Each town is served entirely by one site, or not at all.",
        default=False,
        advanced=True,
    )


class UnitsOptions(InputOptions):
    """The number of units. As a job's first base, it puts that right after the inputs in the dialog."""

    units: int = option(
        Integer(minimum=0),
        "Number of fixed units",
        "The most units to place, kept units included. Those that would add nothing are reported as spare.",
    )


class PlacingOptions(Options):
    """Further rules on placing units, and how the search goes."""

    dedicate: bool = option(
        Flag(),
        "Dedicate whole units to large towns",
        "Each candidate town whose demand exceeds one unit first gets the units that it fills by itself. "
        "The host rule then applies to the rest of its demand.",
        default=False,
        advanced=True,
    )
    min_utilisation: float = option(
        Number(minimum=0, maximum=1),
        "Least utilisation of new units (0 to 1)",
        "A site gets new units only if each of its units then works at least this share of its capacity.",
        default=0.0,
        advanced=True,
    )
    min_region_coverage: float = option(
        Number(minimum=0, maximum=1),
        "Least coverage of each region (0 to 1)",
        "Each region of the totals is guaranteed this share of its demand.",
        default=0.0,
        advanced=True,
    )
    fewest_moves: bool = option(
        Flag(),
        "Move the fewest existing units",
        "Among plans that serve as many exams, prefer moving few units to shortening travel.",
        default=False,
        advanced=True,
    )
    method: str = option(
        Choice(
            {
                "auto": "Automatic (recommended)",
                "exact": "Integer model alone",
                "igs": "Iterated greedy search (Assis, 2023)",
                "gvns": "General variable neighbourhood search (Assis, 2023)",
            }
        ),
        "Method for fixed units",
        "The automatic method is the fastest. The others are there for comparison.",
        default="auto",
        advanced=True,
    )
    target_gap: float = option(
        Number(minimum=0, maximum=1),
        "Good enough gap (0 to 1)",
        "Stop seeking more coverage once the plan is proven within this share of the best.",
        default=0.0,
        advanced=True,
    )
    travel_seconds: float | None = option(
        Number(minimum=0),
        "Time for shortening travel (seconds)",
        "The part of the time limit kept for finding and proving the least travel. When unset, a short "
        "search is made. With 0, the sites are chosen for coverage alone.",
        default=None,
        advanced=True,
    )


class CoverageRulesOptions(InputOptions, ServiceOptions, SitesOptions, PlacingOptions, SearchOptions):
    """Everything of maximum coverage but the number of units, for studies that vary it."""


class CoverageOptions(UnitsOptions, CoverageRulesOptions):
    """Everything of maximum coverage."""

"""Options and outputs of ``plan``."""

from __future__ import annotations

from dataclasses import replace

from ..equity import EQUITY_FIGURES
from ..kinds import Choice, Number
from ..mobile import JointOptions, MobileOptions
from ..options import SourceLike, option
from ..outputs import ALLOCATION, CHANGES, REGIONS, ROUTES, SITES, SPARE_UNITS, STOPS, TOWNS, UNITS
from ..siting import CoverageOptions
from ..sources import SourceOptions
from ..spec import Figure, JobSpec
from .routemobile import RouteMobileOptions

_METHOD = CoverageOptions.declared["method"]
_ROUTE_METHOD = RouteMobileOptions.declared["method"]


class PlanOptions(CoverageOptions, MobileOptions, JointOptions, SourceOptions):
    """Options of ``plan``."""

    towns: SourceLike | None = SourceOptions.towns
    time_limit: float = option(
        Number(above=0),
        "Time limit (seconds)",
        "For both searches together. The routes get the time that placing the fixed units leaves, "
        "and at least a third.",
        default=40.0,
    )
    method: str = option(
        Choice({**_METHOD.kind.labels, "constructive": "Automatic, with constructed routes"}),  # type: ignore[attr-defined]
        _METHOD.label,
        _METHOD.help,
        default="auto",
        advanced=True,
    )
    route_method: str = option(
        _ROUTE_METHOD.kind, "Method for routes", _ROUTE_METHOD.help, default="auto", advanced=True
    )


PlanOptions.keep_in_view(
    *("towns", "id_field", "demand_field", "matrix", "roads", "units", "capacity", "radius", "host_rule"),
    *("candidate_field", "keep_field", "depot_field", "time_limit"),
)

SPEC = JobSpec(
    name="plan",
    title="Plan a region",
    group="start",
    help="Places the fixed units, then routes mobile units to the exams that they leave unserved.\n\n"
    "It needs the towns with their demand, the number of units, and either roads or a table of distances. "
    "The advanced options can also prepare the towns from IBGE and DATASUS files, or download a state.\n\n"
    "In the results, served and unserved speak of the fixed units; what the vehicles add begins with mobile, "
    "and the two together with total.",
    options=PlanOptions,
    outputs=(
        replace(
            TOWNS, fields=(*TOWNS.fields, "mobile_served", "mobile_reason", "total_served", "total_coverage")
        ),
        ALLOCATION,
        SITES,
        ROUTES,
        STOPS,
        UNITS,
        CHANGES,
        REGIONS,
    ),
    figures=(
        Figure("status", "Status (optimal only if both parts are proven)", is_text=True),
        Figure("demand", "Demand"),
        Figure("units", "Fixed units"),
        SPARE_UNITS,
        Figure("served", "Served by fixed units"),
        Figure("coverage", "Coverage by fixed units (share of the demand)"),
        Figure("mean_km", "Mean trip (km)"),
        Figure("fixed_status", "Status of the fixed units", is_text=True),
        Figure("objective", "Objective"),
        Figure("bound", "Proven bound"),
        Figure("gap", "Gap (share of the larger of objective and bound)"),
        Figure("mobile_units", "Vehicles"),
        Figure("mobile_vehicles_bound", "Least vehicles for every reachable exam"),
        Figure("mobile_served", "Served by mobile units"),
        Figure("mobile_km", "Distance driven (km)"),
        Figure("mobile_status", "Status of the routes", is_text=True),
        Figure("total_served", "Served in all"),
        Figure("total_coverage", "Coverage in all (share of the demand)"),
        *EQUITY_FIGURES,
    ),
)

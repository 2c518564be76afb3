"""The layers and figures that the plans of several jobs share."""

from __future__ import annotations

from .equity import EQUITY_FIGURES
from .spec import Figure, Output

SITES = Output("sites", "Sites", "point", ("site", "name", "units", "served", "utilisation"), "sites")
ALLOCATION = Output("allocation", "Allocation", "line", ("site", "town", "served", "km"), "allocation")
TOWNS = Output("towns", "Coverage by town", "any", ("served", "unserved", "coverage", "reason"), "coverage")
UNITS = Output("units", "Each unit and its towns", "none", ("unit", "site", "town", "served"), extra=True)
CHANGES = Output(
    "changes",
    "Units added and removed",
    "point",
    ("site", "before", "after", "added", "removed"),
    "changes",
    extra=True,
)
REGIONS = Output(
    "regions", "Totals by region", "none", ("region", "demand", "served", "coverage", "units"), extra=True
)
COVERAGE_OUTPUTS = (TOWNS, ALLOCATION, SITES, UNITS, CHANGES, REGIONS)

ROUTES = Output(
    "routes", "Mobile routes", "line", ("route", "depot", "mammographs", "km", "served", "hours"), "routes"
)
STOPS = Output(
    "stops",
    "Mobile stops",
    "point",
    ("route", "sequence", "town", "served", "km", "hours", "arrival", "departure"),
    "stops",
)

SOLVER_FIGURES = (
    Figure("status", "Status", is_text=True),
    Figure("objective", "Objective"),
    Figure("bound", "Proven bound"),
    Figure("gap", "Gap (share of the larger of objective and bound)"),
    Figure("demand", "Demand"),
    Figure("served", "Served"),
    Figure("units", "Units"),
)
COVERAGE_FIGURES = (
    *SOLVER_FIGURES,
    Figure("coverage", "Coverage (share of the demand)"),
    Figure("utilisation", "Utilisation (share of the capacity)"),
    Figure("person_km", "Person-km"),
    Figure("mean_km", "Mean trip (km)"),
    Figure("travel_status", "Status of the travel", is_text=True),
    *EQUITY_FIGURES,
)
SPARE_UNITS = Figure("spare_units", "Spare units")

"""The figures that say how evenly a plan serves."""

from __future__ import annotations

from .spec import Figure

TRIP_BANDS_KM = (15, 30, 60)
EQUITY_FIGURES = (
    Figure("within_15_km", "Served within 15 km (share of the demand)"),
    Figure("within_30_km", "Served within 30 km (share of the demand)"),
    Figure("within_60_km", "Served within 60 km (share of the demand)"),
    Figure("gini", "Gini index of coverage (0 is even)"),
    Figure("least_region_coverage", "Coverage of the worst-served region"),
)

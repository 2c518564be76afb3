"""How evenly a plan serves: short trips, the worst-served regions and a Gini index."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...interface.equity import TRIP_BANDS_KM
from ...solvers.arrays import Integers, total_by
from .area import Regions
from .placing import Placing
from .reach import ROUNDING

WORST_REGIONS = 5


def equity_summary(placing: Placing) -> dict[str, Any]:
    """Return the equity figures of a plan for fixed units."""
    area, served, km, received = placing.area, placing.served, placing.trips.km, placing.received
    demand = int(area.demand.sum())
    regions = [] if area.regions is None else _regions_by_coverage(area.regions, area.demand, received)
    return {
        **{
            f"within_{band}_km": int(served[km <= band + ROUNDING].sum()) / demand if demand else None
            for band in TRIP_BANDS_KM
        },
        "gini": gini(area.demand, received),
        "least_region_coverage": regions[0]["coverage"] if regions else None,
        "worst_regions": [region for region in regions if region["coverage"] < 1][:WORST_REGIONS],
    }


def gini(demand: Integers, received: Integers) -> float | None:
    """Return the Gini index of the towns' coverage, weighted by demand; None when nobody is served."""
    if not received.any():
        return None
    demand, received = demand[demand > 0], received[demand > 0]
    order = np.argsort(received / demand, kind="stable")
    width, rise = demand[order] / demand.sum(), received[order] / received.sum()
    under_lorenz_curve = float(width @ (np.cumsum(rise) - rise / 2))
    return max(0.0, round(1 - 2 * under_lorenz_curve, 12))


def _regions_by_coverage(regions: Regions, demand: Integers, received: Integers) -> list[dict[str, Any]]:
    """Return the regions that have demand, the worst served first; among equals, the largest."""
    wanted, served = (total_by(regions.of_town, exams, len(regions.names)) for exams in (demand, received))
    rows: list[dict[str, Any]] = [
        {"region": name, "demand": exams, "served": done, "coverage": done / exams}
        for name, exams, done in zip(regions.names, wanted.tolist(), served.tolist(), strict=True)
        if exams
    ]
    return sorted(rows, key=lambda row: (row["coverage"], -row["demand"]))

"""Which unit goes where: pairs the units that a plan removes with those that it adds."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd
import shapely
from scipy.optimize import linear_sum_assignment

from ...geodata.earth import geodesic_km
from ...geodata.places import Places
from ..siting.placing import Placing
from .plans import typed_frame

MOVE_TYPES = {
    **dict.fromkeys(("plan", "label", "group", "origin", "origin_name"), "str"),
    **dict.fromkeys(("destination", "destination_name"), "str"),
    "units": "Int64",
    "straight_km": "float64",
}


def list_moves(placing: Placing) -> list[dict[str, Any]]:
    """Return a row for each origin and destination, paired so that the straight lines are shortest in all."""
    sites = placing.area.sites
    origins, destinations = (
        np.repeat(np.arange(len(sites)), units) for units in (placing.removed, placing.added)
    )
    if not len(origins):
        return []
    starts, ends = np.repeat(origins, len(destinations)), np.tile(destinations, len(origins))
    km = geodesic_km(sites.lonlat[starts], sites.lonlat[ends]).reshape(len(origins), len(destinations))
    rows, columns = linear_sum_assignment(np.nan_to_num(km, nan=0.0, posinf=0.0))
    lengths = [length if np.isfinite(length) else None for length in km[rows, columns].round(3).tolist()]
    counts = Counter(zip(origins[rows].tolist(), destinations[columns].tolist(), lengths, strict=True))
    return [
        {
            "origin": sites.ids[origin],
            "origin_name": sites.names[origin],
            "destination": sites.ids[destination],
            "destination_name": sites.names[destination],
            "units": units,
            "straight_km": length,
        }
        for (origin, destination, length), units in counts.items()
    ]


def moves_layer(sites: Places, rows: list[dict[str, Any]]) -> pd.DataFrame:
    """Return the moves as lines from origin to destination."""
    point_of = dict(zip(sites.ids, sites.points, strict=True))
    ends = [(point_of[row["origin"]], point_of[row["destination"]]) for row in rows]
    lines = [
        None if start is None or end is None else shapely.LineString([start, end]) for start, end in ends
    ]
    return sites.line_layer(lines, dict(typed_frame(rows, MOVE_TYPES).items()))

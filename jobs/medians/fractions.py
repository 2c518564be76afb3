"""Demand in doctors is fractional. Without a capacity, the solvers count it in whole parts of a doctor."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...solvers.arrays import Floats
from ..core.result import Result
from ..siting.area import MOST_DEMAND, Area

FINEST_SCALE = 10**6
_AMOUNTS = ("demand", "served", "unserved")


def in_parts(area: Area, demand: Floats) -> tuple[Area, int]:
    """Return the area with this demand in whole parts and no capacity, and how many parts make one."""
    scale = 1
    while scale < FINEST_SCALE and 10 * scale * demand.sum() <= MOST_DEMAND and not _is_whole(scale * demand):
        scale *= 10
    parts = np.maximum(np.rint(scale * demand), demand > 0).astype(np.int64)
    return replace(area, demand=parts, capacity=np.full(len(area.kept), max(int(parts.sum()), 1))), scale


def _is_whole(amounts: Floats) -> bool:
    return bool(np.allclose(amounts, np.rint(amounts), rtol=1e-12, atol=0))


def unscale(result: Result, scale: int) -> None:
    """Turn the parts in a plan's layers and totals back into the demand's own unit."""
    if scale == 1:
        return
    for name, frame in result.layers.items():
        # The towns' demand is the input's own field.
        for column in set(_AMOUNTS[name == "towns" :]) & set(frame.columns):
            frame[column] = frame[column] / scale
    summary = result.summary
    for key in (*_AMOUNTS, "person_km"):
        summary[key] /= scale
    for code in summary["unserved_by_reason"]:
        summary["unserved_by_reason"][code] /= scale
    for region in summary["worst_regions"]:
        region["demand"], region["served"] = region["demand"] / scale, region["served"] / scale

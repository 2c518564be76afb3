"""The arithmetic of a front. Each point is a row of two objectives, both to be minimised."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Integers


def non_dominated(points: ArrayLike) -> Integers:
    """Return the rows that no other beats, by rising first objective. Of equal points the first stays."""
    first, second = np.asarray(points, dtype=np.float64).reshape(-1, 2).T
    order = np.lexsort((second, first))
    best_before = np.minimum.accumulate(np.concatenate([[np.inf], second[order]]))[:-1]
    return order[second[order] < best_before]


def hypervolume(points: ArrayLike) -> float:
    """Return the area that the points dominate, up to the reference point (1, 1)."""
    inside = np.minimum(np.asarray(points, dtype=np.float64).reshape(-1, 2), 1.0)
    first, second = inside[non_dominated(inside)].T
    return float(np.diff(first, append=1.0) @ (1.0 - second))


def knee(front: ArrayLike) -> int | None:
    """Return the row of a sorted front that lies farthest on the good side of the line between its ends."""
    points = np.asarray(front, dtype=np.float64).reshape(-1, 2)
    if len(points) < 3:
        return None
    low, high = points.min(axis=0), points.max(axis=0)
    below_line = 1.0 - ((points - low) / (high - low)).sum(axis=1)
    return int(below_line.argmax()) if below_line.max() > 1e-9 else None

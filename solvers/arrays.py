"""The arrays that the solvers take and return."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]


def total_by(index: Integers, amounts: Integers | Mask, count: int) -> Integers:
    """Sum whole amounts for each index below ``count``."""
    return np.bincount(index, weights=amounts, minlength=count).astype(np.int64)

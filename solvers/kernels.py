"""How the searches' inner loops are compiled, and the tables that they work on."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..compiled import compiled_with

# None of them allocates memory, so none needs numba's reference counts.
kernel = compiled_with(_nrt=False, error_model="numpy", no_cfunc_wrapper=True)
# Only for kernels to call: without its wrapper for Python, a function compiles much sooner.
helper = compiled_with(_nrt=False, error_model="numpy", no_cfunc_wrapper=True, no_cpython_wrapper=True)


def record(*whole: str, real: tuple[str, ...] = ()) -> np.dtype[Any]:
    """Return the type of a table's row, with these whole and real fields."""
    return np.dtype([(name, np.int64) for name in whole] + [(name, np.float64) for name in real])

"""How this package's inner loops are compiled."""

from __future__ import annotations

from ...compiled import compiled_with

# None of them allocates memory, so none needs numba's reference counts.
kernel = compiled_with(_nrt=False, error_model="numpy", no_cfunc_wrapper=True)
# Only for kernels to call: without its wrapper for Python, a function compiles much sooner.
helper = compiled_with(_nrt=False, error_model="numpy", no_cfunc_wrapper=True, no_cpython_wrapper=True)

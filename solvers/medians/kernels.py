"""Marks the helpers of compiled loops."""

from __future__ import annotations

from typing import cast

from numba.extending import register_jitable

from ...compiled import Function


def helper(function: Function) -> Function:
    """Compile a function into its compiled callers. It may not create arrays.

    Without a Python entry point or reference counts it compiles sooner and is cheaper to call.
    """
    return cast("Function", register_jitable(_nrt=False, error_model="numpy")(function))

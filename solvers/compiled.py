"""Compiles inner loops with numba."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled_with(**options: Any) -> Callable[[Function], Function]:
    """Return ``compiled`` with further options for numba."""
    return lambda function: cast("Function", numba.njit(cache=True, nogil=True, **options)(function))


def compiled(function: Function) -> Function:
    """Compile on first use, keep the result on disk, and run without the interpreter's lock."""
    return cast("Function", compiled_with()(function))

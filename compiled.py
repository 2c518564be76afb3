"""Compiles inner loops with numba, for the solvers and for the road search."""

from __future__ import annotations

import contextlib
import hashlib
import inspect
import re
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.caching import FunctionCache

Function = TypeVar("Function", bound=Callable[..., Any])
# numba compiles a kernel again for each literal that it is given, unless one of these wraps the literal.
plain_int = cast("Callable[[int], int]", np.int64)
plain_bool = cast("Callable[[bool], bool]", np.bool_)
_NEAR_IMPORT = re.compile(rb"^from (\.+)(\w+) import", re.MULTILINE)


def compiled_with(**options: Any) -> Callable[[Function], Function]:
    """Return ``compiled`` with further options for numba."""

    def decorate(function: Function) -> Function:
        dispatcher = numba.njit(nogil=True, **options)(function)
        # With nowhere to write, every run compiles anew.
        with contextlib.suppress(RuntimeError):
            dispatcher._cache = _Cache(function)
        return cast("Function", dispatcher)

    return decorate


def compiled(function: Function) -> Function:
    """Compile on first use, keep the result on disk, and run without the interpreter's lock."""
    return compiled_with()(function)


@contextlib.contextmanager
def on_compiling(announce: Callable[[], None]) -> Iterator[None]:
    """Call ``announce`` once, if what runs within has to be compiled first."""
    with event.install_listener("numba:compile", _Announcer(cache(announce))):
        yield


class _Announcer(event.Listener):  # type: ignore[misc]
    def __init__(self, announce: Callable[[], None]) -> None:
        self._announce = announce

    def on_start(self, _: object) -> None:
        self._announce()

    def on_end(self, _: object) -> None:
        pass


class _Cache(FunctionCache):  # type: ignore[misc]
    """Numba's cache, which goes stale with a kernel's helpers too, mends itself, and loads 0.5 s sooner."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file._source_stamp = _fingerprint(Path(inspect.getfile(function)))

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return self._load_quickly(signature, context)
        except Exception:  # noqa: BLE001 (a damaged file can raise anything)
            self._forget()
            return None

    def _load_quickly(self, signature: Any, context: Any) -> Any:
        # Numba first imports its whole compiler and SciPy, though loading needs only the runtime's symbols.
        # These are its internals: should they change, its own way below still works.
        with contextlib.suppress(ImportError, AttributeError, TypeError, OSError):
            from numba.core.runtime import rtsys

            rtsys.initialize(context)
            if (loaded := self._load_overload(signature, context)) is not None:
                return loaded
        return super().load_overload(signature, context)

    def save_overload(self, signature: Any, result: Any) -> None:
        try:
            super().save_overload(signature, result)
        except OSError:
            # The index is written first: on a full disk it would vouch for the previous version's code.
            self._forget()

    def _forget(self) -> None:
        with contextlib.suppress(OSError):
            Path(self._cache_file._index_path).unlink()


@cache
def _fingerprint(module: Path) -> str:
    """Digest a module and all that it imports from its folder or those above, which its kernels embed."""
    sources, pending = {}, [module]
    while pending:
        path = pending.pop()
        if path not in sources and path.is_file():
            sources[path] = path.read_bytes()
            pending += [
                path.parents[len(dots) - 1] / f"{name.decode()}.py"
                for dots, name in _NEAR_IMPORT.findall(sources[path])
            ]
    return hashlib.sha256(b"".join(sources.values())).hexdigest()

"""Compiles the inner loops of the road search with numba."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.caching import FunctionCache

from ...interface.progress import Progress
from ...interface.text import tr

Kernel = TypeVar("Kernel", bound=Callable[..., Any])


class _QuickCache(FunctionCache):  # type: ignore[misc]
    """Loads machine code without first importing the whole compiler and SciPy, which takes half a second."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        # These are numba's internals. Should they change, the ordinary way below still works.
        with contextlib.suppress(ImportError, AttributeError, TypeError, OSError):
            from numba.core.runtime import rtsys

            rtsys.initialize(context)
            if (loaded := self._load_overload(signature, context)) is not None:
                return loaded
        return super().load_overload(signature, context)


def compiled(kernel: Kernel) -> Kernel:
    """Compile on first use and keep the result. It runs in threads, and checks no array bounds."""
    dispatcher = numba.njit(nogil=True, error_model="numpy")(kernel)
    # With nowhere to write, every run compiles anew.
    with contextlib.suppress(RuntimeError):
        dispatcher._cache = _QuickCache(kernel)
    return cast("Kernel", dispatcher)


@contextlib.contextmanager
def announce_compiling(progress: Progress) -> Iterator[None]:
    """Explain the wait, if what runs within has to be compiled first."""
    with event.install_listener("numba:compile", _Announcer(progress)):
        yield


class _Announcer(event.Listener):  # type: ignore[misc]
    def __init__(self, progress: Progress) -> None:
        self._progress: Progress | None = progress

    def on_start(self, _: object) -> None:
        if self._progress:
            self._progress.log(tr("Compiling the road search, which takes a few seconds the first time."))
        self._progress = None

    def on_end(self, _: object) -> None:
        pass

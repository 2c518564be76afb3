"""Compiles the inner loops of the road search with numba."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from ...interface.progress import Progress
from ...interface.text import tr

Kernel = TypeVar("Kernel", bound=Callable[..., Any])


def compiled(kernel: Kernel) -> Kernel:
    """Compile on first use and keep the result. It runs in threads, and checks no array bounds."""
    return cast("Kernel", numba.njit(cache=True, nogil=True, error_model="numpy")(kernel))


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

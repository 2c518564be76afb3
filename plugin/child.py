"""Runs a child process, passing on its lines as they come and stopping it on request."""

from __future__ import annotations

import contextlib
import os
import queue
import signal
import subprocess  # nosec B404
import sys
import threading
import time
from collections.abc import Iterable, Mapping, Sequence
from typing import IO, Callable

_POLL_SECONDS = 0.05
# QGIS points these at its own Python and libraries, or they would send pip's files elsewhere.
_WITHHELD = (
    "PYTHON",
    "PROJ_",
    "GDAL_",
    "VIRTUAL_ENV",
    "__PYVENV",
    "PIP_USER",
    "PIP_TARGET",
    "PIP_PREFIX",
    "PIP_ROOT",
)


class CancelledError(Exception):
    """The user stopped the work."""


def clean_environment(additions: Mapping[str, str]) -> dict[str, str]:
    """Return this process's variables without those that would mislead another Python."""
    kept = {name: text for name, text in os.environ.items() if not name.upper().startswith(_WITHHELD)}
    if sys.platform == "win32":  # Names are not case-sensitive there.
        additions = {name.upper(): text for name, text in additions.items()}
    return {**kept, **additions}


def run_child(
    command: Sequence[str],
    environment: Mapping[str, str],
    on_line: Callable[[str], None],
    is_cancelled: Callable[[], bool],
    grace_seconds: float = 0.0,
) -> int:
    """Return the exit code. Raises ``OSError`` if the child cannot start, and ``CancelledError``.

    A cancelled child sees its input close, and has ``grace_seconds`` to stop before it is killed.
    """
    process = subprocess.Popen(  # nosec B603
        command,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        env=environment,
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
    lines: queue.SimpleQueue[str | None] = queue.SimpleQueue()
    threading.Thread(target=_read, args=(process.stdout, lines), daemon=True).start()
    try:
        for line in _until(lines, is_cancelled):
            on_line(line)
        if not is_cancelled():
            return process.wait()
        _close_input(process)
        deadline = time.monotonic() + grace_seconds
        for line in _until(lines, lambda: time.monotonic() >= deadline):
            on_line(line)
        raise CancelledError
    finally:
        _kill(process)


def _read(stream: IO[bytes], lines: queue.SimpleQueue[str | None]) -> None:
    with stream:
        for line in stream:
            lines.put(line.decode("utf-8", "replace").rstrip())
    lines.put(None)


def _until(lines: queue.SimpleQueue[str | None], should_stop: Callable[[], bool]) -> Iterable[str]:
    while not should_stop():
        try:
            line = lines.get(timeout=_POLL_SECONDS)
        except queue.Empty:
            continue
        if line is None:
            lines.put(None)
            return
        yield line


def _close_input(process: subprocess.Popen[bytes]) -> None:
    if process.stdin is not None:
        process.stdin.close()


def _kill(process: subprocess.Popen[bytes]) -> None:
    if process.poll() is None:
        with contextlib.suppress(OSError):
            if sys.platform == "win32":
                process.kill()
            else:
                os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    _close_input(process)

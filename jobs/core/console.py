"""Shows a running job to a person, a script or QGIS."""

from __future__ import annotations

import json
import os
import sys
import threading
from typing import Any

from ...interface.events import encode_event
from ...interface.spec import JobSpec
from ...interface.text import tr


class Console:
    """Owns standard output, which carries only the summary, or the events that QGIS reads."""

    def __init__(self, spec: JobSpec, *, as_json: bool, as_events: bool) -> None:
        self._spec = spec
        self._as_json = as_json
        self._as_events = as_events
        self._lock = threading.Lock()
        self._percent = -1
        # Solvers' native code prints to descriptor 1, which would corrupt the JSON.
        sys.stdout.flush()
        self._output = os.fdopen(os.dup(1), "w", encoding=sys.stdout.encoding, errors="replace")
        os.dup2(2, 1)

    def show(self, kind: str, content: Any) -> None:
        """Show one event."""
        with self._lock:
            if kind == "progress":
                if int(content * 100) <= self._percent:
                    return
                self._percent = int(content * 100)
            try:
                self._write(kind, content)
            except BrokenPipeError:
                return  # The reader left; the work and its clean-up go on.

    def _write(self, kind: str, content: Any) -> None:
        if self._as_events:
            print(encode_event(kind, content), file=self._output, flush=True)
        elif kind == "done":
            text = json.dumps(content) if self._as_json else "\n".join(self._spec.describe(content))
            print(text, file=self._output, flush=True)
        elif kind == "warning":
            _to_stderr(tr("Warning: {message}", message=content))
        elif kind == "error":
            _to_stderr(tr("Error: {message}", message=content))
        elif kind == "partial":
            _to_stderr(tr("What was found so far is in {path}.", path=content))
        elif kind == "log":
            _to_stderr(content)


def _to_stderr(line: str) -> None:
    print(line, file=sys.stderr, flush=True)

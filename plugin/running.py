"""Runs a job in the child process and shows it in Processing's dialog."""

from __future__ import annotations

import collections
import contextlib
import re
import secrets
import signal
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingException, QgsProcessingFeedback

from ..interface.about import ROOT
from ..interface.events import decode_event
from ..interface.options import flag_of
from ..interface.spec import JobSpec
from ..interface.text import tr
from ..interface.unfinished import RUN_VARIABLE, remove_unfinished
from . import settings
from .child import clean_environment, run_child
from .proxy import proxy_variables

# Time for a cancelled study to save what it has, within the promise to stop in 2 seconds.
_GRACE_SECONDS = 1.7


class JobRun:
    """One run of a job."""

    def __init__(self, spec: JobSpec, feedback: QgsProcessingFeedback) -> None:
        self.partial_file: Path | None = None
        self._spec = spec
        self._feedback = feedback
        self._summary: dict[str, Any] | None = None
        self._error: str | None = None
        self._other_lines: collections.deque[str] = collections.deque(maxlen=25)

    def run(self, python: str, flags: Sequence[str], written: Iterable[Path] = ()) -> dict[str, Any]:
        """Return the job's summary. ``written`` are the files and folders that the flags tell it to write."""
        run_name = secrets.token_hex(4)
        variables = {name: settings.value(name) for name in settings.labels() if settings.value(name)}
        environment = clean_environment({**variables, **proxy_variables(), RUN_VARIABLE: run_name})
        command = [
            python,
            "-E",
            "-P",
            "-X",
            "utf8",
            str(ROOT / "__main__.py"),
            self._spec.name,
            *flags,
            "--events",
        ]
        try:
            exit_code = run_child(command, environment, self._hear, self._feedback.isCanceled, _GRACE_SECONDS)
        except OSError as error:
            raise QgsProcessingException(
                tr(
                    '{python} could not be started ({cause}): run "Set up Alcance" again.',
                    python=python,
                    cause=error,
                )
            ) from error
        finally:
            for path in written:
                for folder in (path, path.resolve().parent):
                    remove_unfinished(folder, run_name)
        if exit_code == 0 and self._summary is not None:
            return self._summary
        if self._error is None or exit_code == 1:
            for line in self._other_lines:
                self._feedback.pushConsoleInfo(line)
        raise QgsProcessingException(self._error or self._cause_of_death(exit_code))

    def _hear(self, line: str) -> None:
        kind, content = decode_event(line)
        if kind == "progress":
            self._feedback.setProgress(100 * content)
        elif kind == "log":
            self._feedback.pushInfo(self.in_dialog_terms(content))
        elif kind == "warning":
            self._feedback.pushWarning(self.in_dialog_terms(content))
        elif kind == "error":
            self._error = self.in_dialog_terms(content)
        elif kind == "done":
            self._summary = content
        elif kind == "partial":
            self.partial_file = Path(content)
        elif content:
            self._other_lines.append(str(content))

    def in_dialog_terms(self, message: str) -> str:
        """Name options by their labels, since the dialog shows no flags."""
        for name, declared in self._spec.options.declared.items():
            label = f'"{tr(declared.label)}"'
            message = message.replace(f"{label} ({flag_of(name)})", label)
            message = label.join(re.split(rf"(?<![\w-]){flag_of(name)}(?![\w-])", message))
        return message

    def _cause_of_death(self, exit_code: int) -> str:
        cause = tr("exit code {code}", code=str(exit_code))
        with contextlib.suppress(ValueError):
            cause = signal.Signals(-exit_code).name
        if cause == "SIGKILL":
            advice = tr(
                "The system does that when memory runs out: close other programs or use a smaller region."
            )
        else:
            advice = tr('If it happens again, run "Set up Alcance". Alcance needs Python 3.11 or later.')
            cause += f": {self._other_lines[-1]}" if self._other_lines else ""
        return tr(
            "The computing process stopped before it finished ({cause}). {advice}", cause=cause, advice=advice
        )

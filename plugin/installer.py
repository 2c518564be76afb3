"""Makes the private environment."""

from __future__ import annotations

import contextlib
import os
import secrets
import shutil
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Callable

from qgis.core import QgsProcessingException, QgsProcessingFeedback
from qgis.PyQt.QtCore import QLockFile

from ..interface.text import tr
from . import environment
from .child import clean_environment, run_child
from .interpreters import MINOR_VERSIONS, SUITABILITY_TEST, find_uv, python_candidates
from .proxy import proxy_variables

_NO_WHEEL = ("No matching distribution", "ResolutionImpossible")
_NO_NETWORK = ("Retrying", "ProxyError", "SSLError", "SOCKS", "Could not fetch URL")
# pip says when it turns to each package; with what they need, there are about this many for each of ours.
_PACKAGES_PER_REQUIREMENT = 3


def install(feedback: QgsProcessingFeedback, check: Callable[[str], None], base_python: Path | None) -> None:
    """Build a new environment beside the one in use, and switch to it once ``check`` accepts its Python."""
    with _only_setup():
        _remove_unused()
        try:
            folder = _Installer(feedback).build(base_python)
            check(str(environment.python_in(folder)))
            environment.record_ready(folder)
        finally:
            _remove_unused()


@contextlib.contextmanager
def _only_setup() -> Iterator[None]:
    try:
        environment.home().mkdir(parents=True, exist_ok=True)
        lock = QLockFile(str(environment.home() / "setup.lock"))
        lock.setStaleLockTime(0)
        if not lock.tryLock(0) and lock.error() == QLockFile.LockError.LockFailedError:
            raise QgsProcessingException(tr("Another setup is running: wait for it to finish."))
        try:
            yield
        finally:
            lock.unlock()
    except OSError as error:
        message = tr(
            "The environment could not be made in {folder}: {cause}.", folder=environment.home(), cause=error
        )
        raise QgsProcessingException(message) from error


def _remove_unused() -> None:
    in_use = environment.recorded_folder()
    for folder in environment.home().glob("env-*"):
        if folder != in_use:
            shutil.rmtree(folder, ignore_errors=True)


class _Installer:
    def __init__(self, feedback: QgsProcessingFeedback) -> None:
        self._feedback = feedback
        self._variables = clean_environment(proxy_variables())
        self._output: list[str] = []

    def build(self, base_python: Path | None) -> Path:
        """Try each Python in turn, and return the folder of the first environment that takes the packages."""
        for maker in self._makers(base_python):
            folder = environment.home() / f"env-{secrets.token_hex(3)}"
            self._feedback.pushInfo(tr("Making an environment with {program}.", program=maker[0]))
            if not self._run([*maker, str(folder)]):
                continue
            if self._install_packages(folder):
                return folder
            self._stop_unless_another_python_may_help()
        raise QgsProcessingException(
            tr(
                "No 64-bit Python 3.11 or later could make the environment. Install Python from python.org "
                "(on Debian or Ubuntu, the package python3-venv) or uv, and run this again."
            )
        )

    def _makers(self, base_python: Path | None) -> Iterator[list[str]]:
        found = python_candidates(sys.platform, os.environ, Path(sys.base_prefix))
        for python in [[str(base_python)]] if base_python else found:
            if self._run([*python, "-I", "-c", SUITABILITY_TEST], quiet=True):
                yield [*python, "-I", "-m", "venv"]
        uv = find_uv(os.environ)
        if uv and not base_python:
            yield [uv, "venv", "--seed", "--no-project", "--python", f"3.{MINOR_VERSIONS[0]}"]

    def _install_packages(self, folder: Path) -> bool:
        self._feedback.pushInfo(tr("Installing the packages. This takes a few minutes."))
        pip = [str(environment.python_in(folder)), "-I", "-u", "-X", "utf8", "-m", "pip", "install"]
        manner = ["--only-binary=:all:", "--no-user", "--no-input", "--disable-pip-version-check"]
        # Compiling every module doubles the time; those in use are compiled by the check that follows.
        return self._run(
            [*pip, *manner, "--no-compile", "--progress-bar=off", *environment.requirement_lines()]
        )

    def _stop_unless_another_python_may_help(self) -> None:
        output = "\n".join(self._output)
        if any(sign in output for sign in _NO_NETWORK):
            raise QgsProcessingException(
                tr(
                    "The packages could not be downloaded. Check the connection and the proxy "
                    "(Settings, Options, Network; it must be an HTTP proxy), and run this again."
                )
            )
        if not any(sign in output for sign in _NO_WHEEL):
            last_line = self._output[-1] if self._output else ""
            raise QgsProcessingException(tr("The packages could not be installed: {cause}", cause=last_line))

    def _run(self, command: Sequence[str], *, quiet: bool = False) -> bool:
        self._output = []
        show = self._output.append if quiet else self._show
        try:
            return run_child(command, self._variables, show, self._feedback.isCanceled) == 0
        except OSError:
            return False

    def _show(self, line: str) -> None:
        if not line.strip():
            return
        self._output.append(line)
        self._feedback.pushConsoleInfo(line)
        collected = sum(seen.startswith("Collecting") for seen in self._output)
        expected = _PACKAGES_PER_REQUIREMENT * len(environment.requirement_lines())
        self._feedback.setProgress(5 + 85 * min(collected / expected, 1))

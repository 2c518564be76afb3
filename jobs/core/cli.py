"""The ``alcance`` command."""

from __future__ import annotations

import errno
import gc
import importlib
import os
import queue
import signal
import sys
import tempfile
import threading
import traceback
from pathlib import Path
from typing import NoReturn

from ...interface.about import version
from ...interface.errors import AlcanceError, InputError
from ...interface.files import remove_drafts
from ...interface.options import Options
from ...interface.progress import Progress
from ...interface.spec import JobSpec
from ...interface.text import tr
from .arguments import build_parser
from .console import Console
from .result import Result
from .targets import Target, check_targets

CANCELLED = 130


def main() -> NoReturn:
    """Run the job that the arguments name, and exit: 0 done, 2 bad input, 3 no feasible plan, 1 otherwise."""
    # Both shorten the imports, which are most of a small job.
    gc.set_threshold(200_000)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        arguments = vars(build_parser().parse_args())
    except InputError as error:
        sys.stderr.write(tr("Error: {message}", message=error) + "\n")
        sys.exit(error.exit_code)
    spec: JobSpec = arguments["spec"]
    console = Console(spec, as_json=arguments["json"], as_events=arguments["events"])
    targets = [Target(Path(file).expanduser()) for file in arguments.get("layer_files") or ()]
    targets += [Target.for_layer(text) for text in arguments.get("single_layers") or ()]
    for output in spec.outputs:
        # --layers has no other use than the job's optional layers.
        named = (target.layer == output.name or spec.layers_option == "layers" for target in targets)
        if output.switch and any(named):
            arguments[output.switch] = True
    run = _Run(spec, {name: arguments[name] for name in spec.options.declared}, targets, console)
    exit_code = run.wait(cancel_when_input_closes=arguments["events"])
    remove_drafts()
    sys.stderr.flush()
    # A solver's threads cannot be interrupted, and an ordinary exit would wait for them.
    os._exit(exit_code)


class _Run:
    """Works in a thread, so that the main one can answer a cancel while native code is busy."""

    def __init__(
        self, spec: JobSpec, values: dict[str, object], targets: list[Target], console: Console
    ) -> None:
        self._spec = spec
        self._values = values
        self._targets = targets
        self._console = console
        self._partial: Result | None = None
        self._cancelled = False
        self._exit_codes: queue.SimpleQueue[int] = queue.SimpleQueue()

    def wait(self, *, cancel_when_input_closes: bool) -> int:
        """Run the job and return the exit code."""
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: self._exit_codes.put(CANCELLED))
        if cancel_when_input_closes:
            self._watch_input()
        # macOS gives threads half a megabyte, too little for the solvers.
        threading.stack_size(16 * 2**20)
        threading.Thread(target=lambda: self._exit_codes.put(self._work()), daemon=True).start()
        while True:
            try:
                # Windows delivers signals only between waits.
                exit_code = self._exit_codes.get(timeout=0.2)
            except queue.Empty:
                continue
            if exit_code == CANCELLED:
                self._cancel()
            return exit_code

    def _watch_input(self) -> None:
        # On Windows, loading a library hangs while another thread is reading descriptor 0.
        pipe = os.dup(0)
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

        def watch() -> None:
            os.read(pipe, 1)
            self._exit_codes.put(CANCELLED)

        threading.Thread(target=watch, daemon=True).start()

    def _work(self) -> int:
        try:
            self._run_job(self._spec.options(**self._values))
        except AlcanceError as error:
            self._console.show("error", str(error))
            return error.exit_code
        except ImportError as error:
            self._console.show("error", _what_is_missing(error))
            return 1
        except MemoryError:
            self._console.show(
                "error", tr("The computer ran out of memory: use a smaller region or a cutoff.")
            )
            return 1
        except BaseException as error:  # noqa: BLE001 (whatever it is, the main thread must hear of it)
            self._console.show("error", _explain_unforeseen(error))
            return 1
        return 0

    def _run_job(self, options: Options) -> None:
        check_targets(self._targets, self._spec, options)
        self._console.show("log", f"alcance {self._spec.name} {version()}")
        module = importlib.import_module(f"..{self._spec.name}", __package__)
        result = getattr(module, self._spec.name).run(options, Progress(self._listen))
        if self._cancelled:
            return
        if self._targets:
            result.write_to(self._targets)
        elif self._spec.outputs and self._spec.layers_option == "output":
            self._console.show("log", tr("No layers were saved, since no output was named."))
        self._console.show("done", result.summary)

    def _listen(self, kind: str, content: object) -> None:
        if self._cancelled:
            threading.Event().wait()  # Leave the processor to the thread that saves the partial result.
        if isinstance(content, Result):
            self._partial = content
        else:
            self._console.show(kind, content)

    def _cancel(self) -> None:
        self._cancelled = True
        self._console.show("log", tr("Cancelled."))
        if self._partial is None or not self._targets:
            return
        path = self._targets[0].path.with_suffix(".partial.gpkg")
        try:
            self._partial.write(path)
            self._console.show("partial", str(path))
        except AlcanceError as error:
            self._console.show("error", str(error))


def _what_is_missing(error: ImportError) -> str:
    if (error.name or "").partition(".")[0] == "alcance":
        return tr("This copy of Alcance is incomplete ({cause}): install it again.", cause=error)
    return tr(
        '{python} lacks a package that Alcance needs ({cause}): run "Set up Alcance" in QGIS, '
        "or install Alcance with pip.",
        python=sys.executable,
        cause=error,
    )


def _explain_unforeseen(error: BaseException) -> str:
    # Outputs have messages of their own, so this is a library's temporary file.
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return tr(
            "A temporary file could not be written: make room on the disk of {folder}.",
            folder=tempfile.tempdir or "TMPDIR",
        )
    traceback.print_exception(error)
    return tr("Alcance failed unexpectedly ({cause}). Please report it.", cause=repr(error))

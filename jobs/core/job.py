"""Turns a function of options and progress into a job."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Generic, ParamSpec, TypeVar

from ...interface.options import Options
from ...interface.progress import Progress
from ...interface.spec import JobSpec
from .result import Result, plain
from .targets import check_destinations

Keywords = ParamSpec("Keywords")
JobOptions = TypeVar("JobOptions", bound=Options)


class Job(Generic[Keywords, JobOptions]):
    """Call it with the job's options as keywords, or use ``run`` to follow its progress."""

    def __init__(
        self,
        spec: JobSpec,
        options: Callable[Keywords, JobOptions],
        work: Callable[[JobOptions, Progress], Result],
    ) -> None:
        self.spec = spec
        self.options = options
        self._work = work
        self.__doc__ = spec.help

    def __call__(self, *args: Keywords.args, **keywords: Keywords.kwargs) -> Result:
        return self.run(self.options(*args, **keywords))

    def run(self, options: JobOptions, progress: Progress | None = None) -> Result:
        """Run with ready options, reporting to ``progress``."""
        progress = progress or Progress()
        started = time.monotonic()
        warnings: list[str] = []

        def complete(result: Result) -> Result:
            self._check_layers(result)
            seconds = round(time.monotonic() - started, 3)
            summary = plain({**result.summary, "seconds": seconds, "warnings": warnings})
            return Result(result.layers, summary, self.spec, options)

        def listen(kind: str, content: object) -> None:
            if kind == "warning":
                if content in warnings:
                    return
                warnings.append(str(content))
            progress.listener(kind, complete(content) if isinstance(content, Result) else content)

        check_destinations(options)
        progress.advance(0.0)
        result = complete(self._work(options, replace(progress, listener=listen)))
        progress.advance(1.0)
        return result

    def _check_layers(self, result: Result) -> None:
        """Hold the job to the layers and fields that its spec promises."""
        declared = {output.name: output for output in self.spec.outputs}
        for name, frame in result.layers.items():
            if name not in declared:
                raise RuntimeError(f"{self.spec.name} does not declare the layer {name}")
            missing = set(declared[name].fields) - set(frame.columns)
            if missing:
                raise RuntimeError(f"the layer {name} of {self.spec.name} lacks {sorted(missing)}")


def job(
    spec: JobSpec, options: Callable[Keywords, JobOptions]
) -> Callable[[Callable[[JobOptions, Progress], Result]], Job[Keywords, JobOptions]]:
    """Decorate a job's function. ``options`` repeats ``spec.options`` so that calls are type-checked."""
    return lambda work: Job(spec, options, work)

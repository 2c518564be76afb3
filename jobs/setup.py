"""Checks the environment and compiles the solvers, so that no plan waits for that."""

from __future__ import annotations

import importlib
import pkgutil
import sys
from collections.abc import Callable

from .. import geodata, solvers
from ..interface.catalogue import all_specs
from ..interface.progress import Progress
from ..interface.specs.setup import SPEC, SetupOptions
from ..interface.text import tr
from .core.job import job
from .core.result import Result


@job(SPEC, SetupOptions)
def setup(options: SetupOptions, progress: Progress) -> Result:
    progress.log(tr("Checking the packages."))
    for spec in all_specs():
        importlib.import_module(f".{spec.name}", __package__)
    for root in (solvers, geodata):
        for module in pkgutil.walk_packages(root.__path__, f"{root.__name__}."):
            importlib.import_module(module.name)
    progress.log(tr("Compiling the solvers. The first time takes a minute or two."))
    warm_ups = _warm_ups()
    for done, warm_up in enumerate(warm_ups):
        progress.advance(done / len(warm_ups))
        warm_up()
    progress.log(tr("Alcance is ready."))
    return Result(summary={"python": sys.executable})


def _warm_ups() -> list[Callable[[], None]]:
    from ..geodata.roads import warm_up as roads
    from ..geodata.tables import imploded
    from ..solvers import coverage, medians, routing

    return [part.warm_up for part in (roads, imploded, coverage, routing, medians)]

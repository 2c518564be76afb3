"""Checks the environment and compiles the solvers, so that no plan waits for that."""

from __future__ import annotations

import importlib
import pkgutil
import sys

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
    modules = [
        importlib.import_module(module.name)
        for root in (solvers, geodata)
        for module in pkgutil.walk_packages(root.__path__, f"{root.__name__}.")
    ]
    progress.log(tr("Compiling the solvers. The first time takes a minute or two."))
    warm_ups = list(dict.fromkeys(module.warm_up for module in modules if hasattr(module, "warm_up")))
    for done, warm_up in enumerate(warm_ups):
        progress.advance(done / len(warm_ups))
        warm_up()
    progress.log(tr("Alcance is ready."))
    return Result(summary={"python": sys.executable})

"""Finds the jobs: each module of ``specs`` is one."""

from __future__ import annotations

import importlib
import pkgutil
from types import ModuleType

from . import specs
from .spec import GROUPS, JobSpec


def modules_of(package: ModuleType) -> list[ModuleType]:
    """Import every module of a package."""
    names = (module.name for module in pkgutil.iter_modules(package.__path__))
    return [importlib.import_module(f"{package.__name__}.{name}") for name in names]


def all_specs() -> list[JobSpec]:
    """Return every job, in the toolbox's order of groups."""
    found = [module.SPEC for module in modules_of(specs)]
    return sorted(found, key=lambda spec: (list(GROUPS).index(spec.group), spec.name))

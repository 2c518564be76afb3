"""Finds the jobs: each module of ``specs`` is one."""

from __future__ import annotations

import importlib
import pkgutil

from . import specs
from .spec import GROUPS, JobSpec


def all_specs() -> list[JobSpec]:
    """Return every job, in the toolbox's order of groups."""
    modules = (module.name for module in pkgutil.iter_modules(specs.__path__))
    found = [importlib.import_module(f"{specs.__name__}.{name}").SPEC for name in modules]
    return sorted(found, key=lambda spec: (list(GROUPS).index(spec.group), spec.name))

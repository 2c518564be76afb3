"""The sites and their rules, as every compiled search holds them."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Integers
from ..kernels import helper, record
from .problem import Problem

_FIELDS = ("units", "fewest", "most", "opening", "present", "exempt", "capacity", "least_load", "own_demand")


def site_table(problem: Problem, *own_fields: str, first_town: int = 0) -> NDArray[Any]:
    """Return a row for each site, with no units yet.

    ``home`` is the town that the host rule makes it serve first, counted from ``first_town``, or -1.
    """
    sites = np.zeros(problem.site_count, dtype=record(*_FIELDS, "home", *own_fields))
    sites["fewest"], sites["most"], sites["opening"] = problem.fewest, problem.useful, problem.opening
    sites["present"] = 0 if problem.present is None else problem.present
    sites["exempt"], sites["least_load"] = problem.exempt, problem.least_load
    sites["capacity"], sites["own_demand"] = problem.capacity, problem.own_demand
    sites["home"] = np.where(problem.own_pair >= 0, first_town + problem.home, -1)
    return sites


@helper
def random_giver(sites: NDArray[Any], movable: Integers) -> int:
    """Return a site that can lose a unit, or -1 if none turns up."""
    for _ in range(50):
        index = movable[int(np.random.random() * len(movable))]
        if sites[index].units > sites[index].fewest:
            return int(index)
    return -1

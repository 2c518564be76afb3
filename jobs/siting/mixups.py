"""Warnings about a field that was plainly named in place of another."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...geodata.places import Places
from ...interface.progress import Progress
from ...interface.text import tr
from ...solvers.arrays import Floats, Integers

# Units are too many only when past both, since a few units may idle and a capital may need hundreds.
_MOST_UNITS_A_SITE = 10
_MOST_CAPACITY_OVER_DEMAND = 100
# Short of all, since towns' names repeat.
_MOST_ALONE = 0.9


def warn_of_coded_demand(demand: Floats, towns: Places, progress: Progress) -> None:
    """Report a demand that is the towns' ids or other codes."""
    if _are_ids(demand, towns) or _are_codes_of_a_state(demand):
        progress.warn(
            tr(
                "The demand in {file} looks like ids or codes, such as {value:.0f} for {town}: "
                "check the demand field.",
                file=towns.table.name,
                value=demand[0],
                town=towns.names[0],
            )
        )


def warn_of_ids(values: Floats, field: str, places: Places, progress: Progress) -> None:
    """Report a field of counts that repeats the ids."""
    if _are_ids(values, places):
        progress.warn(
            tr(
                'In {file}, "{field}" holds the ids, but is used as a count: '
                "check that it is the right field.",
                file=places.table.name,
                field=field,
            )
        )


def warn_of_too_many_units(
    units: Integers, field: str, capacity: Integers, demand: Integers, progress: Progress
) -> None:
    """Report more units than any network would have."""
    exams = units.astype(np.float64) @ capacity
    if units.mean() > _MOST_UNITS_A_SITE and exams > _MOST_CAPACITY_OVER_DEMAND * demand.sum():
        progress.warn(
            tr(
                'The field "{field}" gives {units} units for a demand of {demand}: '
                "check that it counts units.",
                field=field,
                units=units.sum(),
                demand=demand.sum(),
            )
        )


def warn_of_lone_towns(labels: ArrayLike, field: str, progress: Progress) -> None:
    """Report borders that enclose nearly every town by itself."""
    sizes = pd.Series(labels).value_counts()
    alone, towns = (sizes == 1).sum(), sizes.sum()
    if towns > 2 and alone > _MOST_ALONE * towns:
        progress.warn(
            tr(
                'The field "{field}" sets {alone} of the {towns} towns apart, so no other town can serve '
                "them: check that it names regions, not towns.",
                field=field,
                alone=alone,
                towns=towns,
            )
        )


def _are_ids(values: Floats, places: Places) -> bool:
    return len(places) > 1 and np.array_equal(values, pd.to_numeric(places.ids, errors="coerce"))


def _are_codes_of_a_state(values: Floats) -> bool:
    """Official codes have one length and start with the state's two digits. Towns' sizes vary far more."""
    if len(values) < 5 or values.min() < 10_000 or np.ptp(values) == 0 or np.any(values % 1):
        return False
    least, most = (f"{value:.0f}" for value in (values.min(), values.max()))
    return len(least) == len(most) and least[:2] == most[:2]

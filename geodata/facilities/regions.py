"""Each town's health region, from a table."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...interface.errors import InputError
from ...interface.progress import Progress
from ...interface.text import list_some, plain_words, tr
from .. import keys
from ..joining import JoinRules
from ..keys import NO_TOWN
from ..places import Places
from ..tables import Table
from .listings import join_listing

_REGION = re.compile(
    r"health region|(?<!macror)regi(?:ao|onal) (?:de )?saude|\b(?:cg?rs|cir|regsaude?)\b|^regi(?:on|ao)$"
)


def read_regions(
    table: Table, towns: Places, field: str | None, progress: Progress
) -> dict[str, NDArray[np.object_]]:
    """Return each town's ``health_region``, and its name where the table gives a code and a name."""
    join = join_listing(table, towns, JoinRules(), progress)
    fields = (
        [table.require(field)]
        if field
        else [name for name in table.fields if _REGION.search(plain_words(name))]
    )
    fields.sort(
        key=lambda name: not all(cell.isdigit() for cell in set(table.ids(name, allow_empty=True)) - {""})
    )
    if not fields:
        raise InputError(
            tr(
                'No field of {file} ({fields}) is known to hold health regions: set "Region field of '
                'the table" '
                "(--regions-field).",
                file=table.name,
                fields=list_some(table.fields, 10),
            )
        )
    town_of_row, regions = join.town_of_row, table.ids(fields[0], allow_empty=True)
    rows = np.flatnonzero((town_of_row != NO_TOWN) & (regions != ""))
    conflicting = np.zeros(len(table), dtype=bool)
    conflicting[rows] = pd.Series(regions[rows]).groupby(town_of_row[rows]).transform("nunique") > 1
    table.refuse(fields[0], conflicting, tr("gives one town two regions"), tr("keep one row for each town"))
    columns = {}
    for output, name in zip(("health_region", "health_region_name"), fields, strict=False):
        columns[output] = np.full(len(towns), None, dtype=object)
        columns[output][town_of_row[rows]] = table.ids(name, allow_empty=True)[rows]
    _keep_states_apart(columns["health_region"], keys.states_of_towns(towns))
    return columns


def _keep_states_apart(regions: NDArray[np.object_], states: keys.Texts) -> None:
    """Add the state to a region's name where two states use it, as many do "Norte"."""
    known = np.flatnonzero(pd.notna(regions))
    shared = pd.Series(states[known]).groupby(regions[known]).transform("nunique") > 1
    for town in known[shared.to_numpy(dtype=bool)]:
        regions[town] = f"{regions[town]} ({states[town]})"

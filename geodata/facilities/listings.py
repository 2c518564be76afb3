"""What tables of units, of hospitals and of regions have in common."""

from __future__ import annotations

import numpy as np

from ...interface.progress import Progress
from ...interface.text import plain_words
from .. import keys
from ..joining import Join, JoinRules, ambiguity, join_rows
from ..places import Places
from ..positions import coordinate_fields
from ..tables import Table
from ..titles import PART_OF_STATE, selections
from .tally import Numbers, Tally


def join_listing(table: Table, towns: Places, rules: JoinRules, progress: Progress) -> Join:
    """Join rows to towns, and warn of namesakes."""
    join = join_rows(table, towns, rules, progress)
    if join.ambiguous:
        progress.warn(ambiguity(table.name, towns, join.ambiguous))
    return join


def is_located(table: Table) -> bool:
    return table.geometry is not None or coordinate_fields(table) is not None


def other_fields(table: Table, join: Join) -> dict[str, str]:
    """Return the fields that the join did not use, each with its plain words."""
    return {name: plain_words(name) for name in table.fields if name not in join.fields}


def fields_named(table: Table, text: str | None) -> list[str]:
    """Return the field that the user named, or each one in "A + B"."""
    if not text:
        return []
    names = [text] if table.find(text) else text.split("+")
    return list(dict.fromkeys(table.require(name.strip()) for name in names))


def parts_of_total(table: Table, fields: dict[str, str], chosen: list[str]) -> list[str]:
    """Return the other fields of numbers, if the one chosen is a total."""
    if [fields.get(name) for name in chosen] != ["total"]:
        return []
    others = set(fields) - {*chosen, *(coordinate_fields(table) or ()), table.key_field}
    return [name for name in fields if name in others and not table.holds_words(name)]


def tally_listing(table: Table, towns: Places, join: Join, values: dict[str, Numbers]) -> Tally:
    """Sum a listing, which leaves out the towns that have none, as TabNet does.

    That zero is believed only in the states that it lists, and not if it was cut to a part of one.
    """
    listed = np.isin(np.arange(len(towns)), join.matched)
    states = keys.states_of_towns(towns)
    covered = np.isin(states, states[listed]) | (join.method in ("position", "nearest"))
    if any(PART_OF_STATE.search(subject) for subject in selections(table)):
        covered = listed
    covered[join.ambiguous] = False
    rows = join.area_of_row >= 0
    values = {name: column[rows] for name, column in values.items()}
    return Tally.of_rows(
        table.name, join.town_of_row[rows], join.labels[join.area_of_row[rows]], values, covered
    )

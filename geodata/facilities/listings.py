"""Units, hospitals and health regions from TabNet exports, plain tables and point layers."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...interface.errors import InputError
from ...interface.progress import Progress
from ...interface.text import list_some, tr
from .. import keys
from ..joining import NO_TOWN, Join, JoinRules, ambiguity, join_rows
from ..places import Places
from ..positions import coordinate_fields
from ..tables import Table
from ..tables.cells import plain_words
from ..titles import selections, title_lines, year_in_title
from .tally import Numbers, Tally

_OWN_UNITS = re.compile(
    r"^(?:units|unidades|mamografos?|mammographs?|equipamentos?|quantidade|qtd?e?|total)$"
)
_PUBLIC = re.compile(r"(?<!nao )\b(?:sus|disponive(?:l|is)|disp|public[oa]?s?)\b")
_IN_USE = re.compile(r"\b(?:uso|in use)\b")
_EXISTING = re.compile(r"\b(?:exist|existentes?|existing)\b")
_MUNICIPAL = re.compile(r"\bmunicipa(?:l|is)\b")
_FACILITIES = re.compile(r"\bestab")
_HOSPITALS = re.compile(
    r"^(?:hospita(?:l|is|ls)|infrastructure|total|(?:quantidade|qtd?e?|leitos|beds)\b.*)$"
)
_REGION = re.compile(
    r"health region|(?<!macror)regi(?:ao|onal) (?:de )?saude|\b(?:cg?rs|cir|regsaude?)\b|^regi(?:on|ao)$"
)
_PART_OF_STATE = re.compile(r"municipio|regi|capital|divisao|territorio|amazonia|fronteira|semiarido")


def count_units(
    table: Table,
    towns: Places,
    rules: JoinRules,
    units_field: str | None,
    municipal_field: str | None,
    progress: Progress,
) -> Tally:
    """Count public units in use, from the field that comes closest to that."""
    join = _join(table, towns, rules, progress)
    year_in_title(table)
    fields = [name for name in table.fields if name not in join.fields]
    chosen = [table.require(units_field)] if units_field else _units_fields(table, fields, progress)
    values = {
        "units": np.sum([_counts(table, name) for name in chosen], axis=0) if chosen else np.ones(len(table))
    }
    if chosen:
        progress.log(tr("{file}: units are taken from {fields}.", file=table.name, fields=list_some(chosen)))
    else:
        progress.warn(tr("{file} has no field of units, so each point counts as one.", file=table.name))
    if chosen and not (join.has_parts or _is_located(table)):
        _refuse_repeats(table, join)
    if municipal := municipal_field or _matching(fields, _MUNICIPAL):
        values["units_municipal"] = _counts(table, municipal)
        too_many = values["units_municipal"] > values["units"]
        table.refuse(municipal, too_many, tr("is more than all the units"), tr("correct those values"))
    tally = _tally(table, towns, join, values)
    for total, pattern in (("existing", _EXISTING), ("in_use", _IN_USE)):
        if name := _matching(fields, pattern):
            tally.totals[total] = np.nansum(_counts(table, name)[join.town_of_row != NO_TOWN])
    return tally


def _matching(fields: list[str], pattern: re.Pattern[str]) -> str | None:
    words = {name: plain_words(name) for name in fields}
    return next(
        (name for name in fields if pattern.search(words[name]) and not _FACILITIES.search(words[name])), None
    )


def _counts(table: Table, field: str) -> Numbers:
    return table.numbers(field, minimum=0, missing=np.nan, whole=True, dash=0)


def _is_located(table: Table) -> bool:
    return table.geometry is not None or coordinate_fields(table) is not None


def _units_fields(table: Table, fields: list[str], progress: Progress) -> list[str]:
    """Choose the fields that count units, and warn of what they count besides. None means a unit a row."""
    title = plain_words(" ".join(title_lines(table)))
    if "leito" in title and "equipamento" not in title:
        raise InputError(
            tr('{file} counts beds, not equipment: give it as "Hospitals" (--hospitals).', file=table.name)
        )
    if own := table.find("units"):
        return [own]
    kinds = [name for name in fields if re.match(r"mamografo (?:com|digital)", plain_words(name))]
    in_use = [name for name in fields if _IN_USE.search(plain_words(name))]
    others = (_matching(fields, pattern) for pattern in (_PUBLIC, _IN_USE, _EXISTING, _OWN_UNITS))
    named = (_matching(in_use, _PUBLIC), *others)
    chosen = kinds or list(filter(None, named))[:1]
    if not chosen and _is_located(table) and not table.find("population"):
        return []
    if not chosen:
        raise InputError(
            tr(
                'No field of {file} ({fields}) is known to count units: set "Units field" (--units-field).',
                file=table.name,
                fields=list_some(table.fields, 10),
            )
        )
    said = plain_words(" ".join(chosen)) + " " + title
    if "cnes" in title and "mamograf" not in said:
        progress.warn(
            tr(
                "{file} does not say that it counts mammography units alone: check its selection.",
                file=table.name,
            )
        )
    if not _PUBLIC.search(said) and (_IN_USE.search(said) or _EXISTING.search(said)):
        progress.warn(
            tr(
                "In {file}, {fields} also counts private units: a CNES equipment file (EQ) tells them apart.",
                file=table.name,
                fields=list_some(chosen),
            )
        )
    return chosen


def count_hospitals(table: Table, towns: Places, rules: JoinRules, progress: Progress) -> Tally:
    """Find the towns that have a row, or a row whose count of hospitals or beds is positive."""
    join = _join(table, towns, rules, progress)
    counted = [
        name for name in table.fields if _HOSPITALS.match(plain_words(name)) and _is_count(table, name)
    ]
    field = table.find("total") if table.find("total") in counted else next(iter(counted), None)
    if field and _is_located(table) and not table.find(towns.id_field):
        field = field if plain_words(field) in ("hospital", "infrastructure") else None
    return _tally(
        table, towns, join, {"hospital": table.flags(field).astype(float) if field else np.ones(len(table))}
    )


def _is_count(table: Table, field: str) -> bool:
    """Tell a count or a flag from a field of the same name that holds hospitals' names."""
    try:
        table.flags(field)
    except InputError:
        return False
    return True


def read_regions(
    table: Table, towns: Places, field: str | None, progress: Progress
) -> dict[str, NDArray[np.object_]]:
    """Return each town's ``health_region``, and its name where the table gives a code and a name."""
    join = _join(table, towns, JoinRules(), progress)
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


def _join(table: Table, towns: Places, rules: JoinRules, progress: Progress) -> Join:
    join = join_rows(table, towns, rules, progress)
    if join.ambiguous:
        progress.warn(ambiguity(table.name, towns, join.ambiguous))
    return join


def _refuse_repeats(table: Table, join: Join) -> None:
    """Refuse a town that is listed twice, unless another field shows the rows to be different facilities."""
    towns = pd.Series(join.town_of_row)
    repeated = (towns.duplicated(keep=False) & (towns != NO_TOWN)).to_numpy()
    if repeated.any() and join.fields and not table.find_any(("cnes", "estabelecimento", "facility")):
        table.refuse(join.fields[0], repeated, tr("repeats a town"), tr("keep one row for each town"))


def _tally(table: Table, towns: Places, join: Join, values: dict[str, Numbers]) -> Tally:
    """Sum a listing, which leaves out the towns that have none, as TabNet does.

    That zero is believed only in the states that it lists, and not if it was cut to a part of one.
    """
    listed = np.isin(np.arange(len(towns)), join.matched)
    states = keys.states_of_towns(towns)
    covered = np.isin(states, states[listed]) | (join.method in ("position", "nearest"))
    if any(_PART_OF_STATE.search(subject) for subject in selections(table)):
        covered = listed
    covered[join.ambiguous] = False
    rows = join.area_of_row >= 0
    values = {name: column[rows] for name, column in values.items()}
    return Tally.of_rows(
        table.name, join.town_of_row[rows], join.labels[join.area_of_row[rows]], values, covered
    )

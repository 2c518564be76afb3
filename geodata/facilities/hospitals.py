"""The towns that have a hospital, from TabNet exports, plain tables and point layers."""

from __future__ import annotations

import re

import numpy as np
from numpy.typing import NDArray

from ...interface.errors import InputError
from ...interface.progress import Progress
from ...interface.text import list_some, plain_words, tr
from .. import titles
from ..joining import JoinRules
from ..places import Places
from ..tables import Table
from .cnes import HOSPITAL_TYPES
from .listings import fields_named, is_located, join_listing, other_fields, parts_of_total, tally_listing
from .tally import Tally

# A day hospital is not among CNES's general and specialised ones.
_HOSPITAL = re.compile(r"\bhospita(?:l|is|ls)\b(?! dia\b)")
_BEDS = re.compile(r"\b(?:leitos?|beds?)\b")
_INFRASTRUCTURE = re.compile(r"^infrastructure$")
_TOTAL = re.compile(r"^total$")
_QUANTITY = re.compile(r"^(?:quantidade|qtd?e?)\b")
_NO_COUNT = re.compile(
    r"\b(?:cnes|id|co|cd|cod|codigo|code|km|dist\w*|tempo|minut\w+|sem|no hospital|tipo)\b"
)
_FACILITY_TYPE = re.compile(r"(?:\w+ )?(?:tipo|tp) (?:d[aeo] )?(?:unid|estab)\w*")
_ANY_TYPE = re.compile(r"tipo|type|kind|categoria|amenity|healthcare")


def count_hospitals(
    table: Table, towns: Places, joining: JoinRules, field: str | None, progress: Progress
) -> Tally:
    """Find the towns with a row that is a hospital, or whose count of hospitals or beds is positive."""
    join = join_listing(table, towns, joining, progress)
    fields = other_fields(table, join)
    found = np.ones(len(table), dtype=bool)
    chosen = fields_named(table, field)
    if not chosen:
        is_point = is_located(table) and not table.find(towns.id_field)
        chosen = _count_fields(table, fields, is_point=is_point)
        if (typed := _rows_by_type(table, fields, progress)) is not None:
            found = typed
        elif not any(_HOSPITAL.search(fields[name]) or _BEDS.search(fields[name]) for name in chosen):
            _refuse_other_facilities(table, fields, chosen)
            if not chosen:
                found = _listed_rows(table, fields, progress, is_point=is_point)
    if chosen:
        progress.log(
            tr("{file}: hospitals are taken from {fields}.", file=table.name, fields=list_some(chosen))
        )
        found = found & np.any([table.flags(name) for name in chosen], axis=0)
    return tally_listing(table, towns, join, {"hospital": found.astype(float)})


def _count_fields(table: Table, fields: dict[str, str], *, is_point: bool) -> list[str]:
    """Return the fields that best count hospitals. A point is a hospital even if its beds are not given."""
    for pattern in (_HOSPITAL, _INFRASTRUCTURE, *(() if is_point else (_BEDS, _TOTAL, _QUANTITY))):
        if found := [
            name
            for name, words in fields.items()
            if pattern.search(words) and not _NO_COUNT.search(words) and not table.holds_words(name)
        ]:
            return found
    return []


def _rows_by_type(table: Table, fields: dict[str, str], progress: Progress) -> NDArray[np.bool_] | None:
    """Tell hospitals from other facilities, where a field gives each row's type by name or CNES code."""
    for name, words in fields.items():
        is_of_facilities = bool(_FACILITY_TYPE.fullmatch(words))
        if not is_of_facilities and not _ANY_TYPE.fullmatch(words):
            continue
        rows, types = table.id_codes(name, allow_empty=True)
        is_hospital = np.array([_is_hospital(kind, may_be_code=is_of_facilities) for kind in types])
        if is_hospital.any():
            if not is_hospital.all():
                progress.warn(
                    tr(
                        'In {file}, rows whose "{field}" is {types} were not counted as hospitals: '
                        '"Hospitals field" (--hospitals-field) chooses otherwise.',
                        file=table.name,
                        field=name,
                        types=list_some(f'"{kind}"' for kind in types[~is_hospital]),
                    )
                )
            return np.asarray(is_hospital[rows])
    return None


def _is_hospital(kind: str, *, may_be_code: bool = False) -> bool:
    if kind.isdecimal():
        return may_be_code and int(kind) in HOSPITAL_TYPES
    return _HOSPITAL.search(plain_words(kind)) is not None


def _refuse_other_facilities(table: Table, fields: dict[str, str], chosen: list[str]) -> None:
    """Refuse a total that is not known to be of hospitals or of beds."""
    if any(map(_FACILITY_TYPE.fullmatch, fields.values())):
        raise _not_only_hospitals(table)
    title = titles.title_words(table)
    types = [
        kinds for subject, kinds in titles.selections(table).items() if _FACILITY_TYPE.fullmatch(subject)
    ]
    if _BEDS.search(title) or (types and all(map(_is_hospital, types[0]))):
        return
    is_of_any_facility = re.search(r"cnes|estabelecimento|equipamento", title)
    if types or (
        not _HOSPITAL.search(title) and (is_of_any_facility or parts_of_total(table, fields, chosen))
    ):
        raise _not_only_hospitals(table)


def _not_only_hospitals(table: Table) -> InputError:
    return InputError(
        tr(
            "No field of {file} ({fields}) is known to count hospitals alone: export it for hospitals, "
            'or set "Hospitals field" (--hospitals-field).',
            file=table.name,
            fields=list_some(table.fields, 10),
        )
    )


def _listed_rows(
    table: Table, fields: dict[str, str], progress: Progress, *, is_point: bool
) -> NDArray[np.bool_]:
    """Take each row for a hospital, unless it leaves the hospital's name empty."""
    doubted = [
        name
        for name in fields
        if name != table.key_field
        and not table.holds_words(name)
        and (cells := set(map(plain_words, set(table.texts(name))))) - {""}
        and (cells & {"0", "nao", "no", "n", "false"} or (not is_point and "" in cells))
    ]
    if doubted:
        progress.warn(
            tr(
                "Every row of {file} was taken for a hospital: if one of {fields} says which are, "
                'give it as "Hospitals field" (--hospitals-field).',
                file=table.name,
                fields=list_some(doubted),
            )
        )
    names = [name for name, words in fields.items() if _HOSPITAL.search(words) and table.holds_words(name)]
    if names and not is_point:
        return np.asarray(np.any([table.flags(name, words=True) for name in names], axis=0))
    return np.ones(len(table), dtype=bool)

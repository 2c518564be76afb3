"""The fields that label a long table's rows: sex, age, and others such as colour or the variable."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...interface.errors import InputError
from ...interface.progress import Progress
from ...interface.text import list_some, plain_words, tr
from ..keys import tract_field
from ..tables import Table
from ..tables.sidra import VALUE_FIELD
from . import labels
from .groups import OLDEST
from .labels import Ages, Label
from .scope import only_some, warn_unless_everyone

Rows = NDArray[np.intp]
Meaning = TypeVar("Meaning")
_OTHER_DIMENSIONS = ("situacao", "situacao do domicilio", "cor ou raca", "forma de declaracao da idade")
_NO_DIMENSION = re.compile(r"codigo$|^cod\b|^nivel|^unidade|munic|^valor$")
_NOT_A_COUNT = re.compile(r"percent|%|taxa|razão|índice|densidade|área|mediana|média|variação", re.IGNORECASE)


def refuse_bare_codes(table: Table) -> None:
    """Refuse an API reply that gives its categories' codes without their names."""
    for name in table.fields:
        dimension = name.removesuffix(" (Código)")
        if dimension not in table.fields and not _NO_DIMENSION.search(plain_words(dimension)):
            raise InputError(
                tr(
                    '{file} has only the codes of "{dimension}": download it again with the names.',
                    file=table.name,
                    dimension=dimension,
                )
            )


def other_dimensions(table: Table, described: set[str | None]) -> list[str]:
    if VALUE_FIELD in table.fields and table.find("variavel"):
        names = [name for name in table.fields if not _NO_DIMENSION.search(plain_words(name))]
    else:
        names = list(filter(None, map(table.find, _OTHER_DIMENSIONS)))
    return [name for name in names if name not in described]


def wanted_categories(
    table: Table, dimension: str, among: NDArray[np.bool_], progress: Progress
) -> NDArray[np.bool_]:
    """Choose the rows of a dimension such as colour or urban and rural: its total, else all its parts."""
    cells = pd.Series(table.texts(dimension), dtype=object)
    categories = [category for category in cells[among].unique() if category]
    if plain_words(dimension) == "variavel":
        counts = [category for category in categories if not _NOT_A_COUNT.search(category)]
        people = [category for category in counts if re.match("Popula|Pessoas|Moradores", category)]
        if len(people) != 1:
            raise InputError(
                tr(
                    "{file} must hold one variable that counts people, not {variables}: export it again with "
                    "População residente alone.",
                    file=table.name,
                    variables=list_some(categories),
                )
            )
        categories = people
        warn_unless_everyone(table, people[0], progress)
    elif totals := list(filter(labels.is_total, categories)):
        categories = totals
    elif plain_words(dimension) != "situacao" or (len(categories) == 1 and not tract_field(table)):
        progress.warn(only_some(table, dimension, categories))
    return np.asarray(cells.isin([*categories, ""]))


def row_labels(
    table: Table,
    sex_field: str | None,
    age_field: str | None,
    others: list[NDArray[np.object_]],
    wanted: NDArray[np.bool_],
) -> Iterator[tuple[Label, Rows]]:
    """Yield the wanted rows of each sex, age and other category."""
    nothing = np.zeros(len(table), dtype=np.intp)
    sex_codes, sexes = _read_sexes(table, sex_field, wanted) if sex_field else (nothing, {0: None})
    age_codes, ages = _read_ages(table, age_field, wanted) if age_field else (nothing, {0: None})
    rows = np.flatnonzero(wanted)
    keys = pd.DataFrame({at: column[rows] for at, column in enumerate([sex_codes, age_codes, *others])})
    for (sex, age, *_), positions in keys.groupby(list(keys.columns)).indices.items():
        if sex in sexes and age in ages:
            yield Label(sexes[sex], ages[age]), rows[positions]


def _read_sexes(table: Table, name: str, wanted: NDArray[np.bool_]) -> tuple[Rows, Mapping[int, str | None]]:
    codes, cells = pd.factorize(table.texts(name))
    companions = labels.header_words(list(cells))
    meanings = {code: labels.read_sex(cell, companions) for code, cell in enumerate(cells)}
    unknown = [code for code, sex in meanings.items() if not sex and not labels.is_unplaced(cells[code])]
    table.refuse(
        name, np.isin(codes, unknown) & wanted, tr("is not a sex"), tr("write Mulheres, Homens or Total")
    )
    return _merge_synonyms(codes, meanings)


def _read_ages(table: Table, name: str, wanted: NDArray[np.bool_]) -> tuple[Rows, Mapping[int, Ages | None]]:
    codes, cells = pd.factorize(table.texts(name))
    meanings = {code: labels.read_ages(cell) for code, cell in enumerate(cells)}
    if plain_words(name) == "fxetaria":
        # DATASUS's older files write 20 to 24 as 2024, and 80 or more as 8099.
        pairs = {
            code: divmod(int(cell), 100) for code, cell in enumerate(cells) if re.fullmatch(r"\d{4}", cell)
        }
        meanings |= {code: (first, OLDEST if last == 99 else last) for code, (first, last) in pairs.items()}
    elif all(cell.isdecimal() and len(cell) <= 3 for cell in cells):
        years = sorted(set(map(int, cells)))
        # A full run of single ages ends in an open one: POPSBR's 80 is 80 or more.
        if years == list(range(len(years))) and years[-1] >= 80:
            meanings |= {
                code: (years[-1], OLDEST) for code, cell in enumerate(cells) if int(cell) == years[-1]
            }
    unknown = [code for code, ages in meanings.items() if not ages and not labels.is_unplaced(cells[code])]
    table.refuse(
        name, np.isin(codes, unknown) & wanted, tr("is not an age"), tr('write ages like "40 a 44 anos"')
    )
    return _merge_synonyms(codes, meanings)


def _merge_synonyms(codes: Rows, meanings: Mapping[int, Meaning | None]) -> tuple[Rows, dict[int, Meaning]]:
    """Give one code to cells that mean the same, so that a repeated row shows as one."""
    first: dict[Meaning | None, int] = {}
    merged = np.array([first.setdefault(meaning, code) for code, meaning in meanings.items()], dtype=np.intp)
    return merged[codes], {code: meaning for meaning, code in first.items() if meaning is not None}

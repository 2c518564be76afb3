"""The codes, names and states by which a table's rows say which town they belong to."""

from __future__ import annotations

import re
from functools import cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..interface.states import STATES
from ..interface.text import plain_words
from .places import Places
from .tables import Table
from .tables.cells import id_of, text_of
from .tables.columns import each_cell
from .titles import selections

Texts = NDArray[np.object_]
NO_TOWN = -1
STATE_FIELDS = (
    "uf",
    "sigla_uf",
    "sigla",
    "sg_uf",
    "state",
    "abbrev_state",
    "estado",
    "nm_uf",
    "cd_uf",
    "cod_uf",
)
LEVEL_FIELDS = ("nivel", "nivel territorial")
_STATE_CODE_FIELDS = ("cod uf", "cd uf", "coduf", "co uf", "codigo uf", "uf")
_STATE_BY_WORD = {
    plain_words(word): state for state, (code, name) in STATES.items() for word in (state, code, name)
}
_CODE_HEADER = re.compile(r"mun|ibge|geocod|codarea|cidade|\btown\b|^(?:cod|codigo|code|id)$")
_TOWN_HEADER = re.compile(r"municip|\bmun(?:ic|i)?\b|\bcidade\b|\btown\b")
_TRACT_HEADER = re.compile(r"setor|tract")
# TabNet indents towns under their region with dots.
_TOWN_CODE = re.compile(r"(?:\.{2,} ?)?(\d{6,7})(?:\s.*)?", re.DOTALL)
_TRACT_CODE = re.compile(r"(\d{7})\d{8}P?")
_LEADING_CODE = re.compile(r"^\d{6,7}\s+(?:-\s+)?")
_FOOTNOTE = re.compile(r"\s*(?:\(\d+\)|\(\*+\)|\*+)$")
_STATE_SUFFIX = re.compile(r"(.+?)\s*(?:\(([A-Za-z]{2})\)|(?:\s-\s|[-/,]\s?)([A-Z]{2}))")
_SIDRA_TOWN = re.compile(r".+(?: \([A-Z]{2}\)| - [A-Z]{2})")
_OTHER_LEVEL = re.compile(
    r"unidade da federacao|brasil|regiao|concentracao urbana|arranjo|distrito|bairro|aglomeracao|\buf\b"
)
_SAMPLE = 3000


def state_of(text: object) -> str:
    """Return the abbreviation of a state given by abbreviation, code or name; other text stays as it is."""
    words = plain_words(text_of(text))
    return _STATE_BY_WORD.get(words, words.upper())


def state_of_code(code: str) -> str:
    """Return the state of a town's or tract's code, or nothing."""
    return _STATE_BY_WORD.get(code[:2], "") if len(code) in (6, 7, 15) and code.isdigit() else ""


def town_code(cell: object) -> str:
    """Return the town's code in 3106200, "310620 Belo Horizonte" or a tract's code, or nothing."""
    code = id_of(cell)
    found = _TOWN_CODE.fullmatch(code) or _TRACT_CODE.fullmatch(code)
    return found[1] if found else ""


def towns_of_codes(codes: Texts, towns: Places) -> NDArray[np.intp]:
    """Return the town with each code. A 6-digit code is the 7-digit one without its check digit."""
    exact = {code: index for index, code in enumerate(towns.ids)}
    shortened: dict[str, int] = {}
    for code, index in exact.items():
        if len(code) == 7 and code.isdigit():
            shortened[code[:6]] = NO_TOWN if code[:6] in shortened else index

    @cache
    def town_of(label: str) -> int:
        code = town_code(label)
        return exact.get(code, shortened.get(code, exact.get(code[:6], NO_TOWN)))

    # The many tracts of a town start alike, and are looked up once.
    starts = (code[:7] if len(code) == 15 and code.isdigit() else code for code in codes)
    found = [
        exact[code] if code in exact else town_of(start) for code, start in zip(codes, starts, strict=True)
    ]
    return np.array(found, dtype=np.intp)


def split_name(cell: object) -> tuple[str, str]:
    """Return "Niterói (RJ)" as ("niteroi", "RJ"). Spaces go too, since "D'Oeste" is also "D Oeste"."""
    name = _FOOTNOTE.sub("", _LEADING_CODE.sub("", text_of(cell)))
    state = ""
    if suffixed := _STATE_SUFFIX.fullmatch(name):
        name, state = suffixed[1], (suffixed[2] or suffixed[3]).upper()
    return plain_words(name).replace(" ", ""), state


def states_of_towns(towns: Places) -> Texts:
    """Return each town's state from its field, else from its code, else from its name."""
    states = np.array([state_of_code(code) for code in towns.ids], dtype=object)
    if field := towns.table.find_any(STATE_FIELDS):
        stated = each_cell(towns.table.frame[field], state_of)
        states = np.where(stated == "", states, stated)
    for index in np.flatnonzero(states == ""):
        states[index] = split_name(towns.names[index])[1]
    return states


def states_of_rows(table: Table, field: str | None) -> Texts:
    """Return each row's state from a field, else from a title that names one state."""
    if field := (table.require(field) if field else table.find_any(STATE_FIELDS)):
        return each_cell(table.frame[field], state_of)
    chosen = selections(table)
    named = chosen.get("unidade da federacao") or chosen.get("uf") or []
    return np.full(len(table), state_of(named[0]) if len(named) == 1 else "", dtype=object)


def _mostly(table: Table, field: str, pattern: re.Pattern[str]) -> bool:
    column = table.frame[field]
    cells = [id_of(cell) for cell in column.iloc[:: len(column) // _SAMPLE + 1].tolist()]
    return sum(pattern.fullmatch(cell) is not None for cell in cells) * 2 >= max(sum(map(bool, cells)), 1)


def code_fields(table: Table) -> list[str]:
    """Return the fields that hold towns' codes, the likeliest first."""
    coded_name = re.compile(r"\d{6,7} \D+")
    fields = [
        field
        for field in table.fields
        if _mostly(table, field, _TOWN_CODE if _CODE_HEADER.search(plain_words(field)) else coded_name)
    ]
    return sorted(fields, key=lambda field: not _TOWN_HEADER.search(plain_words(field)))


def tract_field(table: Table) -> str | None:
    """Return the field that holds the 15-digit codes of census tracts."""
    rounded = re.compile(r"\d[.,]\d+E\+14", re.IGNORECASE)
    for field in table.fields:
        words = plain_words(field)
        named = _TRACT_HEADER.search(words) or _CODE_HEADER.search(words)
        if named and (_mostly(table, field, _TRACT_CODE) or _mostly(table, field, rounded)):
            return field
    return None


def split_codes(table: Table) -> Texts | None:
    """Join the state's two digits to the town's five, which IBGE's estimates keep apart."""
    five_digits = re.compile(r"\d{1,5}")
    state_fields = filter(None, map(table.find, _STATE_CODE_FIELDS))
    state = next((field for field in state_fields if _mostly(table, field, re.compile(r"\d\d"))), None)
    towns = [field for field in table.fields if _TOWN_HEADER.search(plain_words(field))]
    town = next((field for field in towns if _mostly(table, field, five_digits)), None)
    if not state or not town:
        return None
    pairs = zip(table.ids(state, allow_empty=True), table.ids(town, allow_empty=True), strict=True)
    return np.array([town_code(first + last.zfill(5)) if last else "" for first, last in pairs], dtype=object)


def name_fields(table: Table) -> list[str]:
    """Return the fields whose headers say that they name towns."""
    words = re.compile(r".*[^\W\d].*", re.DOTALL)
    return [
        field
        for field in table.fields
        if _TOWN_HEADER.search(plain_words(field)) and _mostly(table, field, words)
    ]


def other_level_field(table: Table) -> str | None:
    """Return the field that shows a table to be by state or region, when no field speaks of towns."""
    headers = {field: plain_words(field) for field in table.fields}
    if any(_TOWN_HEADER.search(words) for words in headers.values()):
        return None
    return next((field for field, words in headers.items() if _OTHER_LEVEL.search(words)), None)


def town_rows(table: Table) -> NDArray[np.bool_]:
    """Tell towns from the states, regions and urban areas that SIDRA lists with them.

    Those share names with towns, and an urban area even has the code of its main town.
    """
    for level in filter(None, map(table.find, LEVEL_FIELDS)):
        levels = pd.Series(each_cell(table.frame[level], lambda cell: plain_words(text_of(cell))))
        if levels.isin(["mu", "municipio", "uf", "br", "unidade da federacao", "brasil"]).any():
            return np.asarray(levels.isin(["mu", "municipio"]))
    for field in name_fields(table):
        suffixed = each_cell(
            table.frame[field], lambda cell: bool(_SIDRA_TOWN.fullmatch(text_of(cell)))
        ).astype(bool)
        if suffixed.any() and _OTHER_LEVEL.search(plain_words(field)):
            return suffixed
    return np.ones(len(table), dtype=bool)

"""What a header or a cell says about sex, age and year, in Portuguese or English."""

from __future__ import annotations

import re
from collections.abc import Collection
from typing import NamedTuple

from ...interface.text import plain_words
from .groups import MEN, OLDEST, PEOPLE, WOMEN, Group

Ages = tuple[int, int]
ALL_AGES = (0, OLDEST)
_SEXES = {
    **dict.fromkeys(["mulheres", "mulher", "feminino", "feminina", "fem", "f", "women", "female"], WOMEN),
    **dict.fromkeys(["homens", "homem", "masculino", "masculina", "masc", "h", "men", "male"], MEN),
}
# DATASUS's codes, then SIDRA's.
_SEX_CODES = {"1": MEN, "2": WOMEN, "4": MEN, "5": WOMEN, "6794": PEOPLE}
_TOTALS = {"total", "todos", "todas", "ambos", "ambos os sexos", "all", "both", "todas as idades", "people"}
_COUNT_WORDS = {"pop", "populacao", "population", "pessoas", "people", "habitantes", "moradores", "total"}
_FILLERS = {
    "residente",
    "residentes",
    "estimada",
    "apurada",
    "estimativa",
    "sexo",
    "censo",
    "faixa",
    "etaria",
    "em",
    "do",
}
_AGE_FILLERS = {
    "de",
    "anos",
    "ano",
    "idade",
    "years",
    "year",
    "aged",
    "age",
    "ages",
    "old",
    "com",
    "from",
    "between",
    "entre",
}
_AND_OLDER = ("N plus", "N and over", "N or over", "N or more", "N and older", "N or older", "N and above")
# People of unknown age or sex are in the total only, and so are babies by the month.
_UNPLACED = re.compile(
    r"\b(?:ign|ignorad[oa]s?|inconsistente|unknown|branco|informad[oa]|mes|meses|dias?)\b|^i(?:000)?$"
)
AGE_FIELD = re.compile(
    r"idade(?: simples| anos)?|ages?|age (?:group|band)|grupos? (?:de )?idade|faixa(?: etaria.*)?|fx ?etaria"
)
_YEAR = re.compile(r"(?:19|20)\d\d")
_CENSUS_AGES = [
    (0, 4),
    (5, 9),
    (10, 14),
    (15, 19),
    (20, 24),
    (25, 29),
    (30, 39),
    (40, 49),
    (50, 59),
    (60, 69),
    (70, OLDEST),
]
# The variables of the 2022 census aggregates, files "básico" and "demografia".
CENSUS_VARIABLES = {
    "v0001": Group(),
    "v01006": Group(),
    "v01007": Group(MEN),
    "v01008": Group(WOMEN),
    **{
        f"v{first + step:05d}": Group(sex, *ages)
        for sex, first in ((MEN, 1009), (WOMEN, 1020), (PEOPLE, 1031))
        for step, ages in enumerate(_CENSUS_AGES)
    },
}


class Label(NamedTuple):
    """What is said of a count. None is "not said"."""

    sex: str | None = None
    ages: Ages | None = None
    year: int | None = None


def is_total(text: str) -> bool:
    return plain_words(text) in _TOTALS


def is_unplaced(text: str) -> bool:
    return _UNPLACED.search(plain_words(text)) is not None


def read_year(text: str) -> int | None:
    return int(text) if _YEAR.fullmatch(text) else None


def read_sex(text: str, companions: Collection[str] = ()) -> str | None:
    """Return a cell's sex. M is Mulher beside H and Masculino beside F, so it needs its ``companions``."""
    words = plain_words(text)
    if words == "m":
        letters = {"f", "h"} & set(companions)
        return {"f": MEN, "h": WOMEN}[letters.pop()] if len(letters) == 1 else None
    return PEOPLE if words in _TOTALS else _SEXES.get(words) or _SEX_CODES.get(words)


def _words(text: str) -> list[str]:
    spelled = (
        text.replace("+", " mais ").replace("<=", " ate ").replace("<", " menos ").replace(">=", " desde ")
    )
    return re.findall(r"[a-z]+|\d+", plain_words(spelled.replace(">", " acima ")))


def read_ages(text: str) -> Ages | None:
    """Return the ages in "40 a 44 anos", "40-44", "Menos de 1 ano", "80 anos ou mais", "7" or "Total"."""
    if is_total(text):
        return ALL_AGES
    words = " ".join(word for word in _words(text) if word not in _AGE_FILLERS)
    ages = [int(number) for number in re.findall(r"\d{1,3}", words)]
    shape = re.sub(r"\d{1,3}", "N", words)
    if shape == "N" and "from" in _words(text):
        shape = "desde N"
    if shape in ("N", "N N", "N a N", "N to N", "N ate N", "N and N", "N e N"):
        first, last = ages[0], ages[-1]
    elif shape in ("N mais", "N ou mais", "N e mais", "desde N", *_AND_OLDER):
        first, last = ages[0], OLDEST
    elif shape in ("menos N", "menor N", "menores N", "menor que N", "menos que N", "under N", "less than N"):
        first, last = 0, ages[0] - 1
    elif shape == "ate N":
        # In TabNet, "Até 1 ano" comes before "1 a 4 anos".
        first, last = 0, 0 if ages[0] == 1 else ages[0]
    else:
        return None
    return (first, last) if first <= min(last, 150) else None


def read_header(text: str, companions: Collection[str] = ()) -> Label | None:
    """Return what a column counts, or None unless every word of its header is understood."""
    if group := CENSUS_VARIABLES.get(text.lower()):
        return Label(group.sex, (group.first, group.last))
    words = _words(text)
    years = [word for word in words if read_year(word)]
    sexes = [
        sex
        for word in words
        if word.isalpha() and word not in _TOTALS and (sex := read_sex(word, companions))
    ]
    says_people = bool(
        _COUNT_WORDS.intersection(words) or any(len(word) > 1 and word in _SEXES for word in words)
    )
    known = {*years, *_COUNT_WORDS, *_FILLERS, *_SEXES, *(["m"] if sexes else [])}
    rest = [word for word in words if word not in known]
    if len(years) > 1 or len(sexes) > 1:
        return None
    label = Label(sexes[0] if sexes else None, None, int(years[0]) if years else None)
    if set(rest) <= {"de"}:
        return label if says_people or (years and len(words) == 1) else None
    ages = read_ages(" ".join(rest))
    # A lone number is an age only beside a word that says so.
    if ages is None or (len(rest) == 1 and not sexes):
        return None
    return label._replace(ages=ages)


def header_words(headers: Collection[str]) -> set[str]:
    """Return the ``companions`` of a header."""
    return {word for header in headers for word in _words(header)}

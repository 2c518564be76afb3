"""Signs that a table's numbers are not the whole population, counted one by one."""

from __future__ import annotations

import re
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from ...interface.progress import Progress
from ...interface.text import list_some, plain_words, tr
from ..tables import Table
from ..titles import PART_OF_STATE, layout_in_title, selections, title_lines
from . import labels

_WHOLE_POPULATION = re.compile(
    r"(?:estimativas? d[ae] )?(?:populacao|habitantes)(?: residente| estimada| total)*(?: (?:mil )?pessoas)?"
)
# Not "towns of over 50 mil habitantes", nor a rate "por mil".
_THOUSANDS = re.compile(
    r"(?:^|\(|\b(?:em|in) )(?:mil|milhares|thousands?|x ?1[ .]?000|1[ .]?000(?= pessoas))"
    r"(?: (?:de )?(?:pessoas|habitantes|hab\.?))?(?:\)|$)",
    re.IGNORECASE,
)
_HARMLESS_SUBJECT = re.compile(r"^(?:periodo|ano|uf|estado|unid\w* (?:da )?federacao|fontes?|notas?)$")
_NARROWING_SUBJECT = re.compile(r"situacao|\b(?:cor|raca|zona)\b")


def warn_unless_everyone(table: Table, variable: str, progress: Progress) -> None:
    """Warn of a variable other than the resident population."""
    if not _WHOLE_POPULATION.fullmatch(plain_words(variable)):
        progress.warn(
            tr(
                '{file} counts "{variable}", which may not be the whole population.',
                file=table.name,
                variable=variable,
            )
        )


def warn_of_title(table: Table, progress: Progress) -> None:
    """Warn of a TabNet table that counts something else, such as deaths, or only some of the people."""
    measure = "" if table.find("variavel") else layout_in_title(table)[0]
    if measure:
        warn_unless_everyone(table, measure, progress)
    for subject, chosen in selections(table).items():
        words = set(map(plain_words, chosen))
        is_read = labels.AGE_FIELD.fullmatch(subject) or (subject == "sexo" and sexes_in_title(table))
        is_whole = words >= {"urbana", "rural"} or any(word.startswith(("tod", "total")) for word in words)
        if is_read or is_whole or PART_OF_STATE.search(subject) or _HARMLESS_SUBJECT.search(subject):
            continue
        if measure or _NARROWING_SUBJECT.search(subject):
            progress.warn(only_some(table, subject, chosen))


def sexes_in_title(table: Table) -> set[str | None]:
    """Return the sexes that TabNet was asked to count. Its M is Masculino."""
    return {labels.read_sex(sex, {"f"}) for sex in selections(table).get("sexo", [])} - {None}


def only_some(table: Table, dimension: str, categories: Iterable[str]) -> str:
    """Say that a table leaves out the other categories of a dimension."""
    return tr(
        '{file} has no total for "{dimension}", so it counts only: {categories}.',
        file=table.name,
        dimension=dimension,
        categories=list_some(categories),
    )


def is_in_thousands(table: Table, fields: Iterable[str], rows: NDArray[np.bool_], progress: Progress) -> bool:
    """Say whether the title, the headers or the variable of these rows give the counts in thousands."""
    texts = [*title_lines(table), *fields]
    for name in filter(None, map(table.find, ("variavel", "unidade de medida", "unidade"))):
        texts += set(table.texts(name)[rows])
    found = any(map(_THOUSANDS.search, texts))
    if found:
        progress.warn(
            tr(
                '{file} counts in thousands, so its numbers were multiplied by 1,000; "Unit of the counts" '
                "(--count-unit) chooses otherwise.",
                file=table.name,
            )
        )
    return found

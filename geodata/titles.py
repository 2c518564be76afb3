"""What the lines above a TabNet table say about the selection that it counts."""

from __future__ import annotations

import re

from ..interface.errors import InputError
from ..interface.text import list_some, tr
from .tables import Table
from .tables.cells import plain_words

_SIDRA_LINE = re.compile(r"^(Sexo|Idade|Grupo de idade) - ")


def title_lines(table: Table) -> list[str]:
    """Return the lines above the header."""
    return [", ".join(filter(None, row)) for row in table.heading[:-1] if any(row)]


def selections(table: Table) -> dict[str, list[str]]:
    """Return lines such as "Sexo: Feminino" as {"sexo": ["Feminino"]}."""
    pairs = (_SIDRA_LINE.sub(r"\1:", line).partition(":") for line in title_lines(table))
    return {
        plain_words(subject): [item.strip() for item in chosen.split(",")]
        for subject, _, chosen in pairs
        if chosen.strip()
    }


def year_in_title(table: Table) -> int | None:
    """Return the year of the period selected. Several periods are refused, since TabNet adds them up."""
    selected = selections(table)
    periods = selected.get("periodo") or selected.get("ano") or []
    years = re.findall(r"(?:19|20)\d\d", " ".join(periods))
    if len(years) > 1 or len(periods) > 1:
        raise InputError(
            tr(
                "{file} adds up several periods ({periods}): export it for one.",
                file=table.name,
                periods=list_some(periods),
            )
        )
    return int(years[0]) if years else None

"""What the lines above a TabNet table say about the selection that it counts."""

from __future__ import annotations

import re

from ..interface.errors import InputError
from ..interface.text import list_some, plain_words, tr
from .tables import Table

_SIDRA_LINE = re.compile(r"^(Sexo|Idade|Grupo de idade) - ")
_LAYOUT_LINE = re.compile(r"([^:]+?) (?:por|segundo) ([^:]*Munic[^:]*)", re.IGNORECASE)
_MONTHS = ("jan", "fev", "mar", "abr", "mai", "jun", "jul", "ago", "set", "out", "nov", "dez")
_MONTH = re.compile(rf"\b({'|'.join(_MONTHS)}|feb|apr|may|aug|sep|oct|dec|0?[1-9]|1[0-2])[a-z]*\b")
_YEAR = re.compile(r"(?:19|20)\d\d")
# A whole run of digits: 2022, 202207, 20220731, 072022, 31072022, or years run together.
_MM, _DD = "(?:0[1-9]|1[0-2])", "[0-3][0-9]"
_PERIOD = re.compile(
    rf"(?<!\d)(?:((?:{_YEAR.pattern})+)(?:{_MM}(?:{_DD})?)?|(?:{_DD})?{_MM}({_YEAR.pattern}))(?!\d)"
)
_FOOTNOTE = re.compile("[⁰¹²³⁴-⁹]")
# The subjects of selections that choose places within a state.
PART_OF_STATE = re.compile(r"municipio|regi|capital|divisao|territorio|amazonia|fronteira|semiarido")


def title_lines(table: Table) -> list[str]:
    """Return the lines above the header."""
    return [", ".join(filter(None, row)) for row in table.heading[:-1] if any(row)]


def title_words(table: Table) -> str:
    """Return the plain words of all those lines."""
    return plain_words(" ".join(title_lines(table)))


def layout_in_title(table: Table) -> tuple[str, str]:
    """Return "Óbitos por Município e Sexo" as what is counted, "Óbitos", and by what columns, "sexo"."""
    for line in reversed(title_lines(table)):
        if found := _LAYOUT_LINE.fullmatch(line):
            axes = re.split(" e | segundo ", plain_words(found[2]))
            return found[1].strip(), next((axis for axis in axes if "munic" not in axis), "")
    return "", ""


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
    words = plain_words(_FOOTNOTE.sub(" ", " ".join(periods)))
    years = [year for found in _PERIOD.findall(words) for year in _YEAR.findall("".join(found))]
    is_date = re.fullmatch(r"\d\d?/\d\d?/\d{4}|\d{4}-\d\d-\d\d|\d\d?º? de \w+ de \d{4}", "".join(periods))
    if len(years) > 1 or len(periods) > 1 or (len(_MONTH.findall(words)) > 1 and not is_date):
        raise several_periods(table, periods)
    return int(years[0]) if years else None


def month_of(header: str) -> tuple[int, int] | None:
    """Return the year and the month of a column such as "2023/Dez"."""
    year, _, month = " ".join(sorted(plain_words(header).split())).partition(" ")
    return (int(year), _MONTHS.index(month) + 1) if _YEAR.fullmatch(year) and month in _MONTHS else None


def several_periods(table: Table, periods: list[str]) -> InputError:
    """Return the error for a table that counts the same things once in each period."""
    return InputError(
        tr(
            "{file} adds up several periods ({periods}): export it for one.",
            file=table.name,
            periods=list_some(periods),
        )
    )

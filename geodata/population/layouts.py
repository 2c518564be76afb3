"""Works out who is counted in each cell of a population table.

A cell's sex, ages and year may be in its column's header, in its row, or in the title.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...interface.errors import InputError
from ...interface.progress import Progress
from ...interface.text import list_some, plain_words, tr
from ..tables import Table
from ..tables.cells import text_of
from ..tables.columns import distinct, each_cell
from ..tables.sidra import VALUE_FIELD
from ..titles import selections, year_in_title
from . import labels, scope
from .dimensions import Rows, other_dimensions, refuse_bare_codes, row_labels, wanted_categories
from .groups import PEOPLE, Group
from .labels import ALL_AGES, Label

_SEX_FIELDS = ("sexo", "sex", "genero", "gender")
_YEAR_FIELDS = ("ano", "year", "periodo")
_COUNT_FIELDS = (VALUE_FIELD, "value", "count", "quantidade")


@dataclass(frozen=True)
class LayoutRules:
    """What the user said about a table. What is unset is detected."""

    count_field: str | None = None
    sex_field: str | None = None
    age_field: str | None = None
    columns: Mapping[str, Group] = field(default_factory=dict)
    year: int | None = None
    # auto, people or thousands
    unit: str = "auto"


@dataclass(frozen=True)
class Slice:
    """The cells of one field that count one group. Slices of one group add up."""

    group: Group
    field: str
    rows: Rows


@dataclass(frozen=True)
class Layout:
    slices: list[Slice]
    year: int | None
    in_thousands: bool


def read_layout(table: Table, rules: LayoutRules, key_fields: tuple[str, ...], progress: Progress) -> Layout:
    """Return the cells that count people, for one year."""
    refuse_bare_codes(table)
    sex_field = table.require(rules.sex_field) if rules.sex_field else _sex_field(table)
    age_field = table.require(rules.age_field) if rules.age_field else _age_field(table)
    year_field = table.find_any(_YEAR_FIELDS) or _field_of(table, labels.read_year, unnamed_only=True)
    described = {*key_fields, sex_field, age_field, year_field}
    columns = _count_columns(table, rules, described)
    title = _read_title(table, has_ages=bool(age_field or any(label.ages for label in columns.values())))
    year, columns, wanted = _choose_year(table, columns, year_field, rules.year, progress)
    others = []
    for dimension in other_dimensions(table, described | set(columns)):
        wanted &= wanted_categories(table, dimension, wanted, progress)
        others.append(each_cell(table.frame[dimension], lambda cell: plain_words(text_of(cell))))
    slices = []
    # A total that the title narrows to one sex or band repeats the column of that sex or band.
    origins: dict[Group, tuple[Label, Label]] = {}
    for row, rows in row_labels(table, sex_field, age_field, others, wanted):
        for name, column in columns.items():
            group = _group_of_cell(column, row, title)
            if group and origins.setdefault(group, (row, column)) == (row, column):
                slices.append(Slice(group, name, rows))
    if not slices:
        raise _no_counts(table)
    scope.warn_of_title(table, progress)
    in_thousands = rules.unit == "thousands" or (
        rules.unit == "auto" and scope.is_in_thousands(table, columns, wanted, progress)
    )
    return Layout(slices, year, in_thousands)


def _group_of_cell(column: Label, row: Label, title: Label) -> Group | None:
    """Return whom a cell counts. Any of the three may narrow what the others leave as a total."""
    sexes = {label.sex for label in (column, row, title)} - {None, PEOPLE}
    bands = {label.ages for label in (column, row)} - {None, ALL_AGES}
    ages = next(iter(bands), title.ages)
    if len(sexes) > 1 or len(bands) > 1 or ages is None:
        return None
    return Group(next(iter(sexes), None) or PEOPLE, *ages)


def _no_counts(table: Table) -> InputError:
    return InputError(
        tr(
            'No field of {file} ({fields}) is known to count people: set "Count field" (--count-field) '
            'or "Fields by sex and age" (--fields).',
            file=table.name,
            fields=list_some(table.fields, 10),
        )
    )


def _field_of(table: Table, read: Callable[[str], object], *, unnamed_only: bool = False) -> str | None:
    """Find a dimension by its categories, where its header is unknown or SIDRA left it without one."""

    def fits(column: pd.Series) -> bool:
        cells = [cell for cell in map(text_of, distinct(column)[1]) if cell and not labels.is_total(cell)]
        return any(map(read, cells)) and all(read(cell) or labels.is_unplaced(cell) for cell in cells)

    for name in table.fields:
        if not unnamed_only or (name.startswith("field_") and VALUE_FIELD in table.fields):
            first = text_of(table.frame[name].iloc[0])
            if (read(first) or labels.is_total(first) or labels.is_unplaced(first)) and fits(
                table.frame[name]
            ):
                return name
    return None


def _sex_field(table: Table) -> str | None:
    return table.find_any(_SEX_FIELDS) or _field_of(
        table, lambda cell: len(cell) > 1 and cell.isalpha() and labels.read_sex(cell)
    )


def _age_field(table: Table) -> str | None:
    named = (name for name in table.fields if labels.AGE_FIELD.fullmatch(plain_words(name)))
    return next(named, None) or _field_of(
        table, lambda cell: ("ano" in cell or "year" in cell) and labels.read_ages(cell)
    )


def _count_columns(table: Table, rules: LayoutRules, described: set[str | None]) -> dict[str, Label]:
    if rules.columns:
        return {table.require(name): Label(g.sex, (g.first, g.last)) for name, g in rules.columns.items()}
    if rules.count_field:
        return {table.require(rules.count_field): labels.read_header(rules.count_field) or Label()}
    headers = dict(zip(table.fields, _headers(table), strict=True))
    companions = labels.header_words(headers.values())
    read = {name: labels.read_header(header, companions) for name, header in headers.items()}
    columns = {name: label for name, label in read.items() if label and name not in described}
    if not columns and (value := table.find_any(_COUNT_FIELDS)):
        columns = {value: Label()}
    if not columns:
        raise _no_counts(table)
    first_with: dict[Label, str] = {}
    for name, label in columns.items():
        twin = first_with.setdefault(Label(label.sex or PEOPLE, label.ages or ALL_AGES, label.year), name)
        if twin != name and not np.array_equal(table.texts(twin), table.texts(name)):
            raise InputError(
                tr(
                    'In {file}, fields "{first}" and "{second}" count the same people: choose with '
                    '"Count field" (--count-field) or "Fields by sex and age" (--fields).',
                    file=table.name,
                    first=twin,
                    second=name,
                )
            )
    return {name: columns[name] for name in first_with.values()}


def _headers(table: Table) -> list[str]:
    """Return each field's header, after the sex or year that a merged cell above it gives."""
    if len(table.heading) < 2 or len(table.heading[-2]) != len(table.fields):
        return table.fields
    above = table.heading[-2]
    if not any((cell.isalpha() and labels.read_sex(cell)) or labels.read_year(cell) for cell in above[1:]):
        return table.fields
    spans = pd.Series(["", *above[1:]], dtype=object).replace("", None).ffill().fillna("")
    return [f"{span} {header}".strip() for span, header in zip(spans, table.heading[-1], strict=True)]


def _read_title(table: Table, *, has_ages: bool) -> Label:
    """Return the sex and ages that TabNet was asked to count; no ages if they leave a gap."""
    selected, ages = selections(table), ALL_AGES
    sexes = scope.sexes_in_title(table)
    sex = sexes.pop() if len(sexes) == 1 else None
    for subject, chosen in selected.items():
        if labels.AGE_FIELD.fullmatch(subject):
            bands = [labels.read_ages(band) for band in chosen if not labels.is_unplaced(band)]
            known = sorted(filter(None, bands))
            if known and all(bands) and all(low[1] + 1 == high[0] for low, high in pairwise(known)):
                ages = (max(ages[0], known[0][0]), min(ages[1], known[-1][1]))
            elif has_ages:
                return Label(sex)
            else:
                raise InputError(
                    tr(
                        "{file} adds up ages that do not form one band ({ages}): export it with the "
                        "ages in the columns.",
                        file=table.name,
                        ages=list_some(chosen),
                    )
                )
    return Label(sex, ages)


def _choose_year(
    table: Table, columns: dict[str, Label], year_field: str | None, asked: int | None, progress: Progress
) -> tuple[int | None, dict[str, Label], NDArray[np.bool_]]:
    """Return the year, and its columns and rows."""
    wanted = np.ones(len(table), dtype=bool)
    years = {label.year for label in columns.values() if label.year}
    in_columns = len(years) > 1
    if year_field:
        codes, cells = table.id_codes(year_field, allow_empty=True)
        row_years = np.array([labels.read_year(cell) or 0 for cell in cells])[codes]
        years |= set(np.unique(row_years).tolist()) - {0}
    years = years or set(filter(None, [year_in_title(table)]))
    if not years:
        return None, columns, wanted
    year, listed = asked or max(years), list_some(sorted(years, reverse=True), 12)
    if year not in years:
        raise InputError(
            tr(
                "{file} has no year {year}: choose one of {years}.",
                file=table.name,
                year=str(year),
                years=listed,
            )
        )
    if len(years) > 1 and not asked:
        progress.warn(
            tr(
                '{file} has several years ({years}), so the latest was used; "Year" (--year) chooses '
                "another.",
                file=table.name,
                years=listed,
            )
        )
    if year_field and row_years.any():
        wanted = row_years == year
    # Beside a column for each year, TabNet's "Total" adds up the years.
    in_columns = in_columns or any(label == Label(year=year) for label in columns.values())
    kept = {
        name: label
        for name, label in columns.items()
        if label.year == year or not (label.year or (in_columns and label == Label()))
    }
    return year, kept, wanted

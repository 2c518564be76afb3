"""Refuses, or warns of, a count of units that adds up more than was asked for."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...interface.errors import InputError
from ...interface.progress import Progress
from ...interface.text import list_some, plain_words, tr
from .. import titles
from ..joining import Join
from ..keys import NO_TOWN
from ..tables import Table
from .listings import other_fields, parts_of_total
from .unit_fields import (
    EXISTING,
    FLAG,
    IN_USE,
    NOT_COUNTED,
    PUBLIC,
    QUANTITY,
    UnitRules,
    is_yes_or_no,
    matching,
    other_equipment,
)

_KIND_CODE_FIELD = re.compile(r"(?:id|co|cd|cod|codigo|tp|tipo) (?:d[eo] )?equipamento")
_PERIOD_FIELD = re.compile(r"competen(?:cia)?|periodo|ano|mes|ano mes|year|month")
_MANAGERS = {"dupla", "estadual", "municipal", "sem gestao"}


def check_one_period(table: Table, join: Join, chosen: list[str], facility_field: str | None) -> None:
    """Refuse a sum of several months, each of which lists the same units again."""
    if not any(map(titles.month_of, chosen)):
        titles.year_in_title(table)
    owners = table.texts(facility_field) if facility_field else join.area_of_row
    for name, words in other_fields(table, join).items():
        if _PERIOD_FIELD.fullmatch(words):
            periods = pd.Series(table.texts(name))
            if (periods.groupby(owners).nunique() > 1).any():
                raise titles.several_periods(table, list(periods.unique()))


def check_kinds(
    table: Table, fields: dict[str, str], chosen: list[str], rules: UnitRules, progress: Progress
) -> None:
    """Refuse, or warn of, a count that may include other equipment."""
    selected = [
        kind
        for subject, kinds in titles.selections(table).items()
        if subject.startswith("equipamento")
        for kind in kinds
    ]
    if rules.units_field and titles.layout_in_title(table)[1].startswith("equipamento"):
        selected = [kind for kind in selected if "total" in map(plain_words, chosen)]
    if others := [kind for kind in selected if not rules.is_wanted(kind)]:
        raise other_equipment(table, others)
    title = titles.title_words(table)
    if rules.is_wanted(title):
        return
    has_kinds = any(
        (_KIND_CODE_FIELD.fullmatch(words) and len(set(table.texts(name))) > 1)
        or ("equip" in words and table.holds_words(name))
        for name, words in fields.items()
    )
    parts = [] if rules.units_field else parts_of_total(table, fields, chosen)
    if "cnes" in title or "equipamento" in title or has_kinds:
        progress.warn(
            tr(
                '{file} does not say that it counts only {names} ("Equipment names", --equipment-names): '
                "check its selection.",
                file=table.name,
                names=list_some(rules.names),
            )
        )
    elif not {fields[name] for name in parts} <= _MANAGERS:
        progress.warn(
            tr(
                'In {file}, the total was taken, which may add up {fields}: set "Units field" '
                "(--units-field) if only some of them count.",
                file=table.name,
                fields=list_some(parts),
            )
        )


def check_public(
    table: Table, fields: dict[str, str], chosen: list[str], rules: UnitRules, progress: Progress
) -> None:
    """Refuse a count of private units alone, and warn of one that includes them."""
    for subject, answers in titles.selections(table).items():
        if PUBLIC.search(subject) and (said := set(map(plain_words, answers))) in ({"sim"}, {"nao"}):
            if (said == {"sim"}) == bool(NOT_COUNTED.search(subject)):
                raise InputError(
                    tr(
                        "{file} counts only units that do not serve the public system: export it again "
                        "with Disponível SUS set to Sim.",
                        file=table.name,
                    )
                )
            return
    measure, columns = titles.layout_in_title(table)
    header = plain_words(" ".join(chosen))
    if PUBLIC.search(header):
        quantities = matching(fields, QUANTITY)
        if quantities and not rules.units_field and FLAG.fullmatch(header) and is_yes_or_no(table, *chosen):
            progress.warn(
                tr(
                    'In {file}, "{field}" holds only 0 and 1, and was taken as the number of units: if it '
                    'means no and yes, give it as "Public flag field" (--public-field).',
                    file=table.name,
                    field=chosen[0],
                )
            )
        return
    # Where the title lists several measures, each has its own column and only the header counts.
    measure = "" if "," in measure else plain_words(measure)
    if PUBLIC.search(measure) or (header == "sim" and PUBLIC.search(columns)):
        return
    described = f"{header} {titles.title_words(table)}"
    if "cnes" in described or IN_USE.search(described) or EXISTING.search(described):
        progress.warn(
            tr(
                "In {file}, {fields} also counts private units: a CNES equipment file (EQ) tells them apart.",
                file=table.name,
                fields=list_some(chosen),
            )
        )


def refuse_repeats(table: Table, join: Join, labels: list[str | None], of_kind: NDArray[np.bool_]) -> None:
    """Refuse a town that is listed twice with the same ``labels``."""
    rows = pd.DataFrame(dict(enumerate([join.town_of_row, *map(table.texts, filter(None, labels))])))
    repeated = rows.duplicated(keep=False).to_numpy() & (join.town_of_row != NO_TOWN) & of_kind
    if join.fields:
        table.refuse(join.fields[0], repeated, tr("repeats a town"), tr("keep one row for each town"))

"""Public units in use, from TabNet exports, plain tables and point layers.

The kind of equipment, and whether it is public, may be said in a header, in a row or in the title.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...interface.errors import InputError
from ...interface.progress import Progress
from ...interface.text import list_some, tr
from .. import titles
from ..joining import NO_TOWN, Join, JoinRules
from ..places import Places
from ..tables import Table
from ..tables.cells import plain_words
from .listings import fields_named, is_located, join_listing, other_fields, parts_of_total, tally_listing
from .tally import Numbers, Tally

_PUBLIC = re.compile(r"\b(?:sus|disponive(?:l|is)|disp|(?<!administracao )(?<!empresa )public[oa]?s?)\b")
_IN_USE = re.compile(r"\b(?:uso|in use)\b")
_EXISTING = re.compile(r"\b(?:exist|existentes?|existing)\b")
_MUNICIPAL = re.compile(r"\bmunicipa(?:l|is)\b")
_NOT_COUNTED = re.compile(r"\b(?:estab\w*|nao|not|sem|fora|privad[oa]s?|private)\b")
_QUANTITY = re.compile(r"^(?:unidades|equipamentos?|quantidade|quantity|qtd?e?)$")
# The words of a header that names no kind of equipment.
_GENERAL = re.compile(
    r"\b(?:unidades|equip\w*|quantidade|quantity|qtd?e?|total|n|de|em|ao|no|para|o|sus|disp\w*|public\w*|"
    r"uso|in use|exist\w*)\b"
)
_SUBKIND = re.compile(r"\b(?:com|c|computadorizad\w+|digita\w+|analogic\w+|convenciona\w+|simples)\b")
_FLAG = re.compile(r"(?:(?:ind|indicador|tp|atende|disponivel|disp)\b.* )?(?:sus|public[oa]?|em uso|in use)")
_KIND_FIELD = re.compile(r"\bequip|^(?:tipo|type|kind|descricao)$")
_KIND_CODE_FIELD = re.compile(r"(?:id|co|cd|cod|codigo|tp|tipo) (?:d[eo] )?equipamento")
_FACILITY_FIELD = re.compile(r"\bcnes\b|^(?:\w+ )?(?:estabelecimento|facility)$")
_PERIOD_FIELD = re.compile(r"competen(?:cia)?|periodo|ano|mes|ano mes|year|month")
_MANAGERS = {"dupla", "estadual", "municipal", "sem gestao"}


@dataclass(frozen=True)
class UnitRules:
    """What the user said about a table of units. Unset fields are detected."""

    names: Sequence[str]
    units_field: str | None = None
    municipal_field: str | None = None
    public_field: str | None = None

    def is_wanted(self, text: str) -> bool:
        """Say whether a header or a cell names the equipment to count."""
        return any(plain_words(name) in plain_words(text) for name in self.names)


def not_equipment(table: Table) -> InputError:
    """Return the error for a file of beds."""
    return InputError(
        tr('{file} counts beds, not equipment: give it as "Hospitals" (--hospitals).', file=table.name)
    )


def count_units(
    table: Table, towns: Places, joining: JoinRules, rules: UnitRules, progress: Progress
) -> Tally:
    """Count public units in use, from the fields that come closest to that, and warn of the difference."""
    join = join_listing(table, towns, joining, progress)
    title = titles.title_words(table)
    if "leito" in title and "equipamento" not in title:
        raise not_equipment(table)
    fields = other_fields(table, join)
    kind_field = _kind_field(table, fields, rules)
    facility_field = next((name for name, words in fields.items() if _FACILITY_FIELD.search(words)), None)
    flags = _flag_fields(table, fields, rules, by_facility=bool(kind_field or facility_field))
    fields = {name: words for name, words in fields.items() if name not in (kind_field, *flags)}
    chosen = fields_named(table, rules.units_field) or _units_fields(table, fields, rules, progress)
    if not chosen and not (kind_field or (is_located(table) and not table.find("population"))):
        raise _unknown_field(table)
    if chosen:
        progress.log(tr("{file}: units are taken from {fields}.", file=table.name, fields=list_some(chosen)))
    else:
        progress.warn(tr("{file} has no field of units, so each row counts as one.", file=table.name))
    _check_one_period(table, join, chosen, facility_field)
    if not kind_field and not any(map(rules.is_wanted, chosen)):
        _check_kinds(table, fields, chosen, rules, progress)
    if not rules.public_field and not any(_PUBLIC.search(plain_words(name)) for name in flags):
        _check_public(table, fields, chosen, rules, progress)

    of_kind = _rows_of_kind(table, kind_field, rules, progress)
    if chosen and not (join.has_parts or is_located(table) or facility_field):
        _refuse_repeats(table, join, [kind_field, *flags], of_kind)
    counted = of_kind.astype(float)
    for name in flags:
        progress.log(tr('{file}: only rows where "{field}" is yes count.', file=table.name, field=name))
        counted *= np.where(table.texts(name) == "", np.nan, table.flags(name))

    def units_in(names: Sequence[str], rows: Numbers) -> Numbers:
        counts = np.sum([_counts(table, name) for name in names], axis=0) if names else 1
        return np.where(of_kind & (rows != 0), counts * rows, 0.0)

    values = {"units": units_in(chosen, counted)}
    if municipal := fields_named(table, rules.municipal_field) or _matching(fields, _MUNICIPAL)[:1]:
        values["units_municipal"] = units_in(municipal, counted)
        table.refuse(
            municipal[0],
            values["units_municipal"] > values["units"],
            tr("is more than all the units"),
            tr("correct those values, or choose the fields with --units-field and --municipal-field"),
        )
    tally = tally_listing(table, towns, join, values)
    for total, pattern in (("existing", _EXISTING), ("in_use", _IN_USE)):
        if names := _matching(_of_kind(fields, rules), pattern)[:1]:
            tally.totals[total] = np.nansum(units_in(names, np.ones(len(table)))[join.town_of_row != NO_TOWN])
    return tally


def _counts(table: Table, field: str) -> Numbers:
    return table.numbers(field, minimum=0, missing=np.nan, whole=True, dash=0)


def _matching(fields: dict[str, str], *patterns: re.Pattern[str]) -> list[str]:
    return [
        name
        for name, words in fields.items()
        if all(pattern.search(words) for pattern in patterns) and not _NOT_COUNTED.search(words)
    ]


def _of_kind(fields: dict[str, str], rules: UnitRules) -> dict[str, str]:
    """Where a header names the equipment, leave out the fields that may be of another."""
    if not any(map(rules.is_wanted, fields)):
        return fields
    return {
        name: words
        for name, words in fields.items()
        if rules.is_wanted(name) or not _GENERAL.sub("", words).strip()
    }


def _units_fields(table: Table, fields: dict[str, str], rules: UnitRules, progress: Progress) -> list[str]:
    """Choose the fields whose sum is closest to the public units in use."""
    if own := table.find("units"):
        return [own]
    measure, columns = titles.layout_in_title(table)
    if _NOT_COUNTED.search(plain_words(measure)) and "," not in measure:
        raise _unknown_field(table)
    if _PUBLIC.search(columns):
        return [name for name, words in fields.items() if words == "sim"]
    if months := {month: name for name in fields if (month := titles.month_of(name))}:
        if len(months) > 1:
            progress.warn(tr("{file} holds several months, so only the latest was counted.", file=table.name))
        return [months[max(months)]]
    fields = {name: words for name, words in _of_kind(fields, rules).items() if not _MUNICIPAL.search(words)}
    named = [name for name in _matching(fields) if rules.is_wanted(name)]
    if columns.startswith("equipamento"):
        if not named:
            raise _other_equipment(table, list(fields))
        return named
    closest_first = (
        _matching(fields, _PUBLIC, _IN_USE),
        _matching(fields, _PUBLIC),
        _matching(fields, _IN_USE),
        _matching(fields, _EXISTING),
        named,
        _matching(fields, _QUANTITY),
        [name for name, words in fields.items() if words == "total"],
    )
    chosen = next(filter(None, closest_first), [])
    if len(chosen) > 1 and not all(name in named and _SUBKIND.search(fields[name]) for name in chosen):
        raise InputError(
            tr(
                'In {file}, each of {fields} may count the units: choose one with "Units field" '
                '(--units-field), or add several up as "A + B".',
                file=table.name,
                fields=list_some(chosen),
            )
        )
    return chosen


def _unknown_field(table: Table) -> InputError:
    return InputError(
        tr(
            'No field of {file} ({fields}) is known to count units: set "Units field" (--units-field).',
            file=table.name,
            fields=list_some(table.fields, 10),
        )
    )


def _other_equipment(table: Table, kinds: Sequence[str]) -> InputError:
    return InputError(
        tr(
            "{file} counts other equipment ({kinds}): export it for the equipment that you plan, or name "
            'that in "Equipment names" (--equipment-names).',
            file=table.name,
            kinds=list_some(kinds),
        )
    )


def _kind_field(table: Table, fields: dict[str, str], rules: UnitRules) -> str | None:
    """Return the field that names each row's equipment."""
    kinds = {
        name: sorted(set(table.texts(name)) - {""})
        for name, words in fields.items()
        if _KIND_FIELD.search(words) and table.holds_words(name)
    }
    found = next((name for name in kinds if any(map(rules.is_wanted, kinds[name]))), None)
    if not (found or rules.units_field) and (others := [name for name in kinds if "equip" in fields[name]]):
        raise _other_equipment(table, kinds[others[0]])
    return found


def _rows_of_kind(
    table: Table, kind_field: str | None, rules: UnitRules, progress: Progress
) -> NDArray[np.bool_]:
    if not kind_field:
        return np.ones(len(table), dtype=bool)
    rows, kinds = table.id_codes(kind_field)
    is_wanted = np.array([rules.is_wanted(kind) for kind in kinds], dtype=bool)
    if not is_wanted.all():
        progress.warn(
            tr(
                'In {file}, rows of {kinds} were not counted: "Equipment names" (--equipment-names) '
                "chooses otherwise.",
                file=table.name,
                kinds=list_some(kinds[~is_wanted]),
            )
        )
    return np.asarray(is_wanted[rows])


def _is_yes_or_no(table: Table, field: str) -> bool:
    return not table.holds_words(field) and not any(
        cell.isdecimal() and int(cell) > 1 for cell in set(table.ids(field, allow_empty=True))
    )


def _flag_fields(table: Table, fields: dict[str, str], rules: UnitRules, *, by_facility: bool) -> list[str]:
    """Return the fields that say whether a row's units are public or in use, and not how many are."""
    flags = [table.require(rules.public_field)] if rules.public_field else []
    for name, words in fields.items():
        is_chosen = name in (*flags, *fields_named(table, rules.units_field))
        if _FLAG.fullmatch(words) and not _NOT_COUNTED.search(words) and not is_chosen:
            is_spelled = any(cell.isalpha() for cell in set(table.texts(name)) - {"NA", "NULL"})
            is_by_row = by_facility or (is_located(table) and not table.find("population"))
            if _is_yes_or_no(table, name) and (is_spelled or is_by_row):
                flags.append(name)
    return flags


def _check_one_period(table: Table, join: Join, chosen: list[str], facility_field: str | None) -> None:
    """Refuse a sum of several months, each of which lists the same units again."""
    if not any(map(titles.month_of, chosen)):
        titles.year_in_title(table)
    owners = table.texts(facility_field) if facility_field else join.area_of_row
    for name, words in other_fields(table, join).items():
        if _PERIOD_FIELD.fullmatch(words):
            periods = pd.Series(table.texts(name))
            if (periods.groupby(owners).nunique() > 1).any():
                raise titles.several_periods(table, list(periods.unique()))


def _check_kinds(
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
        raise _other_equipment(table, others)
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


def _check_public(
    table: Table, fields: dict[str, str], chosen: list[str], rules: UnitRules, progress: Progress
) -> None:
    """Refuse a count of private units alone, and warn of one that includes them."""
    for subject, answers in titles.selections(table).items():
        if _PUBLIC.search(subject) and (said := set(map(plain_words, answers))) in ({"sim"}, {"nao"}):
            if (said == {"sim"}) == bool(_NOT_COUNTED.search(subject)):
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
    if _PUBLIC.search(header):
        quantities = _matching(fields, _QUANTITY)
        if quantities and not rules.units_field and _FLAG.fullmatch(header) and _is_yes_or_no(table, *chosen):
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
    if _PUBLIC.search(measure) or (header == "sim" and _PUBLIC.search(columns)):
        return
    described = f"{header} {titles.title_words(table)}"
    if "cnes" in described or _IN_USE.search(described) or _EXISTING.search(described):
        progress.warn(
            tr(
                "In {file}, {fields} also counts private units: a CNES equipment file (EQ) tells them apart.",
                file=table.name,
                fields=list_some(chosen),
            )
        )


def _refuse_repeats(table: Table, join: Join, labels: list[str | None], of_kind: NDArray[np.bool_]) -> None:
    """Refuse a town that is listed twice with the same ``labels``."""
    rows = pd.DataFrame(dict(enumerate([join.town_of_row, *map(table.texts, filter(None, labels))])))
    repeated = rows.duplicated(keep=False).to_numpy() & (join.town_of_row != NO_TOWN) & of_kind
    if join.fields:
        table.refuse(join.fields[0], repeated, tr("repeats a town"), tr("keep one row for each town"))

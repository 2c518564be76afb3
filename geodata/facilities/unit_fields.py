"""Which fields of a table count the units, name the equipment, or say whether it is public."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

from ...interface.errors import InputError
from ...interface.progress import Progress
from ...interface.text import list_some, plain_words, tr
from .. import titles
from ..tables import Table
from .listings import fields_named, is_located

PUBLIC = re.compile(r"\b(?:sus|disponive(?:l|is)|disp|(?<!administracao )(?<!empresa )public[oa]?s?)\b")
IN_USE = re.compile(r"\b(?:uso|in use)\b")
EXISTING = re.compile(r"\b(?:exist|existentes?|existing)\b")
MUNICIPAL = re.compile(r"\bmunicipa(?:l|is)\b")
NOT_COUNTED = re.compile(r"\b(?:estab\w*|nao|not|sem|fora|privad[oa]s?|private)\b")
QUANTITY = re.compile(r"^(?:unidades|equipamentos?|quantidade|quantity|qtd?e?)$")
# The words of a header that names no kind of equipment.
_GENERAL = re.compile(
    r"\b(?:unidades|equip\w*|quantidade|quantity|qtd?e?|total|n|de|em|ao|no|para|o|sus|disp\w*|public\w*|"
    r"uso|in use|exist\w*)\b"
)
_SUBKIND = re.compile(r"\b(?:com|c|computadorizad\w+|digita\w+|analogic\w+|convenciona\w+|simples)\b")
FLAG = re.compile(r"(?:(?:ind|indicador|tp|atende|disponivel|disp)\b.* )?(?:sus|public[oa]?|em uso|in use)")
_KIND_FIELD = re.compile(r"\bequip|^(?:tipo|type|kind|descricao)$")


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


def matching(fields: dict[str, str], *patterns: re.Pattern[str]) -> list[str]:
    return [
        name
        for name, words in fields.items()
        if all(pattern.search(words) for pattern in patterns) and not NOT_COUNTED.search(words)
    ]


def fields_of_kind(fields: dict[str, str], rules: UnitRules) -> dict[str, str]:
    """Where a header names the equipment, leave out the fields that may be of another."""
    if not any(map(rules.is_wanted, fields)):
        return fields
    return {
        name: words
        for name, words in fields.items()
        if rules.is_wanted(name) or not _GENERAL.sub("", words).strip()
    }


def find_units_fields(
    table: Table, fields: dict[str, str], rules: UnitRules, progress: Progress
) -> list[str]:
    """Choose the fields whose sum is closest to the public units in use."""
    if own := table.find("units"):
        return [own]
    measure, columns = titles.layout_in_title(table)
    if NOT_COUNTED.search(plain_words(measure)) and "," not in measure:
        raise unknown_field(table)
    if PUBLIC.search(columns):
        return [name for name, words in fields.items() if words == "sim"]
    if months := {month: name for name in fields if (month := titles.month_of(name))}:
        if len(months) > 1:
            progress.warn(tr("{file} holds several months, so only the latest was counted.", file=table.name))
        return [months[max(months)]]
    fields = {
        name: words for name, words in fields_of_kind(fields, rules).items() if not MUNICIPAL.search(words)
    }
    named = [name for name in matching(fields) if rules.is_wanted(name)]
    if columns.startswith("equipamento"):
        if not named:
            raise other_equipment(table, list(fields))
        return named
    closest_first = (
        matching(fields, PUBLIC, IN_USE),
        matching(fields, PUBLIC),
        matching(fields, IN_USE),
        matching(fields, EXISTING),
        named,
        matching(fields, QUANTITY),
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


def unknown_field(table: Table) -> InputError:
    return InputError(
        tr(
            'No field of {file} ({fields}) is known to count units: set "Units field" (--units-field).',
            file=table.name,
            fields=list_some(table.fields, 10),
        )
    )


def other_equipment(table: Table, kinds: Sequence[str]) -> InputError:
    return InputError(
        tr(
            "{file} counts other equipment ({kinds}): export it for the equipment that you plan, or name "
            'that in "Equipment names" (--equipment-names).',
            file=table.name,
            kinds=list_some(kinds),
        )
    )


def find_kind_field(table: Table, fields: dict[str, str], rules: UnitRules) -> str | None:
    """Return the field that names each row's equipment."""
    kinds = {
        name: sorted(set(table.texts(name)) - {""})
        for name, words in fields.items()
        if _KIND_FIELD.search(words) and table.holds_words(name)
    }
    found = next((name for name in kinds if any(map(rules.is_wanted, kinds[name]))), None)
    if not (found or rules.units_field) and (others := [name for name in kinds if "equip" in fields[name]]):
        raise other_equipment(table, kinds[others[0]])
    return found


def is_yes_or_no(table: Table, field: str) -> bool:
    return not table.holds_words(field) and not any(
        cell.isdecimal() and int(cell) > 1 for cell in set(table.ids(field, allow_empty=True))
    )


def find_flag_fields(
    table: Table, fields: dict[str, str], rules: UnitRules, *, by_facility: bool
) -> list[str]:
    """Return the fields that say whether a row's units are public or in use, and not how many are."""
    flags = [table.require(rules.public_field)] if rules.public_field else []
    for name, words in fields.items():
        is_chosen = name in (*flags, *fields_named(table, rules.units_field))
        if FLAG.fullmatch(words) and not NOT_COUNTED.search(words) and not is_chosen:
            is_spelled = any(cell.isalpha() for cell in set(table.texts(name)) - {"NA", "NULL"})
            is_by_row = by_facility or (is_located(table) and not table.find("population"))
            if is_yes_or_no(table, name) and (is_spelled or is_by_row):
                flags.append(name)
    return flags

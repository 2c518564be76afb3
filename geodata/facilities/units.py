"""Public units in use, from TabNet exports, plain tables and point layers.

The kind of equipment, and whether it is public, may be said in a header, in a row or in the title.
"""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...interface.errors import InputError
from ...interface.progress import Progress
from ...interface.text import list_some, plain_words, tr
from .. import titles
from ..joining import JoinRules
from ..keys import NO_TOWN
from ..places import Places
from ..tables import Table
from .listings import fields_named, is_located, join_listing, other_fields, tally_listing
from .tally import Numbers, Tally
from .unit_checks import check_kinds, check_one_period, check_public, refuse_repeats
from .unit_fields import (
    EXISTING,
    IN_USE,
    MUNICIPAL,
    PUBLIC,
    UnitRules,
    fields_of_kind,
    find_flag_fields,
    find_kind_field,
    find_units_fields,
    matching,
    unknown_field,
)

_FACILITY_FIELD = re.compile(r"\bcnes\b|^(?:\w+ )?(?:estabelecimento|facility)$")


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
    kind_field = find_kind_field(table, fields, rules)
    facility_field = next((name for name, words in fields.items() if _FACILITY_FIELD.search(words)), None)
    flags = find_flag_fields(table, fields, rules, by_facility=bool(kind_field or facility_field))
    fields = {name: words for name, words in fields.items() if name not in (kind_field, *flags)}
    chosen = fields_named(table, rules.units_field) or find_units_fields(table, fields, rules, progress)
    if not chosen and not (kind_field or (is_located(table) and not table.find("population"))):
        raise unknown_field(table)
    if chosen:
        progress.log(tr("{file}: units are taken from {fields}.", file=table.name, fields=list_some(chosen)))
    else:
        progress.warn(tr("{file} has no field of units, so each row counts as one.", file=table.name))
    check_one_period(table, join, chosen, facility_field)
    if not kind_field and not any(map(rules.is_wanted, chosen)):
        check_kinds(table, fields, chosen, rules, progress)
    if not rules.public_field and not any(PUBLIC.search(plain_words(name)) for name in flags):
        check_public(table, fields, chosen, rules, progress)

    of_kind = _rows_of_kind(table, kind_field, rules, progress)
    if chosen and not (join.has_parts or is_located(table) or facility_field):
        refuse_repeats(table, join, [kind_field, *flags], of_kind)
    counted = of_kind.astype(float)
    for name in flags:
        progress.log(tr('{file}: only rows where "{field}" is yes count.', file=table.name, field=name))
        counted *= np.where(table.texts(name) == "", np.nan, table.flags(name))

    def units_in(names: Sequence[str], rows: Numbers) -> Numbers:
        counts = np.sum([_counts(table, name) for name in names], axis=0) if names else 1
        return np.where(of_kind & (rows != 0), counts * rows, 0.0)

    values = {"units": units_in(chosen, counted)}
    if municipal := fields_named(table, rules.municipal_field) or matching(fields, MUNICIPAL)[:1]:
        values["units_municipal"] = units_in(municipal, counted)
        table.refuse(
            municipal[0],
            values["units_municipal"] > values["units"],
            tr("is more than all the units"),
            tr("correct those values, or choose the fields with --units-field and --municipal-field"),
        )
    tally = tally_listing(table, towns, join, values)
    for total, pattern in (("existing", EXISTING), ("in_use", IN_USE)):
        if names := matching(fields_of_kind(fields, rules), pattern)[:1]:
            tally.totals[total] = np.nansum(units_in(names, np.ones(len(table)))[join.town_of_row != NO_TOWN])
    return tally


def _counts(table: Table, field: str) -> Numbers:
    return table.numbers(field, minimum=0, missing=np.nan, whole=True, dash=0)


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

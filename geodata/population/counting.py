"""Adds a population table's cells up into towns."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...interface.errors import InputError
from ...interface.text import tr
from ..earth import Coordinates, unit_vectors
from ..joining import Join
from ..keys import NO_TOWN
from ..tables import Table
from .groups import EVERYONE, MEN, PEOPLE, WOMEN, Counts, Group, can_make, total
from .layouts import Layout, Slice

Numbers = NDArray[np.float64]


@dataclass
class TownCounts:
    by_town: dict[Group, Numbers]
    by_area: dict[Group, Numbers]
    # Towns whose sums leave out a tract or a row that has no value.
    partial: NDArray[np.bool_]


def count_people(
    table: Table, layout: Layout, join: Join, town_count: int, *, sum_rows: bool, sum_known: bool
) -> TownCounts:
    """Return each group's size in each area and each town, NaN where the table does not give it."""
    read = _read_thousands if layout.in_thousands else read_counts
    values = {name: read(table, name) for name in dict.fromkeys(part.field for part in layout.slices)}
    area_count = len(join.labels)
    may_repeat = sum_rows or join.method in ("position", "nearest")
    if not may_repeat:
        for part in {id(part.rows): part for part in layout.slices}.values():
            _check_once_each(table, part, join)
    slices = defaultdict(list)
    for part in layout.slices:
        slices[part.group].append(part)
    by_area: dict[Group, Numbers] = {}
    has_gap = np.zeros(area_count, dtype=bool)
    for group, parts in slices.items():
        cells = np.concatenate([values[part.field][part.rows] for part in parts])
        areas = np.concatenate([join.area_of_row[part.rows] for part in parts])
        by_area[group], gaps = _add_up(
            cells[areas >= 0], areas[areas >= 0], area_count, sum_known=sum_known and may_repeat
        )
        has_gap |= gaps
    inside = join.town_of_area != NO_TOWN
    towns = join.town_of_area[inside]
    partial = np.bincount(towns, has_gap[inside], town_count) > 0
    by_town = {}
    for group, sizes in by_area.items():
        by_town[group], gaps = _add_up(sizes[inside], towns, town_count, sum_known=sum_known)
        partial |= gaps
    return TownCounts(by_town, by_area, partial)


def read_counts(table: Table, field: str, dash: float | None = 0) -> Numbers:
    """Return a field that counts people, NaN where missing. IBGE and TabNet write zero as a dash."""
    try:
        return table.numbers(field, minimum=0, missing=np.nan, whole=True, dash=dash)
    except InputError:
        # Grids and projections have fractions of people. So does 21.494 once a spreadsheet has misread it.
        values = table.numbers(field, minimum=0, missing=np.nan, dash=dash)
        known = values[values % 1 > 0]
        thousandths = np.abs(known * 1000 - np.round(known * 1000)) < 1e-6
        hundredths = np.abs(known * 100 - np.round(known * 100)) < 1e-6
        if np.all(known < 1000) and thousandths.all() and not hundredths.all() and not table.chosen_mark:
            problem = tr("looks like thousands that were read as decimals")
            table.refuse(
                field,
                values % 1 > 0,
                problem,
                tr('save them without the mark, or set "Decimal mark" (--decimal) if they are fractions'),
            )
        return values


def _read_thousands(table: Table, field: str) -> Numbers:
    return np.round(table.numbers(field, minimum=0, missing=np.nan, dash=0) * 1000)


def drop_subtotals(counts: TownCounts) -> list[Group]:
    """Remove, and return, each "total" that only adds up some ages or one sex, as TabNet's does."""
    dropped = []
    for whole in (Group(WOMEN), Group(MEN), EVERYONE):
        parts = {
            group: sizes
            for group, sizes in counts.by_area.items()
            if group != whole and whole.sex in (group.sex, PEOPLE)
        }
        if whole in counts.by_area and parts and not can_make(parts, whole):
            stated, summed = counts.by_area[whole], head_count(parts)
            known = ~np.isnan(stated + summed)
            if stated[known].any() and np.allclose(stated[known], summed[known], rtol=1e-9):
                del counts.by_area[whole], counts.by_town[whole]
                dropped.append(whole)
    return dropped


def _add_up(
    values: Numbers, owners: NDArray[np.intp], count: int, *, sum_known: bool
) -> tuple[Numbers, NDArray[np.bool_]]:
    """Return each owner's sum, and whether it leaves out a missing value. A sum of nothing is NaN."""
    known = ~np.isnan(values)
    sums = np.bincount(owners[known], values[known], count).astype(np.float64)
    has_value = np.bincount(owners[known], minlength=count) > 0
    has_gap = np.bincount(owners[~known], minlength=count) > 0
    sums[~has_value if sum_known else ~has_value | has_gap] = np.nan
    return sums, has_value & has_gap & sum_known


def _check_once_each(table: Table, part: Slice, join: Join) -> None:
    """Refuse two rows that count the same people of one town or tract."""
    towns = join.town_of_row[part.rows]
    rows = part.rows[towns != NO_TOWN]
    owners = join.area_of_row[rows] if join.has_parts else towns[towns != NO_TOWN]
    repeated = rows[np.bincount(owners)[owners] > 1]
    if not len(repeated):
        return
    if join.method == "name":
        # They may be namesakes in two states, which nothing in the table tells apart.
        twins = np.unique(join.town_of_row[repeated])
        join.ambiguous += twins.tolist()
        join.town_of_area[np.isin(join.town_of_area, twins)] = NO_TOWN
        if len(join.matched):
            return
    raise InputError(
        tr(
            '{file} counts {place} more than once, in {rows}: remove the repeats, or set "Sum rows of the '
            'same town" (--sum-rows) if they are parts of it.',
            file=table.name,
            place=join.labels[join.area_of_row[repeated[0]]],
            rows=table.describe_rows(repeated[join.area_of_row[repeated] == join.area_of_row[repeated[0]]]),
        )
    )


def head_count(counts: Counts) -> Numbers:
    """Return everyone that the counts hold: the population, or else their bands without any overlap."""
    everyone = total(counts, EVERYONE)
    if everyone is not None:
        return everyone
    apart: list[Group] = []
    for group in sorted(counts, key=lambda group: (group.first - group.last, group.sex != EVERYONE.sex)):
        if not any(group.overlaps(other) for other in apart):
            apart.append(group)
    return np.asarray(np.sum([counts[group] for group in apart], axis=0))


def weighted_centres(counts: TownCounts, join: Join, lonlat: Coordinates, town_count: int) -> Coordinates:
    """Return each town's mean position of its people, given each area's; NaN where it has none."""
    weights = head_count(counts.by_area)
    used = (join.town_of_area != NO_TOWN) & (weights > 0) & ~np.isnan(lonlat[:, 0])
    towns, vectors = join.town_of_area[used], unit_vectors(lonlat[used]) * weights[used, None]
    x, y, z = (np.bincount(towns, axis, town_count) for axis in vectors.T)
    centres = np.degrees(np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]))
    centres[np.bincount(towns, minlength=town_count) == 0] = np.nan
    return np.asarray(centres)

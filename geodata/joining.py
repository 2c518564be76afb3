"""Finds the town of each row of a table: by code, by name and state, or by position."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from ..interface.errors import InputError
from ..interface.progress import Progress
from ..interface.sources import TableOptions
from ..interface.text import list_some, tr
from . import keys
from .keys import NO_TOWN, Texts, towns_of_codes
from .nearby import nearest_towns, towns_around
from .places import Places
from .positions import locate
from .tables import Table

Indexes = NDArray[np.intp]


@dataclass(frozen=True)
class JoinRules:
    """What the user said about a join. Unset fields are detected."""

    id_field: str | None = None
    name_field: str | None = None
    state_field: str | None = None
    by_position: bool = False
    # Where towns have no outlines, a row goes to the nearest one within this distance.
    nearest_km: float | None = None

    @classmethod
    def of(cls, options: TableOptions, nearest_km: float | None) -> JoinRules:
        named = (options.table_id_field, options.table_name_field, options.table_state_field)
        return cls(*named, options.by_position, nearest_km)


@dataclass
class Join:
    """A table's rows grouped into areas (towns, tracts or points), and the town of each area."""

    # code, id, name, position or nearest
    method: str
    # -1 for a row that is no area, such as a state's total.
    area_of_row: Indexes
    town_of_area: Indexes
    labels: Texts
    fields: tuple[str, ...] = ()
    # Whether areas are parts of towns, to be summed.
    has_parts: bool = False
    # Towns that were left out because their name does not tell them apart.
    ambiguous: list[int] = field(default_factory=list)

    @property
    def town_of_row(self) -> Indexes:
        return np.append(self.town_of_area, NO_TOWN)[self.area_of_row]

    @property
    def matched(self) -> Indexes:
        """The towns that have a row."""
        return np.unique(self.town_of_area[self.town_of_area != NO_TOWN])

    @property
    def unmatched(self) -> Texts:
        """The labels of the areas that have no town."""
        return np.asarray(self.labels[self.town_of_area == NO_TOWN])


def join_rows(table: Table, towns: Places, rules: JoinRules, progress: Progress) -> Join:
    """Return the first way of joining that finds any town."""
    table.require_rows()
    tried = []
    for join in _candidates(table, towns, rules, progress):
        if len(join.matched):
            return join
        tried.append(join)
    raise _no_match(table, towns, tried)


def _candidates(table: Table, towns: Places, rules: JoinRules, progress: Progress) -> Iterator[Join]:
    is_town = keys.town_rows(table)
    if rules.id_field:
        id_field = table.require(rules.id_field)
        if id_field == keys.tract_field(table):
            yield _by_tract(table, towns, id_field, None)
        yield _by_id(table, towns, id_field, is_town)
    elif rules.name_field:
        yield _by_name(table, towns, table.require(rules.name_field), rules, is_town)
    elif rules.by_position:
        yield from _by_position(table, towns, rules, progress)
    else:
        yield from _by_code(table, towns, is_town)
        for name_field in keys.name_fields(table):
            yield _by_name(table, towns, name_field, rules, is_town)
        # Hospitals and grid cells have an "id" and a "name" too, which may equal a town's by chance.
        vague = []
        if same_id := table.find(towns.id_field):
            vague.append(_by_id(table, towns, same_id, is_town))
        if name := table.find_any(("name", "nome")):
            vague.append(_by_name(table, towns, name, rules, is_town))
        yield from (join for join in vague if len(join.unmatched) * 2 <= len(join.labels))
        by_position = list(_by_position(table, towns, rules, progress))
        yield from by_position or [join for join in vague if join.method == "name" or not _is_serial(join)]


def _is_serial(join: Join) -> bool:
    return set(join.labels) <= set(map(str, range(len(join.labels) + 1)))


def _by_code(table: Table, towns: Places, is_town: NDArray[np.bool_]) -> Iterator[Join]:
    fields = keys.code_fields(table)
    if tracts := keys.tract_field(table):
        yield _by_tract(table, towns, tracts, fields[0] if fields else None)
    for code_field in fields:
        yield _by_id(table, towns, code_field, is_town)
    if (codes := keys.split_codes(table)) is not None:
        areas, labels = _areas(codes, is_town)
        yield Join("code", areas, towns_of_codes(labels, towns), labels)


def _areas(labels: Texts, is_area: NDArray[np.bool_]) -> tuple[Indexes, Texts]:
    areas, different = pd.factorize(np.where(is_area & (labels != ""), labels, np.nan))
    return areas, different


def _by_id(table: Table, towns: Places, id_field: str, is_town: NDArray[np.bool_]) -> Join:
    areas, labels = _areas(table.ids(id_field, allow_empty=True), is_town)
    town_of_area = towns_of_codes(labels, towns)
    coded = np.array([keys.town_code(label) != "" for label in labels], dtype=bool)
    if coded.sum() * 2 < len(labels):
        return Join("id", areas, town_of_area, labels, (id_field,))
    # Among towns' codes, anything else is a state, a district or a subtotal.
    kept = coded | (town_of_area != NO_TOWN)
    renumbered = np.append(np.where(kept, np.cumsum(kept) - 1, -1), -1)
    return Join("code", renumbered[areas], town_of_area[kept], labels[kept], (id_field,))


def _by_tract(table: Table, towns: Places, tract_field: str, town_field: str | None) -> Join:
    areas, labels = _areas(table.ids(tract_field, allow_empty=True), np.ones(len(table), dtype=bool))
    town_of_area = towns_of_codes(labels, towns)
    if town_field and not set(labels) & set(towns.ids):
        codes, different = table.id_codes(town_field, allow_empty=True)
        town_of_area[areas[areas >= 0]] = towns_of_codes(different, towns)[codes][areas >= 0]
    return Join("code", areas, town_of_area, labels, (tract_field,), has_parts=True)


def _by_name(
    table: Table, towns: Places, name_field: str, rules: JoinRules, is_town: NDArray[np.bool_]
) -> Join:
    names, states = table.texts(name_field), keys.states_of_rows(table, rules.state_field)
    areas, labels = _areas(np.where(names == "", "", names + "\t" + states), is_town)
    namesakes = defaultdict(list)
    for index, name in enumerate(towns.names):
        namesakes[keys.split_name(name)[0]].append(index)
    town_states = keys.states_of_towns(towns)
    claims: dict[int, list[tuple[int, str]]] = defaultdict(list)
    ambiguous: set[int] = set()
    for area, label in enumerate(labels):
        written, _, stated = label.rpartition("\t")
        name, state = keys.split_name(written)
        state = state or stated or keys.state_of_code(keys.town_code(written))
        fitting = [
            town
            for town in namesakes.get(name, [])
            if name and (not state or town_states[town] in ("", state))
        ]
        if len(fitting) == 1:
            claims[fitting[0]].append((area, state))
        else:
            ambiguous.update(fitting)
    town_of_area = np.full(len(labels), NO_TOWN, dtype=np.intp)
    for town, claimants in claims.items():
        # Beside "Rio de Janeiro (RJ)", a bare "Rio de Janeiro" is the state.
        sure = [claim for claim in claimants if claim[1]] or claimants
        if len({state for _, state in sure}) > 1:
            ambiguous.add(town)
        else:
            town_of_area[[area for area, _ in sure]] = town
    shown = np.array([label.strip().replace("\t", ", ") for label in labels], dtype=object)
    unsettled = sorted(ambiguous - set(town_of_area.tolist()))
    return Join("name", areas, town_of_area, shown, (name_field,), ambiguous=unsettled)


def _by_position(table: Table, towns: Places, rules: JoinRules, progress: Progress) -> Iterator[Join]:
    positions = locate(table)
    if positions.fault and (rules.by_position or positions.warnings):
        raise InputError(positions.fault)
    has_outlines = bool((shapely.get_dimensions(towns.positions.shapes) == 2).any())
    if positions.fault or not towns.has_coordinates or not (has_outlines or rules.nearest_km):
        return
    for warning in positions.warnings:
        progress.warn(warning)
    lonlat = positions.lonlat
    # Rows at one spot are one area; a row without a position is an area with no town.
    areas, _ = pd.factorize(np.nan_to_num(lonlat[:, 0], nan=999) + 1j * np.nan_to_num(lonlat[:, 1], nan=999))
    first_rows = np.unique(areas, return_index=True)[1]
    labels = np.array(
        [tr("row {rows}", rows=str(row)) for row in table.row_numbers[first_rows]], dtype=object
    )
    if has_outlines:
        yield Join("position", areas, towns_around(lonlat[first_rows], towns), labels, has_parts=True)
    elif rules.nearest_km:
        nearest = nearest_towns(lonlat[first_rows], towns, rules.nearest_km)
        if (nearest != NO_TOWN).any():
            progress.warn(
                tr(
                    "The towns have no outlines, so each row of {file} went to the nearest town "
                    "within {km} km.",
                    file=table.name,
                    km=rules.nearest_km,
                )
            )
        yield Join("nearest", areas, nearest, labels, has_parts=True)


def ambiguity(file: str, towns: Places, ambiguous: Iterable[int]) -> str:
    """Say which towns a table's names could not tell from their namesakes."""
    return tr(
        "{file} does not tell {towns} from places of the same name: add a code or a state to its rows.",
        file=file,
        towns=towns.describe(ambiguous),
    )


def _no_match(table: Table, towns: Places, tried: list[Join]) -> InputError:
    if ambiguous := next((join.ambiguous for join in tried if join.ambiguous), None):
        return InputError(ambiguity(table.name, towns, ambiguous))
    if labels := next((join.labels.tolist() for join in tried if len(join.labels)), None):
        return InputError(
            tr(
                "No row of {file} ({rows}) matches a town of {towns_file} ({towns}): "
                "check that both cover the same towns.",
                file=table.name,
                rows=list_some(labels, 3),
                towns_file=towns.table.name,
                towns=towns.describe(range(min(len(towns), 3))),
            )
        )
    level = (
        keys.other_level_field(table) if keys.town_rows(table).any() else table.find_any(keys.LEVEL_FIELDS)
    )
    if level:
        return InputError(
            tr(
                '{file} is by state or region ("{field}"), not by town: export it again with '
                "Município in the rows.",
                file=table.name,
                field=level,
            )
        )
    if locate(table).crs:
        return InputError(
            tr(
                "{file} has positions but no town codes or names: give towns with outlines, "
                'or set "Nearest town within (km)" (--nearest-km).',
                file=table.name,
            )
        )
    return InputError(
        tr(
            "No field of {file} ({fields}) holds the codes or names of towns: call that field code "
            "or municipio.",
            file=table.name,
            fields=list_some(table.fields, 10),
        )
    )

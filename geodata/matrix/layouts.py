"""Finds the trips in a table, whether it is long or square and whichever tool wrote it."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ...interface.errors import InputError
from ...interface.text import list_some, tr
from ...interface.travel import MatrixOptions
from ..tables import Table
from .pairs import Floats, Indexes, Objects, Pairs, check_pair_count

# Our own names come first, then those of QNEAT3, ORS Tools, QGIS's distance matrix, and common Portuguese.
_ORIGINS = ("origin", "origin_id", "from_id", "inputid", "from", "origem", "id_origem", "cod_origem")
_DESTINATIONS = (
    "destination", "destination_id", "to_id", "targetid", "to", "destino", "id_destino", "cod_destino",
)  # fmt: skip
_KM = ("km", "dist_km", "distance_km", "distancia_km")
_METRES = ("metres", "meters", "metros", "dist_m", "distance_m", "distancia_m")
_QNEAT_COSTS = ("total_cost", "network_cost")
_UNLABELLED = ("distance", "distancia", "dist")
_MINUTES_IN = {"minutes": 1, "minutos": 1, "duration_min": 1, "tempo_min": 1, "duration_h": 60}
_ROW_NUMBERS = ("fid", "ogc_fid", "objectid")


@dataclass(frozen=True)
class Listing:
    """Every trip that a table lists between known places. An empty cell has infinite km."""

    pairs: Pairs
    # A few of the table's own ids, to show when none matches.
    sample_ids: list[str]
    unit_is_guessed: bool
    is_square: bool = False


def list_trips(table: Table, options: MatrixOptions, ids: Sequence[str]) -> Listing:
    """Return the table's trips, with each end numbered by its position in ``ids``."""
    origin = _field(table, options.matrix_origin_field, _ORIGINS)
    destination = _field(table, options.matrix_destination_field, _DESTINATIONS)
    if origin and destination:
        return _long_listing(table, options, ids, origin, destination)
    return _square_listing(table, options, ids)


def positions_of(labels: Sequence[str] | Objects, ids: Sequence[str]) -> Indexes:
    """Return each label's position in ``ids``, or -1. IBGE's codes match with or without their last digit."""
    position = {id_: index for index, id_ in enumerate(ids)}
    found = np.array([position.get(label, -1) for label in labels], dtype=np.int32)
    spare = set(position) - set(labels)
    stems = Counter(text[:6] for text in {*ids, *labels} if _is_code(text, 7))
    long_ids = {id_[:6]: position[id_] for id_ in spare if _is_code(id_, 7)}
    for index in np.flatnonzero(found < 0).tolist():
        label = labels[index]
        if stems[label[:6]] != 1:
            continue
        if _is_code(label, 6):
            found[index] = long_ids.get(label, -1)
        elif _is_code(label, 7) and label[:6] in spare:
            found[index] = position[label[:6]]
    return found


def _is_code(text: str, digits: int) -> bool:
    return len(text) == digits and text.isdigit()


def _field(table: Table, named: str | None, usual: Iterable[str]) -> str | None:
    return table.require(named) if named else table.find_any(usual)


def _usual_name(table: Table, field: str, usual: Iterable[str]) -> str:
    return next((name for name in usual if table.find(name) == field), "")


def _long_listing(
    table: Table, options: MatrixOptions, ids: Sequence[str], origin: str, destination: str
) -> Listing:
    check_pair_count(len(table.frame))
    distance = _field(table, options.matrix_distance_field, (*_KM, *_METRES, *_QNEAT_COSTS, *_UNLABELLED))
    if distance is None:
        raise InputError(
            tr(
                "{file} has no field km: set --matrix-distance-field to one of {fields}.",
                file=table.name,
                fields=list_some(table.fields, 10),
            )
        )
    name = _usual_name(table, distance, (*_KM, *_METRES, *_QNEAT_COSTS))
    unit = options.matrix_unit
    if unit == "auto":
        unit = "m" if name in _METRES + _QNEAT_COSTS else "km"
    km = _costs(table, distance) / (1000 if unit == "m" else 1)
    origin_codes, origin_labels = table.id_codes(origin)
    destination_codes, destination_labels = table.id_codes(destination)
    pairs = Pairs(origin_codes, destination_codes, km, _minutes(table, options))
    return Listing(
        pairs.renumbered(positions_of(origin_labels, ids), positions_of(destination_labels, ids)),
        list(origin_labels[:3]),
        unit_is_guessed=options.matrix_unit == "auto" and name not in _KM + _METRES,
    )


def _minutes(table: Table, options: MatrixOptions) -> Floats | None:
    field = _field(table, options.matrix_minutes_field, _MINUTES_IN)
    if field is None:
        return None
    minutes = _costs(table, field) * _MINUTES_IN.get(_usual_name(table, field, _MINUTES_IN), 1)
    return minutes if np.isfinite(minutes).any() else None


def _costs(table: Table, field: str) -> Floats:
    return table.numbers(field, minimum=0, missing=np.inf)


def _square_listing(table: Table, options: MatrixOptions, ids: Sequence[str]) -> Listing:
    fields = [field for field in table.fields if field.lower() not in _ROW_NUMBERS]
    if len(fields) < 2:
        raise _not_a_matrix(table)
    codes, row_labels = table.id_codes(fields[0])
    known = {*ids, *row_labels}
    headers = [_header_id(field, known) for field in fields[1:]]
    columns = positions_of(headers, ids)
    if (columns < 0).all() and set(headers).isdisjoint(row_labels):
        raise _not_a_matrix(table)
    used = np.flatnonzero(columns >= 0)
    check_pair_count(len(codes) * len(used))
    km = np.array([_costs(table, fields[1 + column]) for column in used]).T.ravel()
    km /= 1000 if options.matrix_unit == "m" else 1
    pairs = Pairs(np.repeat(codes, len(used)), np.tile(used, len(codes)), km)
    return Listing(
        pairs.renumbered(positions_of(row_labels, ids), columns),
        list(row_labels[:3]),
        unit_is_guessed=options.matrix_unit == "auto",
        is_square=True,
    )


def _header_id(field: str, known: set[str]) -> str:
    """Undo what tools do to a number that heads a column: R's X3106200, a spreadsheet's 3106200.0."""
    text = field.strip()
    number = re.fullmatch(r"X?(\d+)(?:[.,]0+)?", text)
    return number[1] if number and text not in known else text


def _not_a_matrix(table: Table) -> InputError:
    return InputError(
        tr(
            "{file} is not a distance matrix: it needs the fields origin, destination and km, or a column "
            "for each id. Its fields are {fields}; name others with the --matrix-...-field options.",
            file=table.name,
            fields=list_some(table.fields, 10),
        )
    )


def recorded_number(table: Table, field: str) -> float | None:
    """Return the least value of a field that repeats one fact on every row, if the table has it."""
    found = table.find(field)
    if found is None:
        return None
    least = float(_costs(table, found).min(initial=np.inf))
    return least if np.isfinite(least) else None

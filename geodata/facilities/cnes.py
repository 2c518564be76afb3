"""Totals by town from the files of CNES, the national register of health facilities.

Those files hold people's tax numbers. Only the fields named here are read, and only totals leave.
"""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...interface.errors import InputError
from ...interface.progress import Progress
from ...interface.text import list_some, plain_words, tr
from .. import keys
from ..keys import NO_TOWN, towns_of_codes
from ..places import Places
from ..tables import Table
from ..tables.columns import each_cell
from .tally import Tally

TOWN_FIELD = "CODUFMUN"
# General and specialised hospitals.
HOSPITAL_TYPES = (5, 7)
_BRASILIA = "530010"
_MONTH = r"(?:19|20)\d\d(?:0[1-9]|1[0-2])"
# Published files repeat a few rows. Two months together repeat about half.
_MOST_REPEATED = 1 / 3
_IS_MUNICIPAL = {
    **dict.fromkeys(("m", "municipal"), 1.0),
    **dict.fromkeys(("e", "estadual", "d", "dupla", "s", "sem gestao"), 0.0),
}


def is_equipment(table: Table) -> bool:
    return table.find("CODEQUIP") is not None


def is_facilities(table: Table) -> bool:
    """Recognise a file of beds (LT) or of facilities (ST)."""
    return bool(table.find(TOWN_FIELD) and table.find("TP_UNID")) and not is_equipment(table)


def count_units(table: Table, towns: Places, kind: int, codes: Sequence[int], progress: Progress) -> Tally:
    """Count the units of some equipment that serve the public system and are in use."""
    latest = _latest_month(table, progress)
    _check_listed_once(table, latest)
    wanted = latest & (_code(table, "TIPEQUIP") == kind) & np.isin(_code(table, "CODEQUIP"), codes)
    chosen = table.take(wanted)
    in_use = chosen.numbers("QT_USO", minimum=0, whole=True)
    public = in_use * chosen.flags("IND_SUS")
    municipal = np.where(public > 0, public * _municipal_share(chosen), 0.0)
    tally = _tally(table, towns, wanted, {"units": public, "units_municipal": municipal})
    inside = _towns_of_rows(chosen, towns)[0] != NO_TOWN
    tally.totals["in_use"] = in_use[inside].sum()
    if chosen.find("QT_EXIST"):
        tally.totals["existing"] = chosen.numbers("QT_EXIST", minimum=0, missing=np.nan)[inside].sum()
    return tally


def count_hospitals(table: Table, towns: Places, progress: Progress) -> Tally:
    """Count the rows of general and specialised hospitals."""
    wanted = np.isin(_code(table, "TP_UNID"), HOSPITAL_TYPES) & _latest_month(table, progress)
    return _tally(table, towns, wanted, {"hospital": np.ones(wanted.sum())})


def _code(table: Table, field: str, form: str = r"\d{1,8}") -> NDArray[np.int64]:
    """Read "02" and 2 alike. The message quotes no cell, since a misplaced one may be a tax number."""
    rows, ids = table.id_codes(field, allow_empty=True)
    codes = np.array([int(code) if re.fullmatch(form, code) else -1 for code in ids], dtype=np.int64)[rows]
    if 2 * np.count_nonzero(codes < 0) > len(codes):
        raise InputError(
            tr(
                'In {file}, field "{field}" does not hold CNES\'s own codes: '
                "use the file as DATASUS publishes it.",
                file=table.name,
                field=field,
            )
        )
    return codes


def _municipal_share(table: Table) -> NDArray[np.float64]:
    """Return 1 where the town runs a row's facility, 0 where it does not, and NaN where that is not said."""
    managers = map(plain_words, table.texts("TPGESTAO"))
    return np.array([_IS_MUNICIPAL.get(manager, np.nan) for manager in managers], dtype=np.float64)


def _towns_of_rows(table: Table, towns: Places) -> tuple[NDArray[np.intp], keys.Texts]:
    rows, codes = table.id_codes(TOWN_FIELD, allow_empty=True)
    codes = np.array([keys.town_code(code) for code in codes], dtype=object)
    # Older files code the districts of Brasília as towns.
    codes[[code.startswith("53") for code in codes]] = _BRASILIA
    return towns_of_codes(codes, towns)[rows], codes[rows]


def _latest_month(table: Table, progress: Progress) -> NDArray[np.bool_]:
    """Keep one month of each state, since every month lists the same units again."""
    latest = np.ones(len(table), dtype=bool)
    if table.find("COMPETEN") and len(table.id_codes("COMPETEN", allow_empty=True)[1]) > 1:
        months = _code(table, "COMPETEN", _MONTH)
        states = each_cell(table.frame[table.require(TOWN_FIELD)], _state)
        for state in set(states):
            rows = states == state
            latest[rows] = months[rows] == months[rows].max()
        if not latest.all():
            progress.warn(tr("{file} holds several months, so only the latest was counted.", file=table.name))
    return latest


def _check_listed_once(table: Table, rows: NDArray[np.bool_]) -> None:
    """Refuse files that were stacked with no month to tell them apart, which would multiply the units."""
    if not table.find("CNES"):
        return
    fields = ("CNES", "TIPEQUIP", "CODEQUIP", "IND_SUS")
    listed = pd.DataFrame({field: table.ids(field, allow_empty=True)[rows] for field in fields})
    repeated = listed[listed["CNES"] != ""].duplicated()
    if repeated.sum() > _MOST_REPEATED * len(listed):
        raise InputError(
            tr(
                "In {file}, {count} rows repeat a facility's equipment, as if several files were stacked: "
                "use one month's file as DATASUS publishes it.",
                file=table.name,
                count=repeated.sum(),
            )
        )


def _state(cell: object) -> str:
    return keys.state_of_code(keys.town_code(cell))


def _tally(
    table: Table, towns: Places, wanted: NDArray[np.bool_], counts: dict[str, NDArray[np.float64]]
) -> Tally:
    """Sum the wanted rows. A file lists all of a state, so its towns without a row have none."""
    table.require_rows()
    town_of_row, codes = _towns_of_rows(table, towns)
    states = {keys.state_of_code(code) for code in set(codes)} - {""}
    covered = np.isin(keys.states_of_towns(towns), list(states))
    covered &= np.array([keys.town_code(code) != "" for code in towns.ids], dtype=bool)
    covered[town_of_row[town_of_row != NO_TOWN]] = True
    if not covered.any():
        raise InputError(
            tr(
                "{file} is of {states}, where no id of {towns_file} ({towns}) is a town's code: use the file "
                "of the towns' state, and IBGE's codes as ids.",
                file=table.name,
                states=list_some(sorted(states)) or "?",
                towns_file=towns.table.name,
                towns=towns.describe(range(min(len(towns), 3))),
            )
        )
    # By number alone, since a misplaced cell may be a tax number.
    for row in np.flatnonzero(wanted & (codes == "")):
        codes[row] = table.describe_rows([int(row)])
    return Tally.of_rows(table.name, town_of_row[wanted], codes[wanted], counts, covered)

"""Finds the table among the titles, empty rows and notes of a text file or a sheet."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise, zip_longest
from statistics import median_high

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...interface.errors import InputError
from ...interface.text import plain_words, tr
from .cells import is_blank, text_of
from .columns import is_filled, name_fields, without_unused
from .numerals import MISSING, is_numeral
from .table import Table

Rows = Sequence[Sequence[str]]
ROWS_SEARCHED = 200
_NOTE = re.compile(
    r"(?:fontes?|sources?|notas?|notes?|legenda|obs\.?|observaç\w+)\s*(?:$|[:(]|- )|[*#]+\s|\(\d\)\s",
    re.IGNORECASE,
)
_KEY_HEADERS = {"code", "codigo", "cod", "municipio", "cd mun", "cod mun", "origin", "origem"}
_TOTAL = re.compile(r"(?:grand )?total(?: geral)?:?", re.IGNORECASE)


def find_header(rows: Rows, expected: Sequence[str]) -> int:
    """Return the header's index: the row with the expected fields, else the first as wide as the data."""
    filled = {index: [cell for cell in map(text_of, row) if cell] for index, row in enumerate(rows)}
    filled = {index: cells for index, cells in filled.items() if cells}
    if not filled:
        return 0
    several = [cells for cells in filled.values() if len(cells) > 1]
    if expected:
        wanted = set(map(plain_words, expected))
        for index, cells in filled.items():
            if (len(cells) > 1 or not several) and wanted <= set(map(plain_words, cells)):
                return index
    width = median_high([len(cells) for cells in several] or [1])
    # An index column often has no name, so a header may be a cell or two short of a wide table.
    least = width if width <= 2 else min(width - 1, width * 4 // 5 + 1)
    wide = [index for index, cells in filled.items() if len(cells) >= least]
    for index, below in pairwise(wide):
        is_title = len(filled[index]) < len(filled[below]) or below > index + 1 or _is_prose(rows[index])
        is_title |= _names_a_key(filled[below]) and not _names_a_key(filled[index])
        if not (is_title and _is_all_words(filled[below]) and not _is_prose(rows[below])):
            return index
    return wide[-1]


def _names_a_key(cells: Sequence[str]) -> bool:
    return any(plain_words(cell) in _KEY_HEADERS for cell in cells)


def _is_all_words(cells: Sequence[str]) -> bool:
    return not any(is_numeral(cell) or cell.lower() in MISSING for cell in cells)


def _is_prose(row: Sequence[str]) -> bool:
    """Say whether a row is a sentence that was split at its commas."""
    return len(row) > 1 and all(cell.startswith(" ") for cell in row[1:])


def build_table(name: str, heading: Rows, body: pd.DataFrame) -> Table:
    """Return the table of ``body``, the rows under the header, which is the last row of ``heading``."""
    header = [*heading[-1], *[""] * (body.shape[1] - len(heading[-1]))]
    body.index = pd.RangeIndex(len(heading) + 1, len(heading) + 1 + len(body))
    empty = _empty_rows(body)
    if empty.any():
        body = body[~empty]
    if _has_row_of_units(header, body):
        body = body.iloc[1:]
    end = len(body) - _count_notes(body)
    body = without_unused(body.iloc[:end])
    names, repeated = name_fields(header)
    if repeated and len(heading) > 1:
        names, repeated = name_fields(_with_group_names(header, heading[-2], repeated))
    used = [bool(text_of(cell)) or bool(is_filled(body.iloc[:, at]).any()) for at, cell in enumerate(header)]
    if any(used[len(heading[-1]) :]):
        _refuse_long_rows(name, body.iloc[:, len(heading[-1]) :])
    frame = body.set_axis(names, axis="columns").loc[:, used].reset_index(drop=True)
    # The heading keeps to the frame's columns, so that stacked headers stay above their data.
    padded = [[*map(text_of, row), *[""] * (len(used) - len(row))] for row in heading]
    first = used.index(True) if any(used) else 0
    lined_up = [[cell for cell, keep in zip(row, used, strict=False) if keep] for row in padded]
    for row, whole in zip(lined_up, padded, strict=True):
        if row and not row[0]:
            row[0] = " ".join(filter(None, whole[:first]))
    return Table(frame, name, body.index, heading=lined_up, repeated_fields=repeated, untyped=True)


def _with_group_names(header: Sequence[str], above: Sequence[str], repeated: frozenset[str]) -> list[str]:
    """Tell repeated headers apart by the merged cells above them."""
    names, group = [], ""
    for name, cell in zip_longest(header, above[: len(header)], fillvalue=""):
        group = text_of(cell) or group
        names.append(f"{group} {name}" if text_of(name) in repeated and any(above[1:]) else name)
    return names


def _empty_rows(body: pd.DataFrame) -> NDArray[np.bool_]:
    empty = np.ones(len(body), dtype=bool)
    for _, column in body.items():
        empty &= ~is_filled(column)
        if not empty.any():
            break
    return empty


def _texts(frame: pd.DataFrame) -> list[list[str]]:
    return [[text_of(cell) for cell in row] for row in frame.to_numpy(dtype=object)]


def _has_row_of_units(header: Sequence[str], body: pd.DataFrame) -> bool:
    """Say whether the first row only holds dashes, or repeats the header's units above numbers."""
    if len(body) < 2:
        return False
    for name, cell, below in zip(header, *_texts(body.iloc[:2]), strict=True):
        unit = plain_words(cell)
        is_repeated = unit.isalpha() and any(word.startswith(unit) for word in plain_words(name).split())
        if not (is_blank(cell) or (is_repeated and is_numeral(below))):
            return False
    return True


def _count_notes(body: pd.DataFrame) -> int:
    """Count the rows at the end that are a total or notes. A row that may be data with gaps is data."""
    top, tail = _texts(body.iloc[:20]), _texts(body.iloc[-ROWS_SEARCHED:])
    if not top:
        return 0
    width = sum(map(bool, top[0]))
    numeric = [at for at in range(body.shape[1]) if is_numeral(top[0][at])]
    row_numbers = body.index[-ROWS_SEARCHED:]
    count = 0
    for index in range(len(tail) - 1, 0, -1):
        row = tail[index]
        cells = [cell for cell in row if cell]
        numbers = sum(is_numeral(row[at]) for at in numeric)
        is_full = numbers > len(numeric) / 2 if numeric else len(cells) > max(1, width / 2)
        stands_apart = row_numbers[index] > row_numbers[index - 1] + 1
        replaces_code = row.index(cells[0]) in numeric
        is_sentence = " " in cells[0] and (stands_apart or replaces_code or ":" in cells[0])
        is_marked = _NOTE.match(cells[0]) and (len(cells) < width or not is_full or replaces_code)
        is_ruling = len(cells) == 1 and not any(letter.isalnum() for letter in cells[0])
        # Where other rows say Total too, it is a category, such as both sexes.
        is_sum = _TOTAL.fullmatch(cells[0]) and (body.iloc[:, row.index(cells[0])] == cells[0]).sum() <= 1
        if is_marked or is_ruling or is_sum:
            count = len(tail) - index
        elif is_full:
            break
        elif is_sentence and not numbers and (len(cells) < width or replaces_code):
            count = len(tail) - index
    return count


def _refuse_long_rows(name: str, overflow: pd.DataFrame) -> None:
    raise too_many_cells(name, str(overflow.index[~_empty_rows(overflow)][0]))


def too_many_cells(name: str, row: str) -> InputError:
    """Return the error for a row that is longer than the header."""
    return InputError(
        tr(
            "Row {row} of {file} has more cells than the header: put quotes around any text or decimal "
            "number that holds the separator.",
            row=row,
            file=name,
        )
    )

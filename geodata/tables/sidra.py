"""Unstacks a SIDRA export into one row a value, the layout that IBGE's APIs give.

SIDRA lets its user put each dimension (place, year, sex, age...) in the rows, in stacked column
headers, or above the table, which is then repeated for each of that dimension's categories.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...interface.errors import InputError
from ...interface.text import tr
from .cells import text_of
from .columns import each_cell, name_fields
from .faults import no_rows
from .table import Table

Grid = NDArray[np.object_]
VALUE_FIELD = "Valor"
_TITLE = re.compile(r"Tabela \d+ - ")
_STACKED = re.compile(
    r"(?:.+ x )?(?:Ano|Sexo|Idade|Grupo de idade|Variável) x .+|.+ x (?:Ano|Sexo|Idade)", re.IGNORECASE
)
_PAGE = re.compile(r"(?!Fonte|Tabela)([^\W\d][^:]{1,150}?) - (.+)", re.DOTALL)
_DEEPEST_HEADER = 12
_UNITS = {"Pessoas", "%", "Percentual"}


def is_sidra(rows: Sequence[Sequence[str]]) -> bool:
    """Recognise an export by its stacked header, or by its title unless its header was made a plain one."""
    top = [[text_of(cell) for cell in row] for row in rows[:_DEEPEST_HEADER]]
    if any(_STACKED.fullmatch(cell) for row in top for cell in row[1:] if len(cell) < 200):
        return True
    cells = [cell for row in top for cell in row]
    if not any(map(_TITLE.match, cells)) or not any(cell.startswith("Variável") for cell in cells):
        return False
    wide = [row for row in top if any(row[1:]) and not _TITLE.match(row[0])]
    return len(wide) < 2 or wide[1][0] in ("", wide[0][0]) or not _names_its_values(wide[0], wide[1])


def _names_its_values(header: Sequence[str], row: Sequence[str]) -> bool:
    last = max(at for at, cell in enumerate(row) if cell)
    return last < len(header) and header[last] not in ("", VALUE_FIELD)


def unstack(name: str, cells: pd.DataFrame) -> Table:
    """Return all the rows of an export, titles and notes included, as a long table."""
    grid = np.empty(cells.shape, dtype=object)
    for position, (_, column) in enumerate(cells.items()):
        grid[:, position] = each_cell(column, text_of)
    grid = grid[:, (grid != "").any(axis=0)]
    title = next((index for index, cell in enumerate(grid[:12, 0]) if _TITLE.match(cell)), 0)
    grid[:title] = ""
    blocks = [_unstack_block(name, grid[rows], rows + 1, page) for rows, page in _blocks(grid)]
    blocks = [block for block in blocks if len(block)]
    if not blocks:
        raise no_rows(name)
    long = pd.concat(blocks)
    heading = [[grid[title, 0]], list(long.columns)]
    return Table(long.reset_index(drop=True), name, long.index, heading=heading, untyped=True)


def _blocks(grid: Grid) -> Iterator[tuple[NDArray[np.intp], dict[str, str]]]:
    """Yield each table's rows, with the categories that the lines above it fix."""
    has_values = (grid[:, 1:] != "").any(axis=1)
    page: dict[str, str] = {}
    rows: list[int] = []
    in_notes = False
    for index, first in enumerate(grid[:, 0]):
        if has_values[index] and not first.startswith(("Fonte:", "Variável - ")) and not _TITLE.match(first):
            if not in_notes:
                rows.append(index)
        elif first:
            if rows:
                yield np.array(rows), dict(page)
                rows = []
            if first in ("Notas", "Legenda"):
                in_notes = True
            elif _TITLE.match(first) or first.startswith("Variável - "):
                in_notes = False
            if not in_notes and (fixed := _PAGE.fullmatch(first)):
                page[fixed[1]] = fixed[2]
    if rows:
        yield np.array(rows), page


def _unstack_block(
    name: str, block: Grid, row_numbers: NDArray[np.intp], page: dict[str, str]
) -> pd.DataFrame:
    block = block[:, (block != "").any(axis=0)]
    depth, labels = _header_shape(block)
    header, body = block[0], block[depth:]
    if not len(body):
        return pd.DataFrame()
    if depth == 1 and _names_its_values(list(header), list(body[0])):
        raise InputError(
            tr(
                "The header in row {row} of {file} is not as SIDRA wrote it: export it again.",
                row=str(row_numbers[0]),
                file=name,
            )
        )
    values = [at for at in range(labels, block.shape[1]) if not set(body[:, at]) <= _UNITS]
    stack = list(block[1:depth, labels:])
    dimensions = re.split(" [xX] ", header[labels]) if labels < len(header) else []
    if len(dimensions) != len(stack):
        # No cell names the stacked dimensions, so the top row is one of them.
        stack = [row for row in (header[labels:], *stack) if any(row) and " x " not in row[0].lower()]
        dimensions = [""] * len(stack)
    names = [*_label_names(header[:labels]), *dimensions]
    columns = [np.repeat(_fill_merged(body[:, at]), len(values)) for at in range(labels)]
    columns += [np.tile(_fill_merged(row)[np.array(values, dtype=int) - labels], len(body)) for row in stack]
    frame = pd.DataFrame(
        dict(zip(name_fields(names)[0], columns, strict=True)),
        index=np.repeat(row_numbers[depth:], len(values)),
        dtype=object,
    )
    for dimension, category in page.items():
        if dimension not in frame:
            frame[dimension] = category
    frame[VALUE_FIELD] = body[:, values].ravel()
    return frame


def _header_shape(block: Grid) -> tuple[int, int]:
    """Return how many rows the header has, and how many columns label the rows."""
    header = block[0]
    top = np.array([[cell.casefold() for cell in row] for row in block[:_DEEPEST_HEADER]], dtype=object)
    if len(top) > 1:
        # Under the top row, a header repeats the names of the row labels, or leaves them empty.
        repeats = (top == top[0]) | (top == "")
        if labels := int(np.argmin(repeats[1])):
            return int(np.argmin([*repeats[:, :labels].all(axis=1), False])), labels
    named = np.flatnonzero((header != "") & (header != VALUE_FIELD))
    return 1, min(int(named[-1]) + 1 if len(named) else 0, len(header) - 1)


def _label_names(header: Grid) -> list[str]:
    """Name each "Cód." after the dimension that follows it, as the APIs do."""
    following = [*header[1:], ""]
    return [
        f"{after} (Código)" if name == "Cód." and after else name
        for name, after in zip(header, following, strict=False)
    ]


def _fill_merged(cells: Grid) -> Grid:
    """Repeat each label over the empty cells that a merged cell leaves after it."""
    return cells[np.maximum.accumulate(np.where(cells != "", np.arange(len(cells)), 0))]

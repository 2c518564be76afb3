"""Text tables separated by commas, semicolons, tabs or bars."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Sequence
from itertools import groupby, islice
from typing import Any

import pandas as pd

from ...interface.errors import InputError
from ...interface.text import tr
from . import limits
from .cells import text_of
from .faults import damaged, no_rows, unknown_format
from .layout import ROWS_SEARCHED, Rows, build_table, find_header, too_many_cells
from .numerals import is_numeral, read_numerals
from .sidra import is_sidra, unstack
from .table import Table

_SEPARATORS = "\t;|,"
_DECLARED_SEPARATOR = re.compile(rb'"?sep=([\t;|,])"?[ \t;,]*(?=[\r\n])', re.IGNORECASE)
# Fixed-width exports pad text with NUL. A long run of it is damage.
_PADDING = re.compile(rb'(?<=[^\x00])\x00{1,100}(?=[\t;|,"\r\n]|\Z)')
_SAMPLE_BYTES = 500_000
# Past this size, decimals are converted while parsing instead of being kept as text.
LARGE_BYTES = 2_000_000


def read_delimited(
    content: bytes, name: str, expected: Sequence[str], as_text: Callable[[], Table] | None = None
) -> Table:
    """Read UTF-8 text. With ``as_text``, a way back to the cells as written, a large file is read faster."""
    if b"\x00" in content:
        content = _PADDING.sub(b"", content)
    _check_is_table(content, name)
    if b"\r" in content[:_SAMPLE_BYTES] and content.count(b"\r") != content.count(b"\r\n"):
        content = re.sub(rb"\r+\n|\r", b"\n", content)
    declared = _DECLARED_SEPARATOR.match(content)
    if declared:
        content = content[declared.end() :]
    start = content[:_SAMPLE_BYTES].decode(errors="ignore")
    separator = declared[1].decode() if declared else _detect_separator(start)
    rows, line_ends = _first_rows(start, separator)
    if not any(text_of(cell) for row in rows for cell in row):
        raise no_rows(name)
    is_stacked = is_sidra(rows)
    header = 0 if is_stacked else find_header(rows, expected)
    heading, sample = rows[: header + 1], rows[header + 1 :]
    last_lines = content[-20_000:].decode(errors="ignore").split("\n")[-ROWS_SEARCHED:]
    width = max(*map(len, rows[header:]), *(line.count(separator) + 1 for line in last_lines))
    limits.check_shape(name, content.count(b"\n") + 1, width, limits.MOST_CELLS)
    stream = io.BytesIO(content)
    if is_stacked:
        return unstack(name, _parse(stream, name, separator, width, ".", [], 0))
    for _ in range(line_ends[header]):
        stream.readline()
    mark, decimals = _decimal_columns(sample) if as_text and len(content) > LARGE_BYTES else (".", [])
    body = _parse(stream, name, separator, width, mark, decimals, len(heading))
    table = build_table(name, heading, body)
    if b'"' in content:
        _check_quotes(table, separator)
    is_converted = any(pd.api.types.is_float_dtype(dtype) for dtype in body.dtypes)
    table.as_text = as_text if is_converted else None
    table.usual_mark = mark if is_converted else "." if separator == "," else None
    return table


def _check_is_table(content: bytes, name: str) -> None:
    if re.match(rb"\s*<(?:!doctype|html|\?xml|table|head|body)", content[:1000], re.IGNORECASE):
        raise InputError(
            tr("{file} is a web page, not a table: download it again as CSV or XLSX.", file=name)
        )
    if b"\x00" in content:
        raise unknown_format(name)


def _first_rows(text: str, separator: str) -> tuple[list[list[str]], list[int]]:
    """Return the first rows, and the line on which each ends."""
    reader = csv.reader(io.StringIO(text, newline="\n"), delimiter=separator)
    rows, line_ends = [], []
    try:
        for row in islice(reader, ROWS_SEARCHED):
            rows.append(row)
            line_ends.append(reader.line_num)
    except csv.Error:
        pass  # The full parse meets the same fault, and names it.
    return rows, line_ends


def _detect_separator(text: str) -> str:
    """Choose the separator that gives the longest run of rows of one width, then the most numbers."""

    def fitness(separator: str) -> tuple[bool, int, int]:
        rows = [row for row in _first_rows(text, separator)[0] if any(map(str.strip, row))]
        runs = [list(run) for width, run in groupby(rows, key=len) if width > 1]
        longest = max(runs, key=len, default=[])
        numbers = sum(is_numeral(text_of(cell)) for row in longest[-20:] for cell in row)
        return numbers > 0, len(longest), numbers

    return max([separator for separator in _SEPARATORS if separator in text] or [","], key=fitness)


def _decimal_columns(sample: Rows) -> tuple[str, list[int]]:
    """Return the decimal mark, and the columns whose first cells prove that they use it."""
    columns: dict[str, list[int]] = {".": [], ",": []}
    for position in range(max(map(len, sample), default=0)):
        numerals = read_numerals([row[position] for row in sample if position < len(row)])
        if len(numerals.proven_marks) == 1 and not numerals.unreadable:
            columns[numerals.proven_marks.pop()].append(position)
    return max(columns.items(), key=lambda item: len(item[1]))


class _AfterWords(io.RawIOBase):
    """A stream behind a row of words, which keeps pandas from taking "007" or "1.500" for numbers."""

    def __init__(self, words: str, rest: io.BytesIO) -> None:
        self._words, self._rest = io.BytesIO(words.encode()), rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        return self._words.readinto(buffer) or self._rest.readinto(buffer)


def _parse(
    stream: io.BytesIO, name: str, separator: str, width: int, mark: str, decimals: list[int], rows_above: int
) -> pd.DataFrame:
    start = stream.tell()
    words = separator.join("0" if at in decimals else "word" for at in range(width)) + "\n"
    try:
        body = pd.read_csv(
            io.BufferedReader(_AfterWords(words, stream)),
            sep=separator,
            header=None,
            dtype={at: "float64" if at in decimals else "category" for at in range(width)},
            decimal=mark if decimals else ".",
            keep_default_na=False,
            na_values={at: [""] for at in decimals},
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except pd.errors.ParserError as error:
        if line := re.search(r"fields in line (\d+)", str(error)):
            raise too_many_cells(name, str(int(line[1]) - 1 + rows_above)) from None
        if row := re.search(r"inside string starting at row (\d+)", str(error)):
            raise _open_quote(name, int(row[1]) + rows_above) from None
        raise damaged(name) from None
    except ValueError:
        if not decimals:
            raise
        stream.seek(start)
        return _parse(stream, name, separator, width, mark, [], rows_above)
    return body.iloc[1:]


def _check_quotes(table: Table, separator: str) -> None:
    """Refuse a cell that holds whole rows, as two stray quotes make it."""
    separators = max(len(table.fields) - 1, 1)
    for _, column in table.frame.items():
        if isinstance(column.dtype, pd.CategoricalDtype):
            for cell in column.array.categories.tolist():
                if (
                    "\n" in cell
                    and cell.count(separator) >= separators * cell.count("\n")
                    and len(table.fields) > 2
                ):
                    raise _open_quote(table.name, table.row_numbers[(column == cell).argmax()])


def _open_quote(name: str, row: int) -> InputError:
    return InputError(
        tr("A quote in row {row} of {file} is not closed: close or remove it.", row=str(row), file=name)
    )

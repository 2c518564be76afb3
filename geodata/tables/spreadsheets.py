"""Excel and OpenDocument workbooks."""

from __future__ import annotations

import io
import math
import re
import zipfile
from collections.abc import Iterable, Sequence

import pandas as pd
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from ...interface.text import plain_words
from . import limits
from .archives import choose_part, native_faults, open_archive, read_member
from .cells import text_of
from .faults import no_rows
from .layout import ROWS_SEARCHED, build_table, find_header
from .sidra import is_sidra, unstack
from .table import Table

_DIMENSION = re.compile(rb'dimension ref="(?:[A-Z]+\d+:)?([A-Z]{1,3})(\d{1,9})"')
_FILLED_CELL = re.compile(rb'<c [^<>]*?\br="([A-Z]{1,3})(\d{1,9})"[^<>/]*><[^/]')


def read_workbook(
    content: bytes, name: str, sheet: str | None, prefer: str | None, expected: Sequence[str]
) -> Table:
    """Read the sheet that is named or preferred, else the one with the expected fields, else the longest."""
    limits.check_size(name, len(content), limits.MOST_PACKED_BYTES)
    if content.startswith(b"PK"):
        with open_archive(io.BytesIO(content), name) as archive:
            _check_dimensions(archive, name)
    with native_faults(name):
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        titles = [
            about.name
            for about in workbook.sheets_metadata
            if about.typ == SheetTypeEnum.WorkSheet and (sheet or about.visible == SheetVisibleEnum.Visible)
        ]
    if sheet or prefer in titles:
        titles = [choose_part(name, titles, sheet, prefer)]
    tables = {
        title: table
        for title in titles
        if (table := _read_sheet(workbook, title, name, expected)) is not None
    }
    if not tables:
        raise no_rows(name)
    wanted = set(map(plain_words, expected))
    fitting = [
        title for title, table in tables.items() if wanted and wanted <= set(map(plain_words, table.fields))
    ]
    if not fitting:
        longest = max(tables.values(), key=len)
        # Sheets of one shape are versions of one table, such as years, and only the user can choose.
        fitting = [
            title
            for title, table in tables.items()
            if len(table) > 0.9 * len(longest) or table.fields == longest.fields
        ]
        fitting = [title for title in fitting if not _is_percentage(tables[title])] or fitting
    return tables[choose_part(name, fitting, None, None)]


def _is_percentage(table: Table) -> bool:
    """Say whether a sheet is the twin, in percent, that SIDRA adds to a table of counts."""
    return "Variável" in table.fields and all("percentual" in text for text in set(table.texts("Variável")))


def _check_dimensions(archive: zipfile.ZipFile, name: str) -> None:
    """Refuse a vast sheet before it is laid out in memory, as one stray cell far away would have it."""
    for member in archive.namelist():
        if member.startswith("xl/worksheets/") and member.endswith(".xml"):
            with archive.open(member) as stream:
                declared = _DIMENSION.findall(stream.read(4000))
            if not declared or math.prod(_extent(declared)) > limits.MOST_SHEET_CELLS:
                # Formatting alone can stretch what a sheet declares.
                filled = (cell.groups() for cell in _FILLED_CELL.finditer(read_member(archive, member)))
                limits.check_shape(name, *_extent(filled), limits.MOST_SHEET_CELLS)


def _extent(cells: Iterable[Sequence[bytes]]) -> tuple[int, int]:
    """Return the rows and columns that reach cells given by letters and number."""
    rows, widest = 0, b""
    for letters, number in cells:
        rows, widest = max(rows, int(number)), max(widest, letters.rjust(3, b"@"))
    return rows, sum((letter - ord("@")) * 26**place for place, letter in enumerate(reversed(widest)))


def _read_sheet(workbook: CalamineWorkbook, title: str, name: str, expected: Sequence[str]) -> Table | None:
    with native_faults(name):
        sheet = workbook.get_sheet_by_name(title)
    if sheet.end is None:
        return None
    limits.check_shape(name, sheet.end[0] + 1, sheet.end[1] + 1, limits.MOST_SHEET_CELLS)
    with native_faults(name):
        cells = sheet.to_python(skip_empty_area=False)
    rows = [[text_of(cell) for cell in row] for row in cells[:ROWS_SEARCHED]]
    if not any(map(any, rows)):
        return None
    if is_sidra(rows):
        return unstack(name, pd.DataFrame(cells, dtype=object))
    header = find_header(rows, expected)
    body = pd.DataFrame(cells[header + 1 :], columns=range(len(rows[header])), dtype=object)
    return build_table(name, rows[: header + 1], body)

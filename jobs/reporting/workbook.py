"""The report's tables as an XLSX workbook."""

from __future__ import annotations

import io
import re
from collections.abc import Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from ...interface import palette
from ...interface.text import language
from .blocks import Chapter, Table

_FORMATS = {
    "whole": "#,##0",
    "amount": "#,##0",
    "decimal": "#,##0.0",
    "index": "0.000",
    "share": "0.00%",
    "bar": "0.00%",
    "gap": "0.00%",
}
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_LONGEST_NAME = 31


def tables_in(chapters: Sequence[Chapter]) -> dict[str, Table]:
    """Return the tables by the names of their sheets, which begin with their chapter's number."""
    tables = {}
    for number, chapter in enumerate(chapters, 1):
        for block in (block for section in chapter.sections for block in section.blocks):
            if isinstance(block, Table) and block.sheet:
                tables[(f"{number}. {block.sheet}" if len(chapters) > 1 else block.sheet)[:_LONGEST_NAME]] = (
                    block
                )
    return tables


def make_workbook(chapters: Sequence[Chapter]) -> bytes:
    """Return a workbook with a sheet for each table. Numbers stay numbers, unrounded."""
    book = Workbook(write_only=True)
    book.properties.creator = "Alcance"
    formats = {**_FORMATS, "date": "dd/mm/yyyy" if language() == "pt_BR" else "yyyy-mm-dd"}
    for name, table in tables_in(chapters).items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        sheet.auto_filter.ref = f"A1:{get_column_letter(len(table.columns))}{len(table.rows) + 1}"
        for place, column in enumerate(table.columns, 1):
            longest = max(len(column.label) + 2, *(len(column.text(row)) for row in table.rows[:500]))
            sheet.column_dimensions[get_column_letter(place)].width = min(60, longest + 3)
        sheet.append([_heading(sheet, column.label) for column in table.columns])
        for row in table.rows:
            sheet.append(
                [_cell(sheet, column.value(row), formats.get(column.kind)) for column in table.columns]
            )
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def _cell(sheet: Any, value: object, number_format: str | None) -> Any:
    if isinstance(value, str):
        cell = WriteOnlyCell(sheet, _NOT_IN_XML.sub(" ", value))
        # openpyxl takes =1+1 for a formula and #N/A for an error. The prefix keeps it text when it is edited.
        cell.data_type, cell.quotePrefix = "s", value.startswith(("=", "+", "-", "@", "#"))
        return cell
    cell = WriteOnlyCell(sheet, value)
    fractional = number_format == _FORMATS["amount"] and isinstance(value, float) and not value.is_integer()
    cell.number_format = "#,##0.00" if fractional else number_format or "General"
    return cell


def _heading(sheet: Any, label: str) -> Any:
    cell = _cell(sheet, label, None)
    cell.font = Font(bold=True, color="FFFFFF")
    cell.fill = PatternFill("solid", fgColor=palette.SITE.lstrip("#"))
    cell.alignment = Alignment(vertical="center", wrap_text=True)
    return cell

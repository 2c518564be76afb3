"""Renders chapters as one HTML file that needs no script and no network."""

from __future__ import annotations

import base64
from collections.abc import Sequence

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from ...interface.about import RESOURCES
from ...interface.saved.statements import made_with
from ...interface.text import language, tr
from .blocks import Chapter


def render_page(title: str, chapters: Sequence[Chapter], workbook: bytes, file_stem: str) -> str:
    """Return the page, with the workbook inside it. Every value is escaped."""
    templates = Environment(
        loader=FileSystemLoader(RESOURCES / "report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["kind"] = lambda block: type(block).__name__
    return templates.get_template("page.html").render(
        language=language().replace("_", "-"),
        title=title,
        chapters=chapters,
        workbook=base64.b64encode(workbook).decode("ascii"),
        workbook_name=f"{file_stem}.xlsx",
        save_workbook=tr("Save the tables (XLSX)"),
        made=made_with(),
        caveat=tr("These figures are estimates from a planning model, and are only as good as its inputs."),
        count_rows=lambda count: tr("1 row") if count == 1 else tr("{count} rows", count=count),
    )

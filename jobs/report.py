"""Writes the report of one or more results."""

from __future__ import annotations

from ..interface.files import replacing
from ..interface.progress import Progress
from ..interface.specs.report import SPEC, ReportOptions
from ..interface.text import tr
from .core.job import job
from .core.result import Result
from .reporting.chapters import write_chapters
from .reporting.page import render_page
from .reporting.reading import read_boundaries, read_result
from .reporting.workbook import make_workbook, tables_in


@job(SPEC, ReportOptions)
def report(options: ReportOptions, progress: Progress) -> Result:
    """Write the page and, if asked, the workbook."""
    results = [read_result(path) for path in options.results]
    boundaries = None if options.boundaries is None else read_boundaries(options.boundaries)
    progress.advance(0.3)
    chapters = write_chapters(results, boundaries, options.boundary_id_field, progress)
    progress.advance(0.6)
    workbook = make_workbook(chapters)
    title = options.title or (results[0].title if len(results) == 1 else tr("Planning report"))
    with replacing(options.output) as page:
        page.write_text(render_page(title, chapters, workbook, options.output.stem), "utf-8", "replace")
        if options.workbook:
            with replacing(options.workbook) as draft:
                draft.write_bytes(workbook)
    return Result(summary={"report_file": str(options.output.absolute()), "tables": len(tables_in(chapters))})

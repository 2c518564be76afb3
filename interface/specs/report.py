"""Options of ``report``."""

from __future__ import annotations

from pathlib import Path

from ..kinds import Destination, File, Several, Text
from ..options import Options, option
from ..saved.boundaries import BoundariesOptions
from ..spec import Figure, JobSpec


class _ResultsOptions(Options):
    results: tuple[Path, ...] = option(
        Several(File()),
        "Result files",
        "One or more GeoPackages that plans or studies wrote as their result file. "
        "Each gets a chapter, in this order.",
    )


class ReportOptions(_ResultsOptions, BoundariesOptions):
    """The results to report on, and where the report goes."""

    title: str | None = option(Text(), "Title", "Shown at the top of the report.", default=None)
    output: Path = option(
        Destination(extensions=("html", "htm")),
        "Report",
        "One HTML file, which opens in any browser without a network.",
    )
    workbook: Path | None = option(
        Destination(extensions=("xlsx",)),
        "Workbook",
        "The report's tables as an XLSX file. It can also be saved from inside the report.",
        default=None,
    )


SPEC = JobSpec(
    name="report",
    title="Write a report",
    group="studies",
    help="Turns the results of plans and studies into one page to decide from. It has the headline figures, "
    "the map, charts, equity, tables and each vehicle's itinerary, and says what was assumed and how close "
    "to the best each plan is proven to be.",
    options=ReportOptions,
    figures=(Figure("report_file", "Report", is_text=True), Figure("tables", "Tables in the workbook")),
)

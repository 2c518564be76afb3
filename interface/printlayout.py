"""What the print layout takes. It exists only in QGIS, so it is not among the jobs in ``specs``."""

from __future__ import annotations

from pathlib import Path

from .kinds import Choice, Destination, File, Integer, Text
from .options import Options, option
from .saved.boundaries import BoundariesOptions
from .spec import Figure, JobSpec


class _ResultsOptions(Options):
    result: Path = option(
        File(), "Result file", "The GeoPackage that a plan or a study wrote as its result file."
    )
    before: Path | None = option(
        File(),
        "Result to show as before",
        "Another result file, such as the assessment of the present network, to draw beside it.",
        default=None,
    )


class PrintLayoutOptions(_ResultsOptions, BoundariesOptions):
    """The results to draw, and the page."""

    title: str | None = option(Text(), "Title", "Printed at the top of every page.", default=None)
    atlas: str = option(
        Choice(
            {
                "none": "One page for the whole area",
                "regions": "A page for each region",
                "routes": "A page for each mobile route",
            }
        ),
        "Pages",
        "Several pages make an atlas. As PNG, each page after the first gets its number in its name.",
        default="none",
    )
    sources: str | None = option(
        Text(),
        "Sources of the data",
        "Printed at the foot of every page. When unset, the input files are named.",
        default=None,
    )
    paper: str = option(
        Choice({"A4": "A4", "A3": "A3"}),
        "Paper",
        "Pages are in landscape. A3 has room for more labels.",
        default="A4",
    )
    region_field: str | None = option(
        Text(),
        "Field of the towns' regions",
        "When unset, it is the field that the plan used, or else health_region.",
        default=None,
        advanced=True,
    )
    show: str | None = option(
        Text(),
        "Plan of a study to draw",
        "Its key in the plan field of the study's table. When unset, the one in the main layers.",
        default=None,
        advanced=True,
    )
    show_before: str | None = option(
        Text(),
        "Plan of a study to show as before",
        "Its key. When unset, a result of scenarios shows the present network as before.",
        default=None,
        advanced=True,
    )
    dpi: int = option(
        Integer(minimum=50, maximum=600),
        "Resolution (dots per inch)",
        "Of a PNG file. A PDF file is drawn in vectors.",
        default=200,
        advanced=True,
    )
    output: Path | None = option(
        Destination(extensions=("pdf", "png")),
        "Exported map",
        "A PDF or PNG file. With or without it, the layout is added to the project.",
        default=None,
    )


SPEC = JobSpec(
    name="printlayout",
    title="Make a print layout",
    group="studies",
    help="Draws a result as a map for print, with title, figures, legend, scale bar, north arrow and "
    "sources. It can set before and after side by side, and give each region or each mobile route a page.\n\n"
    "The layout is added to the project (Project > Layouts), where it can be edited. It draws from a "
    "copy of the result, saved beside the project or else beside the result, so that a later run does "
    "not change it.",
    options=PrintLayoutOptions,
    figures=(
        Figure("layout", "Name of the layout", is_text=True),
        Figure("pages", "Pages"),
        Figure("data_file", "File that the layout draws from", is_text=True),
    ),
)

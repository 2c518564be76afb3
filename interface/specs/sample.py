"""Options of ``sample``."""

from __future__ import annotations

from pathlib import Path

from ..kinds import Destination, Integer
from ..options import Options, option
from ..spec import Figure, JobSpec, Output


class SampleOptions(Options):
    """Where the fictional region goes."""

    output: Path = option(
        Destination(folder=True),
        "Folder for the files",
        "It is made if needed. Files of an earlier sample are replaced, and no others.",
    )
    seed: int = option(
        Integer(minimum=0), "Random seed", "Another seed gives another region.", default=0, advanced=True
    )


SPEC = JobSpec(
    name="sample",
    title="Make a sample region (fictional)",
    group="start",
    help="Makes a fictional region of 60 towns to try Alcance on. It comes as the files that analysts really "
    "have: a SIDRA export, an OpenStreetMap file, boundaries, hospitals and a CNES equipment file. The towns "
    "already have their demand, so they can go straight into a plan, with infrastructure as the candidate "
    "field and the depot field.\n\n"
    "Every name and number is invented, and the region lies in the open Atlantic.",
    options=SampleOptions,
    outputs=(
        Output(
            "towns", "Towns (fictional)", "polygon", ("code", "name", "demand", "infrastructure"), "demand"
        ),
        Output("river", "River (fictional)", "line", ("name",), "river"),
        Output("roads", "Roads (fictional)", "line", ("highway", "route", "oneway"), "roads"),
        Output("hospitals", "Hospitals (fictional)", "point", ("code", "name"), "hospitals"),
    ),
    figures=(
        Figure("towns_file", "Towns with their demand", is_text=True),
        Figure("roads_file", "OpenStreetMap file", is_text=True),
        Figure("boundaries_file", "Boundaries file", is_text=True),
        Figure("population_file", "SIDRA export", is_text=True),
        Figure("hospitals_file", "Hospitals file", is_text=True),
        Figure("equipment_file", "CNES equipment file", is_text=True),
        Figure("demand", "Demand"),
        Figure("suggested_units", "Suggested number of fixed units"),
    ),
)

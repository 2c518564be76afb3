"""Options of ``downloadibge``."""

from __future__ import annotations

from ..kinds import Choice
from ..options import Options, option
from ..sources import STATE_CHOICE, STATUS_FIELD, IbgeOptions
from ..spec import Figure, JobSpec, Output


class _WhatToDownload(Options):
    state: tuple[str, ...] = option(STATE_CHOICE, "State", "One state, several, or all Brazil.")
    geometry: str = option(
        Choice({"boundaries": "Boundaries", "seats": "Seats"}),
        "Draw towns as",
        "Either way, distances are measured from the seats.",
        default="boundaries",
    )


class DownloadIbgeOptions(_WhatToDownload, IbgeOptions):
    """States, and where IBGE's data is."""


SPEC = JobSpec(
    name="downloadibge",
    title="Download towns and census from IBGE",
    group="population",
    help="Downloads the towns of one or more states, with their seats, boundaries and the 2022 census by sex "
    "and five-year band. Everything is kept, so the same request later works offline.",
    options=DownloadIbgeOptions,
    outputs=(
        Output("towns", "Towns", "any", ("code", "name", "uf", "population", STATUS_FIELD)),
        Output("seats", "Town seats", "point", ("code", "name", "uf"), extra=True),
    ),
    figures=(
        Figure("towns", "Towns"),
        Figure("population", "Population"),
        Figure("towns_without_census", "Towns without a census row"),
    ),
)

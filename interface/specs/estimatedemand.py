"""Options of ``estimatedemand``."""

from __future__ import annotations

from ..common import TownsOptions
from ..kinds import Choice
from ..options import option
from ..sources import RateOptions
from ..spec import Figure, JobSpec, Output


class EstimateDemandOptions(TownsOptions, RateOptions):
    """Towns with population, and rates."""

    rounding: str = option(
        Choice(
            {
                "auto": "Round exams, but not doctors",
                "whole": "Round to whole numbers",
                "none": "Do not round",
            }
        ),
        "Rounding",
        "Applied town by town. Your own rates count as exams.",
        default="auto",
        advanced=True,
    )


SPEC = JobSpec(
    name="estimatedemand",
    title="Estimate demand",
    group="population",
    help="Turns each town's people into a year's demand, by a preset or your own rates. It reads fields such "
    "as women_50_69 and population, and writes demand, which stays empty where the population is missing.",
    options=EstimateDemandOptions,
    outputs=(Output("towns", "Demand", "any", ("demand",), style="demand"),),
    figures=(
        Figure("towns", "Towns"),
        Figure("demand", "Demand"),
        Figure("towns_without_demand", "Towns whose demand is unknown"),
    ),
)

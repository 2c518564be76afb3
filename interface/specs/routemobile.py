"""Options and outputs of ``routemobile``."""

from __future__ import annotations

from dataclasses import replace

from ..common import DemandOptions, SearchOptions
from ..kinds import Choice
from ..mobile import MobileOptions
from ..options import option
from ..outputs import ROUTES, SOLVER_FIGURES, STOPS, TOWNS
from ..spec import Figure, JobSpec
from ..travel import TravelOptions


class RouteMobileOptions(DemandOptions, TravelOptions, MobileOptions, SearchOptions):
    """Options of ``routemobile``."""

    method: str = option(
        Choice({"auto": "Automatic", "constructive": "Construction of Assis (2023)"}),
        "Method",
        "The automatic method finds the better plans. The construction is a baseline to compare with.",
        default="auto",
        advanced=True,
    )


SPEC = JobSpec(
    name="routemobile",
    title="Route mobile units",
    group="mobile",
    help="Finds the fewest vehicles and the shortest routes that serve the towns' demand, with a dated "
    "schedule. To serve what fixed units leave, give it their towns layer with "
    "unserved as the demand field.",
    options=RouteMobileOptions,
    outputs=(ROUTES, STOPS, replace(TOWNS, label="Towns served by mobile units")),
    figures=(
        *SOLVER_FIGURES,
        Figure("km", "Distance driven (km)"),
        Figure("unserved", "Unserved"),
        Figure("vehicles_bound", "Least vehicles for every reachable exam"),
    ),
)

"""Options of ``roadmatrix``."""

from __future__ import annotations

from ..common import TownsOptions
from ..kinds import Flag, Source
from ..options import SourceLike, option
from ..spec import Figure, JobSpec, Output
from ..travel import COSTS, MATRIX, ROADS_HELP, EndsOptions, RoadOptions


class RoadMatrixOptions(TownsOptions, EndsOptions, RoadOptions):
    """Places, and the roads between them."""

    roads: SourceLike = option(Source(), "Roads", ROADS_HELP)
    cost: str = option(COSTS, "Way to take", "Both km and minutes are measured along this way.", default="km")
    draw_paths: bool = option(
        Flag(),
        "Draw each trip's path",
        "Fills the paths layer. Use a cutoff: paths are large.",
        default=False,
    )


SPEC = JobSpec(
    name="roadmatrix",
    title="Road distance matrix",
    group="distances",
    help="Measures km and minutes by road between every pair of places, in each direction. Pairs that no "
    "road joins are left out. The snaps layer shows where each point meets the roads, and any doubts.",
    options=RoadMatrixOptions,
    outputs=(
        MATRIX,
        Output(
            "snaps",
            "Snapped points",
            "point",
            ("id", "name", "role", "snap_km", "reason"),
            "snaps",
            extra=True,
        ),
        Output(
            "paths",
            "Paths",
            "line",
            ("origin", "destination", "km", "minutes"),
            "paths",
            extra=True,
            switch="draw_paths",
        ),
    ),
    figures=(
        Figure("pairs", "Pairs"),
        Figure("missing_pairs", "Pairs unreachable or beyond the cutoff"),
        Figure("estimated_pairs", "Pairs estimated from the straight line"),
        Figure("far_points", "Points far from a road"),
        Figure("unreachable_points", "Points cut off or off the network"),
    ),
)

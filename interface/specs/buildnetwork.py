"""Options of ``buildnetwork``."""

from __future__ import annotations

from pathlib import Path

from ..kinds import Destination, Flag, Source
from ..options import SourceLike, option
from ..spec import Figure, JobSpec, Output
from ..travel import ROADS_HELP, NetworkOptions


class BuildNetworkOptions(NetworkOptions):
    """Roads, and where to save their network."""

    roads: SourceLike = option(Source(), "Roads", ROADS_HELP)
    draw_roads: bool = option(
        Flag(),
        "Draw the roads",
        "Fills the network roads layer, in which the parts that are cut off from the rest are marked.",
        default=False,
    )
    output: Path = option(
        Destination(extensions=("gpkg",)), "Saved network", "Give this file as the roads of later runs."
    )


SPEC = JobSpec(
    name="buildnetwork",
    title="Build a road network",
    group="distances",
    help="Saves roads as a network that later runs open at once. Directions and speeds are settled here.",
    options=BuildNetworkOptions,
    outputs=(
        Output(
            "roads",
            "Network roads",
            "line",
            ("highway", "km", "kmh", "oneway", "part", "connected"),
            "roads",
            extra=True,
            switch="draw_roads",
        ),
    ),
    figures=(
        Figure("km", "Roads (km)"),
        Figure("junctions", "Junctions"),
        Figure("parts", "Separate parts"),
        Figure("connected", "Share of the km in the longest part"),
    ),
)

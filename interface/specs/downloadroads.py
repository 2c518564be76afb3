"""Options of ``downloadroads``."""

from __future__ import annotations

from pathlib import Path

from ..common import ReadingOptions
from ..kinds import Choice, Destination, Flag, Number, Several, Source, Text
from ..options import SourceLike, option
from ..spec import Figure, JobSpec
from ..states import STATES

_REGIONS = {
    "norte": "North",
    "nordeste": "Northeast",
    "centro-oeste": "Centre-West",
    "sudeste": "Southeast",
    "sul": "South",
}


class DownloadRoadsOptions(ReadingOptions):
    """An area, named in one of three ways, and where its roads come from."""

    extent: SourceLike | None = option(
        Source(), "Layer to cover", "The roads will cover this layer's extent: give your towns.", default=None
    )
    place: str | None = option(
        Text(), "Or a place name", 'An area that OpenStreetMap knows, such as "Diamantina, MG".', default=None
    )
    state: str | None = option(
        Choice({state: name for state, (_, name) in STATES.items()}),
        "Or a state",
        "The roads will cover the box around this state.",
        default=None,
    )
    margin: float = option(
        Number(minimum=0, maximum=500),
        "Margin (km)",
        "Added on every side, so that trips which leave the area and come back are found.",
        default=25.0,
    )
    service: str = option(
        Choice({"auto": "By the area's size", "overpass": "Overpass", "extract": "Regional extracts"}),
        "Download from",
        "Up to 20,000 km² come from Overpass, and larger areas from Brazil's regional extracts.",
        default="auto",
        advanced=True,
    )
    extracts: tuple[str, ...] = option(
        Several(Choice(_REGIONS)),
        "Extracts to use",
        "When unset, every region that may reach the area is used. Each is hundreds of megabytes.",
        default=(),
        advanced=True,
    )
    refresh: bool = option(
        Flag(),
        "Download extracts again",
        "Replaces those kept from earlier runs.",
        default=False,
        advanced=True,
    )
    overpass_url: str = option(
        Text(),
        "Overpass address",
        "The server that small areas come from.",
        default="https://overpass-api.de/api",
        advanced=True,
        setting=True,
    )
    nominatim_url: str = option(
        Text(),
        "Nominatim address",
        "The server that finds place names.",
        default="https://nominatim.openstreetmap.org",
        advanced=True,
        setting=True,
    )
    extracts_url: str = option(
        Text(),
        "Extracts address",
        "The folder that holds each REGION-latest.osm.pbf and its .md5.",
        default="https://download.geofabrik.de/south-america/brazil",
        advanced=True,
        setting=True,
    )
    output: Path = option(
        Destination(extensions=("osm.pbf", "pbf")),
        "Roads file",
        "An OpenStreetMap file with roads and ferries.",
    )


SPEC = JobSpec(
    name="downloadroads",
    title="Download roads from OpenStreetMap",
    group="distances",
    help="Downloads the roads of a layer's extent, a place or a state. The data is © OpenStreetMap "
    "contributors, under the ODbL: credit them on your maps.",
    options=DownloadRoadsOptions,
    figures=(
        Figure("ways", "Roads and ferries"),
        Figure("nodes", "Nodes"),
        Figure("square_km", "Area (km²)"),
        Figure("service", "Downloaded from", is_text=True),
    ),
)

"""Options that say where distances come from: a table, or the roads."""

from __future__ import annotations

from .common import ReadingOptions
from .kinds import Choice, Field, Flag, Number, Source, Text
from .options import SourceLike, option
from .spec import Output
from .text import later

MATRIX = Output("matrix", "Distance matrix", "none", ("origin", "destination", "km", "minutes"))
COSTS = Choice({"km": "Shortest way", "minutes": "Fastest way"})
ROADS_HELP = later(
    "An OpenStreetMap file (.osm.pbf, .osm, .osm.gz, .osm.bz2, Overpass .json), an OSMnx .graphml, "
    "a saved network, or any line layer."
)
# The codes of the snaps layer's reason field.
SNAP_REASONS = {
    "far": later("Far from the road"),
    "isolated": later("On roads cut off from the other points"),
    "off_network": later("No road within the snap limit"),
}


class MatrixOptions(ReadingOptions):
    """A table of distances, and how to read it."""

    matrix: SourceLike | None = option(
        Source(),
        "Distance matrix",
        "A table with origin, destination, km and optionally minutes, or a square table of km. "
        "A pair that is absent or empty is unreachable.",
        default=None,
    )
    matrix_origin_field: str | None = option(
        Field("matrix"),
        "Matrix: origin field",
        "Needed only when the field has an unusual name.",
        default=None,
        advanced=True,
    )
    matrix_destination_field: str | None = option(
        Field("matrix"),
        "Matrix: destination field",
        "Needed only when the field has an unusual name.",
        default=None,
        advanced=True,
    )
    matrix_distance_field: str | None = option(
        Field("matrix"),
        "Matrix: distance field",
        "Needed only when the field has an unusual name.",
        default=None,
        advanced=True,
    )
    matrix_minutes_field: str | None = option(
        Field("matrix"),
        "Matrix: minutes field",
        "Needed only when the field has an unusual name.",
        default=None,
        advanced=True,
    )
    matrix_unit: str = option(
        Choice({"auto": "From the field's name", "km": "Kilometres", "m": "Metres"}),
        "Matrix: unit of distance",
        "QNEAT3's costs and fields named as metres are read as metres, and the rest as km, unless set here.",
        default="auto",
        advanced=True,
    )
    one_direction: str = option(
        Choice({"mirror": "Use it both ways", "refuse": "Refuse it", "keep": "The way back is unreachable"}),
        "Matrix that gives one direction only",
        "What to do with a table that gives each pair in a single direction, such as a triangle.",
        default="mirror",
        advanced=True,
    )


class NetworkOptions(ReadingOptions):
    """Roads, and how to turn them into a network."""

    roads: SourceLike | None = option(
        Source(),
        "Roads",
        "An OpenStreetMap file, a saved network or a line layer. Without a matrix, distances are measured "
        "on it. Lines on the map follow it.",
        default=None,
    )
    speeds: SourceLike | None = option(
        Source(),
        "Speed table",
        "A table with highway, kmh and optionally unpaved_kmh, whose rows replace the built-in speeds. "
        "A speed of 0 closes that class of road.",
        default=None,
        advanced=True,
    )
    untagged_ferries: bool = option(
        Flag(),
        "Use ferries that say nothing of cars",
        "In OpenStreetMap many car ferries lack that tag, but so do most passenger boats.",
        default=False,
        advanced=True,
    )
    direction_field: str | None = option(
        Field("roads"),
        "Line layer: direction field",
        "Holds yes, 1, F or FT for one-way as drawn; -1, T or TF for the opposite; no, 0, B or nothing "
        "for both ways.",
        default=None,
        advanced=True,
    )
    forward_value: str | None = option(
        Text(),
        "Line layer: value for one-way as drawn",
        "Needed only when the direction field has its own codes. Other values then mean both ways.",
        default=None,
        advanced=True,
    )
    backward_value: str | None = option(
        Text(),
        "Line layer: value for one-way against the drawing",
        "Needed only when the direction field has its own codes. Other values then mean both ways.",
        default=None,
        advanced=True,
    )
    speed_field: str | None = option(
        Field("roads"), "Line layer: speed field", "Each line's speed in km/h.", default=None, advanced=True
    )
    default_speed: float = option(
        Number(minimum=1, maximum=300),
        "Line layer: default speed (km/h)",
        "The speed of lines that have none.",
        default=50.0,
        advanced=True,
    )
    tolerance: float = option(
        Number(minimum=0, maximum=1000),
        "Line layer: tolerance for gaps (metres)",
        "A loose end joins the lines that pass within this distance of it.",
        default=1.0,
        advanced=True,
    )


class RoadOptions(NetworkOptions):
    """How trips are measured on the roads."""

    cost: str | None = option(
        COSTS,
        "Way to take",
        "When unset, trips take the fastest way if they are limited in minutes, and else the shortest.",
        default=None,
        advanced=True,
    )
    snap_limit: float = option(
        Number(above=0),
        "Snap limit (km)",
        "A point farther than this from every road is unreachable.",
        default=10.0,
        advanced=True,
    )
    far_snap: float = option(
        Number(above=0),
        "Warn of points farther from a road than (km)",
        "Such points are used, and flagged as far.",
        default=1.0,
        advanced=True,
    )
    add_snap: bool = option(
        Flag(),
        "Count the distance from each point to its road",
        "Adds the straight line at both ends of a trip, at 20 km/h.",
        default=False,
        advanced=True,
    )
    fallback_factor: float | None = option(
        Number(minimum=1),
        "Fill unreachable pairs with the straight line times",
        "When set, pairs that no road joins get the straight line times this factor, at 40 km/h, "
        "and are marked as estimated.",
        default=None,
        advanced=True,
    )


class TravelOptions(MatrixOptions, RoadOptions):
    """Distances for a solver: from the matrix when there is one, or else from the roads."""


class EndsOptions(ReadingOptions):
    """The far ends and the cutoff of a new matrix."""

    destinations: SourceLike | None = option(
        Source(),
        "Destinations",
        "Another layer to travel to, such as hospitals. When unset, the towns are the destinations too.",
        default=None,
    )
    destination_id_field: str | None = option(
        Field("destinations"),
        "Destinations' id field",
        "When unset, it has the same name as the towns' id field.",
        default=None,
    )
    cutoff: float | None = option(
        Number(above=0),
        "Cutoff (km)",
        "Leave out longer trips, which makes the table smaller and the run faster. "
        "It must be at least the longest radius or leg that the table will be used with.",
        default=None,
    )

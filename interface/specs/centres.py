"""Options and outputs of ``centres``."""

from __future__ import annotations

from ..common import SearchOptions
from ..kinds import Field, Flag, Integer, Number, Several
from ..medians import MEDIAN_FIGURES, MEDIAN_OUTPUTS, MeasureOptions
from ..options import Options, SourceLike, option
from ..outputs import SPARE_UNITS
from ..siting import CandidateOptions, InputOptions, LayoutOptions
from ..spec import Figure, JobSpec, Output


class _QuestionOptions(Options):
    demand_fields: tuple[str, ...] = option(
        Several(Field("towns")),
        "Demand fields, one for each specialty",
        "Their sum is covered, and each centre's load is given by field. If unset, the demand field is used.",
        default=(),
    )
    units: int | None = option(
        Integer(minimum=0),
        "Number of centres",
        "Kept ones included. Leave it unset to find the fewest that cover everyone within the radius.",
        default=None,
    )
    radius: float | None = option(
        Number(minimum=0),
        "Radius (km)",
        "A centre covers a town only if the trip is this short in both directions. "
        "Leave it unset to find the smallest with which the centres cover everyone.",
        default=None,
    )
    radii: tuple[float, ...] = option(
        Several(Number(minimum=0)),
        "Radii to compare",
        "Such as 100, 200, 300: each gives a row of the table of radii. "
        "The map shows the plan for the radius, or else for the first of these.",
        default=(),
    )
    follow_ups: bool = option(
        Flag(),
        "Also find the smallest radius and the fewest centres",
        "Adds to the summary the smallest radius with which this many centres can cover everyone, "
        "and the fewest centres that can within this radius. "
        "Each is a plan of its own, not the one on the map.",
        default=False,
    )


class _LayoutOptions(Options):
    """The layout of sites, without their capacity."""

    region_field: str | None = LayoutOptions.region_field
    totals_field: str | None = LayoutOptions.totals_field
    site_layer: SourceLike | None = LayoutOptions.site_layer
    site_id_field: str | None = LayoutOptions.site_id_field
    site_region_field: str | None = LayoutOptions.site_region_field


class CentresOptions(
    InputOptions, _QuestionOptions, MeasureOptions, CandidateOptions, _LayoutOptions, SearchOptions
):
    """Options of ``centres``."""


SWEEP = Output(
    "sweep",
    "Plans by radius",
    "none",
    ("radius", "units", "served", "coverage", "mean_km", "largest_share", "smallest_share", "status", "gap"),
)

SPEC = JobSpec(
    name="centres",
    title="Place specialty centres",
    group="fixed",
    help="Opens centres without a capacity so that they cover the most demand, summed over specialties. "
    "Each town goes to its nearest centre. It can also find the smallest radius or the fewest centres that "
    "cover everyone, and compare radii, as in Sathler et al. (2017).",
    options=CentresOptions,
    outputs=(*MEDIAN_OUTPUTS, SWEEP),
    figures=(
        *MEDIAN_FIGURES,
        SPARE_UNITS,
        Figure("smallest_radius", "Smallest radius for this many centres to cover everyone (km or minutes)"),
        Figure("fewest_centres", "Fewest centres that cover everyone"),
    ),
)

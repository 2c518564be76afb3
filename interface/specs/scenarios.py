"""Options and outputs of ``scenarios``."""

from __future__ import annotations

from ..kinds import Choice, Field
from ..options import option
from ..siting import CandidateOptions, InputOptions, LayoutOptions, PresentOptions, ServiceOptions
from ..spec import Figure, JobSpec, Output
from ..studies import (
    PLAN_FIELDS,
    SHOWN_OUTPUTS,
    STACKED_OUTPUTS,
    STUDY_FIGURES,
    StudySearchOptions,
    study_time_limit,
)


class _NetworkOptions(PresentOptions):
    municipal_field: str | None = option(
        Field("towns"),
        "Municipal units field",
        "Those of today's units that the town runs, which stay when only state-run units may move. "
        "When unset, a field called units_municipal is used if there is one.",
        default=None,
    )
    site_municipal_field: str | None = option(
        Field("site_layer"),
        "Separate sites: municipal units field",
        "Those of each site's units that stay when only state-run units may move.",
        default=None,
        advanced=True,
    )


class ScenariosOptions(InputOptions, _NetworkOptions, ServiceOptions, LayoutOptions, StudySearchOptions):
    """Options of ``scenarios``. It lacks the rules on purchases, and those that today's units may break."""

    host_rule: str = option(
        Choice({"first": "Serves its own town before any other", "none": "No duty to its own town"}),
        "Host rule",
        "What a site owes to the town that hosts it.",
        default="first",
        advanced=True,
    )
    region_field: str | None = option(
        Field("towns"),
        "Health region field",
        "When set, each scenario is also planned with every site serving only its own region.",
        default=None,
    )
    candidate_field: str | None = option(
        Field("towns"),
        "Candidate field",
        "Units may move only to towns where this field is yes or above zero, or that have units today.",
        default=None,
    )
    group_field: str | None = option(
        Field("towns"),
        "Group field",
        "Each group, such as a state, is planned apart: neither units nor patients leave it.",
        default=None,
    )
    show: str | None = option(
        Choice(
            {
                "present": "Present network",
                "present_regions": "Present network, within health regions",
                "state_moves": "State-run units may move",
                "state_moves_regions": "State-run units may move, within health regions",
                "all_move": "All units may move",
                "all_move_regions": "All units may move, within health regions",
            }
        ),
        "Scenario to show",
        "The one in the main layers; when unset, the freest. The others are in the layers of every plan.",
        default=None,
        advanced=True,
    )
    min_demand: float = CandidateOptions.min_demand
    min_population: float = CandidateOptions.min_population
    population_field: str | None = CandidateOptions.population_field
    max_units_field: str | None = CandidateOptions.max_units_field
    site_max_units_field: str | None = CandidateOptions.site_max_units_field
    time_limit: float = study_time_limit(60.0)


SPEC = JobSpec(
    name="scenarios",
    title="Compare scenarios for moving units",
    group="studies",
    help="Compares today's network with the best plans when state-run units, or all units, may move. "
    "Among equally good plans it moves the fewest units, and it lists the moves. "
    "With a group field it plans each state apart and gives the national table.",
    options=ScenariosOptions,
    outputs=(
        Output("scenarios", "Scenarios", "none", (*PLAN_FIELDS, "scenario", "borders", "group", "moved")),
        Output("groups", "Scenarios by group", "none", ("group", "units", "demand"), extra=True),
        Output("moves", "Moves", "line", ("plan", "label", "origin", "destination", "units"), "moves"),
        *SHOWN_OUTPUTS,
        *STACKED_OUTPUTS,
    ),
    figures=(*STUDY_FIGURES, Figure("moved", "Units moved"), Figure("gain", "Exams gained over today")),
)

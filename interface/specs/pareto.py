"""Options and outputs of ``pareto``."""

from __future__ import annotations

from ..kinds import Choice, Integer, Number
from ..options import option
from ..siting import UnitsOptions
from ..spec import Figure, JobSpec, Output
from ..studies import (
    PLAN_FIELDS,
    SHOWN_OUTPUTS,
    STACKED_OUTPUTS,
    STUDY_FIGURES,
    StudyRulesOptions,
    study_time_limit,
)


class ParetoOptions(UnitsOptions, StudyRulesOptions):
    """Options of ``pareto``."""

    points: int = option(
        Integer(minimum=2, maximum=101),
        "Number of points",
        "The front has at most this many plans. With 11, the weights are 1, 0.9 and so on down to 0.",
        default=11,
    )
    front_method: str = option(
        Choice(
            {
                "auto": "Weighted sum, then fill its gaps (recommended)",
                "weighted": "Weighted sum (Paiva, 2024)",
                "epsilon": "Epsilon-constraint: evenly spaced limits on travel",
            }
        ),
        "Method for the front",
        "Several weights often give the same plan. Limits on travel also find plans that no weight gives.",
        default="auto",
        advanced=True,
    )
    show: int | None = option(
        Integer(minimum=1),
        "Point to show",
        "The plan in the main layers, counted from the most coverage; when unset, the first. "
        "The others are in the layers of every plan.",
        default=None,
        advanced=True,
    )
    served_scale: float | None = option(
        Number(above=0),
        "Scale of coverage (exams)",
        "When unset, the most exams that can be served. "
        "Give fronts the same scales to compare their hypervolumes.",
        default=None,
        advanced=True,
    )
    travel_scale: float | None = option(
        Number(above=0),
        "Scale of travel (person-km)",
        "When unset, the most person-km that the rules allow.",
        default=None,
        advanced=True,
    )
    time_limit: float = study_time_limit(45.0)


SPEC = JobSpec(
    name="pareto",
    title="Trade coverage against travel",
    group="studies",
    help="Finds the plans in which travel cannot be shortened without serving fewer exams. "
    "It gives this front as a table with its hypervolume, and the layers of each of its points.",
    options=ParetoOptions,
    outputs=(
        Output("front", "Coverage against travel", "none", (*PLAN_FIELDS, "point", "z1", "z2", "knee")),
        *SHOWN_OUTPUTS,
        *STACKED_OUTPUTS,
    ),
    figures=(
        *STUDY_FIGURES,
        Figure("hypervolume", "Hypervolume"),
        Figure("served_scale", "Scale of coverage (exams)"),
        Figure("travel_scale", "Scale of travel (person-km)"),
        Figure("knee_plan", "Plan at the bend of the front", is_text=True),
    ),
)

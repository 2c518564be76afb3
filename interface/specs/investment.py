"""Options and outputs of ``investment``."""

from __future__ import annotations

from ..kinds import Field, Flag, Integer, Number
from ..options import option
from ..spec import Figure, JobSpec, Output
from ..studies import (
    PLAN_ALLOCATION,
    PLAN_FIELDS,
    PLAN_SITES,
    PLAN_TOWN_POINTS,
    SHOWN_OUTPUTS,
    STUDY_FIGURES,
    StudyRulesOptions,
    study_time_limit,
)


class InvestmentOptions(StudyRulesOptions):
    """Options of ``investment``."""

    keep_field: str | None = option(
        Field("towns"),
        "Kept units field",
        "The units that each town has today, which all stay. When unset, the curve starts from no units.",
        default=None,
    )
    min_utilisation: float = option(
        Number(minimum=0, maximum=1),
        "Least utilisation of new units (0 to 1)",
        "The curve stops before the first unit that would add less than this share of its capacity.",
        default=0.0,
    )
    target_coverage: float | None = option(
        Number(above=0, maximum=1),
        "Target coverage (0 to 1)",
        "The curve stops once this share of the demand is served.",
        default=None,
    )
    units: int | None = option(
        Integer(minimum=0),
        "Most fixed units",
        "The curve stops at this many units, kept units included.",
        default=None,
    )
    budget: float | None = option(
        Number(minimum=0),
        "Budget",
        "The curve stops at the last unit that this pays for. It needs the cost of a unit.",
        default=None,
        advanced=True,
    )
    unit_cost: float | None = option(
        Number(above=0),
        "Cost of a unit",
        "The cost of each new unit, in the currency of the budget.",
        default=None,
        advanced=True,
    )
    show: int | None = option(
        Integer(minimum=0),
        "Number of units to show",
        "The plan in the main layers is the best with this many units; when unset, the last of the curve.",
        default=None,
        advanced=True,
    )
    all_layers: bool = option(
        Flag(),
        "Save the towns and the allocation of every plan",
        "Otherwise only the sites of every plan are saved, since a long curve makes large layers.",
        default=False,
        advanced=True,
    )
    time_limit: float = study_time_limit(90.0)


SPEC = JobSpec(
    name="investment",
    title="Plan the purchase of new units",
    group="studies",
    help="Finds the best coverage for each unit added to today's network, and an order of purchase. "
    "It goes on until more units add nothing, or until a budget, a target or the least utilisation stops it. "
    "It also lists the towns that no fixed unit can ever reach.",
    options=InvestmentOptions,
    outputs=(
        Output("curve", "Investment curve", "none", (*PLAN_FIELDS, "added", "gain", "order_served")),
        Output(
            "purchases",
            "Order of purchase",
            "point",
            ("order", "site", "name", "units", "gain", "served", "coverage", "loss"),
            "purchases",
        ),
        Output(
            "unreachable", "Towns out of reach", "any", ("town", "name", "demand", "reason"), "unreachable"
        ),
        *SHOWN_OUTPUTS,
        PLAN_TOWN_POINTS,
        PLAN_ALLOCATION,
        PLAN_SITES,
    ),
    figures=(
        *STUDY_FIGURES,
        Figure("stop", "Why the curve ends", is_text=True),
        Figure("kept_units", "Kept units"),
        Figure("added_units", "Units added by the end of the curve"),
        Figure("most_served", "Most exams within reach of any number of units"),
        Figure("largest_order_loss", "Most exams that the order of purchase loses"),
        Figure("unreachable_towns", "Towns out of reach"),
        Figure("unreachable_demand", "Demand out of reach"),
    ),
)

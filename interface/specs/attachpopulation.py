"""Options of ``attachpopulation``."""

from __future__ import annotations

from ..common import TownsOptions
from ..kinds import Choice, Flag, Integer, Number, Several, Source, Text
from ..options import SourceLike, option
from ..sources import MATCH_FIGURES, STATUS_FIELD, TableOptions
from ..spec import Figure, JobSpec, Output


class AttachPopulationOptions(TownsOptions, TableOptions):
    """Towns, and a table of people."""

    table: SourceLike = option(
        Source(),
        "Population table",
        "A SIDRA or TabNet export, a reply of IBGE's APIs, the census aggregates by town or tract, POPSBR, "
        "IBGE's estimates, a grid, or a plain table, just as it was downloaded.",
    )
    year: int | None = option(
        Integer(minimum=1900, maximum=2099),
        "Year",
        "For a table of several years. When unset, the latest.",
        default=None,
    )
    count_field: str | None = option(
        Text(),
        "Count field",
        "The table's field that counts people. Needed only when it is not detected.",
        default=None,
        advanced=True,
    )
    count_unit: str = option(
        Choice({"auto": "As the table says", "people": "People", "thousands": "Thousands of people"}),
        "Unit of the counts",
        "Counts in thousands are multiplied by 1,000.",
        default="auto",
        advanced=True,
    )
    sex_field: str | None = option(
        Text(),
        "Sex field",
        "For a table with a row for each sex, when it is not detected.",
        default=None,
        advanced=True,
    )
    age_field: str | None = option(
        Text(),
        "Age field",
        "For a table with a row for each age, when it is not detected.",
        default=None,
        advanced=True,
    )
    fields: str | None = option(
        Text(),
        "Fields by sex and age",
        'Whom each of the table\'s fields counts: "F40 = women 40-49; F50 = women 50-69; ALL = population".',
        default=None,
        advanced=True,
    )
    extra_groups: tuple[str, ...] = option(
        Several(Text()),
        "Further groups to write",
        'Groups that five-year bands cannot give, such as "women 9-14", from a table of single ages.',
        default=(),
        advanced=True,
    )
    sum_rows: bool = option(
        Flag(),
        "Sum rows of the same town",
        "For a table of districts or other parts. Census tracts and rows joined by position are "
        "always summed.",
        default=False,
        advanced=True,
    )
    withheld: str = option(
        Choice({"flag": "Sum the rest and flag the town", "empty": "Leave the town's value empty"}),
        "When a part has no value",
        "IBGE withholds small counts in tracts, so their sums fall a little short of the town's.",
        default="flag",
        advanced=True,
    )
    nearest_km: float | None = option(
        Number(above=0),
        "Nearest town within (km)",
        "When joining by position to towns without outlines, each row goes to the nearest town this close.",
        default=None,
        advanced=True,
    )
    weighted_centre: bool = option(
        Flag(),
        "Use the population-weighted centre",
        "Measure each town's distances from the mean position of its people, given by tracts or a grid.",
        default=False,
    )
    tracts: SourceLike | None = option(
        Source(),
        "Layer of the tracts",
        "Gives the weighted centre its positions, when the table has tract codes but no geometry.",
        default=None,
        advanced=True,
    )


SPEC = JobSpec(
    name="attachpopulation",
    title="Attach population",
    group="population",
    help="Adds people by sex and age to the towns, from a table as IBGE or DATASUS give it. Rows are joined "
    "by code, else by name and state, else by position. What the table does not give stays empty, "
    "never zero.",
    options=AttachPopulationOptions,
    outputs=(Output("towns", "Towns with population", "any", (STATUS_FIELD,)),),
    figures=(
        *MATCH_FIGURES,
        Figure("unmatched_towns", "Towns not found in the table"),
        Figure("unmatched_rows", "Places of the table that are not among the towns"),
        Figure("table_population", "People in the table"),
        Figure("population", "People attached"),
    ),
)

"""Options of the jobs that prepare towns, and of ``plan`` when it prepares them itself."""

from __future__ import annotations

from pathlib import Path

from .common import ReadingOptions, TownsOptions
from .kinds import Choice, Field, File, Flag, Number, Several, Source, Text
from .options import Options, SourceLike, option
from .spec import Figure
from .states import STATES
from .text import later

ALL_BRAZIL = "BR"
STATE_CHOICE = Several(
    Choice({**{state: name for state, (_, name) in STATES.items()}, ALL_BRAZIL: later("All Brazil")})
)
STATUS_FIELD = "population_status"
PRESETS = {
    "mammography": later("Mammography, ages 40-69 (Ministry of Health, 2017)"),
    "mammography-50-74": later("Mammography, screening to age 74 (2025)"),
    "specialties": later("Five specialties together (doctors)"),
    "cardiology": later("Cardiology (doctors)"),
    "endocrinology": later("Endocrinology (doctors)"),
    "gynaecology": later("Gynaecology (doctors)"),
    "paediatrics": later("Paediatrics (doctors)"),
    "mastology": later("Mastology (doctors)"),
}
MATCH_FIGURES = (Figure("towns", "Towns"), Figure("matched", "Towns found in the table"))


def chosen_states(chosen: tuple[str, ...]) -> list[str]:
    """Return each state once, with all Brazil spelled out."""
    return [state for state in STATES if state in chosen or ALL_BRAZIL in chosen]


class IbgeOptions(Options):
    """Where IBGE's data is."""

    refresh_ibge: bool = option(
        Flag(),
        "Download again from IBGE",
        "Ignore the copies that earlier runs kept.",
        default=False,
        advanced=True,
    )
    ibge_url: str = option(
        Text(),
        "Address of IBGE's services",
        "Serves the names, the boundaries and the census.",
        default="https://servicodados.ibge.gov.br/api",
        advanced=True,
        setting=True,
    )
    seats_url: str = option(
        Text(),
        "Address of IBGE's localities",
        "The archive that holds the town seats.",
        default="https://geoftp.ibge.gov.br/organizacao_do_territorio/estrutura_territorial/localidades/"
        "Localidades_do_Brasil/2022/Localidades_Brasil_gpkg.zip",
        advanced=True,
        setting=True,
    )


class TableOptions(Options):
    """How a table's rows find their towns. Each job declares ``table`` itself."""

    table_id_field: str | None = option(
        Text(),
        "Code field of the table",
        "The field with each row's town code or id. Needed only when it is not detected.",
        default=None,
        advanced=True,
    )
    table_name_field: str | None = option(
        Text(),
        "Name field of the table",
        "Join by this field of town names, ignoring accents, case and punctuation.",
        default=None,
        advanced=True,
    )
    table_state_field: str | None = option(
        Text(),
        "State field of the table",
        "Tells apart towns of the same name. Needed only when it is not detected.",
        default=None,
        advanced=True,
    )
    by_position: bool = option(
        Flag(),
        "Join by position",
        "Give each row to the town that it lies in, even if the table has codes or names.",
        default=False,
        advanced=True,
    )


class RateOptions(Options):
    """How people become demand."""

    preset: str = option(
        Choice(PRESETS),
        "Demand preset",
        "Mammography is 0.589 exams a year for each woman aged 50-69 and 0.2 for each aged 40-49. Screening "
        "to 74 assumes that 0.589 also holds for ages 70-74. Specialties are doctors in secondary care.",
        default="mammography",
    )
    rates: str | None = option(
        Text(),
        "Your own rates",
        'Demand for each person of a sex and age, in place of the preset: "women 25-64 = 0.33; men '
        '50+ = 10%".',
        default=None,
        advanced=True,
    )
    public_share: float | None = option(
        Number(minimum=0, maximum=1),
        "Share that depends on the public system",
        "From 0 to 1. When unset, everyone counts.",
        default=None,
        advanced=True,
    )
    public_share_field: str | None = option(
        Field("towns"),
        "Field with each town's public share",
        "From 0 to 1. Where it is empty, the share above is used.",
        default=None,
        advanced=True,
    )


class FacilityOptions(Options):
    """What is attached beside the equipment."""

    hospitals: SourceLike | None = option(
        Source(),
        "Hospitals",
        "A CNES bed file (LT, as .dbc or .dbf), a point layer, or a table of the towns that have one.",
        default=None,
    )
    hospitals_field: str | None = option(
        Text(),
        "Hospitals field",
        'The field of the hospitals table that is yes or positive where there is one, or several as "A + B". '
        "Needed only when it is not detected.",
        default=None,
        advanced=True,
    )
    regions: SourceLike | None = option(
        Source(),
        "Health regions",
        "A table with each town's health region, which is written to health_region.",
        default=None,
        advanced=True,
    )
    more_cnes_files: tuple[Path, ...] = option(
        Several(File()),
        "CNES files of other states",
        "Further equipment (EQ) and bed (LT) files, when the towns span several states.",
        default=(),
        advanced=True,
    )


class SourceOptions(ReadingOptions, RateOptions, FacilityOptions, IbgeOptions):
    """Towns, or the public sources to prepare them from."""

    towns: SourceLike | None = option(
        Source(),
        "Towns",
        "A point or polygon layer, or a table with latitude and longitude. Leave it unset to "
        "download a state.",
        default=None,
    )
    id_field: str = TownsOptions.id_field
    state: tuple[str, ...] = option(
        STATE_CHOICE,
        "State",
        "Download these states' towns and census from IBGE. With a towns layer, keep only their towns.",
        default=(),
    )
    population_table: SourceLike | None = option(
        Source(),
        "Population table",
        "People by town, sex and age, as IBGE or DATASUS give them. Demand is then estimated from it.",
        default=None,
        advanced=True,
    )
    equipment: SourceLike | None = option(
        Source(),
        "Existing equipment",
        "A CNES equipment file (EQ, as .dbc or .dbf) or a TabNet table. It gives the fields units, "
        "units_municipal and infrastructure.",
        default=None,
    )
    skip_missing: bool = option(
        Flag(),
        "Leave out towns without population",
        "Plan without the towns whose demand cannot be estimated, instead of stopping.",
        default=False,
        advanced=True,
    )

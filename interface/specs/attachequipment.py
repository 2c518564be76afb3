"""Options of ``attachequipment``."""

from __future__ import annotations

from ..common import TownsOptions
from ..kinds import Integer, Number, Several, Source, Text
from ..options import SourceLike, option
from ..sources import FacilityOptions, TableOptions
from ..spec import Figure, JobSpec, Output


class _EquipmentTable(TownsOptions):
    table: SourceLike | None = option(
        Source(),
        "Equipment",
        "A CNES equipment file (EQ, as .dbc or .dbf), a TabNet or plain table by town, or a point layer.",
        default=None,
    )


class AttachEquipmentOptions(_EquipmentTable, FacilityOptions, TableOptions):
    """Towns, and what they already have."""

    units_field: str | None = option(
        Text(),
        "Units field",
        "The table's field of public units in use, or several to add up, as A + B. Needed only when it is "
        "not detected.",
        default=None,
        advanced=True,
    )
    municipal_field: str | None = option(
        Text(),
        "Municipal units field",
        "The table's field of units that the town itself runs. Needed only when it is not detected.",
        default=None,
        advanced=True,
    )
    public_field: str | None = option(
        Text(),
        "Public flag field",
        "The table's field that says, by yes or no, whether a row's units serve the public system. Needed "
        "only when it is not detected.",
        default=None,
        advanced=True,
    )
    equipment_names: tuple[str, ...] = option(
        Several(Text()),
        "Equipment names",
        "In a table of several kinds of equipment, the columns or rows that hold one of these words count.",
        default=("mamógrafo", "mammograph"),
        advanced=True,
    )
    regions_field: str | None = option(
        Text(),
        "Region field of the table",
        "The field of the health regions table that gives the region. Needed only when it is not detected.",
        default=None,
        advanced=True,
    )
    equipment_type: int = option(
        Integer(minimum=0), "CNES equipment type", "TIPEQUIP. Type 1 is imaging.", default=1, advanced=True
    )
    equipment_codes: tuple[int, ...] = option(
        Several(Integer(minimum=0)),
        "CNES equipment codes",
        "CODEQUIP. Codes 2, 3, 17 and 19 are mammography units; 11 is computed tomography.",
        default=(2, 3, 17, 19),
        advanced=True,
    )
    nearest_km: float = option(
        Number(above=0),
        "Nearest town within (km)",
        "When joining by position to towns without outlines, each row goes to the nearest town this close.",
        default=15.0,
        advanced=True,
    )


SPEC = JobSpec(
    name="attachequipment",
    title="Attach equipment and hospitals",
    group="population",
    help="Adds existing public units, hospitals and health regions to the towns. The field infrastructure "
    "marks the towns with a hospital or a unit. Only totals by town leave a CNES file.",
    options=AttachEquipmentOptions,
    outputs=(Output("towns", "Towns with equipment", "any"),),
    figures=(
        Figure("towns", "Towns"),
        Figure("units", "Public units in use"),
        Figure("units_municipal", "Municipal units"),
        Figure("towns_with_units", "Towns with a unit"),
        Figure("towns_with_hospital", "Towns with a hospital"),
        Figure("towns_with_infrastructure", "Towns with a hospital or a unit"),
        Figure("health_regions", "Health regions"),
        Figure("unmatched_units", "Units in places that are not among the towns"),
    ),
)

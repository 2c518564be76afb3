"""Options of ``straightmatrix``."""

from __future__ import annotations

from ..common import TownsOptions
from ..kinds import Number, Source
from ..options import SourceLike, option
from ..spec import Figure, JobSpec
from ..travel import MATRIX, EndsOptions, MatrixOptions

# The median of road km over straight km between the towns of Minas Gerais.
USUAL_FACTOR = 1.43


class StraightMatrixOptions(TownsOptions, EndsOptions):
    """Places, and how much longer than the straight line their roads are."""

    fit_matrix: SourceLike | None = option(
        Source(),
        "Road matrix to fit the factor from",
        "Road distances between some of the same places. The factor becomes their median detour.",
        default=None,
    )
    factor: float | None = option(
        Number(minimum=1, maximum=10),
        "Detour factor",
        "Road km for each straight km. When unset, it is fitted from the road matrix, or else is 1.43, "
        "the median in Minas Gerais.",
        default=None,
    )
    matrix_unit: str = MatrixOptions.matrix_unit
    speed: float = option(
        Number(minimum=1), "Speed (km/h)", "Turns km into minutes.", default=60.0, advanced=True
    )


SPEC = JobSpec(
    name="straightmatrix",
    title="Straight-line distance matrix",
    group="distances",
    help="Estimates road distances as the straight line times a detour factor. It needs no roads, and knows "
    "nothing of rivers or mountains: use it for a first look.",
    options=StraightMatrixOptions,
    outputs=(MATRIX,),
    figures=(
        Figure("pairs", "Pairs"),
        Figure("factor", "Detour factor"),
        Figure("fit_error", "Median error of the fitted factor (share of the road distance)"),
    ),
)

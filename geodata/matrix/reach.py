"""Whether a matrix was cut off short of the trips that a plan may use."""

from __future__ import annotations

import numpy as np

from ...interface.errors import InputError
from ...interface.progress import Progress
from ...interface.text import tr
from .pairs import Cutoff, Pairs
from .reading import Matrix


def check_reach(matrix: Matrix, wanted: Cutoff, progress: Progress) -> None:
    """Refuse or report a table that stops short of the trips that a plan may use."""
    pairs, cutoff = matrix.pairs, matrix.cutoff_km
    if cutoff is None:
        _report_unrecorded_cutoff(matrix, wanted, progress)
    elif wanted.km is not None and wanted.km > cutoff:
        raise InputError(
            tr(
                "{file} was cut off at {cutoff} km, but this plan may use trips of {km} km: "
                "make the matrix again with a longer cutoff.",
                file=matrix.name,
                cutoff=cutoff,
                km=wanted.km,
            )
        )
    elif _lacks_pairs(matrix) and (wanted == Cutoff() or _fastest_reach_km(pairs, wanted) > cutoff):
        progress.warn(
            tr(
                "{file} was cut off at {cutoff} km, so longer trips count as impossible, although this plan "
                "would allow them.",
                file=matrix.name,
                cutoff=cutoff,
            )
        )


def _fastest_reach_km(pairs: Pairs, wanted: Cutoff) -> float:
    if wanted.minutes is None or pairs.minutes is None:
        return 0.0
    moving = pairs.minutes > 0
    return float((pairs.km[moving] / pairs.minutes[moving]).max(initial=0)) * wanted.minutes


def _lacks_pairs(matrix: Matrix) -> bool:
    return len(matrix.pairs) < len(matrix.ids) * (len(matrix.ids) - 1)


def _report_unrecorded_cutoff(matrix: Matrix, wanted: Cutoff, progress: Progress) -> None:
    """Other tools do not record a cutoff, but leave a sign: many pairs absent, and none long."""
    pairs = matrix.pairs
    # Too few trips show nothing.
    if len(pairs) < 50:
        return
    longest = float(pairs.km.max())
    ends = np.count_nonzero(np.bincount(pairs.origin)) * (
        np.count_nonzero(np.bincount(pairs.destination)) - 1
    )
    crowded_at_the_top = np.mean(pairs.km > 0.9 * longest) > 0.05
    needed = np.inf if wanted == Cutoff() else max(wanted.km or 0, _fastest_reach_km(pairs, wanted))
    if len(pairs) < 0.9 * ends and crowded_at_the_top and needed > 1.02 * longest:
        progress.warn(
            tr(
                "{file} seems to be cut off at {cutoff:.0f} km. Longer trips count as impossible, although "
                "this plan would allow them.",
                file=matrix.name,
                cutoff=longest,
            )
        )

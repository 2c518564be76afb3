"""Whether a matrix stops short of the trips that a plan may use."""

from __future__ import annotations

import numpy as np

from ...interface.errors import InputError
from ...interface.progress import Progress
from ...interface.text import later, tr
from ..places import Places
from .pairs import Cutoff, Mask, Objects, Pairs
from .reading import Matrix

# A table that was cut off at the very limit has its longest trip a little below it.
_SLACK = 1.02


def check_reach(
    matrix: Matrix, wanted: Cutoff, towns: Places, hosts: Objects | None, progress: Progress
) -> None:
    """Refuse or report a table that stops short of the trips between towns and ``hosts``, or all places."""
    pairs, cutoff = matrix.pairs, matrix.cutoff_km
    is_town = _among(matrix, towns.ids)
    is_host = np.ones_like(is_town) if hosts is None else _among(matrix, hosts)
    lacks_rows = _report_missing_rows(matrix, towns, is_town, is_host, progress)
    if cutoff is None:
        if not lacks_rows and _lacks_pairs(matrix):
            _report_unrecorded_cutoff(matrix, wanted, _share_present(pairs, is_town, is_host), progress)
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


def _among(matrix: Matrix, ids: Objects) -> Mask:
    chosen = set(ids)
    return np.array([id_ in chosen for id_ in matrix.ids])


def _report_missing_rows(
    matrix: Matrix, towns: Places, is_town: Mask, is_host: Mask, progress: Progress
) -> bool:
    """Places that stand on one side of the table only have no trips among them, mirrored or not."""
    rows = matrix.rows
    starts, ends = (np.bincount(side, minlength=len(matrix.ids)) for side in (rows.origin, rows.destination))
    only_end, only_start = (starts == 0) & (ends > 0), (ends == 0) & (starts > 0)
    for one_sided, opposite, counts, problem in (
        (only_end, only_start, starts, later("In {file}, {count} towns are never an origin ({towns})")),
        (only_start, only_end, ends, later("In {file}, {count} towns are never a destination ({towns})")),
    ):
        if not _pairs_between(one_sided & is_town, one_sided & is_host):
            continue
        # A triangle with a cutoff leaves towns on each side, none of them paired with all the others.
        is_sparse = counts.max() < np.count_nonzero(starts + ends) - 1
        if is_sparse and (opposite & is_town).any() and (rows.find(rows.reversed()) < 0).all():
            continue
        # The towns were numbered first.
        named = np.flatnonzero(one_sided & is_town)
        progress.warn(
            tr(
                "{problem}, so the trips among them are missing and count as impossible. "
                "Check that the file is whole.",
                problem=tr(problem, file=matrix.name, count=len(named), towns=towns.describe(named)),
            )
        )
        return True
    return False


def _pairs_between(some: Mask, others: Mask) -> int:
    return int(some.sum() * others.sum() - (some & others).sum())


def _share_present(pairs: Pairs, is_town: Mask, is_host: Mask) -> float:
    """Return how many of the trips between towns and hosts are there, in the fuller direction."""
    needed = _pairs_between(is_town, is_host)
    there = np.count_nonzero(is_town[pairs.origin] & is_host[pairs.destination])
    back = np.count_nonzero(is_host[pairs.origin] & is_town[pairs.destination])
    return float(max(there, back) / needed) if needed else 1.0


def _report_unrecorded_cutoff(matrix: Matrix, wanted: Cutoff, present: float, progress: Progress) -> None:
    """Other tools do not record a cutoff, but leave a sign: many pairs absent, and none long."""
    pairs = matrix.pairs
    longest = float(pairs.km.max(initial=0))
    needed = np.inf if wanted == Cutoff() else max(wanted.km or 0, _fastest_reach_km(pairs, wanted))
    # A few trips, as in a sparse state, cannot show this.
    crowded_at_the_top = len(pairs) >= 50 and np.mean(pairs.km > 0.9 * longest) > 0.05
    if present < 0.9 and crowded_at_the_top and needed > _SLACK * longest:
        progress.warn(
            tr(
                "{file} seems to be cut off at {cutoff:.0f} km. Longer trips count as impossible, although "
                "this plan would allow them.",
                file=matrix.name,
                cutoff=longest,
            )
        )
    elif present < 0.5 and _all_fall_short(pairs, wanted):
        progress.warn(
            tr(
                "{file} lacks most pairs, which count as impossible, and its longest trip ({km:.0f} km) is "
                "shorter than this plan allows. If it was cut off there, make it again with a longer cutoff.",
                file=matrix.name,
                km=longest,
            )
        )


def _all_fall_short(pairs: Pairs, wanted: Cutoff) -> bool:
    return wanted == Cutoff() or any(
        limit > _SLACK * lengths.max(initial=0, where=np.isfinite(lengths))
        for limit, lengths in ((wanted.km, pairs.km), (wanted.minutes, pairs.minutes))
        if limit is not None and lengths is not None
    )

"""Estimates distances as the straight line times a detour factor."""

from __future__ import annotations

import numpy as np

from ..geodata.matrix.pairs import Cutoff, matrix_frame
from ..geodata.matrix.reading import Matrix, read_matrix
from ..geodata.matrix.straight import straight_pairs
from ..interface.errors import InputError
from ..interface.progress import Progress
from ..interface.specs.straightmatrix import SPEC, USUAL_FACTOR, StraightMatrixOptions
from ..interface.text import tr
from ..interface.travel import MatrixOptions
from .core.job import job
from .core.result import Result
from .ends import read_ends

# Over shorter trips, where exactly a town's point lies outweighs the detour.
_SHORTEST_FITTED_KM = 1.0
_MOST_FITTED_TRIPS = 1_000_000


@job(SPEC, StraightMatrixOptions)
def straightmatrix(options: StraightMatrixOptions, progress: Progress) -> Result:
    """Return the matrix, and the factor that made it."""
    if options.factor is not None and options.fit_matrix is not None:
        raise InputError(
            tr("Give a detour factor (--factor) or a matrix to fit it from (--fit-matrix), not both.")
        )
    origins, destinations = read_ends(options, options, progress)
    factor, fit_error = options.factor or USUAL_FACTOR, None
    if options.fit_matrix is not None:
        # A sample of trips is enough to fit from, so what it lacks is no cause for alarm.
        reading = options.convert(MatrixOptions, one_direction="keep")
        roads = read_matrix(options.fit_matrix, reading, [origins, destinations], Progress())
        factor, fit_error = _fit_factor(roads, options.cutoff)
    pairs = straight_pairs(
        origins.lonlat,
        destinations.lonlat,
        factor=factor,
        kmh=options.speed,
        cutoff_km=Cutoff(options.cutoff).limits()[0],
        progress=progress,
    )
    return Result(
        layers={"matrix": matrix_frame(pairs.rounded(), origins.ids, destinations.ids, options.cutoff)},
        summary={"pairs": len(pairs), "factor": factor, "fit_error": fit_error},
    )


def _fit_factor(roads: Matrix, cutoff_km: float | None) -> tuple[float, float]:
    """Return the median detour of the trips within the cutoff, and the median error that it leaves."""
    trips = roads.pairs.take((roads.pairs.km > 0) & (roads.pairs.km <= (cutoff_km or np.inf)))
    trips = trips.take(np.arange(0, len(trips), 1 + len(trips) // _MOST_FITTED_TRIPS))
    straight = roads.straight_km(trips)
    usable = straight >= _SHORTEST_FITTED_KM
    if not usable.any():
        raise InputError(
            tr("{file} has no trip over 1 km and within the cutoff to fit a factor from.", file=roads.name)
        )
    detours = trips.km[usable] / straight[usable]
    factor = round(float(np.median(detours)), 4)
    if not 0.99 <= factor <= 10:
        raise InputError(
            tr(
                "{file} gives a detour factor of {factor}, which no road has: check --matrix-unit.",
                file=roads.name,
                factor=factor,
            )
        )
    return factor, round(float(np.median(np.abs(factor / detours - 1))), 4)

"""Distances in a straight line, on the WGS 84 ellipsoid."""

from __future__ import annotations

import numpy as np

from ...interface.progress import Progress
from ..earth import geodesic_km, unit_vectors
from .pairs import Floats, Indexes, Pairs, check_pair_count, join_pairs
from .threads import batches, in_threads

# The ellipsoid curves no more tightly than this anywhere, so an angle times it never overstates a distance.
_LEAST_RADIUS_KM = 6335.0
_PAIRS_IN_A_BLOCK = 200_000


def straight_pairs(
    origins: Floats, destinations: Floats, *, factor: float, kmh: float, cutoff_km: float, progress: Progress
) -> Pairs:
    """Return the pairs whose straight line times ``factor`` is within the cutoff, which may be infinite."""
    if np.isinf(cutoff_km):
        check_pair_count(len(origins) * len(destinations))
    starts, ends = unit_vectors(origins), unit_vectors(destinations)
    least_cosine = np.cos(min(cutoff_km / factor / _LEAST_RADIUS_KM, np.pi)) - 1e-12

    def measure(block: Indexes) -> Pairs:
        rows, destination = np.nonzero(np.einsum("ik,jk->ij", starts[block], ends) >= least_cosine)
        km = geodesic_km(origins[block[rows]], destinations[destination]) * factor
        pairs = Pairs(block[rows].astype(np.int32), destination.astype(np.int32), km, km / kmh * 60)
        return pairs.take(km <= cutoff_km)

    size = max(1, _PAIRS_IN_A_BLOCK // len(destinations))
    return join_pairs(in_threads(measure, batches(np.arange(len(origins)), size), progress))


def chord_km(lonlat: Floats, pairs: Pairs) -> Floats:
    """Return, quickly, a little less than the straight line of each trip between these positions."""
    axes = unit_vectors(lonlat).T.astype(np.float32)
    squares = sum((axis[pairs.origin] - axis[pairs.destination]) ** 2 for axis in axes)
    return np.asarray(_LEAST_RADIUS_KM * np.sqrt(squares))

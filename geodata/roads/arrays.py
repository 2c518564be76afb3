"""Array helpers for ragged lists and for coordinates kept as integers."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..earth import EARTH_RADIUS_KM
from ..matrix.pairs import Floats, Indexes

# Coordinates are whole numbers of OpenStreetMap's own unit, about a centimetre.
Units = NDArray[np.int32]
UNITS_IN_A_DEGREE = 10**7
NOWHERE = np.iinfo(np.int32).max


def to_units(lon: ArrayLike, lat: ArrayLike) -> tuple[Units, Units]:
    """Convert degrees; a position that is not on Earth becomes ``NOWHERE``."""
    x, y = np.asarray(lon, dtype=np.float64), np.asarray(lat, dtype=np.float64)
    valid = (np.abs(x) <= 180) & (np.abs(y) <= 90)
    x, y = (np.where(valid, np.rint(np.clip(v, -180, 180) * UNITS_IN_A_DEGREE), NOWHERE) for v in (x, y))
    return x.astype(np.int32), y.astype(np.int32)


def km_along(lon: Units | Floats, lat: Units | Floats) -> Floats:
    """Return the great-circle km from the first position to each, passing through all in turn."""
    half_lon, half_lat = (np.radians(units / (2 * UNITS_IN_A_DEGREE)) for units in (lon, lat))
    cosine = np.cos(2 * half_lat)
    haversine = np.sin(np.diff(half_lat)) ** 2 + cosine[1:] * cosine[:-1] * np.sin(np.diff(half_lon)) ** 2
    along = np.zeros(len(lon))
    np.cumsum(2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(haversine.clip(0, 1))), out=along[1:])
    return along


def offsets_of(counts: Indexes) -> NDArray[np.int64]:
    """Return where each of some runs starts, and where the last one ends."""
    offsets = np.zeros(len(counts) + 1, dtype=np.int64)
    np.cumsum(counts, out=offsets[1:])
    return offsets


def ranges(starts: Indexes, counts: Indexes) -> NDArray[np.int64]:
    """Return ``start, start + 1, ...`` for each start and count, end to end."""
    offsets = offsets_of(counts)
    return np.repeat(starts - offsets[:-1], counts) + np.arange(offsets[-1], dtype=np.int64)


def owners(counts: Indexes) -> NDArray[np.int32]:
    """Return, for each item of some runs, the number of its run."""
    return np.repeat(np.arange(len(counts), dtype=np.int32), counts)

"""The town at each position, or ``NO_TOWN``."""

from __future__ import annotations

import numpy as np
import shapely
from numpy.typing import NDArray

from .earth import EARTH_RADIUS_KM, WGS84, Coordinates, reproject, unit_vectors
from .keys import NO_TOWN
from .places import Places
from .positions import points_at


def towns_around(lonlat: Coordinates, towns: Places) -> NDArray[np.intp]:
    """Return the town whose outline holds each position."""
    points = points_at(reproject(lonlat, WGS84, towns.crs or WGS84))
    outlines = shapely.make_valid(towns.positions.shapes)
    town, point = shapely.STRtree(points).query(outlines, predicate="intersects")
    # A point on a border, or where outlines overlap, counts once: in the first town.
    found = np.full(len(points), len(towns), dtype=np.intp)
    np.minimum.at(found, point, town)
    return np.where(found == len(towns), NO_TOWN, found)


def nearest_towns(lonlat: Coordinates, towns: Places, within_km: float) -> NDArray[np.intp]:
    """Return the town whose point is nearest to each position."""
    from scipy.spatial import KDTree

    placed, known = np.flatnonzero(~np.isnan(towns.lonlat[:, 0])), ~np.isnan(lonlat[:, 0])
    chord = 2 * np.sin(min(within_km / EARTH_RADIUS_KM, np.pi) / 2)
    _, nearest = KDTree(unit_vectors(towns.lonlat[placed])).query(
        unit_vectors(lonlat[known]), distance_upper_bound=chord
    )
    found = np.full(len(lonlat), NO_TOWN, dtype=np.intp)
    found[known] = np.append(placed, NO_TOWN)[nearest]
    return found

"""Distances on the Earth, and coordinates in another CRS."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS, Geod, Transformer

# A row of x and y, or of longitude and latitude, for each point.
Coordinates = NDArray[np.float64]

WGS84 = CRS.from_epsg(4326)
# The mean radius, as OSMnx uses it.
EARTH_RADIUS_KM = 6371.009
KM_IN_A_DEGREE = EARTH_RADIUS_KM * np.pi / 180
_ELLIPSOID = Geod(ellps="WGS84")


def geodesic_km(start: Coordinates, end: Coordinates) -> NDArray[np.float64]:
    """Return the distance from each row of longitude and latitude to the same row of ``end``."""
    metres = _ELLIPSOID.inv(start[:, 0], start[:, 1], end[:, 0], end[:, 1])[2]
    return np.asarray(metres, dtype=np.float64) / 1000


def unit_vectors(lonlat: Coordinates) -> NDArray[np.float64]:
    """Return the direction of each position from the centre of the Earth."""
    lon, lat = np.radians(lonlat).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def is_unlabelled(crs: CRS | None) -> bool:
    """Tell whether a layer has no CRS. A GeoPackage without one names a placeholder."""
    return crs is None or crs.name.lower().startswith("undefined")


def reproject(xy: Coordinates, source: Any, target: Any) -> Coordinates:
    """Return the points in another CRS."""
    if source == target:
        return xy.copy()
    # pyproj takes an array of one number for a scalar, which NumPy warns of.
    x, y = xy.T.tolist() if len(xy) == 1 else xy.T
    return np.column_stack(Transformer.from_crs(source, target, always_xy=True).transform(x, y))


def from_lonlat(shapes: NDArray[Any], crs: Any) -> NDArray[Any]:
    """Return shapes drawn in longitude and latitude in another CRS."""
    return np.asarray(shapely.transform(shapes, lambda xy: reproject(xy, WGS84, crs)), dtype=object)

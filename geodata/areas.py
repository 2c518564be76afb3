"""Boxes of longitude and latitude: those of the states, and the regional extracts that hold them."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .earth import KM_IN_A_DEGREE, Coordinates


class Box(NamedTuple):
    """An area between two meridians and two parallels, in degrees."""

    west: float
    south: float
    east: float
    north: float

    @property
    def square_km(self) -> float:
        width = (self.east - self.west) * math.cos(math.radians((self.south + self.north) / 2))
        return width * (self.north - self.south) * KM_IN_A_DEGREE**2

    def widened(self, km: float) -> Box:
        """Return the box with at least this margin on every side."""
        up = km / KM_IN_A_DEGREE
        across = up / max(math.cos(math.radians(max(abs(self.south), abs(self.north)))), 0.01)
        return Box(
            max(self.west - across, -180),
            max(self.south - up, -90),
            min(self.east + across, 180),
            min(self.north + up, 90),
        )

    def meets(self, other: Box) -> bool:
        across = self.west <= other.east and other.west <= self.east
        return across and self.south <= other.north and other.south <= self.north

    def holds(self, lonlat: Coordinates) -> NDArray[np.bool_]:
        lon, lat = lonlat.T
        return np.asarray((lon >= self.west) & (lon <= self.east) & (lat >= self.south) & (lat <= self.north))

    def tiles(self, degrees: float) -> list[Box]:
        """Cut the box into equal tiles no larger than ``degrees`` a side."""
        columns, rows = (
            list(pairwise(np.linspace(low, high, 1 + max(1, math.ceil((high - low) / degrees))).tolist()))
            for low, high in ((self.west, self.east), (self.south, self.north))
        )
        return [Box(west, south, east, north) for west, east in columns for south, north in rows]


# Each state's mainland, under the name that Geofabrik gives its region.
_REGIONS = {
    "norte": {
        "AC": Box(-74.00, -11.15, -66.61, -7.10),
        "AM": Box(-73.81, -9.82, -56.09, 2.25),
        "AP": Box(-54.88, -1.24, -49.86, 4.51),
        "PA": Box(-58.90, -9.85, -46.05, 2.63),
        "RO": Box(-66.82, -13.70, -59.77, -7.96),
        "RR": Box(-64.83, -1.59, -58.88, 5.28),
        "TO": Box(-50.75, -13.47, -45.69, -5.16),
    },
    "nordeste": {
        "AL": Box(-38.24, -10.51, -35.15, -8.81),
        "BA": Box(-46.62, -18.35, -37.33, -8.52),
        "CE": Box(-41.43, -7.86, -37.25, -2.78),
        "MA": Box(-48.76, -10.27, -41.79, -1.04),
        "PB": Box(-38.77, -8.31, -34.79, -6.02),
        "PE": Box(-41.36, -9.49, -34.80, -7.27),
        "PI": Box(-46.03, -10.93, -40.37, -2.73),
        "RN": Box(-38.59, -6.99, -34.96, -4.83),
        "SE": Box(-38.25, -11.57, -36.39, -9.51),
    },
    "centro-oeste": {
        "DF": Box(-48.29, -16.06, -47.30, -15.49),
        "GO": Box(-53.26, -19.50, -45.90, -12.39),
        "MS": Box(-58.17, -24.07, -50.92, -17.16),
        "MT": Box(-61.64, -18.05, -50.22, -7.34),
    },
    "sudeste": {
        "ES": Box(-41.88, -21.31, -39.66, -17.89),
        "MG": Box(-51.05, -22.93, -39.85, -14.23),
        "RJ": Box(-44.89, -23.37, -40.95, -20.76),
        "SP": Box(-53.11, -25.36, -44.16, -19.77),
    },
    "sul": {
        "PR": Box(-54.62, -26.72, -48.02, -22.51),
        "RS": Box(-57.65, -33.76, -49.69, -27.08),
        "SC": Box(-53.84, -29.36, -48.32, -25.95),
    },
}
STATE_BOXES = {state: box for states in _REGIONS.values() for state, box in states.items()}
# With the sea out to its islands.
BRAZIL = Box(-74.5, -34.5, -28.0, 6.0)
_NORONHA = Box(-32.50, -3.90, -32.36, -3.80)


def in_some_state(lonlat: Coordinates) -> NDArray[np.bool_]:
    """Tell which positions may be on Brazil's land."""
    return np.asarray(np.any([box.holds(lonlat) for box in (*STATE_BOXES.values(), _NORONHA)], axis=0))


def regions_of(box: Box) -> list[str]:
    """Name the extracts that may have roads within a box."""
    return [region for region, states in _REGIONS.items() if any(map(box.meets, states.values()))]

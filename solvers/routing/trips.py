"""Travel between numbered places, kept as a list of pairs so that its memory follows the pairs given."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from ..arrays import Floats, Integers

Indexes = NDArray[np.integer[Any]]


@dataclass(frozen=True, eq=False)
class Trips:
    """The trips that can be made, in order of origin and then of destination."""

    origin: Indexes
    destination: Indexes
    km: Floats
    hours: Floats

    @staticmethod
    def from_tables(km: Floats, hours: Floats) -> Trips:
        """Return the finite cells of two tables with a row for each origin."""
        origin, destination = cells = np.nonzero(np.isfinite(km))
        return Trips(origin, destination, km[cells], hours[cells])

    @staticmethod
    def joined(parts: Iterable[Trips]) -> Trips:
        """Put together trips that are in any order."""
        columns = zip(*((part.origin, part.destination, part.km, part.hours) for part in parts), strict=True)
        return Trips(*map(np.concatenate, columns))._in_order()

    def take(self, rows: Indexes | NDArray[np.bool_]) -> Trips:
        return Trips(self.origin[rows], self.destination[rows], self.km[rows], self.hours[rows])

    def shifted(self, origins_by: int, destinations_by: int) -> Trips:
        """Return the same trips with higher numbers for their ends."""
        return Trips(self.origin + origins_by, self.destination + destinations_by, self.km, self.hours)

    def among(self, origins: Indexes, destinations: Indexes) -> Trips:
        """Return the trips between two lists of distinct places, with positions in the lists as ends."""
        origin, destination = _positions(self.origin, origins), _positions(self.destination, destinations)
        return (
            Trips(origin, destination, self.km, self.hours)
            .take((origin >= 0) & (destination >= 0))
            ._in_order()
        )

    def between(self, origins: ArrayLike, destinations: ArrayLike) -> tuple[Floats, Floats]:
        """Return the km and hours of each trip, infinite where there is none. The arguments broadcast."""
        wanted = _key(origins, destinations)
        if not len(self.km):
            return np.full(wanted.shape, np.inf), np.full(wanted.shape, np.inf)
        rows = np.minimum(self._keys.searchsorted(wanted), len(self.km) - 1)
        found = self._keys[rows] == wanted
        return np.where(found, self.km[rows], np.inf), np.where(found, self.hours[rows], np.inf)

    def least_into(self, values: Floats, places: int) -> Floats:
        """Return for each destination the least value of its trips, which is infinite without any."""
        least = np.full(places, np.inf)
        np.minimum.at(least, self.destination, values)
        return least

    def graph(self, weights: Floats, places: int) -> Any:
        """Return a graph for SciPy with an arc for each trip, even one of weight zero."""
        return sparse.csr_matrix((weights, (self.origin, self.destination)), shape=(places, places))

    @cached_property
    def _keys(self) -> Integers:
        return _key(self.origin, self.destination)

    def _in_order(self) -> Trips:
        keys = _key(self.origin, self.destination)
        return self if (keys[1:] > keys[:-1]).all() else self.take(np.argsort(keys, kind="stable"))


def _key(origins: ArrayLike, destinations: ArrayLike) -> Integers:
    keys: Integers = np.asarray(origins, dtype=np.int64) << 32 | np.asarray(destinations, dtype=np.int64)
    return keys


def _positions(places: Indexes, listed: Indexes) -> Indexes:
    """Return where each place stands in a list, or -1."""
    position = np.full(1 + max(places.max(initial=0), listed.max(initial=0)), -1, dtype=np.int32)
    position[listed] = np.arange(len(listed))
    return position[places]

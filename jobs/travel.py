"""Distances for the solvers: from a matrix, or else from the roads."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from ..geodata.earth import from_lonlat
from ..geodata.matrix.pairs import Cutoff, Indexes, Objects, Pairs, join_pairs
from ..geodata.matrix.reach import check_reach
from ..geodata.matrix.reading import read_matrix
from ..geodata.places import Places
from ..interface.errors import InputError
from ..interface.progress import Progress
from ..interface.text import tr
from ..interface.travel import TravelOptions

if TYPE_CHECKING:
    from ..geodata.roads.trips import RoadTrips

__all__ = ["Pairs", "Travel", "load_travel"]


class Travel:
    """The trips among some layers of places. It may hold trips beyond the cutoff it was loaded with."""

    def __init__(
        self,
        trips: Pairs,
        number: Callable[[Places], Indexes],
        roads: Callable[[], RoadTrips] | None = None,
    ) -> None:
        """``number`` gives the numbers that places have in ``trips``, which are between different numbers."""
        self._trips = trips
        self._number = number
        self._roads = roads

    def pairs(self, origins: Places, destinations: Places) -> Pairs:
        """Return every trip that can be made, by origin and then destination. A place is 0 km from itself."""
        starts, ends = self._number(origins), self._number(destinations)
        shared = np.intersect1d(starts, ends)
        stay = np.zeros(len(shared))
        trips = join_pairs([self._trips, Pairs(shared, shared, stay, stay)])
        count = 1 + max(
            int(numbers.max(initial=0)) for numbers in (starts, ends, trips.origin, trips.destination)
        )
        return trips.renumbered(_positions(starts, count), _positions(ends, count)).in_order()

    def lines(
        self, origins: Places, origin_indexes: ArrayLike, destinations: Places, destination_indexes: ArrayLike
    ) -> NDArray[Any]:
        """Return each trip's line in the origins' CRS, along the roads if given; None without a position."""
        first = np.asarray(origin_indexes, dtype=np.intp)
        last = np.asarray(destination_indexes, dtype=np.intp)
        ends = np.stack([origins.lonlat[first], destinations.lonlat[last]], axis=1)
        located = np.isfinite(ends).all(axis=(1, 2))
        lines = np.full(len(first), None, dtype=object)
        if not located.any():
            return lines
        if self._roads is None:
            lines[located] = shapely.linestrings(ends[located])
        else:
            roads = self._roads()
            lines[located] = roads.lines(
                roads.numbers(origins)[first[located]], roads.numbers(destinations)[last[located]]
            )
        return from_lonlat(lines, origins.crs)


def load_travel(
    options: TravelOptions,
    places: Sequence[Places],
    progress: Progress,
    hosts: Objects | None = None,
    /,
    *,
    cutoff_km: float | None = None,
    cutoff_minutes: float | None = None,
) -> Travel:
    """Return the trips among ``places``: at least those within either cutoff, or all when there is none.

    Pass the longest radius or leg that will be used, so that a table cut off short of it is refused.
    The towns come first. If they travel only to some of the places, ``hosts`` has the ids of those.
    """
    cutoff = Cutoff(*(None if limit == np.inf else limit for limit in (cutoff_km, cutoff_minutes)))

    @cache
    def roads() -> RoadTrips:
        # The search's compiler takes half a second to import, which a plan from a matrix need not pay.
        from ..geodata.roads.trips import open_trips

        cost = options.cost or ("km" if cutoff_minutes is None else "minutes")
        # With a matrix the roads only shape the lines, after the progress bar has moved on.
        share = progress.part(0.0, 0.5 if options.matrix is None else 0.0)
        return open_trips(options, places, cost, share)

    if options.matrix is not None:
        matrix = read_matrix(options.matrix, options, places, progress)
        if cutoff_minutes is not None and matrix.pairs.minutes is None:
            raise _no_minutes()
        check_reach(matrix, cutoff, places[0], hosts, progress)
        number = {id_: index for index, id_ in enumerate(matrix.ids)}
        has_roads = options.roads is not None and any(layer.has_coordinates for layer in places)
        if has_roads:
            roads()  # A bad file should fail before the search for a plan, not after it.
        return Travel(
            matrix.pairs,
            lambda layer: np.array([number[id_] for id_ in layer.ids], dtype=np.int32),
            roads if has_roads else None,
        )
    if options.roads is None:
        raise InputError(tr("Distances are needed: give a matrix (--matrix) or roads (--roads)."))
    for layer in places:
        layer.require_coordinates()
    everyone = np.arange(len(roads().lonlat))
    trips = roads().measure(everyone, everyone, cutoff, progress.part(0.5, 1.0))
    return Travel(trips.take(trips.origin != trips.destination), roads().numbers, roads)


def _positions(numbers: Indexes, count: int) -> Indexes:
    positions = np.full(count, -1, dtype=np.int32)
    positions[numbers] = np.arange(len(numbers))
    return positions


def _no_minutes() -> InputError:
    return InputError(
        tr("The matrix has no minutes: add that field, make the matrix from the roads, or set limits in km.")
    )

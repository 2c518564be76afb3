"""Trips by road between layers of places, with what is doubtful about them said aloud."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely

from ...compiled import on_compiling
from ...interface.errors import InputError
from ...interface.progress import Progress
from ...interface.text import list_some, tr
from ...interface.travel import RoadOptions
from ..matrix.pairs import Cutoff, Floats, Indexes, Mask, Objects, Pairs, check_pair_count, join_pairs
from ..matrix.straight import straight_pairs
from ..places import Places
from .network import Network
from .router import Router
from .snapping import snap
from .sources import load_network

_OFF_ROAD_KMH = 20.0
_FALLBACK_KMH = 40.0


class RoadTrips:
    """Numbers the places that have a position, and measures between those numbers."""

    def __init__(self, network: Network, places: Sequence[Places], cost: str, options: RoadOptions) -> None:
        self.network, self._options = network, options
        # Two layers may use one id for different places, so a place is its id and its position together.
        labels = {
            key: layer.describe([row])
            for layer in places
            for row, key in enumerate(_keys(layer))
            if np.isfinite(key[1])
        }
        self._labels = np.array(list(labels.values()), dtype=object)
        self._number = {key: number for number, key in enumerate(labels)}
        self._number_of_id = {key[0]: number for key, number in reversed(self._number.items())}
        self.lonlat: Floats = np.array([key[1:] for key in labels]).reshape(-1, 2)
        self.snaps = snap(network, self.lonlat, options.snap_limit)
        self._router = Router(network, self.snaps, cost)

    def numbers(self, layer: Places) -> Indexes:
        """Return each place's number, or -1 for one without a position."""
        found = (self._number.get(key, self._number_of_id.get(key[0], -1)) for key in _keys(layer))
        return np.fromiter(found, dtype=np.int32, count=len(layer))

    @property
    def reasons(self) -> Objects:
        """For each place, a key of ``SNAP_REASONS``, or empty text when it is well placed."""
        groups, attached = self._router.groups, self.snaps.attached
        is_isolated = groups != np.bincount(groups, attached).argmax()
        doubts = [~attached, is_isolated, self.snaps.km > self._options.far_snap]
        return np.select(doubts, ["off_network", "isolated", "far"], "").astype(object)

    def measure(self, origins: Indexes, destinations: Indexes, cutoff: Cutoff, progress: Progress) -> Pairs:
        """Return the trips within the cutoff, in order, with ends that index the two arrays of numbers."""
        if cutoff == Cutoff():
            check_pair_count(len(origins) * len(destinations))
        self._report_doubts(progress)
        trips = self._by_road(origins, destinations, cutoff, progress)
        start, end = origins[trips.origin], destinations[trips.destination]
        if self._options.add_snap:
            off_road = self.snaps.km[start] + self.snaps.km[end]
            km, minutes = trips.km + off_road, np.asarray(trips.minutes) + 60 * off_road / _OFF_ROAD_KMH
            trips = Pairs(trips.origin, trips.destination, km, minutes)
        _, here, there = np.intersect1d(origins, destinations, return_indices=True)
        parts = [trips.take(start != end), Pairs(here, there, np.zeros(len(here)), np.zeros(len(here)))]
        if factor := self._options.fallback_factor:
            parts.append(self._estimates(origins, destinations, factor, cutoff, progress))
        trips = join_pairs(parts)
        return trips.take(cutoff.admits(trips.km, np.asarray(trips.minutes))).in_order().rounded()

    def lacks_road(self, origins: Indexes, destinations: Indexes) -> Mask:
        """Tell, for each origin and the destination beside it, whether no way at all joins them."""
        groups = self._router.groups
        doubtful = np.flatnonzero(groups[origins] != groups[destinations])
        # One place of each group answers for all of it.
        _, speakers, speaker_of = np.unique(groups, return_index=True, return_inverse=True)
        asked = Pairs(
            speaker_of[origins[doubtful]], speaker_of[destinations[doubtful]], np.zeros(len(doubtful))
        )
        lacking = np.zeros(len(origins), dtype=bool)
        lacking[doubtful] = self._by_road(speakers, speakers, Cutoff(), Progress()).in_order().find(asked) < 0
        return lacking

    def lines(self, origins: Indexes, destinations: Indexes, *, to_the_points: bool = True) -> Objects:
        """Return each trip's line in degrees: along the roads, or straight where none joins its ends."""
        starts, ends = self.lonlat[origins], self.lonlat[destinations]
        lines = np.asarray(shapely.linestrings(np.stack([starts, ends], axis=1)), dtype=object)
        attached = self.snaps.attached
        driven = np.flatnonzero(attached[origins] & attached[destinations] & (origins != destinations))
        for index, way in self._router.ways(origins[driven], destinations[driven]):
            row = driven[index]
            spots = [starts[row], way, ends[row]] if to_the_points else [way] * (1 + (len(way) == 1))
            lines[row] = shapely.linestrings(np.vstack(spots))
        return lines

    def _report_doubts(self, progress: Progress) -> None:
        reasons, options = self.reasons, self._options
        for reason, message in (
            ("off_network", tr("More than {km} km from any road, and so unreachable", km=options.snap_limit)),
            ("isolated", tr("On roads that are cut off from those of the other places")),
            ("far", tr("More than {km} km from the road that they use", km=options.far_snap)),
        ):
            if (reasons == reason).any():
                progress.warn(f"{message}: {list_some(self._labels[reasons == reason])}.")

    def _by_road(self, origins: Indexes, destinations: Indexes, cutoff: Cutoff, progress: Progress) -> Pairs:
        rows, columns = (np.flatnonzero(self.snaps.attached[ends]) for ends in (origins, destinations))
        trips = self._router.measure(origins[rows], destinations[columns], cutoff, progress)
        return trips.renumbered(rows.astype(np.int32), columns.astype(np.int32))

    def _estimates(
        self, origins: Indexes, destinations: Indexes, factor: float, cutoff: Cutoff, progress: Progress
    ) -> Pairs:
        """A pair whose road is merely longer than the cutoff gets no estimate."""
        most_km, most_minutes = cutoff.limits()
        straight = straight_pairs(
            self.lonlat[origins],
            self.lonlat[destinations],
            factor=factor,
            kmh=_FALLBACK_KMH,
            cutoff_km=max(most_km, most_minutes / 60 * _FALLBACK_KMH),
            progress=Progress(),
        )
        estimates = straight.take(
            self.lacks_road(origins[straight.origin], destinations[straight.destination])
        )
        if len(estimates):
            progress.warn(
                tr(
                    "No road joins {count} pairs: they were estimated as the straight line times {factor}.",
                    count=len(estimates),
                    factor=factor,
                )
            )
        return estimates


def open_trips(options: RoadOptions, places: Sequence[Places], cost: str, progress: Progress) -> RoadTrips:
    """Read the roads and put the places on them, refusing a layer that lies elsewhere."""
    if options.roads is None:
        raise InputError(tr("Distances are needed: give a matrix (--matrix) or roads (--roads)."))
    network = load_network(options.roads, options, progress)
    with on_compiling(
        lambda: progress.log(tr("Compiling the road search, which takes a few seconds, once."))
    ):
        trips = RoadTrips(network, places, cost, options)
    for layer in places:
        _check_layer_meets_roads(trips, layer, options.snap_limit)
    return trips


def _keys(layer: Places) -> list[tuple[str, float, float]]:
    return list(zip(layer.ids, *layer.lonlat.round(7).T.tolist(), strict=True))


def _check_layer_meets_roads(trips: RoadTrips, layer: Places, limit_km: float) -> None:
    numbers = trips.numbers(layer)
    numbers = numbers[numbers >= 0]
    if not len(numbers) or trips.snaps.attached[numbers].any():
        return
    network, names = trips.network, {"layer": layer.table.name, "roads": trips.network.name}
    swapped = trips.lonlat[numbers, ::-1]
    if (np.abs(swapped[:, 1]) <= 90).all() and snap(network, swapped, limit_km).attached.mean() >= 0.5:
        raise InputError(
            tr("Latitude and longitude are swapped, in {layer} or in {roads}: exchange them.", **names)
        )
    west, south, east, north = network.bounds
    raise InputError(
        tr(
            "Every place in {layer} is far outside the roads in {roads}: the nearest is {km:,.0f} km away, "
            "and the roads span longitudes {west:.2f} to {east:.2f} and latitudes {south:.2f} to "
            "{north:.2f}. Check that both cover the same region, and that each has its true CRS.",
            **names,
            km=float(trips.snaps.km[numbers].min()),
            west=west,
            south=south,
            east=east,
            north=north,
        )
    )

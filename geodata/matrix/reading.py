"""Reads a matrix that a user brings, refusing or reporting whatever would mislead a plan."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...interface.errors import InputError
from ...interface.options import SourceLike
from ...interface.progress import Progress
from ...interface.text import list_some, tr
from ...interface.travel import MatrixOptions
from ..earth import geodesic_km
from ..places import Places
from ..tables import Table, read_table
from .layouts import Listing, list_trips, recorded_number
from .pairs import CUTOFF_FIELD, ESTIMATED_FIELD, Floats, Mask, Pairs, join_pairs
from .straight import chord_km

_SAMPLED_TRIPS = 2000
# Typical road km over straight km; outside this range the unit is wrong.
_PLAUSIBLE_DETOURS = (0.5, 100.0)
_LONGEST_TYPICAL_TRIP_KM = 10_000
_SAME_PLACE_KM = 5.0
_SHORTCUT_SLACK_KM = 20.0


@dataclass(frozen=True)
class Matrix:
    """The trips that can be made between different ``ids``, in order."""

    name: str
    ids: list[str]
    lonlat: Floats
    pairs: Pairs
    # As the table lists them: nothing mirrored, and with the empty ones and those from a place to itself.
    rows: Pairs
    # Where the table says that it was cut off.
    cutoff_km: float | None = None

    def describe(self, pairs: Pairs) -> str:
        """Name the first few of some trips."""
        ends = zip(pairs.origin[:3], pairs.destination[:3], strict=True)
        return ", ".join(f"{self.ids[origin]} > {self.ids[destination]}" for origin, destination in ends)

    def straight_km(self, pairs: Pairs) -> Floats:
        """Return each trip's straight line, or NaN without coordinates."""
        return geodesic_km(self.lonlat[pairs.origin], self.lonlat[pairs.destination])


def read_matrix(
    source: SourceLike, options: MatrixOptions, places: Sequence[Places], progress: Progress
) -> Matrix:
    """Return the trips among ``places``."""
    table = read_table(source, options, prefer="matrix", expected=("origin", "destination"))
    table.require_rows()
    ids, lonlat = _merge_places(places, progress)
    listing = list_trips(table, options, ids)
    cutoff_km = recorded_number(table, CUTOFF_FIELD)
    rows = listing.pairs.in_order()
    listed = Matrix(table.name, ids, lonlat, rows, rows, cutoff_km)
    _check_ids(listed, listing, places, progress)
    pairs = _without_repeats(listed)
    trips = pairs.take((pairs.origin != pairs.destination) & np.isfinite(pairs.km))
    if _unit_fits(listed, trips, listing.unit_is_guessed, progress):
        _report_shortcuts(listed, trips, places, progress)
    _report_gaps(listed, trips, table, progress)
    trips = _settle_directions(listed, trips, listing.is_square, options.one_direction, progress)
    return replace(listed, pairs=trips)


def _merge_places(places: Sequence[Places], progress: Progress) -> tuple[list[str], Floats]:
    ids = np.array([id_ for layer in places for id_ in layer.ids], dtype=object)
    lonlat = np.concatenate([layer.lonlat for layer in places])
    distinct, first, group = np.unique(ids, return_index=True, return_inverse=True)
    apart = geodesic_km(lonlat, lonlat[first[group]]) > _SAME_PLACE_KM
    if apart.any():
        progress.warn(
            tr(
                "The ids {ids} are in two layers, at different spots, but a matrix takes each id for one "
                "place. If they are different places, give them different ids.",
                ids=list_some(ids[apart]),
            )
        )
    # Keeping the first layer's order spares sorting a table that was written in that order.
    order = np.argsort(first)
    return list(distinct[order]), lonlat[first[order]]


def _check_ids(listed: Matrix, listing: Listing, places: Sequence[Places], progress: Progress) -> None:
    seen = np.zeros(len(listed.ids), dtype=bool)
    seen[listed.pairs.origin] = seen[listed.pairs.destination] = True
    present = {id_ for id_, is_seen in zip(listed.ids, seen, strict=True) if is_seen}
    for layer in places:
        absent = [index for index, id_ in enumerate(layer.ids) if id_ not in present]
        if absent and len(absent) == len(layer):
            raise InputError(
                tr(
                    "{file} shares no pair of ids with {layer}: its origins look like {theirs}, and the "
                    "layer's ids like {ours}. Check the id field.",
                    file=listed.name,
                    layer=layer.table.name,
                    theirs=list_some(listing.sample_ids) or "-",
                    ours=list_some(layer.ids[:3]),
                )
            )
        if absent:
            progress.warn(
                tr(
                    "{file} lacks {count} of the places in {layer}, so they are unreachable: {places}.",
                    file=listed.name,
                    count=len(absent),
                    layer=layer.table.name,
                    places=layer.describe(absent),
                )
            )


def _without_repeats(listed: Matrix) -> Pairs:
    pairs = listed.pairs
    keys = pairs.keys()
    repeats = np.flatnonzero(keys[1:] == keys[:-1]) + 1
    if not len(repeats):
        return pairs
    differ = ~np.isclose(pairs.km[repeats], pairs.km[repeats - 1])
    if pairs.minutes is not None:
        differ |= ~np.isclose(pairs.minutes[repeats], pairs.minutes[repeats - 1])
    if differ.any():
        raise InputError(
            tr(
                "{file} gives different values for the same pair ({pairs}): keep one row for each.",
                file=listed.name,
                pairs=listed.describe(pairs.take(repeats[differ])),
            )
        )
    return pairs.take(np.delete(np.arange(len(pairs)), repeats))


def _unit_fits(listed: Matrix, trips: Pairs, is_guessed: bool, progress: Progress) -> bool:
    if not len(trips):
        return True
    sample = trips.take(np.unique(np.linspace(0, len(trips) - 1, _SAMPLED_TRIPS).astype(int)))
    straight = listed.straight_km(sample)
    known = (straight > 0.1) & (sample.km > 0)
    if known.any():
        least, most = _PLAUSIBLE_DETOURS
        if least <= np.median(sample.km[known] / straight[known]) <= most:
            return True
    elif np.median(sample.km) < _LONGEST_TYPICAL_TRIP_KM:
        return True
    message = tr(
        "The distances in {file} do not fit the places: a typical trip would be {km:,.1f} km. "
        "Set --matrix-unit, and check that the field holds distances and not times.",
        file=listed.name,
        km=float(np.median(sample.km)),
    )
    if is_guessed:
        raise InputError(message)
    progress.warn(message)
    return False


def _report_shortcuts(listed: Matrix, trips: Pairs, places: Sequence[Places], progress: Progress) -> None:
    """No road beats the straight line. Where one seems to, a place has the position or rows of a namesake."""
    # The slack allows for a matrix measured from seats and a layer of polygons.
    impossible = trips.take(trips.km + _SHORTCUT_SLACK_KM < 0.7 * chord_km(listed.lonlat, trips))
    if not len(impossible):
        return
    blame = np.bincount(np.concatenate([impossible.origin, impossible.destination]))
    worst = [
        listed.ids[number]
        for number in np.argsort(-blame, kind="stable")[:5]
        if 4 * blame[number] > blame.max()
    ]
    named = {
        id_: layer.describe([row]) for layer in places for row, id_ in enumerate(layer.ids) if id_ in worst
    }
    progress.warn(
        tr(
            "{file} has {count} trips far shorter than the straight line, mostly to or from {places}: "
            "check the positions and distances of those places.",
            file=listed.name,
            count=len(impossible),
            places=", ".join(named[id_] for id_ in worst),
        )
    )


def _report_gaps(listed: Matrix, trips: Pairs, table: Table, progress: Progress) -> None:
    zeros = trips.take(trips.km == 0)
    if len(zeros) and 3 * len(zeros) > len(trips) and (trips.km > 0).sum() > 2:
        raise InputError(
            tr(
                "{file} has 0 km for {count} pairs of different places ({pairs}): "
                "leave a cell empty when there is no distance.",
                file=listed.name,
                count=len(zeros),
                pairs=listed.describe(zeros),
            )
        )
    suspect = zeros.take(~(listed.straight_km(zeros) < _SAME_PLACE_KM))
    if len(suspect):
        progress.warn(
            tr(
                "{file} has 0 km between different places ({pairs}), which is taken as it stands.",
                file=listed.name,
                pairs=listed.describe(suspect),
            )
        )
    if trips.minutes is not None and np.isinf(trips.minutes).any():
        progress.warn(
            tr(
                "{file} has km but no minutes for some pairs ({pairs}), which no limit in minutes admits.",
                file=listed.name,
                pairs=listed.describe(trips.take(np.isinf(trips.minutes))),
            )
        )
    if table.find(ESTIMATED_FIELD) and table.flags(ESTIMATED_FIELD).any():
        progress.warn(tr("Some distances in {file} are estimates from the straight line.", file=listed.name))


def _settle_directions(
    listed: Matrix, trips: Pairs, is_square: bool, policy: str, progress: Progress
) -> Pairs:
    if policy == "keep" or len(trips) == len(listed.ids) * (len(listed.ids) - 1):
        return trips
    lonely = trips.take(trips.find(trips.reversed()) < 0)
    # An empty row says that there is no way; an empty half of a square says nothing.
    is_triangle = is_square and len(lonely) == len(trips) > 2
    by_design = _lacks_return_by_design(listed, lonely, len(trips)) | is_triangle
    # Near a cutoff it is natural for only the shorter direction to be listed.
    odd = lonely.take(~by_design & (lonely.km < 0.8 * (listed.cutoff_km or np.inf)))
    if len(odd):
        progress.warn(
            tr(
                "{file} has no way back for {count} trips ({pairs}), so those returns are unreachable.",
                file=listed.name,
                count=len(odd),
                pairs=listed.describe(odd),
            )
        )
    single = lonely.take(by_design)
    if not len(single):
        return trips
    found = tr(
        "{file} gives {count} pairs in one direction only ({pairs})",
        file=listed.name,
        count=len(single),
        pairs=listed.describe(single),
    )
    if policy == "refuse":
        raise InputError(tr("{problem}: add the way back, or use --one-direction mirror.", problem=found))
    progress.warn(tr("{problem}: they were mirrored, so each is the same both ways.", problem=found))
    return join_pairs([trips, single.reversed()]).in_order()


def _lacks_return_by_design(listed: Matrix, lonely: Pairs, trip_count: int) -> Mask:
    """Tell which trips lack a return because of the table's shape, not because of the roads."""
    rows = listed.pairs
    unlisted = rows.find(lonely.reversed()) < 0
    if 2 * unlisted.sum() > trip_count:
        return unlisted
    # A table from all towns to some of them has both directions only among those few.
    is_origin = np.bincount(rows.origin, minlength=len(listed.ids)) > 0
    is_destination = np.bincount(rows.destination, minlength=len(listed.ids)) > 0
    return np.asarray(~is_origin[lonely.destination] | ~is_destination[lonely.origin])

"""A part of a case: some of its towns and sites, with only the trips that a plan could use."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...geodata.matrix.pairs import Cutoff, join_pairs
from ...geodata.places import Places
from ...solvers.arrays import Integers
from ..siting.area import Area, Regions
from ..siting.coverage import Case, make_case
from ..siting.reach import cutoffs
from ..travel import Travel


def some_places(places: Places, rows: Integers) -> Places:
    """Return these rows of a layer, in the order given."""
    if np.array_equal(rows, np.arange(len(places))):
        return places
    at = places.positions
    positions = replace(at, shapes=at.shapes[rows], points=at.points[rows], lonlat=at.lonlat[rows])
    return Places(places.table.take(rows), places.id_field, places.ids[rows], places.names[rows], positions)


def part_of(case: Case, town_rows: Integers, site_rows: Integers) -> Case:
    """Return the case of these towns and sites alone."""
    whole = case.area
    towns = some_places(whole.towns, town_rows)
    sites = towns if whole.sites is whole.towns else some_places(whole.sites, site_rows)
    area = Area(
        towns=towns,
        sites=sites,
        demand=whole.demand[town_rows],
        home=_positions(town_rows, len(whole.towns))[whole.home[site_rows]],
        capacity=whole.capacity[site_rows],
        kept=whole.kept[site_rows],
        existing=whole.existing[site_rows],
        most=whole.most[site_rows],
        borders=_some_regions(whole.borders, town_rows, site_rows),
        regions=_some_regions(whole.regions, town_rows, site_rows),
    )
    return make_case(case.options, area, _PartTravel(case, area, town_rows, site_rows))


def narrowed(case: Case) -> Case:
    """Return the whole case without its long trips, which would slow the check of every plan."""
    return part_of(case, np.arange(len(case.area.towns)), np.arange(len(case.area.sites)))


class _PartTravel(Travel):
    """The trips within the radius between a part's towns and sites. The whole case draws their lines."""

    def __init__(self, case: Case, part: Area, town_rows: Integers, site_rows: Integers) -> None:
        whole, options = case.area, case.options
        town_numbers = np.arange(len(town_rows))
        site_numbers = np.where(part.home >= 0, part.home, len(town_rows) + np.arange(len(site_rows)))
        of_town = _positions(town_rows, len(whole.towns))
        of_site = np.append(site_numbers, -1)[_positions(site_rows, len(whole.sites))]
        trips = join_pairs(
            [
                case.travel.pairs(whole.towns, whole.sites).renumbered(of_town, of_site),
                case.travel.pairs(whole.sites, whole.towns).renumbered(of_site, of_town),
            ]
        )
        cutoff = Cutoff(*cutoffs(options.radius, options.radius_unit).values())
        minutes = np.full(len(trips), np.inf) if trips.minutes is None else trips.minutes
        trips = trips.take(cutoff.admits(trips.km, minutes) & (trips.origin != trips.destination))
        trips = trips.take(np.unique(trips.keys(), return_index=True)[1])
        super().__init__(trips, lambda places: town_numbers if places is part.towns else site_numbers)
        self._whole = case.travel
        self._in_whole = {id(part.sites): (whole.sites, site_rows), id(part.towns): (whole.towns, town_rows)}

    def lines(
        self, origins: Places, origin_indexes: ArrayLike, destinations: Places, destination_indexes: ArrayLike
    ) -> NDArray[Any]:
        (starts, start_rows), (ends, end_rows) = self._in_whole[id(origins)], self._in_whole[id(destinations)]
        first, last = (
            np.asarray(indexes, dtype=np.intp) for indexes in (origin_indexes, destination_indexes)
        )
        return self._whole.lines(starts, start_rows[first], ends, end_rows[last])


def _positions(rows: Integers, count: int) -> Integers:
    """Return each row's place among ``rows``, or -1. One entry more makes index -1 give -1."""
    positions = np.full(count + 1, -1, dtype=np.int64)
    positions[rows] = np.arange(len(rows))
    return positions


def _some_regions(regions: Regions | None, town_rows: Integers, site_rows: Integers) -> Regions | None:
    if regions is None:
        return None
    present = np.unique(regions.of_town[town_rows])
    number = _positions(present, len(regions.names))
    names = [regions.names[region] for region in present]
    return Regions(names, number[regions.of_town[town_rows]], number[regions.of_site[site_rows]])

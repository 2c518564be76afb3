"""The towns and sites of a planning area, as arrays."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...geodata.places import Places, read_places
from ...interface.common import DemandOptions
from ...interface.errors import InputError
from ...interface.options import Options
from ...interface.progress import Progress
from ...interface.siting import SitesOptions
from ...interface.text import tr
from ...solvers.arrays import Floats, Integers, Mask
from .mixups import warn_of_coded_demand, warn_of_ids, warn_of_lone_towns, warn_of_too_many_units

NO_LIMIT = 2**31 - 1
# Far above any real service, and low enough for the solvers' whole-number arithmetic.
MOST_DEMAND = 10**10
# A site is taken to be in a town only if that town is among its nearest. So many sites are looked at.
NEARBY_TOWNS = 5
SAMPLE = 200


class _AreaOptions(DemandOptions, SitesOptions):
    """The options read here. Those that a job lacks take their defaults."""


@dataclass(frozen=True, eq=False)
class Regions:
    """Regions by number. A site in none of the towns' regions has -1."""

    names: list[str]
    of_town: Integers
    of_site: Integers


@dataclass(frozen=True, eq=False)
class Area:
    """Towns, and the sites where units may stand: the same towns, unless a layer of sites is given."""

    towns: Places
    sites: Places
    demand: Integers
    # For each site. ``home`` is its town, or -1. ``most`` is 0 where it is no candidate.
    home: Integers
    capacity: Integers
    kept: Integers
    existing: Integers
    most: Integers
    # The regions that no trip may leave, and those that totals are given for.
    borders: Regions | None
    regions: Regions | None

    @property
    def candidate(self) -> Mask:
        return self.most > 0

    @property
    def can_serve(self) -> Mask:
        """The candidates where a unit would have some capacity."""
        return self.candidate & (self.capacity > 0)

    @property
    def places(self) -> list[Places]:
        """The layers to load travel for."""
        return [self.towns] if self.sites is self.towns else [self.towns, self.sites]


def read_area(
    options: Options, towns: Places, progress: Progress, *, capacity: int | None, demand: Floats | None = None
) -> Area:
    """Read what the options name. ``capacity`` is a unit's where no field gives one; None is unlimited.

    A ``demand`` given in place of the field's is rounded without a warning.
    """
    named = options.convert(_AreaOptions)
    if demand is None:
        demand = towns.table.numbers(named.demand_field, minimum=0)
        exams = whole_exams(demand, towns, progress)
    else:
        exams = whole_exams(demand, towns, Progress())
        warn_of_coded_demand(demand, towns, progress)
    sites = _read_sites(named, towns, progress)
    number = {id_: index for index, id_ in enumerate(towns.ids)}
    home = np.array([number.get(id_, -1) for id_ in sites.ids], dtype=np.int64)
    if sites is not towns:
        _check_shared_ids(towns, sites, home, progress)

    def counts(field: str | None, site_field: str | None, missing: int) -> Integers:
        chosen = site_field or field
        if chosen is None:
            return np.full(len(sites), missing, dtype=np.int64)
        values = sites.table.numbers(chosen, minimum=0, missing=np.nan, whole=True)
        warn_of_ids(values, chosen, sites, progress)
        empty = np.flatnonzero(np.isnan(values))
        if len(empty) and missing == 0:
            progress.warn(
                tr(
                    'In {file}, "{field}" is empty for {places}, which is taken as no units.',
                    file=sites.table.name,
                    field=chosen,
                    places=sites.describe(empty),
                )
            )
        values[empty] = missing
        return np.minimum(values, max(missing, NO_LIMIT)).astype(np.int64)

    capacities = counts(named.capacity_field, named.site_capacity_field, capacity or max(1, int(exams.sum())))

    def units(field: str | None, site_field: str | None) -> Integers:
        found = counts(field, site_field, 0)
        if chosen := site_field or field:
            warn_of_too_many_units(found, chosen, capacities, exams, progress)
        return found

    kept = units(named.keep_field, named.site_keep_field)
    has_existing = named.existing_field or named.site_existing_field
    room = counts(named.max_units_field, named.site_max_units_field, NO_LIMIT)
    _check_room(sites, kept, room)
    borders = _read_regions(named.region_field, named.site_region_field, towns, sites, home, progress)
    return Area(
        towns,
        sites,
        exams,
        home,
        capacities,
        kept,
        units(named.existing_field, named.site_existing_field) if has_existing else kept,
        np.where(_candidates(named, towns, sites, demand) | (kept > 0), room, 0),
        borders,
        _read_groups(named.totals_field, towns, sites, home) if named.totals_field else borders,
    )


def whole_exams(demand: Floats, towns: Places, progress: Progress) -> Integers:
    """Round each town's demand, and warn if that changes any or it looks like codes."""
    if demand.sum() > MOST_DEMAND:
        raise InputError(
            tr(
                "The demand in {file} adds up to more than {most}, mostly in {town}: check the demand field.",
                file=towns.table.name,
                most=MOST_DEMAND,
                town=towns.describe([int(demand.argmax())]),
            )
        )
    warn_of_coded_demand(demand, towns, progress)
    exams: Integers = np.floor(demand + 0.5).astype(np.int64)
    if np.any(np.abs(exams - demand) > 1e-6):
        progress.warn(
            tr(
                "Exams are whole numbers, so each town's demand was rounded: the total went from "
                "{before:,.1f} to {after}.",
                before=demand.sum(),
                after=exams.sum(),
            )
        )
    return exams


def _read_sites(options: _AreaOptions, towns: Places, progress: Progress) -> Places:
    if options.site_layer is not None:
        id_field = options.site_id_field or options.id_field
        return read_places(
            options.site_layer, id_field=id_field, reading=options, prefer="sites", progress=progress
        )
    if any(getattr(options, name) for name in options.declared if name.startswith("site_")):
        raise InputError(
            tr("A field of the separate sites is named, but not their layer: give it (--site-layer).")
        )
    return towns


def _check_shared_ids(towns: Places, sites: Places, home: Integers, progress: Progress) -> None:
    """Two layers numbered from 1 share ids by accident, which would put far places 0 km apart."""
    shared = np.flatnonzero(home >= 0)
    if not len(shared):
        return
    elsewhere = []
    for site in shared[:SAMPLE]:
        away = np.hypot(*(towns.lonlat - sites.lonlat[site]).T)
        if np.count_nonzero(away < away[home[site]]) >= min(NEARBY_TOWNS, max(1, len(towns) // 2)):
            elsewhere.append(site)
    if 2 * len(elsewhere) > len(shared[:SAMPLE]):
        raise InputError(
            tr(
                "In {file}, {sites} have the ids of towns that lie elsewhere: give the sites ids of their "
                "own (--site-id-field).",
                file=sites.table.name,
                sites=sites.describe(elsewhere),
            )
        )
    if len(shared) < len(sites):
        progress.warn(
            tr(
                "Some sites have a town's id, so each is taken to be in that town, 0 km away: {sites}.",
                sites=sites.describe(shared),
            )
        )


def _candidates(options: _AreaOptions, towns: Places, sites: Places, demand: Floats) -> Mask:
    candidate = np.ones(len(sites), dtype=bool)
    if options.candidate_field:
        candidate &= sites.table.flags(options.candidate_field)
    if sites is not towns:
        if options.min_demand or options.min_population:
            raise InputError(
                tr("A least demand or population picks among towns: leave it unset when sites are separate.")
            )
        return candidate
    candidate &= demand >= options.min_demand
    if options.min_population:
        population = towns.table.numbers(options.population_field or "population", minimum=0)
        candidate &= population >= options.min_population
    return candidate


def _check_room(sites: Places, kept: Integers, room: Integers) -> None:
    crowded = np.flatnonzero(kept > room)
    if len(crowded):
        raise InputError(
            tr(
                "In {file}, more units are kept than can be housed in {sites}: correct either field.",
                file=sites.table.name,
                sites=sites.describe(crowded),
            )
        )


def _labels(places: Places, field: str) -> list[str]:
    return [str(label) for label in places.table.ids(field)]


def _read_groups(field: str, towns: Places, sites: Places, home: Integers) -> Regions:
    """Group the towns. A separate site joins its town's group, or the one that its own field names."""
    names, of_town = np.unique(_labels(towns, field), return_inverse=True)
    of_site = np.where(home >= 0, of_town[home], -1)
    if sites is not towns and sites.table.find(field):
        of_site = _numbered(_labels(sites, field), names.tolist())
    return Regions(names.tolist(), of_town, of_site)


def _read_regions(
    field: str | None,
    site_field: str | None,
    towns: Places,
    sites: Places,
    home: Integers,
    progress: Progress,
) -> Regions | None:
    if field is None:
        if site_field is not None:
            raise InputError(
                tr("The sites have a region field but the towns have none: name it (--region-field).")
            )
        return None
    groups = _read_groups(field, towns, towns, np.arange(len(towns)))
    warn_of_lone_towns(groups.of_town, field, progress)
    if sites is towns:
        return groups
    if site_field is None and np.all(home >= 0):
        return Regions(groups.names, groups.of_town, groups.of_town[home])
    of_site = _numbered(_labels(sites, site_field or field), groups.names)
    apart = np.flatnonzero((home >= 0) & (of_site != groups.of_town[home]))
    if len(apart):
        raise InputError(
            tr(
                "In {file}, {sites} have a town's id but not its region: correct either region field.",
                file=sites.table.name,
                sites=sites.describe(apart),
            )
        )
    strays = np.flatnonzero(of_site < 0)
    if len(strays):
        progress.warn(
            tr(
                "No town is in the region of these sites, so they can serve nobody: {sites}.",
                sites=sites.describe(strays),
            )
        )
    return Regions(groups.names, groups.of_town, of_site)


def _numbered(labels: list[str], names: list[str]) -> Integers:
    number = {name: index for index, name in enumerate(names)}
    return np.array([number.get(label, -1) for label in labels], dtype=np.int64)

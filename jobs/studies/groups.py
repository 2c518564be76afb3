"""Reads today's network as groups, such as states, that are planned apart."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ...geodata.places import Places
from ...interface.errors import InputError
from ...interface.progress import Progress
from ...interface.siting import CoverageRulesOptions
from ...interface.specs.scenarios import ScenariosOptions
from ...interface.text import tr
from ...solvers.arrays import Integers
from ..siting.area import Area
from ..siting.coverage import Case, make_case, read_coverage_area
from ..siting.placing import Placing
from ..siting.reach import Reach, travel_within
from .parts import narrowed, part_of, some_places
from .plans import Checked

USUAL_MUNICIPAL_FIELD = "units_municipal"


@dataclass(frozen=True, eq=False)
class Group:
    """One group's rows in the whole area."""

    name: str
    towns: Integers
    sites: Integers


@dataclass(frozen=True, eq=False)
class Network:
    """The groups that could be read, as one case, and the reason why each of the others could not."""

    case: Case
    # For each site; None when no field gives them.
    municipal: Integers | None
    groups: list[Group]
    unreadable: dict[str, str]

    def case_of(self, groups: list[Group]) -> Case:
        """Return the case of some groups, with their towns and sites in that order."""
        towns, sites = zip(*((group.towns, group.sites) for group in groups), strict=True)
        return part_of(self.case, np.concatenate(towns), np.concatenate(sites))


def read_network(options: ScenariosOptions, towns: Places, progress: Progress) -> Network:
    """Read the units and the distances. A fault in one group's rows leaves that group out."""
    rules = options.convert(
        CoverageRulesOptions, keep_field=options.units_field, site_keep_field=options.site_units_field
    )
    labels = _labels(towns, options.group_field)
    unreadable = {}
    try:
        area, municipal = _read_area(options, rules, towns, progress)
    except InputError:
        for name in sorted(set(labels)) if options.group_field else ():
            try:
                _read_area(options, rules, some_places(towns, np.flatnonzero(labels == name)), Progress())
            except InputError as error:
                unreadable[name] = str(error)
        readable = np.flatnonzero([label not in unreadable for label in labels])
        if not unreadable or not len(readable):
            raise
        labels = labels[readable]
        area, municipal = _read_area(options, rules, some_places(towns, readable), progress)
    site_labels = _site_labels(area, labels, options.group_field, progress)
    travel = travel_within(rules, area, progress, options.radius, options.radius_unit)
    groups = [
        Group(name, np.flatnonzero(labels == name), np.flatnonzero(site_labels == name))
        for name in sorted(set(labels))
    ]
    return Network(narrowed(make_case(rules, area, travel)), municipal, groups, unreadable)


def joined(case: Case, parts: list[Checked]) -> Checked:
    """Return the groups' plans as one. ``case`` has their towns and sites in the same order."""
    placings = [part.placing for part in parts]
    first_town = np.cumsum([0, *(len(placing.area.towns) for placing in placings)])
    first_site = np.cumsum([0, *(len(placing.area.sites) for placing in placings)])
    trips = [
        replace(placing.trips, site=placing.trips.site + site, town=placing.trips.town + town)
        for placing, site, town in zip(placings, first_site, first_town, strict=False)
    ]
    columns = {
        name: None if values is None else np.concatenate([getattr(each, name) for each in trips])
        for name, values in vars(trips[0]).items()
    }
    placing = Placing(
        replace(case.area, kept=np.concatenate([placing.area.kept for placing in placings])),
        np.concatenate([placing.units for placing in placings]),
        Reach(**columns),  # type: ignore[arg-type]
        np.concatenate([placing.served for placing in placings]),
    )
    return Checked(placing, np.concatenate([part.reasons for part in parts]), case.travel)


def _labels(places: Places, field: str | None) -> NDArray[np.object_]:
    return np.full(len(places), "", dtype=object) if field is None else places.table.ids(field)


def _site_labels(
    area: Area, of_town: NDArray[np.object_], field: str | None, progress: Progress
) -> NDArray[np.object_]:
    """A site that is a town belongs to that town's group. Any other names its group in its own layer."""
    if np.all(area.home >= 0):
        return of_town[area.home]
    labels = np.where(area.home >= 0, of_town[area.home], _labels(area.sites, field))
    strays = np.flatnonzero(~np.isin(labels, of_town))
    if len(strays):
        progress.warn(
            tr(
                "No town is in the group of these sites, so they are left out: {sites}.",
                sites=area.sites.describe(strays),
            )
        )
    return labels


def _read_area(
    options: ScenariosOptions, rules: CoverageRulesOptions, towns: Places, progress: Progress
) -> tuple[Area, Integers | None]:
    area = read_coverage_area(rules, towns, progress)
    table = area.sites.table
    named = options.site_municipal_field or options.municipal_field
    field = named or table.find(USUAL_MUNICIPAL_FIELD)
    if field is None:
        return area, None
    municipal = table.numbers(field, minimum=0, missing=np.nan, whole=True)
    unknown = np.isnan(municipal)
    if unknown.all() and not named:
        return area, None  # As attachequipment leaves it when its source does not say who runs a unit.
    # Taken as zero, these would let a town's own units be moved.
    table.refuse(field, unknown & (area.existing > 0), tr("is empty"), tr("fill it in, or remove those rows"))
    municipal[unknown] = 0
    table.refuse(field, municipal > area.existing, tr("exceeds the units in all"), tr("correct either field"))
    return area, municipal.astype(np.int64)

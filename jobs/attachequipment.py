"""Adds existing units, hospitals and health regions to towns."""

from __future__ import annotations

from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from ..geodata.facilities import cnes
from ..geodata.facilities.hospitals import count_hospitals
from ..geodata.facilities.regions import read_regions
from ..geodata.facilities.tally import Numbers, Tally
from ..geodata.facilities.unit_fields import UnitRules
from ..geodata.facilities.units import count_units, not_equipment
from ..geodata.joining import JoinRules
from ..geodata.places import Places, read_towns
from ..geodata.tables import Table, read_table
from ..geodata.tables.columns import number_column, rounded_sum
from ..interface.errors import InputError
from ..interface.progress import Progress
from ..interface.specs.attachequipment import SPEC, AttachEquipmentOptions
from ..interface.text import list_some, tr
from .core.job import job
from .core.result import Result


@job(SPEC, AttachEquipmentOptions)
def attachequipment(options: AttachEquipmentOptions, progress: Progress) -> Result:
    if all(source is None for source in (options.table, options.hospitals, options.regions)):
        raise InputError(
            tr("Give equipment (--table), hospitals (--hospitals) or health regions (--regions).")
        )
    towns = read_towns(options, progress)
    units, hospitals = _read_tallies(towns, options, progress)
    counts: dict[str, Numbers] = {}
    summary: dict[str, Any] = {"towns": len(towns)}
    if units:
        counts |= _combine(units, ("units", "units_municipal"), towns, progress)
        summary |= _summarise_units(units, counts)
    if hospitals:
        counts["hospital"] = np.minimum(_combine(hospitals, ("hospital",), towns, progress)["hospital"], 1)
        summary["towns_with_hospital"] = rounded_sum(counts["hospital"])
    if counts:
        counts["infrastructure"] = _infrastructure(towns, counts, progress)
        summary["towns_with_infrastructure"] = rounded_sum(counts["infrastructure"])
    columns: dict[str, Any] = {name: number_column(values) for name, values in counts.items()}
    if options.regions is not None:
        table = read_table(options.regions, options, prefer="regions")
        regions = read_regions(table, towns, options.regions_field, progress)
        without = np.flatnonzero(pd.isna(regions["health_region"]))
        if len(without):
            progress.warn(
                tr(
                    "{file} gives no health region for {towns}.",
                    file=table.name,
                    towns=towns.describe(without),
                )
            )
        summary["health_regions"] = len(set(regions["health_region"]) - {None})
        columns |= {name: pd.Series(values, dtype="str") for name, values in regions.items()}
    return Result(layers={"towns": towns.layer(columns)}, summary=summary)


def _read_tallies(
    towns: Places, options: AttachEquipmentOptions, progress: Progress
) -> tuple[list[Tally], list[Tally]]:
    def units_in(table: Table) -> Tally:
        if cnes.is_facilities(table):
            raise not_equipment(table)
        if cnes.is_equipment(table):
            return cnes.count_units(table, towns, options.equipment_type, options.equipment_codes, progress)
        rules = UnitRules(
            options.equipment_names, options.units_field, options.municipal_field, options.public_field
        )
        return count_units(table, towns, JoinRules.of(options, options.nearest_km), rules, progress)

    def hospitals_in(table: Table) -> Tally:
        if cnes.is_equipment(table):
            raise InputError(
                tr("{file} lists equipment, not hospitals: use a CNES bed file (LT).", file=table.name)
            )
        if cnes.is_facilities(table):
            return cnes.count_hospitals(table, towns, progress)
        joining = JoinRules(nearest_km=options.nearest_km)
        return count_hospitals(table, towns, joining, options.hospitals_field, progress)

    units, hospitals = [], []
    if options.table is not None:
        units.append(units_in(read_table(options.table, options, prefer="equipment")))
    if options.hospitals is not None:
        hospitals.append(hospitals_in(read_table(options.hospitals, options, prefer="hospitals")))
    for done, path in enumerate(options.more_cnes_files, start=1):
        table = read_table(path, options)
        if cnes.is_facilities(table):
            hospitals.append(hospitals_in(table))
        else:
            units.append(units_in(table))
        progress.advance(done / (len(options.more_cnes_files) + 1))
    return units, hospitals


def _combine(
    tallies: list[Tally], fields: tuple[str, ...], towns: Places, progress: Progress
) -> dict[str, Numbers]:
    """Put together the files of different states."""
    for first, second in combinations(tallies, 2):
        if (first.covered & second.covered).any():
            raise InputError(
                tr(
                    "{first} and {second} cover the same towns: give one file for each state.",
                    first=first.file,
                    second=second.file,
                )
            )
    counts = {name: np.full(len(towns), np.nan) for name in fields}
    for tally in tallies:
        for name, values in tally.counts.items():
            counts[name][tally.covered] = values[tally.covered]
        if tally.unmatched:
            progress.warn(
                tr(
                    "{file} also lists places that are not among the towns, and were left out: {places}.",
                    file=tally.file,
                    places=list_some(tally.unmatched),
                )
            )
    files = list_some(tally.file for tally in tallies)
    unknown = np.flatnonzero(np.isnan(counts[fields[0]]))
    if len(unknown):
        progress.warn(
            tr(
                "{file} says nothing of {towns}, where {field} stays empty.",
                file=files,
                towns=towns.describe(unknown),
                field=fields[0],
            )
        )
    for name in fields[1:]:
        if np.isnan(counts[name]).all():
            progress.warn(
                tr("{file} does not say who runs the units, so {field} stays empty.", file=files, field=name)
            )
    return counts


def _summarise_units(tallies: list[Tally], counts: dict[str, Numbers]) -> dict[str, Any]:
    municipal = counts["units_municipal"]
    summary = {
        "units": rounded_sum(counts["units"]),
        "units_municipal": None if np.isnan(municipal).all() else rounded_sum(municipal),
        "towns_with_units": int((counts["units"] > 0).sum()),
        "towns_not_covered": int(np.isnan(counts["units"]).sum()),
        "unmatched_units": rounded_sum([tally.unmatched_count for tally in tallies]),
        "first_unmatched_rows": [label for tally in tallies for label in tally.unmatched][:100],
    }
    for name in ("existing", "in_use"):
        if all(name in tally.totals for tally in tallies):
            summary[f"units_{name}"] = rounded_sum([tally.totals[name] for tally in tallies])
    return summary


def _infrastructure(towns: Places, counts: dict[str, Numbers], progress: Progress) -> Numbers:
    """Flag a hospital or a unit. What this run was not given comes from the towns' own fields."""
    evidence = [counts[name] for name in ("units", "hospital") if name in counts]
    if "units" not in counts and towns.table.find("units"):
        evidence.append(towns.table.flags("units").astype(float))
    if "hospital" not in counts:
        if earlier := towns.table.find_any(("hospital", "infrastructure")):
            progress.log(tr('Hospitals are taken from the field "{field}" of the towns.', field=earlier))
            evidence.append(towns.table.flags(earlier).astype(float))
        else:
            progress.warn(tr("No hospitals were given, so infrastructure marks only the towns with a unit."))
    stacked = np.array(evidence)
    return np.where((stacked > 0).any(axis=0), 1.0, stacked.sum(axis=0))

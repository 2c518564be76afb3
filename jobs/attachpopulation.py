"""Adds people by sex and age to towns."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
import shapely

from ..geodata import keys
from ..geodata.earth import WGS84, Coordinates, reproject
from ..geodata.joining import Join, JoinRules, ambiguity, join_rows
from ..geodata.places import Places, read_towns
from ..geodata.population import groups
from ..geodata.population.counting import (
    TownCounts,
    count_people,
    drop_subtotals,
    head_count,
    weighted_centres,
)
from ..geodata.population.groups import EVERYONE, Group
from ..geodata.population.layouts import LayoutRules, read_layout
from ..geodata.population.rates import read_columns, read_group
from ..geodata.positions import SEAT_FIELDS, coordinate_fields, locate, points_at
from ..geodata.tables import Table, read_table
from ..geodata.tables.columns import number_column, rounded_sum
from ..geodata.titles import title_lines
from ..interface.errors import InputError
from ..interface.progress import Progress
from ..interface.sources import STATUS_FIELD
from ..interface.specs.attachpopulation import SPEC, AttachPopulationOptions
from ..interface.text import list_some, tr
from .core.job import job
from .core.result import Result

_MOST_LISTED = 100


@job(SPEC, AttachPopulationOptions)
def attachpopulation(options: AttachPopulationOptions, progress: Progress) -> Result:
    towns = read_towns(options, progress)
    named = (options.table_id_field, options.table_name_field, options.count_field)
    table = read_table(options.table, options, prefer="population", expected=list(filter(None, named)))
    progress.advance(0.4)
    if demand := towns.table.find("demand"):
        progress.warn(
            tr(
                'The field "{field}" of {file} does not follow the new population: '
                'run "Estimate demand" again.',
                field=demand,
                file=towns.table.name,
            )
        )
    return attach_population(towns, table, options, progress)


def attach_population(
    towns: Places, table: Table, options: AttachPopulationOptions, progress: Progress
) -> Result:
    """Do the job on inputs that are already read."""
    for line in title_lines(table)[:8]:
        progress.log(f"{table.name}: {line[:200]}")
    join = join_rows(table, towns, JoinRules.of(options, options.nearest_km), progress)
    columns = read_columns(options.fields) if options.fields else {}
    layout_rules = LayoutRules(
        options.count_field, options.sex_field, options.age_field, columns, options.year, options.count_unit
    )
    layout = read_layout(table, layout_rules, join.fields, progress)
    counts = count_people(
        table, layout, join, len(towns), sum_rows=options.sum_rows, sum_known=options.withheld == "flag"
    )
    if not columns and (subtotals := drop_subtotals(counts)):
        progress.warn(
            tr(
                "The total of {file} only adds up the sexes and ages shown, so it was not written as "
                '{fields}; "Fields by sex and age" (--fields) can say whom it counts.',
                file=table.name,
                fields=list_some(group.field for group in subtotals),
            )
        )
    progress.advance(0.8)
    extra = [read_group(text) for text in options.extra_groups]
    sizes = {
        group: groups.require_total(counts.by_town, group, table.name)
        for group in [*groups.groups_to_write(counts.by_town), *extra]
    }
    status = _status(sizes, counts, join)
    _warn_of_gaps(towns, table, status, progress)
    fields = {group.field: number_column(size) for group, size in sizes.items()}
    layer = towns.layer({**fields, STATUS_FIELD: status}).drop(
        columns=_outdated(towns, table, list(sizes), progress)
    )
    if options.weighted_centre:
        positions = _area_positions(table, join, options)
        _move_to_centres(layer, towns, weighted_centres(counts, join, positions, len(towns)), progress)
    summary = {**_summarise(towns, join, counts), "year": layout.year}
    summary["totals"] = {group.field: rounded_sum(size) for group, size in sizes.items()}
    if len(join.unmatched):
        progress.log(tr("Not among the towns: {places}.", places=list_some(join.unmatched)))
    return Result(layers={"towns": layer}, summary=summary)


def _status(sizes: groups.Counts, counts: TownCounts, join: Join) -> Any:
    status = np.full(len(counts.partial), "no_row", dtype=object)
    status[join.ambiguous] = "ambiguous_name"
    found = np.select(
        [np.isnan(list(sizes.values())).any(axis=0), counts.partial], ["incomplete", "partial"], "ok"
    )
    status[join.matched] = found[join.matched]
    return status


def _warn_of_gaps(towns: Places, table: Table, status: Any, progress: Progress) -> None:
    def named(code: str) -> dict[str, object]:
        return {"file": table.name, "towns": towns.describe(np.flatnonzero(status == code))}

    if "no_row" in status:
        progress.warn(tr("{file} has no row for {towns}, whose population stays empty.", **named("no_row")))
    if "ambiguous_name" in status:
        progress.warn(ambiguity(table.name, towns, np.flatnonzero(status == "ambiguous_name")))
    if "incomplete" in status:
        progress.warn(tr("{file} lacks some values for {towns}, which stay empty.", **named("incomplete")))
    if "partial" in status:
        progress.warn(
            tr(
                "{file} withholds values in parts of {towns}, whose sums therefore fall short.",
                **named("partial"),
            )
        )


def _outdated(towns: Places, table: Table, written: list[Group], progress: Progress) -> list[str]:
    """Return the input's bands that the new ones supersede: left in, they would mix two sources."""
    earlier = {name: groups.group_of_field(name) for name in towns.table.fields if name != towns.id_field}
    others = {name: group for name, group in earlier.items() if group and group not in written}
    bands = [group for group in written if not group.is_all_ages]
    outdated = [
        name
        for name, group in others.items()
        if not group.is_all_ages and any(band.sex == group.sex and band.overlaps(group) for band in bands)
    ]
    if kept := [name for name in others if name not in outdated]:
        progress.warn(
            tr(
                "{file} does not give {fields}, so the towns keep the values that they had.",
                file=table.name,
                fields=list_some(kept),
            )
        )
    return outdated


def _summarise(towns: Places, join: Join, counts: TownCounts) -> dict[str, Any]:
    missing = np.setdiff1d(np.arange(len(towns)), join.matched)
    summary = {
        "joined_by": join.method,
        "towns": len(towns),
        "matched": len(join.matched),
        "unmatched_towns": len(missing),
        "unmatched_rows": len(join.unmatched),
        "first_unmatched_towns": towns.ids[missing[:_MOST_LISTED]],
        "first_unmatched_rows": join.unmatched[:_MOST_LISTED],
        "table_population": rounded_sum(head_count(counts.by_area)),
        "population": rounded_sum(head_count(counts.by_town)),
    }
    if earlier := towns.table.find(EVERYONE.field):
        summary["previous_population"] = rounded_sum(
            pd.to_numeric(towns.table.typed(earlier), errors="coerce").astype(float)
        )
    return summary


def _area_positions(table: Table, join: Join, options: AttachPopulationOptions) -> Coordinates:
    source = table if options.tracts is None else read_table(options.tracts, options)
    positions = locate(source)
    if positions.fault:
        raise InputError(positions.fault)
    areas = join.area_of_row
    if source is not table:
        codes = pd.Series(source.ids(keys.tract_field(source) or "CD_SETOR"), dtype=object)
        areas = pd.Index(join.labels).get_indexer(codes)
    placed = (areas >= 0) & ~np.isnan(positions.lonlat[:, 0])
    if not placed.any():
        raise InputError(
            tr(
                "{file} has none of the tracts of {table}: check that both are of the same census.",
                file=source.name,
                table=table.name,
            )
        )
    if options.sum_rows and len(np.unique(positions.lonlat[placed], axis=0)) > len(join.labels):
        raise InputError(
            tr('A weighted centre needs a row for each place: set "Join by position" (--by-position).')
        )
    lonlat = np.full((len(join.labels), 2), np.nan)
    lonlat[areas[placed]] = positions.lonlat[placed]
    return lonlat


def _move_to_centres(layer: pd.DataFrame, towns: Places, centres: Coordinates, progress: Progress) -> None:
    """Put each centre wherever a later job looks for the town's position."""
    unknown = np.isnan(centres[:, 0])
    if unknown.any():
        progress.warn(
            tr(
                "No weighted centre could be found for {towns}, which keep their position.",
                towns=towns.describe(np.flatnonzero(unknown)),
            )
        )
    centres = np.where(unknown[:, None], towns.lonlat, centres).round(7)
    is_point = shapely.get_dimensions(towns.positions.shapes) <= 0
    seats = [towns.table.find(name) for name in SEAT_FIELDS]
    if all(seats) or not (towns.has_coordinates and is_point.all()):
        layer[[found or name for found, name in zip(seats, SEAT_FIELDS, strict=True)]] = centres
    if fields := coordinate_fields(towns.table):
        layer[list(fields)] = centres
    if towns.crs:
        layer.loc[is_point, "geometry"] = points_at(reproject(centres, WGS84, towns.crs))[is_point]

"""Towns, sites and depots: rows with a unique id and, where known, a position."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from pyproj import CRS

from ..interface.common import NAME_FIELDS, ReadingOptions, TownsOptions
from ..interface.errors import InputError
from ..interface.options import SourceLike
from ..interface.progress import Progress
from ..interface.text import list_some, tr
from .earth import Coordinates
from .positions import Positions, Shapes, locate
from .tables import Table, limits, read_table

# All that any solver job writes to its towns.
PLAN_FIELDS = (
    *("served", "unserved", "coverage", "reason", "mean_km"),
    *("units_planned", "units_added", "units_removed"),
    *("mobile_served", "mobile_reason", "total_served", "total_coverage"),
)


@dataclass
class Places:
    """Places in the order of their table. ``names`` falls back on the id."""

    table: Table
    id_field: str
    ids: NDArray[np.object_]
    names: NDArray[np.object_]
    positions: Positions

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def crs(self) -> CRS | None:
        return self.positions.crs

    @property
    def lonlat(self) -> Coordinates:
        """WGS 84 degrees, a row a place; NaN where unknown."""
        return self.positions.lonlat

    @property
    def points(self) -> Shapes:
        """Points in ``crs``: the seat when known, else a point inside the shape; None where unknown."""
        return self.positions.points

    @property
    def has_coordinates(self) -> bool:
        """Whether there is a map to draw. Some places may still lack a position."""
        return self.crs is not None

    def require_coordinates(self) -> None:
        """Refuse places unless every one has a position."""
        if self.positions.fault:
            raise InputError(self.positions.fault)
        unknown = np.flatnonzero(np.isnan(self.lonlat[:, 0]))
        if len(unknown):
            raise InputError(
                tr(
                    "In {file}, there is no position for {places}, in {rows}: add one, or remove those rows.",
                    file=self.table.name,
                    places=self.describe(unknown),
                    rows=self.table.describe_rows(unknown),
                )
            )

    def describe(self, indexes: Iterable[Any]) -> str:
        """Name the first few places as "Name (id)"."""
        pairs = ((self.names[index], self.ids[index]) for index in indexes)
        return list_some(name if name == code else f"{name} ({code})" for name, code in pairs)

    def layer(self, columns: Mapping[str, Any], *, without: Iterable[str] = ()) -> pd.DataFrame:
        """Return the input's fields and geometry, with ``columns`` in place of any field of the same name."""
        taken = {name.casefold() for name in (*columns, *without)}
        fields: dict[str, Any] = {}
        used = taken | {"geometry"}
        for name, column in self._fields.items():
            if name.casefold() in taken and name != self.id_field:
                continue
            # A GeoPackage cannot hold two fields that differ only in case.
            while name.casefold() in used:
                name += "_input"
            used.add(name.casefold())
            fields[name] = column
        return self._frame({**fields, **columns}, self.positions.shapes)

    def plan_layer(self, columns: Mapping[str, Any]) -> pd.DataFrame:
        """Return ``layer`` for a solver job: what an earlier plan wrote would contradict this one."""
        return self.layer(columns, without=PLAN_FIELDS)

    def point_layer(self, indexes: ArrayLike, columns: Mapping[str, Any]) -> pd.DataFrame:
        """Return ``columns`` with a point at each of these places."""
        return self._frame(columns, self.points[np.asarray(indexes, dtype=np.intp)])

    def line_layer(self, geometries: Any, columns: Mapping[str, Any]) -> pd.DataFrame:
        """Return ``columns`` with these lines, which are in ``crs``."""
        return self._frame(columns, geometries)

    @cached_property
    def _fields(self) -> dict[str, Any]:
        return {
            name: self.ids if name == self.id_field else self.table.typed(name)
            for name in self.table.fields
            if name == self.id_field or name != self.table.key_field
        }

    def _frame(self, columns: Mapping[str, Any], geometries: Any) -> pd.DataFrame:
        by_position = {name: getattr(values, "array", values) for name, values in columns.items()}
        if not self.has_coordinates:
            return pd.DataFrame(by_position)
        geometry = gpd.GeoSeries(list(geometries), crs=self.crs)
        return gpd.GeoDataFrame(pd.DataFrame(by_position, index=geometry.index), geometry=geometry)


def read_places(
    source: SourceLike,
    *,
    id_field: str,
    name_field: str | None = None,
    reading: ReadingOptions | None = None,
    prefer: str = "towns",
    progress: Progress | None = None,
) -> Places:
    """Read places, and warn through ``progress`` about coordinates that were corrected or look wrong."""
    table = read_table(source, reading, prefer=prefer, expected=[id_field])
    table.require_rows()
    if len(table) > limits.MOST_PLACES:
        raise InputError(
            tr(
                "{file} has {count} rows, past the limit of {limit} places: plan a part at a time.",
                file=table.name,
                count=len(table),
                limit=limits.MOST_PLACES,
            )
        )
    codes, different = table.id_codes(id_field)
    repeated = np.bincount(codes)[codes] > 1
    table.refuse(id_field, repeated, tr("repeats an id"), tr("give each row its own"))
    ids = different[codes]
    name_field = name_field or table.find_any(NAME_FIELDS)
    names = table.texts(name_field) if name_field else ids
    positions = locate(table)
    for warning in positions.warnings:
        (progress or Progress()).warn(warning)
    return Places(table, table.require(id_field), ids, np.where(names == "", ids, names), positions)


def read_towns(options: TownsOptions, progress: Progress | None = None) -> Places:
    """Read a job's towns."""
    return read_places(
        options.towns,
        id_field=options.id_field,
        name_field=options.name_field,
        reading=options,
        progress=progress,
    )

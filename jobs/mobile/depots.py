"""Where routes may start."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...geodata.places import Places, read_places
from ...interface.common import ReadingOptions
from ...interface.errors import InputError
from ...interface.mobile import MobileOptions
from ...interface.options import SourceLike
from ...interface.progress import Progress
from ...interface.text import tr
from ...solvers.arrays import Integers


@dataclass(frozen=True, eq=False)
class Depots:
    """Some rows of the towns, or all those of a layer of their own."""

    places: Places
    rows: Integers
    vehicles: Integers | None = None
    own_layer: bool = False

    @property
    def extra_places(self) -> list[Places]:
        """Return what travel must cover besides the towns."""
        return [self.places] if self.own_layer else []


def read_depots(options: MobileOptions, towns: Places, progress: Progress) -> Depots:
    """Read the depot layer or the depot field. With neither, every town is a depot."""
    if options.depots is not None:
        return _read_layer(options, options.depots, progress)
    if options.depot_vehicles_field:
        raise InputError(
            tr("Vehicles per depot (--depot-vehicles-field) need a depot layer: give one (--depots).")
        )
    if not options.depot_field:
        progress.warn(
            tr(
                "No depots were named, so a route may start in any town. To start only where there is a "
                "hospital, name that field (--depot-field)."
            )
        )
        return Depots(towns, np.arange(len(towns)))
    rows = np.flatnonzero(towns.table.flags(options.depot_field))
    if not len(rows):
        message = tr(
            "In {file}, the field {field} flags no town as a depot: flag at least one, "
            "or give a depot layer (--depots).",
            file=towns.table.name,
            field=options.depot_field,
        )
        raise InputError(message)
    return Depots(towns, rows)


def _read_layer(options: MobileOptions, source: SourceLike, progress: Progress) -> Depots:
    if options.depot_field:
        raise InputError(tr("Give the depots as a field (--depot-field) or as a layer (--depots), not both."))
    reading = options if isinstance(options, ReadingOptions) else None
    places = read_places(
        source, id_field=options.depot_id_field, reading=reading, prefer="depots", progress=progress
    )
    vehicles = None
    if field := options.depot_vehicles_field:
        vehicles = places.table.numbers(field, minimum=0, maximum=2**31, whole=True).astype(np.int64)
        if not vehicles.any():
            message = tr(
                "In {file}, the field {field} gives no depot a vehicle: give at least one.",
                file=places.table.name,
                field=field,
            )
            raise InputError(message)
    return Depots(places, np.arange(len(places)), vehicles, own_layer=True)

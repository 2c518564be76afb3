"""The origins and destinations of a new matrix."""

from __future__ import annotations

import numpy as np

from ..geodata.earth import geodesic_km
from ..geodata.places import Places, read_places, read_towns
from ..interface.common import TownsOptions
from ..interface.progress import Progress
from ..interface.text import list_some, tr
from ..interface.travel import EndsOptions


def read_ends(towns: TownsOptions, ends: EndsOptions, progress: Progress) -> tuple[Places, Places]:
    """Return the origins and the destinations, which are one object when they are one layer."""
    origins = read_towns(towns, progress)
    origins.require_coordinates()
    if ends.destinations is None:
        return origins, origins
    id_field = ends.destination_id_field or towns.id_field
    destinations = read_places(
        ends.destinations, id_field=id_field, reading=ends, prefer="sites", progress=progress
    )
    destinations.require_coordinates()
    shared, here, there = np.intersect1d(
        list(origins.ids), list(destinations.ids), assume_unique=True, return_indices=True
    )
    apart = geodesic_km(origins.lonlat[here], destinations.lonlat[there]) > 0.01
    if apart.any():
        progress.warn(
            tr(
                "The ids {ids} are in both layers, at different spots. The distances are right, but a plan "
                "takes each id for one place: give the destinations their own ids before planning.",
                ids=list_some(shared[apart]),
            )
        )
    return origins, destinations

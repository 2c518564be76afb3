"""Measures km and minutes by road between places."""

from __future__ import annotations

import numpy as np
import pandas as pd
import shapely

from ..geodata.earth import from_lonlat
from ..geodata.matrix.pairs import ESTIMATED_FIELD, Cutoff, Pairs, matrix_frame
from ..geodata.places import Places
from ..geodata.roads.limits import MOST_DRAWN_VERTICES
from ..geodata.roads.trips import RoadTrips, open_trips
from ..interface.errors import InputError
from ..interface.progress import Progress
from ..interface.specs.roadmatrix import SPEC, RoadMatrixOptions
from ..interface.text import tr
from .core.job import job
from .core.result import Result
from .ends import read_ends


@job(SPEC, RoadMatrixOptions)
def roadmatrix(options: RoadMatrixOptions, progress: Progress) -> Result:
    """Return the matrix, the snapped points, and perhaps the paths."""
    origins, destinations = read_ends(options, options, progress)
    roles = {"both": origins} if destinations is origins else {"origin": origins, "destination": destinations}
    roads = open_trips(options, list(roles.values()), options.cost, progress.part(0, 0.4))
    starts, ends = roads.numbers(origins), roads.numbers(destinations)
    pairs = roads.measure(starts, ends, Cutoff(options.cutoff), progress.part(0.4, 0.9))
    start, end = starts[pairs.origin], ends[pairs.destination]
    if (start == end).all() and len(roads.lonlat) > 1:
        progress.warn(tr("No two places are joined by road within the cutoff, so the matrix has no trips."))
    matrix = matrix_frame(pairs, origins.ids, destinations.ids, options.cutoff)
    if options.fallback_factor:
        matrix[ESTIMATED_FIELD] = roads.lacks_road(start, end).astype(np.int32)
    snaps = _snaps_layer(roads, roles, origins)
    layers = {"matrix": matrix, "snaps": snaps}
    if options.draw_paths:
        _check_drawable(roads, pairs)
        moves = start != end
        lines = roads.lines(start[moves], end[moves], to_the_points=options.add_snap)
        layers["paths"] = origins.line_layer(from_lonlat(lines, origins.crs), dict(matrix[moves].items()))
    summary = {
        "pairs": len(pairs),
        "missing_pairs": len(origins) * len(destinations) - len(pairs),
        "estimated_pairs": int(matrix[ESTIMATED_FIELD].sum()) if options.fallback_factor else 0,
        "far_points": int((snaps["snap_km"] > options.far_snap).sum()),
        "unreachable_points": int(snaps["reason"].isin(("isolated", "off_network")).sum()),
    }
    return Result(layers, summary)


def _snaps_layer(roads: RoadTrips, roles: dict[str, Places], origins: Places) -> pd.DataFrame:
    """Draw each point where it meets the road, or where it stands if it meets none."""
    layers = roles.values()
    numbers = np.concatenate([roads.numbers(layer) for layer in layers])
    spots = np.where(roads.snaps.attached[:, None], roads.snaps.lonlat, roads.lonlat)[numbers]
    columns = {
        "id": np.concatenate([layer.ids for layer in layers]),
        "name": np.concatenate([layer.names for layer in layers]),
        "role": np.repeat(list(roles), [len(layer) for layer in layers]).astype(object),
        "snap_km": roads.snaps.km[numbers].round(3),
        "reason": roads.reasons[numbers],
    }
    return origins.line_layer(from_lonlat(shapely.points(spots), origins.crs), columns)


def _check_drawable(roads: RoadTrips, pairs: Pairs) -> None:
    vertices = pairs.km.sum() * len(roads.network.lon) / roads.network.km.sum()
    if vertices > MOST_DRAWN_VERTICES:
        raise InputError(
            tr(
                "The paths would have about {count:,.0f} vertices, past the limit of {limit}: "
                "use a shorter cutoff, or fewer places.",
                count=float(vertices),
                limit=MOST_DRAWN_VERTICES,
            )
        )

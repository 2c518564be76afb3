"""Downloads towns and their census from IBGE."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..geodata.ibge import Ibge
from ..geodata.places import Places, read_places
from ..geodata.positions import SEAT_FIELDS, points_at
from ..geodata.tables.columns import rounded_sum
from ..interface.progress import Progress
from ..interface.sources import STATUS_FIELD, chosen_states
from ..interface.specs.attachpopulation import AttachPopulationOptions
from ..interface.specs.downloadibge import SPEC, DownloadIbgeOptions
from ..interface.states import STATES
from ..interface.text import tr
from .attachpopulation import attach_population
from .core.job import job
from .core.result import Result

SIRGAS_2000 = 4674


@job(SPEC, DownloadIbgeOptions)
def downloadibge(options: DownloadIbgeOptions, progress: Progress) -> Result:
    ibge, states = Ibge(options, progress), chosen_states(options.state)
    progress.log(tr("Getting the town seats."))
    seats = ibge.seats()
    layers = []
    for done, state in enumerate(states, start=1):
        progress.advance(done / (len(states) + 1))
        progress.log(tr("Getting the towns and the census of {state}.", state=STATES[state][1]))
        towns = _towns_of(ibge, state, seats, with_outlines=options.geometry == "boundaries")
        census = replace(ibge.census(state, len(towns)), name=tr("The 2022 census"))
        joining = AttachPopulationOptions(towns=towns.table.frame, table=census.frame)
        layers.append(attach_population(towns, census, joining, progress.part(0, 0)).layers["towns"])
    layer = pd.concat(layers, ignore_index=True)
    positions = read_places(layer, id_field="code")
    return Result(
        layers={
            "towns": layer,
            "seats": positions.point_layer(
                range(len(layer)), {name: layer[name] for name in ("code", "name", "uf")}
            ),
        },
        summary={
            "towns": len(layer),
            "population": rounded_sum(layer["population"].astype(float)),
            "towns_without_census": int(layer["population"].isna().sum()),
            "flagged_towns": layer["code"][layer[STATUS_FIELD] != "ok"],
            "states": states,
        },
    )


def _towns_of(
    ibge: Ibge, state: str, seats: Mapping[str, tuple[float, float]], *, with_outlines: bool
) -> Places:
    names = ibge.names(state)
    lonlat = np.array([seats.get(code, (np.nan, np.nan)) for code in names])
    no_seat = np.isnan(lonlat[:, 0])
    outlines = ibge.boundaries(state) if with_outlines or no_seat.any() else {}
    shapes = np.array([outlines.get(code) for code in names], dtype=object)
    no_outline = shapely.is_missing(shapes)
    fields = {"code": list(names), "name": list(names.values()), "uf": state}
    if with_outlines:
        fields |= dict(zip(SEAT_FIELDS, lonlat.T, strict=True))
    else:
        shapes = np.where(no_seat, shapely.point_on_surface(shapely.make_valid(shapes)), points_at(lonlat))
    towns = read_places(gpd.GeoDataFrame(fields, geometry=shapes, crs=SIRGAS_2000), id_field="code")
    if (inside := np.flatnonzero(no_seat & ~no_outline)).size:
        ibge.progress.warn(
            tr(
                "IBGE gives no seat for {towns}, so a point inside the boundary is used.",
                towns=towns.describe(inside),
            )
        )
    if (nowhere := np.flatnonzero(no_seat & no_outline)).size:
        ibge.progress.warn(
            tr("IBGE gives neither a seat nor a boundary for {towns}.", towns=towns.describe(nowhere))
        )
    if with_outlines and (unseen := np.flatnonzero(~no_seat & no_outline)).size:
        ibge.progress.warn(
            tr(
                "IBGE gives no boundary for {towns}, which the map will not show.",
                towns=towns.describe(unseen),
            )
        )
    return towns

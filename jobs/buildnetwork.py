"""Saves roads as a network for later runs."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import shapely

from ..geodata.roads.arrays import UNITS_IN_A_DEGREE, owners, ranges
from ..geodata.roads.network import Network
from ..geodata.roads.saved import save_network
from ..geodata.roads.sources import load_network
from ..interface.progress import Progress
from ..interface.specs.buildnetwork import SPEC, BuildNetworkOptions
from ..interface.text import tr
from .core.job import job
from .core.result import Result

_WELL_CONNECTED = 0.8


@job(SPEC, BuildNetworkOptions)
def buildnetwork(options: BuildNetworkOptions, progress: Progress) -> Result:
    """Save the network, and return its size and perhaps its roads."""
    network = load_network(options.roads, options, progress.part(0, 0.8))
    km = float(network.km.sum())
    connected = float(network.part_km[1]) / km
    if connected < _WELL_CONNECTED:
        progress.warn(
            tr(
                "Only {share:.0%} of the roads in {file} are connected to each other: draw the roads to see "
                "the parts, and for a line layer try a larger tolerance for gaps.",
                share=connected,
                file=network.name,
            )
        )
    layers = {"roads": _roads_layer(network)} if options.draw_roads else {}
    save_network(network, options.output)
    summary = {
        "km": round(km, 3),
        "junctions": network.junction_count,
        "parts": int(network.part.max()),
        "connected": round(connected, 4),
    }
    return Result(layers, summary)


def _roads_layer(network: Network) -> gpd.GeoDataFrame:
    counts = network.last - network.first + 1
    vertices = ranges(network.first, counts)
    lon, lat = (units[vertices] / UNITS_IN_A_DEGREE for units in (network.lon, network.lat))
    columns = {
        "highway": np.array(network.kinds, dtype=object)[network.kind],
        "km": network.km.round(4),
        "kmh": np.maximum(network.forward_kmh, network.backward_kmh).round(1),
        "oneway": (network.forward_kmh > 0).astype(int) - (network.backward_kmh > 0),
        "part": network.part,
        "connected": network.part == 1,
    }
    return gpd.GeoDataFrame(columns, geometry=shapely.linestrings(lon, lat, indices=owners(counts)), crs=4326)

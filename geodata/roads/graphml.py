"""Reads a graph that OSMnx saved, simplified or not, in any CRS."""

from __future__ import annotations

import io
import math
import re
from collections.abc import Iterator
from typing import Any

import networkx as nx
import numpy as np
import shapely
from pyproj import CRS
from pyproj.exceptions import CRSError

from .arrays import offsets_of
from .limits import damaged, no_roads
from .lines import positions_in
from .network import Roads
from .profile import KEYS, Rating, Speeds, rate

# XML's parse errors are SyntaxErrors.
_FAULTS = (SyntaxError, ValueError, LookupError, TypeError, AttributeError, CRSError, nx.NetworkXError)


def read_graphml(content: bytes, name: str, speeds: Speeds) -> Roads:
    """Return the graph's edges, with the lengths that it states."""
    try:
        graph = nx.read_graphml(io.BytesIO(content), force_multigraph=True)
        edges = list(_edges(graph))
        if not edges:
            raise no_roads(name)
        number = {junction: index for index, junction in enumerate(graph)}
        spots = np.array([(float(at["x"]), float(at["y"])) for _, at in graph.nodes(data=True)])
        bends = [_bends(data, spots[number[start]]) for start, _, data, _ in edges]
        ratings = [_rate_edge(data, two_way, speeds) for _, _, data, two_way in edges]
        km = np.array([_number(data, "length") / 1000 for _, _, data, _ in edges])
        crs = CRS(graph.graph.get("crs", "EPSG:4326"))
    except (*_FAULTS, shapely.errors.ShapelyError) as fault:
        raise damaged(name, repr(fault)) from fault
    counts = np.array([len(between) + 2 for between in bends])
    offsets = offsets_of(counts)
    node = np.full(offsets[-1], -1)
    node[offsets[:-1]] = [number[start] for start, *_ in edges]
    node[offsets[1:] - 1] = [number[end] for _, end, *_ in edges]
    node[node < 0] = len(spots) + np.arange(np.count_nonzero(node < 0))
    lon, lat = positions_in(crs, np.concatenate([spots, *bends]), name)
    return Roads(counts, np.arange(len(edges)), ratings, node, lon, lat, km)


def _edges(graph: Any) -> Iterator[tuple[str, str, dict[str, Any], bool]]:
    """Yield each road once, and whether it is two-way: a point on it may leave in either direction."""
    unpaired: dict[tuple[str, str, str, str], list[dict[str, Any]]] = {}
    for start, end, data in graph.edges(data=True):
        if not graph.is_directed():
            one_way = str(data.get("oneway")) == "True" and {"from", "to"} <= data.keys()
            ends = (str(data["from"]), str(data["to"])) if one_way else (start, end)
            yield ends[0], ends[1], data, not one_way
            continue
        likeness = (f"{_number(data, 'length'):.2f}", str(data.get("oneway")))
        if likeness[1] != "True" and unpaired.get((end, start, *likeness)):
            yield end, start, unpaired[end, start, *likeness].pop(), True
        else:
            unpaired.setdefault((start, end, *likeness), []).append(data)
    for (start, end, *_), singles in unpaired.items():
        yield from ((start, end, data, False) for data in singles)


def _bends(data: dict[str, Any], start: Any) -> Any:
    if not data.get("geometry"):
        return np.empty((0, 2))
    xy = shapely.get_coordinates(shapely.from_wkt(data["geometry"]))
    is_reversed = np.abs(xy[-1] - start).sum() < np.abs(xy[0] - start).sum()
    return (xy[::-1] if is_reversed else xy)[1:-1]


def _number(data: dict[str, Any], key: str) -> float:
    value = float(data.get(key, "nan"))
    return value if 0 < value < 1e8 else math.nan


def _rate_edge(data: dict[str, Any], two_way: bool, speeds: Speeds) -> Rating:
    # An edge made from several ways lists their values as "['a', 'b']".
    values = {
        key: re.findall(r"'([^']*)'", str(data[key])) or [str(data[key])] for key in KEYS if key in data
    }
    tags = {key: ";".join(listed) for key, listed in values.items() if "oneway" not in key}
    # OSMnx keeps no route tag, so an edge without a class is one that its maker chose to drive on.
    tags["highway"] = min(values.get("highway", ["road"]), key=lambda kind: speeds.get(kind, (0, 0)))
    rating = rate(tags | {"oneway": "no" if two_way else "yes"}, speeds)
    kmh = _number(data, "speed_kph")
    return Rating(rating.kind, kmh, kmh * two_way) if kmh >= 1 and rating.is_open else rating

"""Reads the JSON that Overpass replies with."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...interface.errors import InputError
from ...interface.text import tr
from .arrays import to_units
from .limits import damaged
from .osm import Nodes, Osm, Ways, unlocated
from .profile import is_road


def read_overpass(content: bytes, name: str, keys: Sequence[str]) -> Osm:
    """Return the roads of a saved reply."""
    try:
        reply = json.loads(content)
    except (ValueError, RecursionError) as fault:
        raise damaged(name, fault) from fault
    return roads_of_reply(reply, name, keys)


def roads_of_reply(reply: Any, name: str, keys: Sequence[str]) -> Osm:
    """Return the roads of a reply, whether its ways name their nodes or carry their positions too."""
    try:
        check_remark(str(reply.get("remark", "")), name)
        elements = reply["elements"]
        found = [way for way in elements if way["type"] == "way" and is_road(way.get("tags") or {})]
        located = [(node["id"], node) for node in elements if node["type"] == "node" and "lat" in node]
        for way in found:
            located += [pair for pair in zip(way["nodes"], way.get("geometry", ()), strict=False) if pair[1]]
        ways = Ways(
            _whole([way["id"] for way in found]),
            _whole([len(way["nodes"]) for way in found]),
            np.arange(len(found)),
            [{key: str(value) for key, value in way["tags"].items() if key in keys} for way in found],
            _whole([ref for way in found for ref in way["nodes"]]),
        )
        lon, lat = ([float(position[axis]) for _, position in located] for axis in ("lon", "lat"))
        nodes = Nodes(_whole([id_ for id_, _ in located]), *to_units(lon, lat))
    except (AttributeError, KeyError, TypeError, ValueError, OverflowError) as fault:
        raise damaged(name, repr(fault)) from fault
    osm = unlocated([ways])
    osm.locate(nodes)
    return osm


def _whole(numbers: list[Any]) -> Any:
    return np.fromiter(map(int, numbers), dtype=np.int64, count=len(numbers))


def check_remark(remark: str, name: str) -> None:
    """Refuse a reply in which Overpass says that it gave up: the rest of it looks like a whole network."""
    if remark.strip() and not re.match(r"\s*runtime remark", remark):
        raise InputError(
            tr(
                'Overpass cut {file} short, saying "{remark}": download a smaller area, or try again later.',
                file=name,
                remark=" ".join(remark.split())[:200],
            )
        )

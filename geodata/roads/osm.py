"""OpenStreetMap's ways and the positions of their nodes, as arrays."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ...interface.progress import Progress
from ...interface.text import tr
from ..matrix.pairs import Indexes, Mask
from .arrays import NOWHERE, Units, owners
from .network import Roads
from .profile import Speeds, Tags, rate_all

Ids = NDArray[np.int64]


@dataclass(frozen=True)
class Ways:
    """Ways, of which many share one set of tags."""

    ids: Ids
    counts: Indexes
    tag_set: Indexes
    tag_sets: list[Tags]
    # The ids of every way's nodes, way after way.
    refs: Ids

    def take(self, kept: Mask) -> Ways:
        """Return some of the ways."""
        refs = self.refs[np.repeat(kept, self.counts)]
        return Ways(self.ids[kept], self.counts[kept], self.tag_set[kept], self.tag_sets, refs)


@dataclass(frozen=True)
class Nodes:
    """Nodes and their positions."""

    ids: Ids
    lon: Units
    lat: Units


@dataclass(frozen=True)
class Osm:
    """Ways and exactly the nodes that they name, by rising id. ``node`` indexes those for each ref."""

    ways: Ways
    nodes: Nodes
    node: Indexes

    def locate(self, found: Nodes) -> None:
        """Fill in the positions of those of ``found`` that the ways name."""
        if not len(self.nodes.ids):
            return
        at = np.minimum(np.searchsorted(self.nodes.ids, found.ids), len(self.nodes.ids) - 1)
        named = (self.nodes.ids[at] == found.ids) & (found.lon != NOWHERE)
        self.nodes.lon[at[named]], self.nodes.lat[at[named]] = found.lon[named], found.lat[named]

    @property
    def missing_count(self) -> int:
        """How many references are to nodes without a position."""
        return int(np.count_nonzero((self.nodes.lon == NOWHERE)[self.node]))


def unlocated(parts: Sequence[Ways]) -> Osm:
    """Put ways together, each id once, with their nodes still to be located."""
    numbers: dict[tuple[tuple[str, str], ...], int] = {}
    tag_set = []
    for part in parts:
        renumbered = [numbers.setdefault(tuple(sorted(tags.items())), len(numbers)) for tags in part.tag_sets]
        tag_set.append(np.array(renumbered, dtype=np.int64)[part.tag_set])
    nothing = np.empty(0, dtype=np.int64)
    ways = Ways(
        np.concatenate([nothing, *(part.ids for part in parts)]),
        np.concatenate([nothing, *(part.counts for part in parts)]),
        np.concatenate([nothing, *tag_set]),
        [dict(items) for items in numbers],
        np.concatenate([nothing, *(part.refs for part in parts)]),
    )
    if (np.diff(ways.ids) <= 0).any():
        ways = ways.take(_fullest_copies(ways))
    node_ids, node = np.unique(ways.refs, return_inverse=True)
    lon, lat = np.full((2, len(node_ids)), NOWHERE, dtype=np.int32)
    return Osm(ways, Nodes(node_ids, lon, lat), node.astype(np.int32))


def _fullest_copies(ways: Ways) -> Mask:
    order = np.lexsort((-ways.counts, ways.ids))
    kept = np.zeros(len(order), dtype=bool)
    kept[order[np.unique(ways.ids[order], return_index=True)[1]]] = True
    return kept


def merge(parts: Sequence[Osm]) -> Osm:
    """Join overlapping extracts."""
    merged = unlocated([part.ways for part in parts])
    for part in parts:
        merged.locate(part.nodes)
    return merged


def clip(osm: Osm, box: tuple[int, int, int, int]) -> Osm:
    """Keep, whole, the ways that have a node within west, south, east and north."""
    west, south, east, north = box
    lon, lat = osm.nodes.lon, osm.nodes.lat
    inside = (lon >= west) & (lon <= east) & (lat >= south) & (lat <= north)
    kept = np.zeros(len(osm.ways.ids), dtype=bool)
    kept[owners(osm.ways.counts)[inside[osm.node]]] = True
    return keep_ways(osm, kept)


def keep_ways(osm: Osm, kept: Mask) -> Osm:
    """Return some of the ways, and only their nodes."""
    return merge([replace(osm, ways=osm.ways.take(kept))])


def to_roads(
    osm: Osm, speeds: Speeds, name: str, progress: Progress, *, untagged_ferries: bool = False
) -> Roads:
    """Rate the ways for a car, and say what had to be left out."""
    if missing := osm.missing_count:
        progress.warn(
            tr(
                "{file} refers {count} times to nodes that it lacks, as a clipped file does. "
                "Roads stop at those gaps.",
                file=name,
                count=missing,
            )
        )
    ratings = rate_all(
        osm.ways.tag_sets, osm.ways.tag_set, speeds, name, progress, untagged_ferries=untagged_ferries
    )
    return Roads(osm.ways.counts, osm.ways.tag_set, ratings, osm.node, osm.nodes.lon, osm.nodes.lat)

"""Writes ways and their nodes as a sorted .osm.pbf, which QGIS and other tools open too.

Osmium's writer takes a Python object for each node: 4.3 s of processor time against 1.1 s here, for
1.47 million nodes.
"""

from __future__ import annotations

import zlib
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np

from ...interface.progress import Progress
from ..matrix.pairs import Indexes
from ..matrix.threads import batches, in_threads
from .arrays import NOWHERE, offsets_of, ranges
from .osm import Nodes, Osm, Ways
from .protobuf import Numbers, field, pack, varint_sizes, zigzag

_OBJECTS_IN_A_BLOCK = 8000


def write_pbf(path: Path, osm: Osm, progress: Progress) -> None:
    """Write the file. Nodes without a position are left out, as in any clipped extract."""
    blocks: list[Callable[[], bytes]] = []
    located = np.flatnonzero(osm.nodes.lon != NOWHERE)
    blocks += [partial(_node_block, osm.nodes, rows) for rows in batches(located, _OBJECTS_IN_A_BLOCK)]
    offsets = offsets_of(osm.ways.counts)
    by_id = np.argsort(osm.ways.ids)
    blocks += [partial(_way_block, osm.ways, offsets, rows) for rows in batches(by_id, _OBJECTS_IN_A_BLOCK)]
    features = field(4, b"OsmSchema-V0.6") + field(4, b"DenseNodes") + field(5, b"Sort.Type_then_ID")
    credit = field(16, b"Alcance") + field(17, "© OpenStreetMap contributors, ODbL".encode())
    with path.open("wb") as file:
        file.write(_blob(b"OSMHeader", features + credit))
        file.writelines(in_threads(lambda block: _blob(b"OSMData", block()), blocks, progress))


def _blob(kind: bytes, content: bytes) -> bytes:
    body = field(2, len(content)) + field(3, zlib.compress(content))
    header = field(1, kind) + field(3, len(body))
    return len(header).to_bytes(4, "big") + header + body


def _deltas(numbers: Indexes) -> Numbers:
    return zigzag(np.diff(numbers, prepend=0).astype(np.int64))


def _node_block(nodes: Nodes, rows: Indexes) -> bytes:
    columns: dict[int, Indexes] = {1: nodes.ids, 8: nodes.lat, 9: nodes.lon}
    dense = b"".join(field(number, pack(_deltas(values[rows]))) for number, values in columns.items())
    return field(1, field(1, b"")) + field(2, field(2, dense))


def _way_block(ways: Ways, offsets: Numbers, rows: Indexes) -> bytes:
    strings = {"": 0}
    tags = {}
    for tag_set in np.unique(ways.tag_set[rows]).tolist():
        keys, values = (
            np.array([strings.setdefault(text, len(strings)) for text in texts], dtype=np.int64)
            for texts in (ways.tag_sets[tag_set].keys(), ways.tag_sets[tag_set].values())
        )
        tags[tag_set] = field(2, pack(keys)) + field(3, pack(values))
    counts = ways.counts[rows]
    refs, bounds = ways.refs[ranges(offsets[rows], counts)], offsets_of(counts)
    deltas, firsts = _deltas(refs), bounds[:-1][counts > 0]
    deltas[firsts] = zigzag(refs[firsts])
    packed, spans = pack(deltas), pairwise(offsets_of(varint_sizes(deltas))[bounds].tolist())
    records = (
        field(3, field(1, id_ % 2**64) + tags[tag_set] + field(8, packed[first:past]))
        for id_, tag_set, (first, past) in zip(
            ways.ids[rows].tolist(), ways.tag_set[rows].tolist(), spans, strict=True
        )
    )
    table = b"".join(field(1, text.encode(errors="replace")) for text in strings)
    return field(1, table) + field(2, b"".join(records))

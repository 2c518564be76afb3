"""Reads the roads of an .osm.pbf file: ways first, then only the nodes that they name.

The format is described at https://wiki.openstreetmap.org/wiki/PBF_Format. Blocks may come in any order.
Osmium hands over a Python object for each way, on one core: 3.9 s of processor time against 1.2 s here,
for 1.47 million nodes.
"""

from __future__ import annotations

import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...interface.errors import InputError
from ...interface.progress import Progress
from ...interface.text import tr
from ..matrix.threads import in_threads
from .arrays import owners, to_units
from .limits import check_vertex_count, damaged
from .osm import Nodes, Osm, Ways, unlocated
from .profile import Tags, is_road
from .protobuf import Numbers, Records, fields, running_totals, signed, varints

# The format's own limits.
_MOST_HEADER_BYTES = 2**16
_MOST_BLOCK_BYTES = 2**25
_KNOWN_FEATURES = {b"OsmSchema-V0.6", b"DenseNodes"}
_PLAIN_NODES, _DENSE_NODES, _WAYS = 1, 2, 3
_FAULTS = (ValueError, IndexError, KeyError, TypeError, OverflowError, zlib.error)


@dataclass(frozen=True)
class _Blob:
    path: Path
    kind: bytes
    offset: int
    size: int

    def unpack(self) -> memoryview:
        with self.path.open("rb") as file:
            file.seek(self.offset)
            parts = dict(fields(memoryview(file.read(self.size))))
        if 1 in parts:
            return memoryview(parts[1])
        if 3 not in parts:
            raise ValueError("a block is not compressed with zlib")
        inflater = zlib.decompressobj()
        content = inflater.decompress(parts[3], _MOST_BLOCK_BYTES)
        if not inflater.eof:
            raise ValueError("a block is cut short")
        return memoryview(content)


class _Block:
    """A few thousand objects, with the strings and the scale that they share."""

    def __init__(self, blob: _Blob) -> None:
        parts = list(fields(blob.unpack()))
        self._settings = dict(parts)
        self._groups = [memoryview(group) for number, group in parts if number == 2 and len(group)]

    def groups(self, kind: int) -> list[memoryview]:
        return [group for group in self._groups if group[0] >> 3 == kind]

    def strings(self) -> list[bytes]:
        return [memoryview(text).tobytes() for _, text in fields(self._settings[1])]

    def nodes(self, ids: Numbers, lon: Numbers, lat: Numbers) -> Nodes:
        if not len(ids) == len(lon) == len(lat):
            raise ValueError("nodes and positions differ in number")
        step, lat_offset, lon_offset = (float(self._settings.get(*f)) for f in ((17, 100), (19, 0), (20, 0)))
        return Nodes(ids, *to_units((lon_offset + step * lon) / 1e9, (lat_offset + step * lat) / 1e9))


def read_pbf(
    path: Path, name: str, keys: Sequence[str], progress: Progress, wanted: Callable[[Tags], bool] = is_road
) -> Osm:
    """Return the ``wanted`` ways, with their tags among ``keys``."""
    try:
        blobs = _index(path, name)
        ways, node_blobs, located, vertex_count = [], [], [], 0
        scans = in_threads(lambda blob: _scan(blob, keys, wanted), blobs, progress.part(0, 0.6))
        for blob, (block_ways, block_nodes, has_nodes) in zip(blobs, scans, strict=True):
            ways += block_ways
            located += block_nodes
            node_blobs += [blob] * has_nodes
            vertex_count += sum(len(part.refs) for part in block_ways)
            check_vertex_count(name, vertex_count)
        osm = unlocated(ways)
        ways.clear()
        for nodes in located:
            osm.locate(nodes)
        for _ in in_threads(lambda blob: _locate(blob, osm), node_blobs, progress.part(0.6, 1)):
            pass
    except _FAULTS as fault:
        raise damaged(name, fault) from fault
    return osm


def _index(path: Path, name: str) -> list[_Blob]:
    """List the data blocks, which shows a truncated file before any is decoded."""
    blobs, file_size = [], path.stat().st_size
    with path.open("rb") as file:
        while prefix := file.read(4):
            header_size = int.from_bytes(prefix, "big")
            if header_size > _MOST_HEADER_BYTES or file.tell() + header_size >= file_size:
                raise ValueError(tr("it ends within a block"))
            header = dict(fields(memoryview(file.read(header_size))))
            blob = _Blob(path, memoryview(header[1]).tobytes(), file.tell(), header[3])
            if not 0 < blob.size <= min(_MOST_BLOCK_BYTES, file_size - blob.offset):
                raise ValueError(tr("it ends within a block"))
            if blob.kind == b"OSMHeader":
                _check_features(blob, name)
            elif blob.kind == b"OSMData":
                blobs.append(blob)
            else:
                raise ValueError("a block is of no known kind")
            file.seek(blob.offset + blob.size)
    return blobs


def _check_features(header: _Blob, name: str) -> None:
    required = {memoryview(value).tobytes() for number, value in fields(header.unpack()) if number == 4}
    for feature in sorted(required - _KNOWN_FEATURES):
        raise InputError(
            tr(
                "{file} needs {feature}, which is not supported: use an ordinary extract, without history.",
                file=name,
                feature=feature[:40].decode(errors="replace"),
            )
        )


def _scan(
    blob: _Blob, keys: Sequence[str], wanted: Callable[[Tags], bool]
) -> tuple[list[Ways], list[Nodes], bool]:
    """Return a block's wanted ways, the positions that ways carry, and whether it has nodes of its own."""
    block = _Block(blob)
    ways, located = [], []
    strings = block.strings() if block.groups(_WAYS) else []
    if b"highway" in strings or b"route" in strings:
        for group in block.groups(_WAYS):
            records = Records(group)
            tag_set, tag_sets = _tags(records, strings, keys)
            deltas, counts = records.lists(8)
            refs = running_totals(signed(deltas), counts)
            kept = np.array([wanted(tags) for tags in tag_sets], dtype=bool)[tag_set]
            ways.append(Ways(records.single(1), counts, tag_set, tag_sets, refs).take(kept))
            lat, lon = records.lists(9), records.lists(10)
            if len(lat[0]):
                located.append(block.nodes(refs, *(running_totals(signed(d), n) for d, n in (lon, lat))))
    return ways, located, bool(block.groups(_DENSE_NODES) or block.groups(_PLAIN_NODES))


def _tags(records: Records, strings: list[bytes], keys: Sequence[str]) -> tuple[Numbers, list[Tags]]:
    (key_strings, counts), (value_strings, value_counts) = records.lists(2), records.lists(3)
    if (counts != value_counts).any() or min(key_strings.min(initial=0), value_strings.min(initial=0)) < 0:
        raise ValueError("keys and values do not match")
    columns = {key.encode(): column for column, key in enumerate(keys)}
    column = np.array([columns.get(text, -1) for text in strings])[key_strings]
    known = column >= 0
    table = np.zeros((records.count, len(keys)), dtype=np.int32)
    table[owners(counts)[known], column[known]] = value_strings[known]
    _, firsts, tag_set = np.unique(table.view(f"V{table.strides[0]}"), return_index=True, return_inverse=True)
    tag_sets: list[Tags] = [
        {key: strings[value].decode(errors="replace") for key, value in zip(keys, row, strict=True) if value}
        for row in table[firsts].tolist()
    ]
    return tag_set.ravel(), tag_sets


def _locate(blob: _Blob, osm: Osm) -> None:
    block = _Block(blob)
    for group in block.groups(_DENSE_NODES):
        for _, dense in fields(group):
            packed = dict(fields(dense))
            columns = (varints(packed.get(number, memoryview(b"")))[0] for number in (1, 9, 8))
            osm.locate(block.nodes(*(np.cumsum(signed(deltas)) for deltas in columns)))
    for group in block.groups(_PLAIN_NODES):
        records = Records(group)
        osm.locate(block.nodes(*(signed(records.single(number)) for number in (1, 9, 8))))

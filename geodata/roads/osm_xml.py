"""Reads OpenStreetMap's XML, plain or compressed, by having Osmium convert it to .osm.pbf."""

from __future__ import annotations

import re
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np
import osmium

from ...interface.files import draft_of
from ...interface.progress import Progress
from .limits import damaged
from .osm import Osm, keep_ways
from .overpass import check_remark
from .pbf import read_pbf
from .profile import KEYS, Tags

_REMARK = re.compile(rb"<remark>([^<]*)")
# JOSM keeps what its user deleted in the file, marked so.
_DELETED = re.compile(rb"""<way\s[^<>]*action=['"]delete['"][^<>]*""")
_ID = re.compile(rb"""\sid=['"](-?\d{1,18})['"]""")
_OVERLAP_BYTES = 2000


def read_osm_xml(
    chunks: Iterable[bytes], name: str, wanted: Callable[[Tags], bool], progress: Progress
) -> Osm:
    """Return the ``wanted`` ways of a file, given as its bytes after any decompression."""
    # Drafts are removed even on cancel. The copy also keeps Osmium from taking a name for an address.
    folder = Path(tempfile.gettempdir())
    with draft_of(folder / "alcance.osm") as xml, draft_of(folder / "alcance.pbf") as pbf:
        deleted: set[int] = set()
        with xml.open("wb") as copy:
            tail = b""
            for chunk in chunks:
                copy.write(chunk)
                text = tail + chunk
                for remark in _REMARK.findall(text):
                    check_remark(remark.decode(errors="replace"), name)
                if b"action=" in text:
                    deleted.update(int(id_) for way in _DELETED.findall(text) for id_ in _ID.findall(way))
                tail = text[-_OVERLAP_BYTES:]
        _convert(xml, pbf, name)
        osm = read_pbf(pbf, name, KEYS, progress, wanted)
    return keep_ways(osm, ~np.isin(osm.ways.ids, list(deleted))) if deleted else osm


def _convert(xml: Path, pbf: Path, name: str) -> None:
    # Positions on ways are how Overpass answers "out geom".
    target = osmium.io.File(str(pbf), "pbf,add_metadata=false,pbf_compression=none,locations_on_ways=true")
    try:
        with (
            osmium.io.Reader(osmium.io.File(str(xml), "osm"), osmium.osm.NODE | osmium.osm.WAY) as reader,
            osmium.SimpleWriter(target) as writer,
        ):
            osmium.apply(reader, writer)
    except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as fault:
        raise damaged(name, fault) from fault

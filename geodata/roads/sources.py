"""Tells by a file's content which kind of roads it holds, and returns their network."""

from __future__ import annotations

import bz2
import codecs
import gzip
import os
import re
import zlib
from collections.abc import Iterator
from pathlib import Path

from ...interface.errors import InputError
from ...interface.files import SQLITE_MARK
from ...interface.options import SourceLike, flag_of
from ...interface.progress import Progress
from ...interface.text import tr
from ...interface.travel import NetworkOptions
from ..tables import read_table
from ..tables.decoding import evident_encoding
from . import limits
from .lines import read_lines
from .network import Network, Roads, build_network
from .osm import to_roads
from .overpass import read_overpass
from .pbf import read_pbf
from .profile import KEYS, Tags, is_road, read_speeds
from .saved import DESCRIPTION, holds_network, open_network

_CHUNK_BYTES = 2**20
_LINE_OPTIONS = (
    "direction_field",
    "speed_field",
    "forward_value",
    "backward_value",
    "tolerance",
    "default_speed",
)
_FORMAT_OF_MARK = {
    b"<osm": "xml",
    b"<graphml": "graphml",
    b'"elements"': "json",
    b'"osm3s"': "json",
    b'"features"': "layer",
}
_MARK = re.compile(rb'<osm(?=[\s>])|<graphml|"(?:elements|osm3s|features)"(?=\s*:)')
_DECLARATION = re.compile(r"\A[\s\ufeff]*(?:<\?xml[^<>]*>)?")


def load_network(source: SourceLike, options: NetworkOptions, progress: Progress) -> Network:
    """Return the network in a file of any supported kind, or in a data frame of lines."""
    kind, path = "layer", Path()
    try:
        if isinstance(source, (str, os.PathLike)):
            location, _, layer = os.fspath(source).partition("|layername=")
            path = Path(location)
            kind = _format_of(path, layer)
        _report_unused(options, kind, path.name, progress)
        if kind == "layer":
            table = read_table(source, options, prefer="roads")
            speeds = read_speeds(options.speeds, options, progress)
            return build_network(read_lines(table, options, speeds, progress), table.name)
        if kind == "saved":
            return open_network(path)
        progress.log(tr("Reading the roads in {file}.", file=path.name))
        return build_network(_read_roads(path, kind, options, progress.part(0, 0.8)), path.name)
    except OSError as error:
        raise InputError(
            tr("{file} cannot be read ({reason}).", file=str(path), reason=error.strerror or error)
        ) from error


def _format_of(path: Path, layer: str) -> str:
    if not path.is_file():
        return "layer"
    limits.check_size(path.name, path.stat().st_size, limits.MOST_FILE_BYTES)
    with path.open("rb") as file:
        start = file.read(16)
    if start.startswith(SQLITE_MARK):
        return "saved" if layer in ("", DESCRIPTION) and holds_network(path) else "layer"
    if b"OSMHeader" in start:
        return "pbf"
    text = next(_text_chunks(path), b"").lstrip()
    mark = _MARK.search(text) if text.startswith((b"<", b"{")) else None
    if mark:
        return _FORMAT_OF_MARK[mark[0]]
    if re.search(r"\.(pbf|osm|osm\.gz|osm\.bz2|graphml)$", path.name.lower()):
        raise limits.damaged(path.name, tr("it does not start as such a file should"))
    return "layer"


def _report_unused(options: NetworkOptions, kind: str, name: str, progress: Progress) -> None:
    """An option that changes nothing must not seem to have worked."""
    if kind == "saved" and options.speeds is not None:
        raise InputError(
            tr("{file} keeps the speeds that it was built with: build it again to change them.", file=name)
        )
    unused = [] if kind == "layer" else list(_LINE_OPTIONS)
    unused += ["untagged_ferries"] if kind in ("saved", "graphml") else []
    for option in unused:
        if getattr(options, option) != NetworkOptions.declared[option].default:
            progress.warn(tr("{flag} has no effect on roads of this kind.", flag=flag_of(option)))


def _read_roads(path: Path, kind: str, options: NetworkOptions, progress: Progress) -> Roads:
    speeds = read_speeds(options.speeds, options, progress)

    def is_wanted(tags: Tags) -> bool:
        return is_road(tags) and ("route" in tags or tags["highway"].strip().lower() in speeds)

    if kind == "pbf":
        osm = read_pbf(path, path.name, KEYS, progress, is_wanted)
    elif kind == "xml":
        from .osm_xml import read_osm_xml

        osm = read_osm_xml(_text_chunks(path), path.name, is_wanted, progress)
    else:
        limits.check_size(path.name, path.stat().st_size, limits.MOST_TEXT_BYTES)
        content = b"".join(_text_chunks(path, limits.MOST_TEXT_BYTES))
        if kind == "graphml":
            from .graphml import read_graphml

            return read_graphml(content, path.name, speeds)
        osm = read_overpass(content, path.name, KEYS)
    return to_roads(osm, speeds, path.name, progress, untagged_ferries=options.untagged_ferries)


def _text_chunks(path: Path, most_bytes: int = limits.MOST_FILE_BYTES) -> Iterator[bytes]:
    """Yield a file, decompressed, as UTF-8. The tags that matter are ASCII, so a wrong accent is no fault."""
    with path.open("rb") as raw:
        start = raw.read(3)
        raw.seek(0)
        is_gzip, is_bzip = start.startswith(b"\x1f\x8b"), start == b"BZh"
        file = gzip.open(raw) if is_gzip else bz2.open(raw) if is_bzip else raw  # noqa: SIM115 (raw is closed)
        try:
            chunk = file.read(_CHUNK_BYTES)
            decoder = codecs.getincrementaldecoder(evident_encoding(chunk) or "utf-8")(errors="replace")
            yield _DECLARATION.sub("", decoder.decode(chunk)).encode()
            while chunk := file.read(_CHUNK_BYTES):
                limits.check_size(path.name, file.tell(), most_bytes)
                yield decoder.decode(chunk).encode()
        except (OSError, EOFError, zlib.error) as fault:
            raise limits.damaged(path.name, fault) from fault

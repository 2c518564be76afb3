"""Tells a file's format by its content, and hands it to that format's reader."""

from __future__ import annotations

import io
import os
import re
import tempfile
import zipfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path, PurePosixPath

from ...interface.common import ReadingOptions
from ...interface.errors import InputError
from ...interface.files import SQLITE_MARK
from ...interface.options import SourceLike
from ...interface.text import tr
from . import limits
from .archives import choose_part, gunzip, open_archive, read_member
from .dbase import read_dbase, unpack_dbc
from .decoding import to_utf8
from .delimited import read_delimited
from .faults import damaged
from .records import read_records
from .table import Table

_LAYER_SUFFIXES = {
    ".gpkg",
    ".shp",
    ".fgb",
    ".kml",
    ".kmz",
    ".gml",
    ".gpx",
    ".sqlite",
    ".tab",
    ".mif",
    ".gdb",
    ".geojsonl",
}
# In a ZIP, files of the first kind that is there are the data, and the others come with it.
_MEMBER_SUFFIXES = (
    {".gpkg", ".shp", ".geojson"},
    {".csv", ".tsv", ".dbf", ".dbc", ".json"},
    {".xlsx", ".xls", ".ods"},
    {".txt"},
)
_SHAPEFILE_PARTS = {".shp", ".shx", ".dbf", ".prj", ".cpg"}
_ZIP, _GZIP, _OLD_EXCEL = b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0"
_DECIMAL_MARKS = {"dot": ".", "comma": ","}


@dataclass(frozen=True)
class _Request:
    name: str
    part: str | None
    prefer: str | None
    expected: Sequence[str]
    encoding: str | None
    as_text: Callable[[], Table] | None = None


def read_table(
    source: SourceLike,
    reading: ReadingOptions | None = None,
    *,
    prefer: str | None = None,
    expected: Sequence[str] = (),
) -> Table:
    """Read a table or a layer from a path, ``path|layername=NAME`` or a data frame.

    ``prefer`` names the layer to take from a file that has several. ``expected`` fields help to find
    the header under title rows, and the sheet in a workbook; it is no error if they are absent.
    """
    reading = reading or ReadingOptions()

    def with_chosen_mark(table: Table) -> Table:
        table.chosen_mark = _DECIMAL_MARKS.get(reading.decimal)
        return table

    if not isinstance(source, (str, os.PathLike)):
        from .vectors import table_of_frame

        return with_chosen_mark(table_of_frame(source, source.attrs.get("name") or tr("the table")))
    location, _, part = os.fspath(source).partition("|layername=")
    path = Path(location)
    request = _Request(
        f"{path.name} ({part})" if part else path.name, part or None, prefer, expected, reading.encoding
    )
    as_text = cache(lambda: with_chosen_mark(_read_path(path, request)))
    return with_chosen_mark(_read_path(path, replace(request, as_text=as_text)))


def _read_path(path: Path, request: _Request) -> Table:
    try:
        if not path.exists():
            raise InputError(tr("There is no file {file}: check the path.", file=str(path)))
        if path.is_dir() and path.suffix.lower() != ".gdb":
            raise InputError(tr("{file} is a folder: choose a file in it.", file=str(path)))
        limits.check_size(request.name, path.stat().st_size, limits.MOST_BYTES)
        if path.suffix.lower() in _LAYER_SUFFIXES:
            return _read_layer(path, request)
        if not path.is_file():
            # A pipe has no size to check, and cannot be read twice.
            with path.open("rb") as stream:
                content = stream.read(limits.MOST_PACKED_BYTES + 1)
            limits.check_size(request.name, len(content), limits.MOST_PACKED_BYTES)
            return _read_content(content, path.name, replace(request, as_text=None))
        _check_ending(path, request.name)
        return _read_content(path.read_bytes(), path.name, request)
    except OSError as error:
        raise InputError(
            tr("{file} cannot be read ({reason}).", file=str(path), reason=error.strerror)
        ) from error


def _check_ending(path: Path, name: str) -> None:
    """Refuse, before reading it all, text that ends in the zeros of a download that never finished."""
    if path.suffix.lower() in (".csv", ".tsv", ".txt"):
        with path.open("rb") as stream:
            stream.seek(max(path.stat().st_size - 1000, 0))
            if stream.read() == bytes(1000):
                raise damaged(name)


def _read_content(content: bytes, file_name: str, request: _Request, *, may_unpack: bool = True) -> Table:
    name, suffix = request.name, PurePosixPath(file_name).suffix.lower()
    if content.startswith(_GZIP) and may_unpack:
        content = gunzip(content, name, limits.MOST_BYTES)
        return _read_content(content, file_name.removesuffix(".gz"), request, may_unpack=False)
    if content.startswith(_ZIP):
        with open_archive(io.BytesIO(content), name) as archive:
            is_workbook = not {"[Content_Types].xml", "content.xml"}.isdisjoint(archive.namelist())
            if not is_workbook and may_unpack:
                return _read_archive(archive, request)
    if content.startswith((_ZIP, _OLD_EXCEL)):
        from .spreadsheets import read_workbook

        return read_workbook(content, name, request.part, request.prefer, request.expected)
    if suffix in (".dbc", ".dbf"):
        return read_dbase(unpack_dbc(content, name) if suffix == ".dbc" else content, name, request.encoding)
    if content.startswith(SQLITE_MARK):
        return _read_layer(content, request)
    content = to_utf8(content, name, request.encoding)
    if re.match(rb"\s*\{", content):
        # GeoJSON has one layer, whatever QGIS calls it.
        return _read_layer(content, replace(request, part=None))
    if re.match(rb"\s*\[\s*[{\]]", content):
        limits.check_size(name, len(content), limits.MOST_PACKED_BYTES)
        return read_records(content, name)
    return read_delimited(content, name, request.expected, request.as_text)


def _read_layer(source: Path | bytes, request: _Request) -> Table:
    from .vectors import read_vector

    return read_vector(source, request.name, request.part, request.prefer, request.encoding)


def _read_archive(archive: zipfile.ZipFile, request: _Request) -> Table:
    paths = {member: PurePosixPath(member) for member in archive.namelist()}
    paths = {member: path for member, path in paths.items() if not path.name.startswith((".", "~$"))}
    kinds = (
        [member for member, path in paths.items() if path.suffix.lower() in kind] for kind in _MEMBER_SUFFIXES
    )
    members = next(filter(None, kinds), [])
    named = [member for member, path in paths.items() if request.part in (member, path.name)]
    named = named or [member for member in members if request.part == paths[member].stem]
    if named:
        members, request = named, replace(request, part=None)
    member = choose_part(request.name, members, None, None)
    if paths[member].suffix.lower() != ".shp":
        return _read_content(read_member(archive, member), member, request, may_unpack=False)
    with tempfile.TemporaryDirectory() as folder:
        for other, path in paths.items():
            if (
                path.with_suffix("") == paths[member].with_suffix("")
                and path.suffix.lower() in _SHAPEFILE_PARTS
            ):
                Path(folder, "layer" + path.suffix.lower()).write_bytes(read_member(archive, other))
        return _read_layer(Path(folder, "layer.shp"), replace(request, part=None))

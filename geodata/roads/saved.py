"""Saves a network in a GeoPackage, as checksummed arrays beside a small table that describes them."""

from __future__ import annotations

import contextlib
import json
import sqlite3
import zlib
from pathlib import Path

import numpy as np
import pandas as pd

from ...interface.errors import InputError
from ...interface.text import tr
from ..writing import editing_geopackage, write_layer
from .limits import damaged
from .network import Network

FORMAT = 1
DESCRIPTION = "alcance_network"
_VERTEX_ARRAYS = {"lon": "<i4", "lat": "<i4"}
_EDGE_ARRAYS = {
    **dict.fromkeys(("first", "last", "start", "end", "kind", "part"), "<i4"),
    **dict.fromkeys(("km", "forward_kmh", "backward_kmh"), "<f8"),
}
# SQLite holds at most a gigabyte in one cell.
_PIECE_BYTES = 2**24


def save_network(network: Network, path: Path) -> None:
    """Write the network, keeping any other layers that the file has."""
    facts = {"format": FORMAT, "source": network.name, "km": round(network.km.sum()), "kinds": network.kinds}
    rows = [(key, json.dumps(value, ensure_ascii=False)) for key, value in facts.items()]
    with editing_geopackage(path) as draft:
        write_layer(draft, DESCRIPTION, pd.DataFrame(rows, columns=["name", "value"]))
        with contextlib.closing(sqlite3.connect(draft)) as database, database:
            database.execute("DROP TABLE IF EXISTS alcance_arrays")
            database.execute("CREATE TABLE alcance_arrays (name TEXT, piece INTEGER, crc INTEGER, data BLOB)")
            for name, dtype in (_VERTEX_ARRAYS | _EDGE_ARRAYS).items():
                content = np.ascontiguousarray(getattr(network, name), dtype).view(np.uint8).data
                for piece, first in enumerate(range(0, len(content), _PIECE_BYTES)):
                    data = content[first : first + _PIECE_BYTES]
                    row = (name, piece, zlib.crc32(data), data)
                    database.execute("INSERT INTO alcance_arrays VALUES (?, ?, ?, ?)", row)


def _connect(path: Path) -> contextlib.closing[sqlite3.Connection]:
    address = path.resolve().as_uri()
    # SQLite wants a network share's host in the path.
    address = address if address.startswith("file:///") else address.replace("file://", "file:////", 1)
    return contextlib.closing(sqlite3.connect(address + "?mode=ro", uri=True))


def holds_network(path: Path) -> bool:
    """Tell whether a GeoPackage has a saved network."""
    try:
        with _connect(path) as database:
            query = "SELECT 1 FROM sqlite_master WHERE name = ?"
            return database.execute(query, (DESCRIPTION,)).fetchone() is not None
    except (sqlite3.Error, UnicodeError) as fault:
        raise damaged(path.name, fault) from fault


def open_network(path: Path) -> Network:
    """Read a saved network."""
    try:
        with _connect(path) as database:
            facts = dict(database.execute("SELECT name, value FROM alcance_network"))
            if facts["format"] != str(FORMAT):
                raise InputError(
                    tr(
                        "{file} was saved in network format {theirs}, and this version reads format {ours}: "
                        "build the network again, or update Alcance.",
                        file=path.name,
                        theirs=str(facts["format"])[:20],
                        ours=str(FORMAT),
                    )
                )
            pieces: dict[str, dict[int, bytes]] = {}
            for name, piece, crc, data in database.execute(
                "SELECT name, piece, crc, data FROM alcance_arrays"
            ):
                if zlib.crc32(data) != crc:
                    raise ValueError(tr("a checksum does not match"))
                pieces.setdefault(name, {})[piece] = data
        arrays = {
            name: np.frombuffer(bytearray().join(pieces[name][n] for n in range(len(pieces[name]))), dtype)
            for name, dtype in (_VERTEX_ARRAYS | _EDGE_ARRAYS).items()
        }
        network = Network(path.name, [str(kind) for kind in json.loads(facts["kinds"])], **arrays)
        if not _is_sound(network):
            raise ValueError(tr("its arrays do not agree"))
    except (sqlite3.Error, KeyError, TypeError, ValueError, RecursionError) as fault:
        raise damaged(path.name, fault) from fault
    return network


def _is_sound(network: Network) -> bool:
    """Check everything that the compiled search, which checks nothing, relies on."""
    edges, vertices = len(network.km), len(network.lon)
    if not edges or len(network.lat) != vertices:
        return False
    most = {"first": vertices - 1, "last": vertices - 1, "start": 2 * edges, "end": 2 * edges}
    most |= {"kind": len(network.kinds) - 1, "part": 2 * edges}
    arrays = {name: getattr(network, name) for name in _EDGE_ARRAYS}
    west, south, east, north = network.bounds
    return (
        all(len(a) == edges and 0 <= a.min() <= a.max() <= most.get(name, 1e12) for name, a in arrays.items())
        and bool((network.first < network.last).all())
        and max(abs(west), abs(east)) <= 180
        and max(abs(south), abs(north)) <= 90
    )

"""Whatever is done to a file, reading it gives usable numbers or a message, never a crash."""

import json
import shutil
import sqlite3
import zlib
from contextlib import closing, suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.roads import LOOP, LOOP_TOWNS, elements, measure, to_pbf, way, write_osm

from alcance.geodata.places import read_places
from alcance.geodata.roads import protobuf
from alcance.geodata.roads.profile import KEYS, parse_duration, parse_maxspeed, rate
from alcance.interface.errors import InputError
from alcance.interface.progress import Progress
from alcance.interface.travel import TravelOptions
from alcance.jobs.travel import load_travel

SAVED = Path(__file__).parent.parent / "fixtures" / "network-format-1.gpkg"
EDITS = st.lists(
    st.tuples(
        st.integers(0, 9999), st.binary(min_size=1, max_size=2) | st.sampled_from([b"9", b"-", b"e9", b""])
    ),
    min_size=1,
    max_size=3,
)
JSON_VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=4),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=2),
    max_leaves=4,
)


def fuzz(examples):
    return settings(max_examples=examples, derandomize=True, deadline=None, database=None)


def edited(content, edits):
    for position, replacement in edits:
        at = position % len(content)
        content = content[:at] + replacement + content[at + max(len(replacement), 1) :]
    return content


def check_roads(path):
    with suppress(InputError):
        assert all(0 <= km < np.inf for km in measure(path, LOOP_TOWNS).values())


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    import osmnx

    folder = tmp_path_factory.mktemp("samples")
    xml = write_osm(folder / "a.osm", *LOOP, way((0, 0), (-1, 0)), way((4, 0), (5, 0)))
    to_pbf(xml, folder / "dense.pbf", ",pbf_compression=none")
    to_pbf(xml, folder / "plain.pbf", ",pbf_compression=none,pbf_dense_nodes=false")
    to_pbf(xml, folder / "zlib.pbf")
    osmnx.save_graphml(osmnx.graph_from_xml(xml), folder / "a.graphml")
    (folder / "a.json").write_text(json.dumps({"elements": elements(LOOP)}))
    return folder


@pytest.mark.parametrize("name", ["dense.pbf", "plain.pbf", "zlib.pbf", "a.osm", "a.json", "a.graphml"])
@fuzz(40)
@given(edits=EDITS)
def test_a_road_file_with_altered_bytes(samples, name, edits):
    (samples / f"edited-{name}").write_bytes(edited((samples / name).read_bytes(), edits))
    check_roads(samples / f"edited-{name}")


@fuzz(60)
@given(
    row=st.integers(0, 5),
    key=st.sampled_from(["type", "id", "lat", "lon", "nodes", "tags", "geometry"]),
    value=JSON_VALUES,
)
def test_an_overpass_reply_with_any_value_anywhere(samples, row, key, value):
    items = elements(LOOP)
    items[row][key] = value
    (samples / "odd.json").write_text(json.dumps({"elements": items}))
    check_roads(samples / "odd.json")


@fuzz(60)
@given(row=st.integers(1, 11), edits=EDITS)
def test_a_saved_network_with_altered_arrays_and_matching_checksums(samples, row, edits):
    copy = shutil.copy(SAVED, samples)
    with closing(sqlite3.connect(copy)) as database, database:
        (data,) = database.execute("SELECT data FROM alcance_arrays WHERE rowid = ?", (row,)).fetchone()
        data = edited(data, edits)
        database.execute(
            "UPDATE alcance_arrays SET data = ?, crc = ? WHERE rowid = ?", (data, zlib.crc32(data), row)
        )
    check_roads(copy)


@pytest.mark.parametrize(
    "content", [b"origin,destination,km,minutes\na,b,10.5,9\nb,a,4,3\n", b",a,b\na,0,10\nb,4,0\n"]
)
@fuzz(60)
@given(edits=EDITS)
def test_a_matrix_with_altered_bytes(samples, content, edits):
    (samples / "matrix.csv").write_bytes(edited(content, edits))
    places = read_places(LOOP_TOWNS, id_field="code")
    with suppress(InputError):
        km = load_travel(TravelOptions(matrix=samples / "matrix.csv"), [places], Progress()).dense(
            places, places
        )
        assert (km >= 0).all()
        assert not km.diagonal().any()


@fuzz(100)
@given(st.lists(st.integers(-(2**63), 2**63 - 1)))
def test_numbers_survive_encoding(numbers):
    packed = protobuf.pack(protobuf.zigzag(np.array(numbers, dtype=np.int64)))
    assert protobuf.signed(protobuf.varints(memoryview(packed))[0]).tolist() == numbers


@fuzz(200)
@given(st.dictionaries(st.sampled_from(KEYS), st.text("0123456789.,;:-| mphPTHS²٣", max_size=12) | st.text()))
def test_any_tags_give_a_plausible_speed(tags):
    rating = rate({**tags, "highway": "primary"}, {"primary": (70, 40)})
    assert 0 <= rating.forward_kmh <= 200
    for text in tags.values():
        assert 1 <= (parse_maxspeed(text) or 1) <= 200
        assert 0 <= parse_duration(text) < np.inf

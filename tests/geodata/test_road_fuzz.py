"""Whatever is done to a file, reading it gives usable numbers or a message, never a crash."""

import gzip
import json
import shutil
import sqlite3
import zlib
from contextlib import closing, suppress
from pathlib import Path

import numpy as np
import osmium
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.fuzzing import EDITS, edited, fuzz
from support.roads import LOOP, LOOP_TOWNS, elements, line_layer, measure, square_of, to_pbf, way, write_osm

from alcance.geodata.places import read_places
from alcance.geodata.roads import protobuf
from alcance.geodata.roads.overpass import roads_of_reply
from alcance.geodata.roads.pbf import read_pbf
from alcance.geodata.roads.pbf_writing import write_pbf
from alcance.geodata.roads.profile import KEYS, parse_duration, parse_maxspeed, rate
from alcance.interface.errors import InputError
from alcance.interface.progress import Progress
from alcance.interface.travel import TravelOptions
from alcance.jobs.travel import load_travel

SAVED = Path(__file__).parent.parent / "fixtures" / "network-format-1.gpkg"
JSON_VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=4),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=2),
    max_leaves=4,
)


def check_roads(path, **options):
    with suppress(InputError):
        assert all(
            0 <= minutes < np.inf for minutes in measure(path, LOOP_TOWNS, "minutes", **options).values()
        )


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
    (folder / "a.osm.gz").write_bytes(gzip.compress(xml.read_bytes(), mtime=0))
    tags = ['"maxspeed"=>"60","surface"=>"dirt"', '"oneway"=>"yes"']
    lines = line_layer(
        *(spots for spots, _ in LOOP), highway=["primary"] * 2, other_tags=tags, way=[0, 1], kmh=[60, 7.5]
    )
    (folder / "a.geojson").write_text(lines.to_json())
    lines.to_wkt().to_csv(folder / "a.csv", index=False)
    return folder


@pytest.mark.parametrize(
    "name", ["dense.pbf", "plain.pbf", "zlib.pbf", "a.osm", "a.osm.gz", "a.json", "a.graphml"]
)
@fuzz(40)
@given(edits=EDITS)
def test_a_road_file_with_altered_bytes(samples, name, edits):
    (samples / f"edited-{name}").write_bytes(edited((samples / name).read_bytes(), edits))
    check_roads(samples / f"edited-{name}")


@pytest.mark.parametrize("name", ["a.geojson", "a.csv"])
@fuzz(40)
@given(edits=EDITS)
def test_a_line_layer_with_altered_bytes(samples, name, edits):
    (samples / f"edited-{name}").write_bytes(edited((samples / name).read_bytes(), edits))
    check_roads(samples / f"edited-{name}", direction_field="way", speed_field="kmh")


@fuzz(40)
@given(edits=EDITS)
def test_a_speed_table_with_altered_bytes(samples, edits):
    (samples / "speeds.csv").write_bytes(
        edited(b"highway,kmh,unpaved_kmh\nprimary,70.5,40\ntrack,0,\n", edits)
    )
    check_roads(samples / "zlib.pbf", speeds=samples / "speeds.csv")


IDS = st.integers(-(2**40), 2**40)


@fuzz(30)
@given(
    spots=st.dictionaries(
        IDS, st.tuples(st.integers(-180, 180), st.integers(-90, 90)), min_size=1, max_size=5
    ),
    ways=st.dictionaries(
        IDS, st.tuples(st.lists(st.integers(0, 4), max_size=4), st.text("aã0 ;")), max_size=4
    ),
)
def test_any_ways_that_are_written_are_the_same_to_osmium_and_to_our_reader(samples, spots, ways):
    ids = list(spots)
    expected = {id_: (name, [ids[at % len(ids)] for at in stops]) for id_, (stops, name) in ways.items()}
    items = [{"type": "node", "id": id_, "lon": lon, "lat": lat} for id_, (lon, lat) in spots.items()]
    items += [
        {"type": "way", "id": id_, "nodes": refs, "tags": {"highway": name or "road"}}
        for id_, (name, refs) in expected.items()
    ]
    path = samples / "written.osm.pbf"
    write_pbf(path, roads_of_reply({"elements": items}, "", KEYS), Progress())
    write_pbf(path, read_pbf(path, "", KEYS, Progress()), Progress())
    nodes = {node.id: (node.lon, node.lat) for node in osmium.FileProcessor(path, osmium.osm.NODE)}
    assert {
        item.id: (item.tags["highway"], [nodes[node.ref] for node in item.nodes])
        for item in osmium.FileProcessor(path, osmium.osm.WAY)
    } == {id_: (name or "road", [spots[ref] for ref in refs]) for id_, (name, refs) in expected.items()}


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
        travel = load_travel(TravelOptions(matrix=samples / "matrix.csv"), [places], Progress())
        km = square_of(travel, places, places)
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

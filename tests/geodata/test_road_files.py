"""Every kind of road file gives the same distances, and a broken one names its fault."""

import bz2
import gzip
import json
import shutil
import sqlite3
import zlib
from pathlib import Path

import numpy as np
import osmium
import pyogrio
import pytest
from support.roads import LOOP, LOOP_KM, LOOP_TOWNS, elements, measure, to_pbf, towns, way, write_osm, xml_of

from alcance.geodata.roads import limits
from alcance.geodata.roads.pbf import read_pbf
from alcance.geodata.roads.pbf_writing import write_pbf
from alcance.geodata.roads.profile import KEYS, is_road
from alcance.interface.errors import InputError
from alcance.interface.progress import Progress
from alcance.jobs.buildnetwork import buildnetwork
from alcance.jobs.roadmatrix import roadmatrix

EXPECTED = pytest.approx(LOOP_KM, rel=1e-3)
XML = xml_of(elements(LOOP))
REPLY = {"version": 0.6, "elements": elements(LOOP)}
SAVED = Path(__file__).parent.parent / "fixtures" / "network-format-1.gpkg"


def with_positions_on_ways():
    nodes = {node["id"]: node for node in elements(LOOP) if node["type"] == "node"}
    ways = [item for item in elements(LOOP) if item["type"] == "way"]
    return {"elements": [{**item, "geometry": [nodes[ref] for ref in item["nodes"]]} for item in ways]}


FORMS = {
    "plain.osm": XML.encode(),
    "packed.osm.gz": gzip.compress(XML.encode()),
    "packed.osm.bz2": bz2.compress(XML.encode()),
    "no-extension": XML.encode(),
    "utf-16.osm": XML.encode("utf-16"),
    "utf-32.osm": XML.encode("utf-32"),
    "windows.osm": XML.encode("cp1252"),
    "unsorted.osm": xml_of(elements(LOOP)[::-1]).encode(),
    "josm.osm": XML.replace(' id="', ' id="-').replace('ref="', 'ref="-').encode(),
    "reply.json": json.dumps(REPLY).encode(),
    "marked.json": json.dumps(REPLY).encode("utf-8-sig"),
    "geom.json": json.dumps(with_positions_on_ways()).encode(),
}


@pytest.fixture
def loop(tmp_path):
    return write_osm(tmp_path / "loop.osm", *LOOP)


@pytest.mark.parametrize("name", FORMS)
def test_each_text_form_gives_the_same_distances(tmp_path, name):
    (tmp_path / name).write_bytes(FORMS[name])
    assert measure(tmp_path / name, LOOP_TOWNS) == EXPECTED


@pytest.mark.parametrize("options", ["", ",pbf_dense_nodes=false", ",pbf_compression=none"])
def test_each_pbf_encoding_gives_the_same_distances(loop, tmp_path, options):
    assert measure(to_pbf(loop, tmp_path / "loop.osm.pbf", options), LOOP_TOWNS) == EXPECTED


def test_the_lines_layer_that_qgis_shows_means_the_osm_file(loop):
    assert measure(f"{loop}|layername=lines", LOOP_TOWNS) == EXPECTED


def test_osm_lines_exported_by_gdal_keep_their_one_ways_and_lose_their_rivers(tmp_path):
    river = (((0, 0), (2, 0.1), (4, 0)), {"waterway": "river"})
    lines = pyogrio.read_dataframe(write_osm(tmp_path / "all.osm", *LOOP, river), layer="lines")
    assert len(lines) == 3
    assert measure(lines, LOOP_TOWNS) == EXPECTED


def test_a_way_deleted_in_josm_is_not_driven(tmp_path):
    (tmp_path / "edited.osm").write_text(XML.replace('<way id="2"', "<way id='2' action='delete'"), "utf-8")
    assert measure(tmp_path / "edited.osm", LOOP_TOWNS)["ba"] == pytest.approx(10, rel=1e-3)


@pytest.mark.parametrize("form", ["simplified", "unsimplified", "projected", "undirected"])
def test_an_osmnx_graph_gives_the_same_distances(tmp_path, form):
    import osmnx

    spurs = (way((0, 0), (-1, 0)), way((4, 0), (5, 0)))
    graph = osmnx.graph_from_xml(
        write_osm(tmp_path / "a.osm", *LOOP, *spurs), simplify=form != "unsimplified"
    )
    change = {"projected": osmnx.project_graph, "undirected": osmnx.convert.to_undirected}.get(form)
    osmnx.save_graphml(change(graph) if change else graph, tmp_path / "a.graphml")
    km = measure(tmp_path / "a.graphml", towns(a=(0, 0), b=(4, 0), c=(0, 1)))
    assert km == pytest.approx({**LOOP_KM, "ac": 1, "ca": 1, "cb": 9, "bc": 5}, rel=1e-3)


def test_a_road_stops_at_a_missing_node_and_the_user_is_told(tmp_path):
    items = elements([way((0, 0), (1, 0), (2, 0), (3, 0), (4, 0))])
    (tmp_path / "clipped.osm").write_text(xml_of(item for item in items if item["id"] != 3))
    result = roadmatrix(towns=towns(a=(0, 0), b=(1, 0), c=(4, 0)), roads=tmp_path / "clipped.osm")
    assert result.summary["missing_pairs"] == 4
    assert "nodes that it lacks" in result.summary["warnings"][0]


@pytest.mark.parametrize(
    "name", ["plain.osm", "packed.osm.gz", "packed.osm.bz2", "reply.json", "loop.osm.pbf"]
)
@pytest.mark.parametrize("share", [0.4, 0.9])
def test_a_truncated_file_is_called_so(loop, tmp_path, name, share):
    content = FORMS.get(name) or to_pbf(loop, tmp_path / name).read_bytes()
    (tmp_path / name).write_bytes(content[: int(share * len(content))])
    with pytest.raises(InputError, match=f"{name} is truncated"):
        measure(tmp_path / name, LOOP_TOWNS)


@pytest.mark.parametrize(
    "content",
    [
        json.dumps({**REPLY, "remark": "runtime error: timed out"}),
        XML.replace("</osm>", "<remark>timed out</remark></osm>"),
    ],
)
def test_a_reply_that_overpass_cut_short_is_refused(tmp_path, content):
    (tmp_path / "reply").write_text(content, encoding="utf-8")
    with pytest.raises(InputError, match=r"cut reply short.*timed out"):
        measure(tmp_path / "reply", LOOP_TOWNS)


@pytest.mark.parametrize(
    "content", ['{"elements": []}', xml_of([]), xml_of(elements([way((0, 0), (4, 0), highway="footway")]))]
)
def test_a_file_without_roads_is_called_so(tmp_path, content):
    (tmp_path / "empty").write_text(content)
    with pytest.raises(InputError, match="empty has no roads"):
        measure(tmp_path / "empty", LOOP_TOWNS)


@pytest.mark.parametrize(
    ("name", "most"), [("a.osm.pbf", limits.MOST_FILE_BYTES), ("a.json", limits.MOST_TEXT_BYTES)]
)
def test_a_file_past_the_limit_is_refused_unread(tmp_path, name, most):
    with (tmp_path / name).open("wb") as sparse:
        sparse.write(b'{"elements": [')
        sparse.truncate(most + 1)
    with pytest.raises(InputError, match="larger than the limit"):
        measure(tmp_path / name, LOOP_TOWNS)


def test_too_many_vertices_are_refused(loop, monkeypatch):
    monkeypatch.setattr(limits, "MOST_VERTICES", 5)
    with pytest.raises(InputError, match="more than 5 road vertices"):
        measure(loop, LOOP_TOWNS)


def roads_as_osmium_reads_them(path):
    spots = {n.id: (n.location.x, n.location.y) for n in osmium.FileProcessor(path, osmium.osm.NODE)}
    return {
        item.id: ({k: v for k, v in item.tags if k in KEYS}, [spots.get(node.ref) for node in item.nodes])
        for item in osmium.FileProcessor(path, osmium.osm.WAY)
        if is_road(dict(item.tags))
    }


@pytest.mark.parametrize("name", ["andorra.osm.pbf", "baltimore.osm.pbf"])
def test_a_real_extract_read_and_written_again_is_the_same_to_osmium(real_data, tmp_path, name):
    original = real_data / "roads" / name
    write_pbf(tmp_path / name, read_pbf(original, name, KEYS, Progress()), Progress())
    expected = roads_as_osmium_reads_them(original)
    assert len(expected) > 1000
    assert roads_as_osmium_reads_them(tmp_path / name) == expected


@pytest.mark.parametrize("name", ["campo-grande.osm.gz", "overpass-alagoas-sao-francisco-mouth-drive.json"])
def test_real_files_build(real_data, tmp_path, name):
    summary = buildnetwork(roads=real_data / "roads" / name, output=tmp_path / "net.gpkg").summary
    assert summary["km"] > 100
    assert ("nodes that it lacks" in str(summary["warnings"])) == ("campo" in name)


def test_a_saved_network_is_a_geopackage_that_gives_the_same_distances(loop, tmp_path):
    saved = tmp_path / "my #1 net?.gpkg"
    for _ in range(2):
        buildnetwork(roads=loop, output=saved)
    assert pyogrio.list_layers(saved)[:, 0].tolist() == ["alcance_network"]
    for field in ("km", "minutes"):
        assert measure(f"{saved}|layername=alcance_network", LOOP_TOWNS, field) == measure(
            loop, LOOP_TOWNS, field
        )


def test_a_network_saved_in_format_1_still_opens():
    assert measure(SAVED, LOOP_TOWNS) == EXPECTED


OUT_OF_RANGE = np.array([10**6, 10**6], dtype="<i4").tobytes()


@pytest.mark.parametrize(
    ("change", "values", "message"),
    [
        ("UPDATE alcance_network SET value = '2' WHERE name = 'format'", (), "network format 2"),
        ("UPDATE alcance_arrays SET data = zeroblob(16) WHERE name = 'km'", (), "checksum"),
        ("DELETE FROM alcance_arrays WHERE name = 'end'", (), "damaged"),
        (
            "UPDATE alcance_arrays SET crc = ?, data = ? WHERE name = 'last'",
            (zlib.crc32(OUT_OF_RANGE), OUT_OF_RANGE),
            "arrays do not agree",
        ),
    ],
)
def test_an_altered_saved_network_is_refused(tmp_path, change, values, message):
    copy = shutil.copy(SAVED, tmp_path)
    with sqlite3.connect(copy) as database:
        database.execute(change, values)
    database.close()
    with pytest.raises(InputError, match=message):
        measure(copy, LOOP_TOWNS)


def test_a_speed_table_is_not_silently_ignored_by_a_saved_network():
    with pytest.raises(InputError, match="keeps the speeds"):
        measure(SAVED, LOOP_TOWNS, speeds="speeds.csv")

import json

import geopandas as gpd
import pandas as pd
import pyogrio
import pytest
import shapely
from support.commands import run_alcance
from support.roads import LOOP, LOOP_KM, LOOP_TOWNS, degrees, measure, table_of, towns, way, write_osm, xml_of

from alcance.geodata.matrix import pairs
from alcance.interface.errors import InputError
from alcance.jobs import roadmatrix as module
from alcance.jobs.buildnetwork import buildnetwork
from alcance.jobs.roadmatrix import roadmatrix

MAIN_ROAD = way((0, 0), (10, 0), (30, 0))
ISLAND = way((0, 20), (3, 20))


def approx(expected):
    return pytest.approx(expected, rel=2e-3)


@pytest.fixture
def osm(tmp_path):
    return lambda *ways: write_osm(tmp_path / "roads.osm", *ways)


def reasons(result):
    return dict(zip(result.layers["snaps"]["id"], result.layers["snaps"]["reason"], strict=True))


def test_km_and_minutes_both_follow_the_chosen_way(osm):
    roads = osm(way((0, 0), (0, 3), (4, 3), (4, 0), maxspeed="100"), way((0, 0), (4, 0), highway="track"))
    for cost, expected in (("km", (4, 16)), ("minutes", (10, 6))):
        result = roadmatrix(towns=LOOP_TOWNS, roads=roads, cost=cost)
        assert (table_of(result)["ab"], table_of(result, "minutes")["ab"]) == approx(expected)


def test_the_speed_table_changes_the_minutes(osm):
    speeds = pd.DataFrame({"highway": ["primary"], "kmh": [30]})
    assert measure(osm(*LOOP), LOOP_TOWNS, "minutes", speeds=speeds) == approx({"ab": 20, "ba": 8})


def test_a_misnamed_field_of_the_speed_table_is_pointed_out(osm):
    speeds = pd.DataFrame({"highway": ["primary"], "kmh": [30], "unpaved": [10]})
    (warning,) = roadmatrix(towns=LOOP_TOWNS, roads=osm(*LOOP), speeds=speeds).summary["warnings"]
    assert "unpaved are ignored" in warning


def test_two_points_on_one_segment_are_as_far_apart_as_their_feet(osm):
    km = measure(osm(MAIN_ROAD), towns(a=(2, 0.3), b=(5, -0.2), c=(5, 0.4)))
    assert km == approx({"ab": 3, "ba": 3, "ac": 3, "ca": 3, "bc": 0, "cb": 0})


def test_two_points_on_a_one_way_segment_go_round_to_come_back(osm):
    assert measure(osm(*LOOP), towns(a=(1, 0), b=(3, 0))) == approx({"ba": 2, "ab": 12})


def test_a_bridge_joins_nothing_even_with_a_node_at_the_same_spot(osm):
    roads = osm(way((-2, 0), (0, 0), (2, 0)), way((0, -2), (0, 0, "above"), (0, 2), bridge="yes"))
    assert measure(roads, towns(a=(-2, 0), b=(0, 2))) == {}


@pytest.mark.parametrize(
    ("tags", "minutes"), [({"motor_vehicle": "yes"}, 12), ({"motorcar": "yes", "duration": "00:45"}, 45)]
)
def test_a_car_ferry_crosses_in_its_own_time(osm, tags, minutes):
    banks = way((-5, 0), (0, 0)), way((2, 0), (7, 0))
    roads = osm(*banks, way((0, 0), (1, 0), (2, 0), route="ferry", **tags))
    assert measure(roads, towns(a=(0, 0), b=(1.2, 0)), "minutes")["ab"] == approx(minutes)


def test_a_ferry_that_says_nothing_of_cars_is_used_only_when_asked(osm):
    boats = way((0, 0), (0, 20), route="ferry"), way((30, 0), (3, 20), route="ferry", motor_vehicle="no")
    roads, places = osm(MAIN_ROAD, ISLAND, *boats), towns(a=(30, 0), b=(3, 20))
    result = roadmatrix(towns=places, roads=roads)
    assert table_of(result) == {}
    assert "left out: 1." in result.summary["warnings"][0]
    assert measure(roads, places, untagged_ferries=True)["ab"] == approx(53)


def test_an_option_that_has_no_effect_is_pointed_out(osm):
    result = roadmatrix(towns=LOOP_TOWNS, roads=osm(*LOOP), default_speed=20)
    assert result.summary["warnings"] == ["--default-speed has no effect on roads of this kind."]


@pytest.mark.parametrize(
    "trap",
    [
        way((10, 0.5), (10.2, 0.5)),
        way((10, 0), (10, 0.6), oneway="yes"),
        way((10, 0), (10, 0.6), oneway="-1"),
    ],
    ids=["scrap", "one-way in", "one-way out"],
)
def test_a_point_is_not_trapped(osm, trap):
    result = roadmatrix(towns=towns(a=(0, 0), b=(10, 0.5)), roads=osm(MAIN_ROAD, trap))
    assert table_of(result) == approx({"ab": 10, "ba": 10})
    assert result.layers["snaps"]["snap_km"].tolist() == pytest.approx([0, 0.5], abs=0.005)


def test_an_island_keeps_its_own_roads_and_its_pairs_are_absent(osm):
    places = towns(a=(0, 0), b=(0, 6), c=(3, 6), d=(30, 0), e=(10, 0))
    result = roadmatrix(towns=places, roads=osm(MAIN_ROAD, way((0, 6), (3, 6))))
    assert set(table_of(result)) == {"ad", "da", "ae", "ea", "de", "ed", "bc", "cb"}
    assert reasons(result) == {"a": "", "b": "isolated", "c": "isolated", "d": "", "e": ""}
    assert "cut off" in result.summary["warnings"][0]


def test_far_points_are_flagged_and_those_off_the_network_get_no_distance(osm):
    result = roadmatrix(towns=towns(a=(0, 0), b=(10, 3), c=(10, 80)), roads=osm(MAIN_ROAD))
    assert table_of(result) == approx({"ab": 10, "ba": 10})
    assert reasons(result) == {"a": "", "b": "far", "c": "off_network"}
    assert result.layers["snaps"]["snap_km"].tolist() == pytest.approx([0, 3, 80], rel=0.01)
    assert result.summary["warnings"][0] == "More than 10 km from any road, and so unreachable: c."


def test_the_way_to_the_road_counts_when_asked(osm):
    result = roadmatrix(towns=towns(a=(0, 0), b=(10, 3)), roads=osm(MAIN_ROAD), add_snap=True)
    assert result.layers["matrix"]["km"].tolist() == approx([0, 13, 13, 0])


def test_towns_far_outside_the_network_are_refused_with_the_cause(osm):
    with pytest.raises(InputError, match=r"far outside the roads in roads\.osm: the nearest is 49\d km"):
        measure(osm(MAIN_ROAD), towns(a=(0, 500), b=(0, 600)))


def test_swapped_latitude_and_longitude_are_named():
    roads = gpd.GeoDataFrame(geometry=[shapely.LineString([(1.5, 42.5), (1.6, 42.5)])], crs=4326)
    swapped = pd.DataFrame({"code": ["a", "b"], "latitude": [1.5, 1.6], "longitude": [42.5, 42.5]})
    with pytest.raises(InputError, match="Latitude and longitude are swapped"):
        measure(roads, swapped)


def test_the_fallback_fills_and_marks_only_pairs_that_no_road_joins(osm):
    horseshoe = way((0, 0), (0, -50), (5, -50), (5, 0))
    result = roadmatrix(
        towns=towns(a=(0, 0), b=(5, 0), c=(0, 20), d=(0, -4)),
        roads=osm(horseshoe, ISLAND),
        fallback_factor=1.5,
        cutoff=32,
    )
    assert table_of(result) == pytest.approx(
        {"ad": 4, "da": 4, "ac": 30, "ca": 30, "bc": 30.9, "cb": 30.9}, rel=0.01
    )
    assert {pair for pair, marked in table_of(result, "estimated").items() if marked} == {
        "ac",
        "ca",
        "bc",
        "cb",
    }


def test_the_fallback_leaves_a_pair_that_is_joined_one_way_its_road(osm):
    roads = osm(MAIN_ROAD, way((0, 20), (30, 20)), way((30, 0), (30, 20), oneway="yes"))
    result = roadmatrix(towns=towns(a=(0, 0), b=(0, 20)), roads=roads, fallback_factor=2)
    assert table_of(result) == pytest.approx({"ab": 80, "ba": 40}, rel=0.01)
    assert table_of(result, "estimated") == {"ab": 0, "ba": 1}


def test_two_layers_that_share_an_id_are_measured_where_they_stand(osm):
    hospitals = towns(a=(30, 0)).rename(columns={"code": "cnes"})
    result = roadmatrix(
        towns=towns(a=(0, 0), b=(10, 0), c=(20, 0)),
        destinations=hospitals,
        destination_id_field="cnes",
        roads=osm(MAIN_ROAD),
    )
    assert result.layers["matrix"]["km"].tolist() == approx([30, 20, 10])
    assert "in both layers" in result.summary["warnings"][0]


def test_fid_serves_as_the_id_of_a_multipoint_layer(osm, tmp_path):
    points = [shapely.MultiPoint([degrees(*spot)]) for spot in ((0, 0), (4, 0))]
    gpd.GeoDataFrame(geometry=points, crs=4326).to_file(tmp_path / "points.gpkg")
    assert measure(osm(*LOOP), tmp_path / "points.gpkg", id_field="fid") == approx({"12": 10, "21": 4})


def test_paths_follow_the_roads(osm):
    paths = roadmatrix(towns=LOOP_TOWNS, roads=osm(*LOOP), draw_paths=True).layers["paths"]
    bend = [degrees(*spot) for spot in LOOP[0][0]]
    assert [list(line.coords) for line in paths.geometry] == [bend, [bend[-1], bend[0]]]
    assert paths["km"].tolist() == approx([10, 4])


@pytest.mark.parametrize(
    ("owner", "limit", "options"),
    [
        (pairs, "MOST_PAIRS", {}),
        (pairs, "MOST_PAIRS", {"cutoff": 50}),
        (module, "MOST_DRAWN_VERTICES", {"draw_paths": True}),
    ],
)
def test_a_result_past_a_limit_is_refused(osm, monkeypatch, owner, limit, options):
    monkeypatch.setattr(owner, limit, 3)
    with pytest.raises(InputError, match="shorter cutoff"):
        measure(osm(*LOOP), LOOP_TOWNS, **options)


def test_the_roads_layer_marks_the_parts_that_are_cut_off(osm, tmp_path):
    roads = osm(MAIN_ROAD, ISLAND, way((30, 0), (30, 1), oneway="-1"))
    result = buildnetwork(roads=roads, output=tmp_path / "net.gpkg", draw_roads=True)
    rows = result.layers["roads"].sort_values("km")[["oneway", "part", "connected"]]
    assert rows.to_numpy().tolist() == [[-1, 0, False], [0, 2, False], [0, 1, True]]
    assert (result.summary["parts"], result.summary["connected"]) == (2, approx(30 / 34))


def test_the_commands_chain_from_a_saved_network_to_a_plan(osm, tmp_path):
    network, places, matrix = (tmp_path / name for name in ("net.gpkg", "towns.csv", "matrix.csv"))
    LOOP_TOWNS.assign(demand=[100, 50]).to_csv(places, index=False)
    assert run_alcance("buildnetwork", roads=osm(*LOOP), output=network, layers=network).code == 0
    assert len(pyogrio.read_dataframe(network, layer="roads")) == 2
    assert run_alcance("roadmatrix", towns=places, roads=network, cutoff=20, output=matrix).code == 0
    assert pd.read_csv(matrix)["km"].tolist() == approx([0, *LOOP_KM.values(), 0])
    assert (
        run_alcance("maxcoverage", towns=places, matrix=matrix, units=1, radius=12).summary["served"] == 150
    )


def test_a_matrix_cannot_be_lost_in_a_shapefile(osm, tmp_path):
    with pytest.raises(InputError, match=r"must end in \.gpkg"):
        roadmatrix(towns=LOOP_TOWNS, roads=osm(*LOOP)).write(tmp_path / "matrix.shp")


def test_real_distances_agree_with_osmnx(real_data, tmp_path):
    import networkx as nx
    import osmnx

    reply = real_data / "roads" / "overpass-alagoas-sao-francisco-mouth-drive.json"
    (tmp_path / "roads.osm").write_text(xml_of(drivable(json.loads(reply.read_bytes())["elements"])), "utf-8")
    graph = osmnx.truncate.largest_component(osmnx.graph_from_xml(tmp_path / "roads.osm"), strongly=True)
    nodes = sorted(graph)[::40]
    places = pd.DataFrame(
        [(f"{n}>", graph.nodes[n]["x"], graph.nodes[n]["y"]) for n in nodes], columns=LOOP_TOWNS.columns
    )
    reached = {a: nx.single_source_dijkstra_path_length(graph, a, weight="length") for a in nodes}
    expected = {f"{a}>{b}>": reached[a][b] / 1000 for a in nodes for b in nodes if a != b}
    assert len(expected) > 100
    assert measure(reply, places) == pytest.approx(expected, rel=0.005, abs=0.001)


def drivable(items):
    for item in items:
        tags = item.get("tags", {})
        if tags.get("access") not in ("no", "private"):
            yield {
                **item,
                "tags": {key: tags[key] for key in ("highway", "oneway", "junction") if key in tags},
            }

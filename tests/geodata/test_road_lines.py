"""Line layers as roads."""

import pytest
import shapely
from support.roads import line_layer, measure, table_of, towns

from alcance.interface.errors import InputError
from alcance.jobs.roadmatrix import roadmatrix

ENDS = towns(a=(0, 0), b=(4, 0))
BEND, SHORT_CUT = [(0, 0), (0, 3), (4, 3), (4, 0)], [(0, 0), (4, 0)]


def approx(expected):
    return pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize(
    ("value", "there", "back"),
    [
        ("yes", 4, 10),
        (1, 4, 10),
        ("FT", 4, 10),
        ("-1", 10, 4),
        (-1.0, 10, 4),
        ("T", 10, 4),
        ("B", 4, 4),
        (None, 4, 4),
    ],
)
def test_the_direction_field_is_obeyed(value, there, back):
    roads = line_layer(BEND, SHORT_CUT, sentido=[None, value])
    assert measure(roads, ENDS, direction_field="sentido") == approx({"ab": there, "ba": back})


def test_unknown_direction_codes_are_refused_until_they_are_named():
    roads = line_layer(BEND, SHORT_CUT, sentido=["duplo", "volta"])
    with pytest.raises(InputError, match="not a known direction"):
        measure(roads, ENDS, direction_field="sentido")
    with pytest.raises(InputError, match="neither of the one-way values"):
        measure(roads, ENDS, direction_field="sentido", backward_value="votla")
    assert measure(roads, ENDS, direction_field="sentido", backward_value="Volta") == approx(
        {"ab": 10, "ba": 4}
    )


def test_a_oneway_field_that_is_not_named_is_pointed_out():
    result = roadmatrix(towns=ENDS, roads=line_layer(SHORT_CUT, oneway=["yes"]))
    assert "--direction-field" in result.summary["warnings"][0]


@pytest.mark.parametrize("empty", [None, "", 0, float("nan")])
def test_an_empty_speed_gets_the_default_and_loses_no_route(empty):
    roads = line_layer([(0, 0), (2, 0)], [(2, 0), (4, 0)], kmh=[120, empty])
    assert measure(roads, ENDS, "minutes", speed_field="kmh", default_speed=30)["ab"] == approx(1 + 4)


def test_a_speed_that_is_not_one_is_refused():
    with pytest.raises(InputError, match=r'"kmh" is not a speed.*row 1'):
        measure(line_layer(SHORT_CUT, kmh=["depressa"]), ENDS, speed_field="kmh")


def test_roads_and_points_in_different_crss_give_the_same_distances():
    points = line_layer(SHORT_CUT).extract_unique_points().explode().to_crs(3857).to_frame("geometry")
    result = roadmatrix(
        towns=points.assign(code=["a", "b"]), roads=line_layer(BEND).to_crs(31983), draw_paths=True
    )
    assert result.layers["matrix"]["km"].max() == approx(10)
    assert result.layers["paths"].to_crs(31983).length.tolist() == pytest.approx([10_000] * 2, rel=5e-3)


@pytest.mark.parametrize(("true", "label"), [(4326, 31983), (31983, 4326), (31983, None), (31983, 31981)])
def test_a_mislabelled_crs_is_named_as_the_cause(true, label):
    roads = line_layer(BEND).to_crs(true).set_crs(label, allow_override=True)
    with pytest.raises(InputError, match="true CRS"):
        measure(roads, ENDS)


def test_lines_that_cross_without_a_shared_vertex_are_a_bridge():
    roads = line_layer([(-2, 0), (2, 0)], [(0, -2), (0, 2)])
    assert measure(roads, towns(a=(-2, 0), b=(0, 2)), tolerance=50) == {}


def test_the_foot_of_a_bridge_does_not_join_the_road_below():
    roads = line_layer([(-2, 0), (2, 0)], [(0, -2), (0, -0.01)], [(0, -0.01), (0, 2)])
    assert measure(roads, towns(a=(-2, 0), b=(0, 2)), tolerance=50) == {}


@pytest.mark.parametrize(
    "branch",
    [[(0, 2), (0, 0.02)], [(0, 2), (0, -0.02)], [(0, 2), (2.02, 0)]],
    ids=["short", "long", "end to end"],
)
def test_a_gap_is_closed_only_within_the_tolerance(branch):
    roads, places = line_layer([(-2, 0), (2, 0)], branch), towns(a=(-2, 0), b=(0, 2))
    assert measure(roads, places, tolerance=12) == {}
    along = 2 + branch[1][0] + shapely.LineString(branch).length
    assert measure(roads, places, tolerance=25) == pytest.approx({"ab": along, "ba": along}, abs=0.03)


def test_side_streets_that_end_on_a_road_join_it_by_default():
    roads = line_layer([(-2, 0), (2, 0)], [(0, 2), (0, 0)], [(0, 0), (0, -2)], [(1, 1), (1, 0)])
    assert measure(roads, towns(a=(1, 1), b=(0, 2)))["ab"] == approx(4)


def test_multi_lines_are_read_part_by_part_and_empty_shapes_are_pointed_out():
    roads = line_layer([(0, 0), (1, 0)], [(3, 0), (4, 0)], BEND)
    roads.geometry = [shapely.MultiLineString(roads.geometry[:2].tolist()), None, roads.geometry[2]]
    result = roadmatrix(towns=ENDS, roads=roads)
    assert table_of(result)["ab"] == approx(10)
    assert "no line in row 2" in result.summary["warnings"][0]


def test_a_table_may_hold_its_lines_as_wkt_and_its_codes_as_decimals(tmp_path):
    roads = line_layer(BEND, SHORT_CUT, BEND, sentido=["0,0", "2,0", "1"]).to_wkt()
    roads.to_csv(tmp_path / "roads.csv", sep=";", index=False)
    codes = {"direction_field": "sentido", "forward_value": "1", "backward_value": "2"}
    assert measure(tmp_path / "roads.csv", ENDS, **codes) == approx({"ab": 10, "ba": 4})


def test_a_layer_without_lines_is_refused():
    with pytest.raises(InputError, match="has no lines"):
        measure(ENDS, ENDS)


def test_a_ferry_that_says_nothing_of_cars_is_named_and_can_be_opened():
    roads = line_layer(BEND, SHORT_CUT, highway=["primary", None], route=[None, "ferry"])
    closed, opened = (roadmatrix(towns=ENDS, roads=roads, untagged_ferries=use) for use in (False, True))
    assert (table_of(closed)["ab"], table_of(opened)["ab"]) == approx((10, 4))
    (warning,) = closed.summary["warnings"]
    assert "left out: 1. If they carry cars, use --untagged-ferries" in warning
    assert opened.summary["warnings"] == []


def test_a_road_drawn_without_its_class_is_named():
    result = roadmatrix(towns=ENDS, roads=line_layer(BEND, SHORT_CUT, highway=["primary", None]))
    assert table_of(result)["ab"] == approx(10)
    (warning,) = result.summary["warnings"]
    assert "no road class in row 2" in warning

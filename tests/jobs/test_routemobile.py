import tracemalloc

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from support.commands import check_plan, run_alcance
from support.routing import road_matrix, road_towns

from alcance.interface.errors import InputError
from alcance.jobs.routemobile import routemobile


def routed(positions, demand, hospitals=(0,), **options):
    """Route towns A, B, C... that lie at these km along one road."""
    inputs = {
        "towns": road_towns(positions, demand, hospitals),
        "matrix": road_matrix(positions),
        "depot_field": "hospital",
        "time_limit": 600,
        "iterations": 2,
    }
    return routemobile(**inputs | options)


def column(result, layer, field):
    return result.layers[layer][field].tolist()


def test_the_schedule_has_order_exams_km_hours_and_dates():
    # The 2nd is a Friday. The stops take 8 h and 2 + 1 + 10 h; Monday the 5th is a holiday.
    result = routed([0, 120], [28, 40], start_date="2026-01-02", holidays="2026-01-05")
    fields = ["sequence", "town", "served", "km", "hours", "arrival", "departure"]
    assert result.layers["stops"][fields].to_numpy().tolist() == [
        [1, "A", 28, 0, 8, "2026-01-02", "2026-01-02"],
        [2, "B", 40, 120, 13, "2026-01-06", "2026-01-07"],
    ]
    fields = ["route", "depot", "mammographs", "km", "served", "hours", "finish"]
    assert result.layers["routes"][fields].to_numpy().tolist() == [[1, "A", 1, 120, 68, 21, "2026-01-07"]]
    assert (result.summary["status"], result.summary["objective"], result.summary["gap"]) == ("optimal", 1, 0)


def test_a_calendar_that_cannot_hold_the_hours_is_pointed_out():
    result = routed([0], [6000], start_date="2026-01-01", working_days="sat")
    assert column(result, "stops", "arrival") == ["2026-01-03"]
    assert "over a year" in result.summary["warnings"][0]


def test_the_depot_is_no_stop_without_exams_but_the_line_starts_there():
    result = routed([0, 100, 200], [0, 5, 5])
    assert column(result, "stops", "town") == ["B", "C"]
    assert shapely.get_coordinates(result.layers["routes"].geometry)[:, 0].tolist() == [-50, -49, -48]


def test_the_drive_home_counts_and_is_drawn():
    result = routed([0, 90], [0, 4], return_to_depot=True)
    assert (column(result, "routes", "km"), column(result, "routes", "hours")) == ([180], [5])
    assert result.layers["routes"].geometry[0].is_closed


def test_routes_follow_the_roads():
    bend = [(-50, -10), (-49.75, -9.7), (-49.5, -10)]
    roads = gpd.GeoDataFrame(geometry=[shapely.LineString(bend)], crs=4326)
    line = routed([0, 50], [0, 4], matrix=None, roads=roads).layers["routes"].geometry[0]
    assert line.distance(shapely.Point(bend[1])) < 1e-5


def test_driving_time_may_come_from_the_minutes():
    matrix = road_matrix([0, 60]).assign(minutes=180)
    assert column(routed([0, 60], [0, 4], matrix=matrix, driving_time="minutes"), "routes", "hours") == [5]
    assert column(routed([0, 60], [0, 4], matrix=matrix, speed=30), "routes", "hours") == [4]


def test_least_distance_takes_more_vehicles():
    fewest, shortest = (
        routed([0, 100], [5, 5], [0, 1], route_objective=aim).summary for aim in ("vehicles", "km")
    )
    assert (fewest["units"], fewest["km"], shortest["units"], shortest["km"]) == (1, 100, 2, 0)


def test_a_depot_layer_in_another_crs_limits_the_vehicles_of_each_depot():
    depots = gpd.GeoDataFrame(
        {"code": ["C", "D"], "trucks": [1, 5]}, geometry=shapely.points([(-49.9, -10), (-49, -10)]), crs=4326
    ).to_crs(3857)
    layer = {"depot_field": None, "depots": depots, "depot_vehicles_field": "trucks"}
    routes = routed([0, 5], [15_000, 0], matrix=road_matrix([0, 5, 10, 100]), **layer).layers["routes"]
    assert routes["depot"].tolist() == ["C", "D", "D"]
    assert [line.coords[0][0] for line in routes.geometry] == pytest.approx([-49.9, -49, -49])


@pytest.mark.parametrize(
    ("positions", "demand", "options", "reason", "unserved"),
    [
        ([0, 181], [5, 9], {}, "no_chain_of_legs", 9),
        ([0, 181], [5, 9], {"free_first_leg": True}, "", 0),
        ([0, 180], [5, 9], {"hours": 4}, "too_few_hours", 9),
        ([0, 10], [50, 9], {"min_stop_exams": 10}, "below_min_stop", 9),
        ([0, 0], [0, 19], {"min_stop_exams": 10, "hours": 4}, "below_min_stop", 7),
        ([0, 0], [0, 20_000], {"fleet": 2}, "fleet_ran_out", 20_000 - 2 * 6754),
        ([0, 0], [0, 20_000], {"fleet": 2, "mammographs": "2,1"}, "", 0),
        ([0, 0], [0, 9], {"fleet": 0}, "fleet_ran_out", 9),
        ([0, 180, 360], [0, 1, 7000], {}, "chain_ran_out", 275),
    ],
)
def test_every_exam_left_has_its_reason_and_a_warning(positions, demand, options, reason, unserved):
    result = routed(positions, demand, **options)
    assert (column(result, "towns", "reason")[-1], column(result, "towns", "unserved")[-1]) == (
        reason,
        unserved,
    )
    assert result.summary["unserved_by_reason"] == ({reason: unserved} if unserved else {})
    assert any("unserved in" in warning for warning in result.summary["warnings"]) == bool(unserved)


def test_a_one_way_pair_is_driven_only_its_own_way():
    matrix = road_matrix([0, 50, 100])
    matrix.loc[matrix["destination"] == "C", "km"] = None
    result = routed([0, 50, 100], [5, 5, 5], [1], matrix=matrix)
    assert column(result, "stops", "town") == ["B", "A"]
    assert column(result, "towns", "reason") == ["", "", "no_chain_of_legs"]


def test_the_summary_says_when_stopovers_would_save_a_vehicle():
    summary = routed([0, 150, 300], [5, 0, 5], [0, 2]).summary
    assert (summary["units"], summary["stopovers_would_help"], summary["stopover_units"]) == (2, True, 1)
    result = routed([0, 150, 300], [5, 0, 5], [0, 2], stopovers=True)
    assert column(result, "stops", "kind") == ["exams", "stopover", "exams"]
    assert not result.summary["stopovers_would_help"]


def test_the_summary_says_when_stopovers_would_reach_more_towns():
    summary = routed([0, 150, 300], [0, 0, 5]).summary
    assert (summary["served"], summary["stopover_served"], summary["stopover_towns_gained"]) == (0, 5, 1)


def long_road(towns, waiting):
    """Return towns 100 km apart, each joined to the next. The first is a depot."""
    codes = np.arange(towns)
    there = pd.DataFrame({"origin": codes[:-1], "destination": codes[1:], "km": 100})
    back = there.assign(origin=there["destination"], destination=there["origin"])
    table = {"code": codes, "demand": 5 * np.isin(codes, waiting), "hospital": 1 * (codes == 0)}
    return {"towns": pd.DataFrame(table), "matrix": pd.concat([there, back]), "method": "constructive"}


@pytest.mark.parametrize("rules", [{}, {"stopovers": True, "return_to_depot": True}])
def test_memory_follows_the_pairs_given_and_not_the_square_of_the_towns(rules):
    inputs = long_road(15_000, [1, 3]) | rules
    tracemalloc.start()
    try:
        summary = routed([0], [], **inputs).summary
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert summary.get("stopover_served", summary["served"]) == 10
    assert peak < 15_000**2


@pytest.mark.parametrize(
    ("towns", "waiting", "rules", "words"),
    [
        (3001, range(3001), {}, "3,001 towns have exams"),
        (20_001, [1], {"stopovers": True}, "stop over in 20,001 towns"),
        (6000, [1], {"stopovers": True, "return_to_depot": True}, "6,000 depots"),
    ],
)
def test_a_problem_too_large_for_the_search_is_refused(towns, waiting, rules, words):
    with pytest.raises(InputError, match=words):
        routed([0], [], **long_road(towns, waiting), **rules, depot_field=None)


def test_stopovers_that_were_not_tried_are_not_said_to_be_useless():
    summary = routed([0], [], **long_road(20_001, [1]), depot_field=None).summary
    assert (summary["served"], summary["stopovers_would_help"]) == (5, None)


def test_nothing_left_to_serve_gives_empty_layers(tmp_path):
    result = routed([0, 50], [0, 0])
    result.write(tmp_path / "plan.gpkg")
    assert (result.summary["status"], result.summary["units"]) == ("optimal", 0)
    assert gpd.read_file(tmp_path / "plan.gpkg", layer="stops").empty


def test_towns_need_no_coordinates():
    result = routed(
        [0, 50], [], towns=pd.DataFrame({"code": ["A", "B"], "demand": [0, 3], "hospital": [1, 0]})
    )
    assert column(result, "routes", "km") == [50]


def test_with_no_depots_named_any_town_is_one_and_the_user_is_told():
    result = routed([0, 900], [0, 5], depot_field=None)
    assert column(result, "routes", "depot") == ["B"]
    assert "any town" in result.summary["warnings"][0]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"towns": road_towns([0, 50], [5, 5], [])}, "flags no town as a depot"),
        ({"hours": 1.2}, "too short for one stop"),
        ({"min_stop_exams": 7000}, "too short for one stop"),
        ({"fleet": 1, "mammographs": "2,1"}, "listed for 2 vehicles"),
        ({"driving_time": "minutes"}, "no minutes"),
        ({"depot_vehicles_field": "hospital"}, "need a depot layer"),
        ({"towns": road_towns([0, 50], [5, -5], [0])}, "demand"),
        ({"start_date": "9999-12-31", "hours_per_day": 1}, "year 9999"),
    ],
)
def test_bad_input_is_refused_with_its_cause(options, words):
    with pytest.raises(InputError, match=words):
        routed([0, 50], [5, 5], **options)


@pytest.mark.parametrize(
    ("state", "rules", "vehicles", "km"),
    [("RO", {}, 3, 821), ("RO", {"stopovers": True}, 1, 1860), ("CE", {}, 10, 3017)],
)
def test_real_routes_pass_the_outside_checker(real_data, tmp_path, state, rules, vehicles, km):
    folder, plan = real_data / "states" / state, tmp_path / "plan.gpkg"
    inputs = {
        "towns": folder / "unserved.csv",
        "matrix": folder / "matrix.csv",
        "depot_field": "infrastructure",
    }
    summary = run_alcance("routemobile", **inputs, **rules, iterations=2, time_limit=600, output=plan).summary
    totals = check_plan(real_data, "routes", plan, **inputs, **rules)
    assert totals == {"served": summary["demand"], "units": vehicles, "km": summary["km"]}
    assert totals["km"] <= km

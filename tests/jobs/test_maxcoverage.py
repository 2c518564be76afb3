import pandas as pd
import pytest
from support.commands import check_plan, run_alcance
from support.coverage import on_a_road

from alcance.interface.errors import InfeasibleError, InputError
from alcance.jobs.maxcoverage import maxcoverage


def plan(road, **options):
    return maxcoverage(**road, **{"capacity": 100, "time_limit": 600, **options})


def units_of(result):
    return dict(zip(result.layers["sites"].site, result.layers["sites"].units, strict=True))


def reasons_of(result):
    return result.layers["towns"].reason.tolist()


def test_coverage_comes_first_and_then_the_site_with_least_travel():
    result = plan(on_a_road(at=[0, 10, 20, 200], demand=[10, 20, 60, 80]), units=1)
    assert units_of(result) == {"C": 1}
    expected = {"status": "optimal", "served": 90, "bound": 90, "gap": 0, "person_km": 400}
    assert expected.items() <= result.summary.items()
    assert result.summary["travel_status"] == "optimal"


def test_the_radius_must_hold_in_both_directions_and_travel_is_from_town_to_site():
    road = on_a_road(at=[0, 50, -50], demand=[30, 20, 10], hospital=[1, 0, 0])
    matrix = road["matrix"].set_index(["origin", "destination"])
    matrix.loc[("A", "B"), "km"], matrix.loc[("C", "A"), "km"] = 61, 55
    result = plan({**road, "matrix": matrix.reset_index()}, units=1, candidate_field="hospital")
    assert result.layers["allocation"][["town", "km"]].values.tolist() == [["A", 0], ["C", 55]]


def test_a_radius_in_minutes_reads_the_minutes():
    road = on_a_road(at=[0, 30, 61], demand=[30, 20, 10])
    assert plan(road, units=1, radius_unit="minutes").summary["served"] == 50
    with pytest.raises(InputError, match="no minutes"):
        plan({**road, "matrix": road["matrix"].drop(columns="minutes")}, units=1, radius_unit="minutes")


@pytest.mark.parametrize(("rule", "served"), [("none", 200), ("first", 200), ("full", 50)])
def test_each_host_rule_serves_what_it_allows(rule, served):
    road = on_a_road(at=[0, 200], demand=[250, 50])
    assert plan(road, units=2, host_rule=rule).summary["served"] == served


def test_a_whole_town_is_served_by_one_site_or_not_at_all():
    road = on_a_road(at=[0, 10, 20], demand=[60, 50, 30])
    assert plan(road, units=1).summary["served"] == 100
    assert plan(road, units=1, whole_towns=True).layers["towns"].served.tolist() == [60, 0, 30]


@pytest.mark.parametrize(
    ("option", "site"),
    [({"candidate_field": "hospital"}, "A"), ({"min_demand": 25}, "C"), ({"min_population": 500}, "B")],
)
def test_each_kind_of_candidate(option, site):
    road = on_a_road(
        at=[0, 100, 200], demand=[10, 20, 30], hospital=["sim", "", "não"], population=[1, 500, 2]
    )
    assert units_of(plan(road, units=3, **option)) == {site: 1}


def test_kept_units_stay_even_where_no_candidate_is_and_changes_are_counted():
    road = on_a_road(
        at=[0, 100, 200], demand=[0, 20, 90], kept=[1, None, 0], today=[1, 1, 0], hospital=[0, 1, 1]
    )
    result = plan(road, units=2, keep_field="kept", existing_field="today", candidate_field="hospital")
    assert units_of(result) == {"A": 1, "C": 1}
    assert result.layers["changes"][["site", "added", "removed"]].values.tolist() == [
        ["B", 0, 1],
        ["C", 1, 0],
    ]


def test_fewest_moves_rank_before_travel():
    road = on_a_road(at=[0, 10], demand=[10, 80], today=[1, 0])
    assert units_of(plan(road, units=1, existing_field="today")) == {"B": 1}
    assert units_of(plan(road, units=1, existing_field="today", fewest_moves=True)) == {"A": 1}


def test_units_that_add_nothing_are_spare_and_those_that_shorten_travel_are_not():
    result = plan(on_a_road(at=[0, 10, 300], demand=[10, 20, 0]), units=9)
    assert units_of(result) == {"A": 1, "B": 1}
    assert result.summary["spare_units"] == 7


def test_a_new_unit_that_would_work_too_little_is_not_bought():
    road = on_a_road(at=[0, 100, 200], demand=[70, 69, 5], kept=[0, 0, 1])
    assert units_of(plan(road, units=3, min_utilisation=0.7, keep_field="kept")) == {"A": 1, "C": 1}


def test_capacity_and_room_come_from_fields():
    road = on_a_road(at=[0, 100], demand=[500, 500], each=[150, None], room=[2, None])
    result = plan(road, units=3, capacity_field="each", max_units_field="room")
    assert (units_of(result), result.summary["served"]) == ({"A": 2, "B": 1}, 400)


def test_a_site_without_capacity_is_no_candidate_in_reach():
    road = on_a_road(at=[0, 200], demand=[50, 40], capacity=[100, 0])
    assert reasons_of(plan(road, units=1, capacity_field="capacity")) == ["", "no_candidate_in_reach"]


def test_every_unserved_exam_has_its_reason():
    road = on_a_road(
        at=[0, 200, 400, 600, 610], demand=[150, 5, 7, 50, 9], hospital=[1, 1, 0, 1, 0], region=list("xxxxy")
    )
    result = plan(
        road, units=2, candidate_field="hospital", region_field="region", keep_field=None, capacity=110
    )
    assert reasons_of(result) == [
        "capacity_used_up",
        "no_unit_in_reach",
        "no_candidate_in_reach",
        "",
        "region_border",
    ]
    assert sum(result.summary["unserved_by_reason"].values()) == 221 - result.summary["served"]
    assert result.layers["regions"][["region", "served", "units"]].values.tolist() == [
        ["x", 160, 2],
        ["y", 0, 0],
    ]


def test_a_border_is_not_blamed_when_the_host_rule_keeps_the_unit_beyond_it_idle():
    road = on_a_road(at=[0, 10], demand=[150, 20], kept=[1, 0], region=["x", "y"])
    result = plan(road, units=1, keep_field="kept", region_field="region", whole_towns=True)
    assert reasons_of(result) == ["capacity_used_up", "no_unit_in_reach"]


def test_each_unit_is_listed_with_its_towns():
    result = plan(
        on_a_road(at=[0, 10], demand=[120, 61], hospital=[1, 0]), units=2, candidate_field="hospital"
    )
    rows = result.layers["units"][["unit", "town", "served"]].values.tolist()
    assert rows == [[1, "A", 91], [2, "A", 29], [2, "B", 61]]


def test_a_least_coverage_takes_units_to_the_poorer_region():
    road = on_a_road(at=[0, 100], demand=[200, 10], region=["x", "y"])
    assert units_of(plan(road, units=2, totals_field="region", min_region_coverage=0.5)) == {"A": 1, "B": 1}


def test_hospitals_of_a_separate_layer_serve_tracts():
    road = on_a_road(at=[0, 10, 200, 5, 190], demand=[40, 40, 30, 0, 0], beds=[0, 0, 0, 70, None])
    tracts, hospitals = road["towns"][:3], road["towns"][3:].rename(columns={"code": "cnes"})
    result = plan(
        {**road, "towns": tracts},
        units=2,
        site_layer=hospitals,
        site_id_field="cnes",
        site_capacity_field="beds",
    )
    assert result.layers["sites"][["site", "served"]].values.tolist() == [["D", 70], ["E", 30]]


def test_sites_that_share_ids_with_far_towns_are_refused():
    road = on_a_road(at=[0, 100, 200, 300], demand=[1, 1, 1, 1])
    hospitals = pd.DataFrame({"code": ["A", "B"], "latitude": -20.0, "longitude": [-42.0, -42.1]})
    with pytest.raises(InputError, match="ids of towns that lie elsewhere"):
        plan(road, units=1, site_layer=hospitals)


def test_a_site_in_another_region_than_its_own_town_is_refused():
    road = on_a_road(at=[0, 10], demand=[5, 5], region=["x", "y"])
    with pytest.raises(InputError, match=r"Town A \(A\) have a town's id but not its region"):
        plan(
            road,
            units=1,
            region_field="region",
            site_layer=road["towns"].assign(region="y"),
            site_region_field="region",
        )


def test_a_kept_unit_without_capacity_does_not_stop_dedication():
    road = on_a_road(at=[0, 10], demand=[5, 5], each=[0, 20], kept=[1, 0])
    result = plan(road, units=2, capacity_field="each", keep_field="kept", host_rule="full", dedicate=True)
    assert (units_of(result), result.summary["served"]) == ({"A": 1, "B": 1}, 10)


def test_dedicated_units_make_the_rule_full_possible():
    road = on_a_road(at=[0, 200], demand=[350, 90], kept=[1, 0])
    with pytest.raises(InfeasibleError, match=r"needs 4 units, but only 3 .* Town A \(A\).*--dedicate"):
        plan(road, units=3, host_rule="full", keep_field="kept")
    assert units_of(plan(road, units=4, host_rule="full", keep_field="kept")) == {"A": 4}
    assert units_of(plan(road, units=4, host_rule="full", keep_field="kept", dedicate=True)) == {
        "A": 3,
        "B": 1,
    }


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"units": 1, "keep_field": "kept"}, "Kept units total 2, but only 1 are allowed"),
        ({"units": 1, "dedicate": True}, r"Dedicating units to Town A \(A\) takes 2 units"),
        (
            {"units": 9, "host_rule": "full", "keep_field": "kept", "max_units_field": "kept"},
            "cannot hold in Town A",
        ),
        (
            {"units": 9, "host_rule": "full", "keep_field": "kept", "min_utilisation": 0.9},
            r"adds in Town A \(A\) .* lower it to 0.70",
        ),
        (
            {"units": 2, "totals_field": "region", "min_region_coverage": 0.9},
            r"allow 3, or lower .* to 0.476",
        ),
        (
            {"units": 9, "totals_field": "region", "min_region_coverage": 0.1, "candidate_field": "kept"},
            "candidate in reach: y",
        ),
    ],
)
def test_an_impossible_plan_names_its_cause_and_the_smallest_change(options, message):
    with pytest.raises(InfeasibleError, match=message):
        plan(on_a_road(at=[0, 200], demand=[210, 90], kept=[2, 0], region=["x", "y"]), **options)


@pytest.mark.parametrize("method", ["auto", "exact", "igs", "gvns"])
@pytest.mark.parametrize("whole_towns", [False, True])
@pytest.mark.parametrize(
    ("demand", "options", "served", "warning"),
    [
        ([0, 0], {"units": 2}, 0, "No town has any demand"),
        ([5, 5], {"units": 0}, 0, "number of units is 0"),
        ([5, 5], {"units": 2, "min_demand": 6}, 0, "No site is a candidate"),
        ([5], {"units": 2_000_000_000}, 5, None),
        ([4.5, 5.2], {"units": 1}, 10, "rounded"),
    ],
)
def test_an_empty_or_odd_case_gets_an_answer(method, whole_towns, demand, options, served, warning):
    road = on_a_road(at=[0, 10][: len(demand)], demand=demand)
    summary = plan(road, method=method, whole_towns=whole_towns, **options).summary
    assert (summary["status"], summary["served"]) == ("optimal", served)
    assert warning in summary["warnings"][0] if warning else not summary["warnings"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"dedicate": True, "host_rule": "none"}, "needs the host rule"),
        ({"min_region_coverage": 0.5}, "needs the regions"),
        ({"fewest_moves": True}, "--existing-field"),
        ({"site_keep_field": "half"}, "--site-layer"),
        ({"keep_field": "half"}, "half"),
        ({"demand_field": "huge"}, "adds up to more than"),
    ],
)
def test_options_that_cannot_be_used_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        plan(on_a_road(at=[0, 10], demand=[5, 5], half=[0.5, 0], huge=[1e15, 0]), units=1, **options)


def state(real_data, name):
    return {table: real_data / "states" / name / f"{table}.csv" for table in ("towns", "matrix")}


def test_rondonia_is_solved_and_proven_through_the_command(real_data, tmp_path):
    rules = {**state(real_data, "RO"), "units": 22, "candidate_field": "infrastructure", "host_rule": "none"}
    summary = run_alcance("maxcoverage", **rules, time_limit=600, output=tmp_path / "plan.gpkg").summary
    assert (summary["status"], summary["served"]) == ("optimal", 105_481)
    assert check_plan(real_data, "coverage", tmp_path / "plan.gpkg", **rules)["served"] == 105_481


@pytest.mark.parametrize(
    ("method", "rules"),
    [
        ("auto", {"units": 200, "keep_field": "units", "region_field": "health_region"}),
        ("auto", {"units": 150, "whole_towns": True, "host_rule": "full", "min_demand": 375}),
        ("igs", {"units": 140, "capacity": 5069, "radius": 45, "whole_towns": True}),
        ("gvns", {"units": 140, "keep_field": "units_municipal", "candidate_field": "infrastructure"}),
    ],
)
def test_plans_for_parana_pass_the_independent_checker(real_data, tmp_path, method, rules):
    rules = {**state(real_data, "PR"), **rules}
    result = maxcoverage(**rules, method=method, iterations=2, time_limit=600)
    result.write(tmp_path / "plan.gpkg")
    totals = check_plan(real_data, "coverage", tmp_path / "plan.gpkg", **rules)
    assert totals == pytest.approx({name: result.summary[name] for name in ("served", "units", "person_km")})

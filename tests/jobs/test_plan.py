import pandas as pd
import pytest
from support.commands import check_plan, run_alcance, write_remainder
from support.roads import degrees, way, write_osm

from alcance.api import InputError, plan, sample

QUICK = {"time_limit": 20, "iterations": 5}


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return sample(output=tmp_path_factory.mktemp("sample")).summary


@pytest.fixture
def line(tmp_path):
    """Towns along one road: two near each other, one that a vehicle can reach, and one that nothing can."""
    km = {"a": 0, "b": 40, "c": 190, "d": 600}
    (tmp_path / "towns.csv").write_text("code,demand,hospital\na,500,1\nb,300,0\nc,200,0\nd,70,0\n")
    pairs = "".join(f"{one},{other},{abs(km[one] - km[other])}\n" for one in km for other in km)
    (tmp_path / "matrix.csv").write_text("origin,destination,km\n" + pairs)
    fields = {"candidate_field": "hospital", "depot_field": "hospital"}
    return {"towns": tmp_path / "towns.csv", "matrix": tmp_path / "matrix.csv", "units": 1, **fields, **QUICK}


def test_each_town_says_what_each_kind_of_unit_does_for_it_and_why_not(line):
    result = plan(**line, max_leg=200)
    towns = result.layers["towns"].set_index("code")
    assert towns["served"].to_dict() == {"a": 500, "b": 300, "c": 0, "d": 0}
    assert towns["mobile_served"].to_dict() == {"a": 0, "b": 0, "c": 200, "d": 0}
    assert towns["total_coverage"].to_dict() == {"a": 1, "b": 1, "c": 1, "d": 0}
    assert towns.loc["d", ["reason", "mobile_reason"]].tolist() == [
        "no_candidate_in_reach",
        "no_chain_of_legs",
    ]
    figures = [result.summary[name] for name in ("served", "mobile_units", "mobile_km", "total_served")]
    assert figures == [800, 1, 190, 1000]


def test_a_radius_longer_than_a_leg_is_honoured(line):
    assert plan(**line, radius=200, max_leg=50).summary["served"] == 1000


@pytest.mark.parametrize("free_first_leg", [False, True])
def test_a_radius_in_minutes_takes_the_fastest_way_whatever_the_limit_on_legs(tmp_path, free_first_leg):
    # The short way takes an hour, and the long one half that.
    slow, fast = way((0, 0), (20, 0), maxspeed="20"), way((0, 0), (10, 10), (20, 0), maxspeed="60")
    longitude, latitude = zip(degrees(0, 0), degrees(20, 0), strict=True)
    towns = pd.DataFrame({"code": ["a", "b"], "demand": 5, "longitude": longitude, "latitude": latitude})
    rules = {"units": 1, "radius": 50, "radius_unit": "minutes", "free_first_leg": free_first_leg}
    result = plan(towns=towns, roads=write_osm(tmp_path / "roads.osm", slow, fast), **rules, **QUICK)
    assert result.summary["served"] == 10


@pytest.mark.parametrize("free_first_leg", [False, True])
def test_a_radius_in_minutes_needs_a_matrix_with_minutes(line, free_first_leg):
    with pytest.raises(InputError, match="no minutes"):
        plan(**line, radius_unit="minutes", free_first_leg=free_first_leg)


def test_the_method_of_routemobile_is_accepted(line):
    assert plan(**line, max_leg=200, method="constructive").summary["mobile_served"] == 200


def test_without_distances_it_says_what_to_give(line):
    with pytest.raises(InputError, match=r"--matrix.*--roads|--roads.*--matrix"):
        plan(**{**line, "matrix": None})


def test_the_samples_raw_files_give_the_plan_of_its_ready_towns(files):
    shared = {
        "roads": files["roads_file"],
        "units": files["suggested_units"],
        "candidate_field": "infrastructure",
    }
    ready = plan(towns=files["towns_file"], depot_field="infrastructure", **shared, **QUICK)
    raw = plan(
        towns=files["boundaries_file"],
        population_table=files["population_file"],
        equipment=files["equipment_file"],
        hospitals=files["hospitals_file"],
        **shared,
        **QUICK,
    )
    for figure in ("demand", "served", "mobile_served"):
        assert raw.summary[figure] == ready.summary[figure] > 0
    assert any("--keep-field" in warning for warning in raw.summary["warnings"])
    # Along the roads, a route has far more vertices than stops.
    assert raw.layers["routes"].count_coordinates().sum() > 5 * len(raw.layers["stops"])


def test_rondonia_passes_the_independent_check(real_data, tmp_path):
    inputs = {name: real_data / "states" / "RO" / f"{name}.csv" for name in ("towns", "matrix")}
    rules = {"units": 22, "candidate_field": "infrastructure", "host_rule": "none"}
    output = tmp_path / "plan.gpkg"
    summary = run_alcance(
        "plan", **inputs, **rules, **QUICK, depot_field="infrastructure", output=output
    ).summary
    assert (
        summary["served"] == check_plan(real_data, "coverage", output, **inputs, **rules)["served"] == 105_481
    )
    inputs["towns"] = write_remainder(output, tmp_path / "remainder.csv")
    routed = check_plan(real_data, "routes", output, **inputs, depot_field="infrastructure")
    assert routed["served"] == summary["mobile_served"] == summary["demand"] - 105_481

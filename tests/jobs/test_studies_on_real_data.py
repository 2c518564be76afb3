import json
import signal
import subprocess

import pyogrio
import pytest
from support.commands import ALCANCE, check_plan, flags

from alcance.jobs.investment import investment
from alcance.jobs.pareto import pareto
from alcance.jobs.scenarios import scenarios

TODAY = {"PR": 177, "MG": 246}
# The demand within 60 km of a town with a hospital.
IN_REACH = {"PR": 958_657, "MG": 1_723_820}
HOSPITALS = {"candidate_field": "infrastructure"}
each_state = pytest.mark.parametrize("uf", TODAY)


def inputs(real_data, uf):
    return {name: real_data / "states" / uf / f"{name}.csv" for name in ("towns", "matrix")}


def check(result, real_data, uf, tmp_path, **rules):
    result.write(tmp_path / "study.gpkg")
    totals = check_plan(real_data, "coverage", tmp_path / "study.gpkg", **inputs(real_data, uf), **rules)
    assert totals["served"] == result.summary["served"]


@each_state
def test_more_freedom_never_lowers_coverage_in_a_real_state(uf, real_data, tmp_path):
    result = scenarios(**inputs(real_data, uf), **HOSPITALS, region_field="health_region", time_limit=1.5)
    table = result.layers["scenarios"]
    assert table["units"].tolist() == [TODAY[uf]] * 6
    free, within_regions = table["served"].to_numpy().reshape(2, 3)
    assert sorted(free) == list(free)
    assert sorted(within_regions) == list(within_regions)
    assert (within_regions <= free).all()
    assert (table["bound"] <= IN_REACH[uf]).all()
    check(result, real_data, uf, tmp_path, units=TODAY[uf])


@each_state
def test_a_real_states_curve_rises_until_all_the_demand_in_reach_is_served(uf, real_data, tmp_path):
    rules = {**HOSPITALS, "keep_field": "units"}
    result = investment(**inputs(real_data, uf), **rules, target_gap=0.1, time_limit=600)
    curve, summary = result.layers["curve"], result.summary
    assert curve["units"].iloc[0] == TODAY[uf]
    assert (curve["gain"][1:] > 0).all()
    assert curve["served"].iloc[-1] == IN_REACH[uf] == summary["demand"] - summary["unreachable_demand"]
    check(result, real_data, uf, tmp_path, **rules, units=summary["units"])


@each_state
def test_a_real_states_front_holds_no_dominated_plan(uf, real_data, tmp_path):
    options = {**HOSPITALS, "units": TODAY[uf], "points": 3, "show": 2, "target_gap": 0.1, "time_limit": 8}
    result = pareto(**inputs(real_data, uf), **options)
    assert (result.layers["front"][["served", "person_km"]].diff()[1:] < 0).all(axis=None)
    check(result, real_data, uf, tmp_path, **HOSPITALS, units=TODAY[uf])


def test_cancelling_a_front_keeps_the_points_already_found(real_data, tmp_path):
    options = {**HOSPITALS, "units": 177, "points": 101, "target_gap": 0.1, "output": tmp_path / "front.gpkg"}
    command = [*ALCANCE, "pareto", *flags(**inputs(real_data, "PR"), **options)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        found = (line for line in process.stderr if line.startswith("Found"))
        for _ in range(3):
            next(found)
        process.send_signal(signal.SIGINT)
        process.communicate()
    front, sites, summary = (
        pyogrio.read_dataframe(tmp_path / "front.partial.gpkg", layer=name)
        for name in ("front", "plan_sites", "summary")
    )
    assert len(front) >= 3
    assert sites.groupby("plan")["served"].sum()[front["plan"]].tolist() == front["served"].tolist()
    assert json.loads(summary.set_index("name")["value"]["partial"])
    assert not (tmp_path / "front.gpkg").exists()

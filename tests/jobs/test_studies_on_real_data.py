import json
import signal
import subprocess

import pyogrio
import pytest
from support.commands import ALCANCE, check_plan, flags, run_alcance

TODAY = {"PR": 177, "MG": 246}
# The demand within 60 km of a town with a hospital.
IN_REACH = {"PR": 958_657, "MG": 1_723_820}


@pytest.fixture(params=list(TODAY))
def state(request, real_data):
    folder = real_data / "states" / request.param
    inputs = {
        "towns": folder / "towns.csv",
        "matrix": folder / "matrix.csv",
        "candidate_field": "infrastructure",
    }
    return request.param, inputs


def test_scenarios_run_on_a_real_state(state, real_data, tmp_path):
    uf, inputs = state
    output = tmp_path / "scenarios.gpkg"
    summary = run_alcance(
        "scenarios", **inputs, region_field="health_region", time_limit=3, output=output
    ).summary
    table = pyogrio.read_dataframe(output, layer="scenarios")
    assert table["units"].tolist() == [TODAY[uf]] * 6
    free, within_regions = table["served"].to_numpy().reshape(2, 3)
    assert sorted(free) == list(free)
    assert sorted(within_regions) == list(within_regions)
    assert (within_regions <= free).all()
    assert (table["bound"] <= IN_REACH[uf]).all()
    assert check_plan(real_data, "coverage", output, **inputs, units=TODAY[uf])["served"] == summary["served"]


def test_investment_runs_on_a_real_state(state, real_data, tmp_path):
    uf, inputs = state
    output, inputs = tmp_path / "curve.gpkg", {**inputs, "keep_field": "units"}
    summary = run_alcance("investment", **inputs, target_gap=0.02, time_limit=200, output=output).summary
    curve = pyogrio.read_dataframe(output, layer="curve")
    assert curve["units"].iloc[0] == TODAY[uf]
    assert (curve["gain"][1:] > 0).all()
    assert curve["served"].iloc[-1] == IN_REACH[uf] == summary["demand"] - summary["unreachable_demand"]
    assert summary["largest_gap"] <= 0.02
    checked = check_plan(real_data, "coverage", output, **inputs, units=summary["units"])
    assert checked["served"] == IN_REACH[uf]


def test_a_front_cancelled_on_a_real_state_keeps_its_points(state, tmp_path):
    uf, inputs = state
    options = flags(**inputs, units=TODAY[uf], points=101, target_gap=0.02, output=tmp_path / "front.gpkg")
    with subprocess.Popen([*ALCANCE, "pareto", *options], stderr=subprocess.PIPE, text=True) as process:
        found = (line for line in process.stderr if line.startswith("Found"))
        for _ in range(3):
            next(found)
        process.send_signal(signal.SIGINT)
        process.communicate()
    front, sites, summary = (
        pyogrio.read_dataframe(tmp_path / "front.partial.gpkg", layer=name)
        for name in ("front", "plan_sites", "summary")
    )
    assert len(front) >= 2
    assert sites.groupby("plan")["served"].sum()[front["plan"]].tolist() == front["served"].tolist()
    assert json.loads(summary.set_index("name")["value"]["partial"])
    assert not (tmp_path / "front.gpkg").exists()

import pandas as pd
import pytest
from support.commands import check_plan
from support.coverage import on_a_road

from alcance.interface.errors import InfeasibleError
from alcance.jobs.assess import assess

ROAD = on_a_road(at=[0, 10, 200, 400], demand=[70, 50, 30, 0], units=[1, None, 0, 2])


def test_nothing_moves_and_idle_units_are_listed():
    result = assess(**ROAD, capacity=100)
    assert (result.summary["status"], result.summary["served"], result.summary["units"]) == (
        "optimal",
        100,
        3,
    )
    assert result.layers["sites"].utilisation.tolist() == [1, 0]
    assert result.layers["towns"].reason.tolist() == ["", "capacity_used_up", "no_unit_in_reach", ""]
    assert result.layers["units"].served.tolist() == [70, 30, 0, 0]


def test_a_matrix_from_the_towns_with_units_is_enough():
    codes = [f"t{number}" for number in range(12)]
    towns = pd.DataFrame({"code": codes, "demand": 10, "units": [1, 1] + [0] * 10})
    trips = [(site, town, 20 + 9 * place) for site in codes[:2] for place, town in enumerate(codes[2:])]
    summary = assess(towns=towns, matrix=pd.DataFrame(trips, columns=["origin", "destination", "km"])).summary
    assert summary["served"] == 70
    assert not [warning for warning in summary["warnings"] if "never an origin" in warning]


def test_whole_towns_are_packed_into_the_present_units():
    assert assess(**ROAD, capacity=100, whole_towns=True, time_limit=600).summary["served"] == 70


def test_a_network_that_breaks_the_rule_full_is_named():
    with pytest.raises(InfeasibleError, match=r"cannot hold in Town A \(A\)"):
        assess(**ROAD, capacity=60, host_rule="full")


def test_a_network_without_units_is_an_answer():
    summary = assess(**on_a_road(at=[0], demand=[5], units=[0])).summary
    assert summary["served"] == 0
    assert "holds no units" in summary["warnings"][0]


def test_parana_today_passes_the_independent_checker(real_data, tmp_path):
    inputs = {table: real_data / "states" / "PR" / f"{table}.csv" for table in ("towns", "matrix")}
    result = assess(**inputs)
    result.write(tmp_path / "today.gpkg")
    totals = check_plan(
        real_data, "coverage", tmp_path / "today.gpkg", **inputs, units=177, keep_field="units"
    )
    assert (totals["served"], totals["units"]) == (result.summary["served"], 177)

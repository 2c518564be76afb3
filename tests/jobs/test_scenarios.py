from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from support.studies import Region, one_plan, random_region, run_keeping, towns_on_a_road, units_of

from alcance.interface.errors import InputError
from alcance.jobs.scenarios import scenarios
from alcance.jobs.studies import ladder
from alcance.solvers.studies import search

RULES = {"region_field": "region", "candidate_field": "hospital"}
FREER = [
    *((f"present{ending}", f"state_moves{ending}") for ending in ("", "_regions")),
    *((f"state_moves{ending}", f"all_move{ending}") for ending in ("", "_regions")),
    *((f"{name}_regions", name) for name in ("present", "state_moves", "all_move")),
]


def country(*seeds):
    """States that lie on top of each other, so that only the group field keeps them apart."""
    states = [random_region(seed) for seed in seeds]
    towns = pd.concat([state.towns.assign(uf=f"S{seed}") for seed, state in zip(seeds, states, strict=True)])
    km = np.block([[a.km if a is b else a.km + 1 for b in states] for a in states])
    mixed = np.random.default_rng(0).permutation(len(towns))
    return Region(towns.iloc[mixed].reset_index(drop=True), km[np.ix_(mixed, mixed)])


@pytest.mark.parametrize("host_rule", ["first", "none"])
@pytest.mark.parametrize("seed", [0, 2, 3])
def test_each_scenario_serves_the_most_with_the_fewest_moves_that_enumeration_finds(seed, host_rule):
    region = random_region(seed)
    today, municipal = (region.towns[field].to_numpy() for field in ("units", "units_municipal"))
    result = scenarios(**region.inputs, **RULES, host_rule=host_rule)
    assert len(result.layers["scenarios"]) == 6
    for row in result.layers["scenarios"].itertuples():
        kept = {"present": today, "state_moves": municipal, "all_move": 0 * today}[row.scenario]
        served, unmoved = max(
            (region.most_served(units, host_rule, row.borders), np.minimum(units, today).sum())
            for units in region.placings(kept, today.sum(), region.towns["hospital"] + today)
        )
        assert (row.served, row.moved, row.units) == (served, today.sum() - unmoved, today.sum())
        assert (row.status, row.moves_status) == ("optimal", "optimal")

        after = pd.Series(today, region.towns["code"])
        for move in one_plan(result, "moves", row.plan).itertuples():
            after[[move.origin, move.destination]] += [-move.units, move.units]
        assert after.tolist() == units_of(one_plan(result, "plan_sites", row.plan), region).tolist()
        assert one_plan(result, "plan_towns", row.plan)["served"].sum() == served


@pytest.mark.parametrize("whole_towns", [False, True])
def test_more_freedom_never_lowers_coverage_even_when_the_solver_gives_poor_plans(whole_towns, monkeypatch):
    def worse_with_freedom(problem, budget, **options):
        fewer = replace(problem, units=max(int(problem.least.sum()), 1))
        return (
            replace(solve(problem, budget), plan=solve(fewer, budget).plan)
            if not problem.least.any()
            else solve(problem, budget)
        )

    solve = search.solve
    monkeypatch.setattr(search, "solve", worse_with_freedom)
    table = scenarios(**random_region(2, count=12).inputs, **RULES, whole_towns=whole_towns).layers[
        "scenarios"
    ]
    served = table.set_index("plan")["served"]
    assert all(served[less] <= served[more] for less, more in FREER)
    assert served["all_move"] > served["present"]
    assert table["units"].nunique() == 1


def test_units_go_to_the_nearest_place_that_needs_them():
    region = towns_on_a_road((0, 0), (100, 50), (900, 50), (1000, 0), units=[1, 0, 0, 1])
    region.towns[["latitude", "longitude"]] = [[-10, -50], [-10, -49], [-10, -42], [-10, -41]]
    moves = scenarios(**region.inputs).layers["moves"]
    assert moves[["origin", "destination"]].to_numpy().tolist() == [["A", "B"], ["D", "C"]]
    assert moves["straight_km"].round().tolist() == [110, 110]
    assert list(moves.geometry.iloc[0].coords) == [(-50, -10), (-49, -10)]


def test_groups_are_planned_as_if_alone_and_add_up_to_the_national_table(tmp_path):
    result = scenarios(**country(0, 1, 2).inputs, **RULES, group_field="uf")
    result.write(tmp_path / "country.gpkg")
    table, wide = result.layers["scenarios"], result.layers["groups"].set_index("group")
    for seed in range(3):
        alone = scenarios(**random_region(seed).inputs, **RULES).layers["scenarios"]
        fields = ["plan", "served", "moved", "demand"]
        assert (
            table[table["group"] == f"S{seed}"][fields].to_numpy().tolist()
            == alone[fields].to_numpy().tolist()
        )
    assert wide.index.tolist() == ["S0", "S1", "S2", ""]
    for field in ("units", "units_municipal", "demand", "present_served", "all_move_regions_moved"):
        assert wide[field][""] == wide[field][:3].sum()
    assert result.summary["served"] == wide["all_move_served"][""] == result.layers["towns"]["served"].sum()
    trips = result.layers["plan_allocation"]
    assert (trips["site"].str[:2] == trips["town"].str[:2]).all()
    starts = result.layers["towns"].set_index("code").geometry[trips["town"]]
    assert [line.coords[0] for line in trips.geometry] == [point.coords[0] for point in starts]


@pytest.mark.parametrize(("field", "value"), [("demand", -5), ("units_municipal", 99), ("region", None)])
def test_bad_rows_in_one_group_do_not_lose_the_others(field, value):
    region = country(0, 1, 2)
    region.towns.loc[region.towns["code"] == "T1-0", field] = value
    result = scenarios(**region.inputs, **RULES, group_field="uf")
    wide = result.layers["groups"].set_index("group")
    assert result.summary["failed_groups"] == ["S1"]
    assert field in wide["message"]["S1"]
    assert pd.isna(wide["all_move_served"]["S1"])
    assert result.summary["demand"] == wide["demand"][["S0", "S2"]].sum()
    assert result.summary["status"] == "feasible"
    with pytest.raises(InputError, match=field):
        scenarios(**region.inputs, **RULES)


def test_a_crash_in_one_group_does_not_lose_the_others(monkeypatch):
    def crashing(case, *arguments):
        if "T2-0" in case.area.towns.ids:
            raise OverflowError("too large")
        return variant(case, *arguments)

    variant = ladder._variant
    monkeypatch.setattr(ladder, "_variant", crashing)
    result = scenarios(**country(0, 1, 2).inputs, group_field="uf")
    assert result.summary["failed_groups"] == ["S2"]
    assert set(result.layers["towns"]["uf"]) == {"S0", "S1"}
    assert "S2 is left out" in result.summary["warnings"][-1]
    with pytest.raises(OverflowError):
        scenarios(**random_region(2).inputs)


def test_a_scenario_that_cannot_meet_a_guarantee_is_reported_beside_the_others():
    region = towns_on_a_road((0, 200), (300, 30), units=[2, 0], units_municipal=[2, 0], area=["a", "b"])
    result = scenarios(**region.inputs, totals_field="area", min_region_coverage=0.5, show="state_moves")
    table = result.layers["scenarios"]
    assert table["status"].tolist() == ["optimal", "infeasible", "optimal"]
    assert table["served"].dropna().tolist() == [200, 130]
    assert "least coverage" in table["message"][1]
    assert result.summary["shown_plan"] == "all_move"


@pytest.mark.parametrize(
    ("fields", "named"),
    [({"units": [1, 0]}, None), ({"public": [1, 0]}, "public"), ({"public": [1, 0], "units": 2}, "public")],
)
def test_separate_sites_move_the_units_of_the_field_named(fields, named):
    towns = pd.DataFrame({"code": ["a", "b"], "demand": [30, 80], "uf": "X"})
    sites = pd.DataFrame({"code": ["H1", "H2"], "uf": "X", **fields})
    trips = [("a", "H1", 5), ("H1", "a", 5), ("b", "H2", 7), ("H2", "b", 9)]
    matrix = pd.DataFrame(trips, columns=["origin", "destination", "km"])
    result = scenarios(towns=towns, site_layer=sites, site_units_field=named, matrix=matrix, group_field="uf")
    assert result.layers["moves"][["origin", "destination"]].to_numpy().tolist() == [["H1", "H2"]]
    assert (result.summary["gain"], result.summary["person_km"]) == (50, 560)


def test_without_municipal_units_their_scenario_is_left_out_with_a_warning():
    inputs = towns_on_a_road((0, 10), units=[1]).inputs
    result = scenarios(**inputs)
    assert result.layers["scenarios"]["plan"].tolist() == ["present", "all_move"]
    assert "--municipal-field" in result.summary["warnings"][0]
    with pytest.raises(InputError, match="not among those planned"):
        scenarios(**inputs, show="state_moves")


def test_each_scenario_is_kept_for_a_cancel_as_it_is_found():
    _, kept = run_keeping(scenarios, **random_region(0).inputs, **RULES)
    assert [len(partial.layers["scenarios"]) for partial in kept] == [1, 2, 3, 4, 5, 6]


def test_unknown_municipal_units_are_never_taken_for_state_units():
    towns = pd.DataFrame(
        {"code": ["a", "b"], "demand": [10, 900], "units": [1, 0], "units_municipal": np.nan}
    )
    matrix = pd.DataFrame({"origin": ["a", "b"], "destination": ["b", "a"], "km": 100})
    compared = scenarios(towns=towns, matrix=matrix).layers["scenarios"]
    assert compared["scenario"].tolist() == ["present", "all_move"]
    with pytest.raises(InputError, match="units_municipal"):
        scenarios(towns=towns.assign(units_municipal=[np.nan, 0]), matrix=matrix)

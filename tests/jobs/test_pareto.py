from dataclasses import replace

import numpy as np
import pytest
from support.studies import one_plan, random_region, run_keeping, towns_on_a_road

from alcance.interface.errors import InfeasibleError
from alcance.jobs.maxcoverage import maxcoverage
from alcance.jobs.pareto import pareto
from alcance.solvers.studies import search

WHOLE = {"whole_towns": True, "host_rule": "none"}
# From A, serving B alone lies above the line between serving nobody else and serving C alone.
HIDDEN = towns_on_a_road((0, 40), (-40, 10), (30, 60), hospital=[1, 0, 0])


def true_front(region, units):
    plans = {(served, km) for needed, served, km in region.whole_town_plans() if needed.sum() <= units}
    beaten = {plan for plan in plans for served, km in plans - {plan} if served >= plan[0] and km <= plan[1]}
    return sorted(plans - beaten, reverse=True), max(km for _, km in plans)


def points_of(result):
    return list(result.layers["front"][["served", "person_km"]].itertuples(index=False, name=None))


@pytest.mark.parametrize("seed", range(4))
def test_enough_points_give_the_whole_front_that_enumeration_finds(seed):
    region = random_region(seed, count=5)
    front, most_travel = true_front(region, 2)
    result = pareto(**region.inputs, **WHOLE, units=2, points=15)
    assert points_of(result) == front
    assert result.summary["status"] == "optimal"
    assert result.summary["served_scale"] == front[0][0]
    assert result.summary["travel_scale"] == pytest.approx(most_travel, rel=1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_each_weight_gives_the_least_weighted_sum_of_the_paper(seed):
    region = random_region(seed, count=5)
    front, most_travel = true_front(region, 2)
    z = np.array([(1 - served / front[0][0], km / (most_travel or 1)) for served, km in front])
    table = pareto(**region.inputs, **WHOLE, units=2, front_method="weighted").layers["front"]
    weights = [(float(a), row) for row in table.itertuples() for a in row.weights.split()]
    assert len(weights) == 11 or len(front) == 1
    for a, row in weights:
        assert a * row.z1 + (1 - a) * row.z2 == pytest.approx((z @ [a, 1 - a]).min(), abs=1e-5)


@pytest.mark.parametrize(("method", "finds_it"), [("weighted", False), ("epsilon", True), ("auto", True)])
def test_limits_on_travel_find_the_point_that_no_weight_gives(method, finds_it):
    result = pareto(**HIDDEN.inputs, **WHOLE, units=1, candidate_field="hospital", front_method=method)
    assert points_of(result) == [(100, 1800), *[(50, 400)] * finds_it, (40, 0)]


def test_split_towns_give_as_many_points_as_asked_from_the_most_coverage_to_no_travel():
    inputs = random_region(4, count=10).inputs
    result, best = pareto(**inputs, units=4, points=7), maxcoverage(**inputs, units=4).summary
    front = result.layers["front"]
    assert len(front) == 7
    assert (front[["served", "person_km"]].diff()[1:] < 0).all(axis=None)
    assert points_of(result)[0] == (best["served"], best["person_km"])
    assert front["person_km"].iloc[-1] == 0
    widths = np.diff(front["z1"], append=1)
    assert result.summary["hypervolume"] == pytest.approx(widths @ (1 - front["z2"]))


def test_any_point_can_be_loaded_as_layers():
    result = pareto(**random_region(4, count=10).inputs, units=4, points=4, show=3)
    for row in result.layers["front"].itertuples():
        trips = one_plan(result, "plan_allocation", row.plan)
        assert trips["served"] @ trips["km"] == row.person_km
        for layer in ("plan_sites", "plan_towns"):
            assert one_plan(result, layer, row.plan)["served"].sum() == row.served
    assert result.summary["shown_plan"] == "3"
    assert result.layers["towns"]["served"].sum() == result.summary["served"] == points_of(result)[2][0]


def test_towns_passed_over_for_their_distance_are_told_apart():
    result = pareto(**towns_on_a_road((0, 40), (30, 20)).inputs, units=1, points=2, show=2)
    assert result.layers["towns"]["reason"].tolist() == ["", "travel_too_long"]


def test_a_whole_town_that_does_not_fit_is_not_said_to_be_too_far():
    region = towns_on_a_road((0, 40), (30, 20), (10, 90), hospital=[1, 0, 0])
    result = pareto(**region.inputs, candidate_field="hospital", whole_towns=True, units=1, points=2, show=2)
    assert result.layers["towns"]["reason"].tolist() == ["", "travel_too_long", "capacity_used_up"]


def test_poor_plans_from_the_solver_leave_no_dominated_point_and_no_false_bound(monkeypatch):
    def careless(problem, budget, **options):
        poorer = replace(problem, units=problem.units - (not problem.km_price))
        return replace(solve(problem, budget), plan=solve(poorer, budget).plan, travel_bound=0.0)

    solve, region = search.solve, random_region(4, count=5)
    monkeypatch.setattr(search, "solve", careless)
    result = pareto(**region.inputs, **WHOLE, units=2, points=5)
    front, _ = true_front(region, 2)
    assert result.summary["status"] == "feasible"
    assert (result.layers["front"][["served", "person_km"]].diff()[1:] < 0).all(axis=None)
    for row in result.layers["front"].itertuples():
        assert row.bound >= max(served for served, km in front if km <= row.person_km)
        assert row.travel_bound <= min(km for served, km in front if served >= row.served)


def test_a_guarantee_holds_at_every_point_even_if_it_forces_travel():
    region = towns_on_a_road((0, 40), (30, 40), hospital=[1, 0], area=["a", "b"])
    options = {
        **region.inputs,
        "candidate_field": "hospital",
        "totals_field": "area",
        "min_region_coverage": 0.5,
    }
    assert points_of(pareto(**options, units=1, points=3)) == [(80, 1200), (70, 900), (60, 600)]
    with pytest.raises(InfeasibleError, match="least coverage"):
        pareto(**options, units=0)


def test_given_scales_replace_the_fronts_own():
    result = pareto(
        **HIDDEN.inputs, **WHOLE, units=1, candidate_field="hospital", served_scale=200, travel_scale=3600
    )
    assert result.layers["front"][["z1", "z2"]].iloc[0].tolist() == [0.5, 0.5]


@pytest.mark.parametrize("units", [0, 5])
def test_without_a_trade_off_the_front_is_one_point(units, tmp_path):
    result = pareto(**HIDDEN.inputs, units=units, show=4)
    result.write(tmp_path / "front.gpkg")
    assert points_of(result) == [(110 * bool(units), 0)]
    assert "There is no point 4" in result.summary["warnings"][-1]


def test_points_are_kept_for_a_cancel_as_they_are_found():
    result, kept = run_keeping(pareto, **random_region(4, count=10).inputs, units=4, points=5)
    assert [len(partial.layers["front"]) for partial in kept[:2]] == [1, 2]
    assert points_of(kept[-1]) == points_of(result)

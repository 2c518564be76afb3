from dataclasses import replace

import numpy as np
import pytest
from support.studies import CAPACITY, one_plan, random_region, run_keeping, towns_on_a_road, units_of

from alcance.interface.errors import InfeasibleError, InputError, VerificationError
from alcance.jobs.investment import investment
from alcance.solvers.studies import investing, search

# Far apart, so that units add 100, 100, 80, 50 and 20 exams.
APART = towns_on_a_road((0, 350), (100, 80), (200, 20), units=[1, 0, 0], area=["a", "a", "b"])


def check_order(result, region, host_rule):
    """Buying in the order given must serve what it says, and its loss must be against the curve."""
    curve, units = result.layers["curve"].set_index("units"), region.towns["units"].to_numpy().copy()
    for purchase in result.layers["purchases"].dropna(subset="served").itertuples():
        bought = result.layers["purchases"]["site"][: purchase.order]
        placing = units + bought.value_counts().reindex(region.towns["code"], fill_value=0).to_numpy()
        possible = region.most_served(placing, host_rule)
        assert possible is None or purchase.served <= possible
        assert host_rule != "none" or purchase.served == possible
        assert purchase.loss == curve["served"][min(purchase.units, curve.index[-1])] - purchase.served >= 0
        assert curve["order_served"].get(purchase.units, purchase.served) == purchase.served


@pytest.mark.parametrize("host_rule", ["first", "full", "none"])
@pytest.mark.parametrize("seed", range(3))
def test_each_count_has_the_best_plan_that_enumeration_finds(seed, host_rule):
    region = random_region(seed)
    kept, candidates = region.towns["units"].to_numpy(), region.towns["hospital"] + region.towns["units"]
    result = investment(**region.inputs, keep_field="units", candidate_field="hospital", host_rule=host_rule)
    curve, best = result.layers["curve"], 0
    for row in curve.itertuples():
        placings = region.placings(kept, row.units, candidates)
        best = max([best, *(region.most_served(units, host_rule) or 0 for units in placings)])
        assert (row.served, row.bound, row.status) == (best, best, "optimal")
        assert (
            region.most_served(units_of(one_plan(result, "plan_sites", row.plan), region), host_rule) == best
        )
    assert curve["units"].tolist() == list(range(curve["units"].min(), curve["units"].max() + 1))
    assert best == region.most_served(100 * (candidates > 0), host_rule) == result.summary["most_served"]
    assert (curve["served"] == best).sum() == 1
    assert best + result.summary["unreachable_demand"] == result.summary["demand"]
    check_order(result, region, host_rule)


@pytest.mark.parametrize("seed", range(3))
def test_with_whole_towns_each_count_has_the_best_plan_too(seed):
    region = random_region(seed, count=5)
    plans = [(units.sum(), served) for units, served, _ in region.whole_town_plans()]
    result = investment(**region.inputs, whole_towns=True, host_rule="none")
    for row in result.layers["curve"].itertuples():
        assert row.served == max(served for units, served in plans if units <= row.units)
        assert row.order_served <= row.served
    assert result.summary["coverage"] == 1
    assert result.layers["purchases"]["served"].is_monotonic_increasing


def test_more_units_never_lower_coverage_even_when_the_solver_gives_poor_plans(monkeypatch):
    def careless(problem, budget, **options):
        fewer = replace(
            problem, units=max(int(problem.fewest.sum()), problem.units - 3 * (problem.units % 2))
        )
        return replace(solve(fewer, budget), bound=float(problem.demand.sum()))

    solve = search.solve
    monkeypatch.setattr(search, "solve", careless)
    curve = investment(**random_region(3, count=16).inputs, iterations=1).layers["curve"]
    assert (curve["gain"][1:] > 0).all()
    assert (curve["bound"] >= curve["served"]).all()
    assert curve["bound"].is_monotonic_increasing


def test_the_order_costs_coverage_when_the_best_plans_are_not_nested():
    # One unit is best in the middle; two are best at the ends.
    region = towns_on_a_road((0, 20), (45, 40), (90, 0), (135, 40), (180, 20), hospital=[1, 0, 1, 0, 1])
    result = investment(**region.inputs, candidate_field="hospital", units=2, show=2)
    curve = result.layers["curve"]
    assert curve["served"].tolist() == [0, 80, 120]
    assert curve["order_served"].tolist() == [0, 60, 120]
    assert sorted(result.layers["purchases"]["site"]) == ["A", "E"]
    assert result.summary["largest_order_loss"] == 20

    early = investment(**region.inputs, candidate_field="hospital", show=1)
    assert early.layers["sites"]["site"].tolist() == ["C"] == early.layers["purchases"]["site"].tolist()[:1]
    assert early.layers["curve"]["order_loss"].tolist() == [0, 0, 20]
    assert early.layers["purchases"]["served"].tolist() == [80, 100, 120]


def test_with_no_plan_singled_out_the_order_loses_the_least_along_the_curve():
    region = towns_on_a_road((0, 5), (45, 40), (90, 0), (135, 40), (180, 5), hospital=[1, 0, 1, 0, 1])
    result = investment(**region.inputs, candidate_field="hospital")
    assert result.layers["curve"]["served"].tolist() == [0, 80, 90]
    assert result.layers["purchases"]["served"].tolist() == [80, 85, 90]


@pytest.mark.parametrize(
    ("options", "last", "stop"),
    [
        ({}, 6, "nothing_to_add"),
        ({"units": 3}, 3, "units"),
        ({"units": 1}, 1, "units"),
        ({"budget": 0.3, "unit_cost": 0.1}, 4, "budget"),
        ({"budget": 0, "unit_cost": 5}, 1, "budget"),
        ({"target_coverage": 0.8}, 4, "target"),
        ({"min_utilisation": 0.8}, 4, "utilisation"),
        ({"min_utilisation": 0.81}, 3, "utilisation"),
    ],
)
def test_the_curve_ends_where_a_rule_stops_it(options, last, stop):
    result = investment(**APART.inputs, keep_field="units", **options)
    assert result.layers["curve"]["served"].tolist() == [100, 200, 300, 380, 430, 450][:last]
    assert (result.summary["stop"], result.summary["units"]) == (stop, last)
    assert len(result.layers["purchases"]) == last - 1


def test_the_curve_goes_past_a_unit_that_is_useful_only_with_the_next():
    result = investment(**towns_on_a_road((0, 2.5 * CAPACITY)).inputs, host_rule="full")
    assert result.layers["curve"]["served"].tolist() == [0, 0, 0, 250]
    assert result.layers["curve"]["spare_units"].tolist() == [0, 1, 2, 0]
    assert result.layers["purchases"]["gain"].tolist() == [0, 0, 250]


def test_a_regional_guarantee_sets_where_the_curve_starts():
    options = {**APART.inputs, "keep_field": "units", "totals_field": "area", "min_region_coverage": 0.4}
    result = investment(**options)
    assert result.layers["curve"]["served"].tolist() == [220, 320, 400, 450]
    assert result.layers["curve"]["least_region_coverage"].min() >= 0.4
    assert result.layers["purchases"]["served"].isna().tolist() == [True, False, False, False, False]
    assert "starts at 3" in result.summary["warnings"][0]
    with pytest.raises(InfeasibleError, match="allow 3"):
        investment(**options, units=2)


def test_towns_out_of_reach_are_listed_with_the_reason_and_spoil_a_target():
    region = towns_on_a_road((0, 10), (20, 30), (200, 50), (300, 0), hospital=[1, 0, 0, 0], area=list("abaa"))
    result = investment(**region.inputs, candidate_field="hospital", region_field="area", target_coverage=0.9)
    listed = result.layers["unreachable"][["town", "reason"]].to_numpy().tolist()
    assert listed == [["C", "no_candidate_in_reach"], ["B", "region_border"]]
    assert "not reached" in result.summary["warnings"][0]


def test_every_plans_layers_add_up_to_its_row():
    result = investment(**random_region(1).inputs, all_layers=True)
    served = result.layers["curve"].set_index("plan")["served"]
    for layer in ("plan_sites", "plan_allocation", "plan_towns"):
        totals = result.layers[layer].groupby("plan")["served"].sum()
        assert totals.reindex(served.index, fill_value=0).tolist() == served.tolist()


def test_what_is_kept_for_a_cancel_only_gets_better():
    result, kept = run_keeping(investment, **random_region(2, count=12).inputs)
    final = result.layers["curve"].set_index("units")["served"]
    assert len(kept[0].layers["curve"]) == 1
    assert len(kept[-1].layers["curve"]) == len(final)
    for partial in kept:
        curve = partial.layers["curve"]
        assert partial.summary["partial"]
        assert np.all(curve["served"].to_numpy()[: len(final)] <= final.to_numpy()[: len(curve)])


def test_when_time_runs_out_the_curve_says_that_it_is_incomplete():
    summary = investment(**APART.inputs, time_limit=1e-9).summary
    assert summary["stop"] == "time_limit"
    assert "raise the time limit" in summary["warnings"][0]


def test_a_greedy_step_that_breaks_a_rule_is_caught(monkeypatch):
    def overworked(problem, plan):
        return problem.plan(plan.units, problem.demand[problem.town])

    monkeypatch.setattr(investing, "grown", overworked)
    with pytest.raises(VerificationError):
        investment(**APART.inputs, keep_field="units")


def test_a_budget_without_a_price_and_too_few_units_are_refused():
    with pytest.raises(InputError, match="--unit-cost"):
        investment(**APART.inputs, budget=10)
    with pytest.raises(InfeasibleError, match="Kept units total 1"):
        investment(**APART.inputs, keep_field="units", units=0)


@pytest.mark.parametrize("options", [{"min_demand": 1000}, {"demand_field": "none"}])
def test_nothing_to_serve_is_one_empty_point_with_a_warning(options, tmp_path):
    result = investment(**towns_on_a_road((0, 10), none=[0]).inputs, **options)
    result.write(tmp_path / "empty.gpkg")
    assert result.layers["curve"]["served"].tolist() == [0]
    assert "Nobody can be served" in result.summary["warnings"][0]

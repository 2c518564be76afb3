import numpy as np
import pytest
from support.studies import towns_on_a_road

from alcance.jobs.assess import assess
from alcance.jobs.maxcoverage import maxcoverage
from alcance.jobs.siting.equity import gini


@pytest.mark.parametrize("seed", range(4))
def test_gini_is_half_the_relative_mean_difference_between_any_two_women(seed):
    random = np.random.default_rng(seed)
    demand = random.integers(0, 30, 9)
    received = random.integers(0, demand + 1)
    each = np.repeat(received / np.maximum(demand, 1), demand)
    assert gini(demand, received) == pytest.approx(np.abs(each[:, None] - each).mean() / (2 * each.mean()))


def test_gini_is_zero_when_every_town_gets_the_same_share_and_undefined_when_none_gets_any():
    assert gini(np.array([10, 30, 0]), np.array([5, 15, 0])) == 0
    assert gini(np.array([10, 30]), np.array([0, 0])) is None


def test_a_plan_gives_short_trips_as_shares_of_the_demand_and_names_the_worst_regions():
    region = towns_on_a_road(
        (0, 10),
        (15, 20),
        (30, 30),
        (31, 15),
        (200, 20),
        (300, 5),
        units=[1, 0, 0, 0, 0, 0],
        area=list("aaabbc"),
    )
    summary = assess(**region.inputs, totals_field="area").summary
    assert [summary[f"within_{km}_km"] for km in (15, 30, 60)] == [0.3, 0.6, 0.75]
    assert summary["gini"] == 0.25
    assert summary["least_region_coverage"] == 0
    assert [(row["region"], row["served"]) for row in summary["worst_regions"]] == [("c", 0), ("b", 15)]


def test_a_guarantee_lifts_the_worst_region_at_a_cost_in_coverage():
    inputs = towns_on_a_road((0, 200), (300, 30), area=["a", "b"]).inputs
    free, fair = (
        maxcoverage(**inputs, units=2, totals_field="area", min_region_coverage=share).summary
        for share in (0, 0.5)
    )
    assert (free["served"], free["least_region_coverage"]) == (200, 0)
    assert (fair["served"], fair["least_region_coverage"]) == (130, 0.5)

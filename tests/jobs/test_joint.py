import numpy as np
import pytest
from support.routing import road_matrix, road_towns

from alcance.interface.errors import InputError
from alcance.jobs.plan import plan


def planned(positions, demand, depots, **options):
    inputs = {"towns": road_towns(positions, demand, depots), "matrix": road_matrix(positions)}
    limits = {"iterations": 3, "time_limit": 600, "joint_seconds": 600}
    return plan(**inputs, depot_field="hospital", joint=True, **limits | options)


def test_at_equal_coverage_the_unit_goes_where_it_saves_a_vehicle():
    # A unit in A serves 100 exams with no travel. One in C or D serves as many, and empties a far corner.
    result = planned([0, 100, 900, 910], [100, 30, 50, 50], [0, 2], units=1, capacity=100)
    summary = result.summary
    assert (summary["sequential_mobile_units"], summary["mobile_units"]) == (2, 1)
    assert summary["served"] == summary["sequential_served"] == 100
    assert summary["person_km"] > summary["sequential_person_km"]
    assert result.layers["stops"]["town"].tolist() == ["A", "B"]
    assert (summary["total_coverage"], summary["status"]) == (1, "feasible")


@pytest.mark.parametrize(("loss", "served", "vehicles"), [(0, 100, 2), (0.01, 100, 2), (0.02, 98, 1)])
def test_coverage_is_given_up_only_within_the_allowed_loss(loss, served, vehicles):
    summary = planned([0, 100, 900], [100, 30, 98], [0, 2], units=1, capacity=100, joint_loss=loss).summary
    assert (summary["served"], summary["mobile_units"]) == (served, vehicles)


def test_exams_are_not_left_beyond_the_vehicles_reach_to_save_driving():
    summary = planned([0, 100, 900], [0, 100, 100], [0], units=1, capacity=100).summary
    assert (summary["total_served"], summary["mobile_units"]) in ((200, 1), (100, 0))
    assert summary["total_served"] >= summary["sequential_served"] + summary["sequential_mobile_served"]


@pytest.mark.parametrize(
    "rules",
    [
        {},
        {"host_rule": "full", "joint_loss": 0.05},
        {"whole_towns": True, "return_to_depot": True},
        {"stopovers": True, "min_stop_exams": 50, "mammographs": "2,1"},
        {"fleet": 2, "host_rule": "none"},
    ],
    ids=str,
)
def test_joint_planning_is_never_worse_than_one_after_the_other(rules):
    random = np.random.default_rng(len(str(rules)))
    positions, demand = np.sort(random.integers(0, 900, 14)), random.integers(20, 400, 14)
    summary = planned(positions, demand, range(0, 14, 3), units=3, capacity=400, hours=150, **rules).summary
    assert summary["served"] >= summary["sequential_served"] * (1 - rules.get("joint_loss", 0))
    before = summary["sequential_served"] + summary["sequential_mobile_served"]
    assert summary["total_served"] >= before
    if "fleet" not in rules:
        assert (summary["mobile_units"], summary["mobile_km"]) <= (
            summary["sequential_mobile_units"],
            summary["sequential_mobile_km"],
        )


def test_joint_planning_refuses_the_constructive_method():
    with pytest.raises(InputError, match="automatic method"):
        planned([0, 100], [5, 5], [0], units=1, route_method="constructive")

"""The towns of one result as the input of another job."""

import pandas as pd
import pytest

from alcance import api
from alcance.geodata.places import PLAN_FIELDS

KM = {"a": 0, "b": 40, "c": 190}
TOWNS = pd.DataFrame({"code": list(KM), "demand": [500, 300, 200], "units": [1, 0, 0]})
MATRIX = pd.DataFrame(
    [(one, other, abs(KM[one] - KM[other])) for one in KM for other in KM],
    columns=["origin", "destination", "km"],
)
QUICK = {"matrix": MATRIX, "time_limit": 20, "iterations": 5}


@pytest.fixture(scope="module")
def planned():
    return api.plan(towns=TOWNS, units=1, depot_field="units", max_leg=200, **QUICK).layers["towns"]


@pytest.mark.parametrize(
    ("job", "options"),
    [
        ("maxcoverage", {"units": 2}),
        ("assess", {}),
        ("pmedian", {"units": 2}),
        ("routemobile", {"depot_field": "units", "max_leg": 200}),
        ("plan", {"units": 2, "depot_field": "units"}),
    ],
)
def test_nothing_of_the_earlier_plan_survives(planned, job, options):
    fresh, again = (getattr(api, job)(towns=towns, **options, **QUICK) for towns in (TOWNS, planned))
    assert list(again.layers["towns"]) == list(fresh.layers["towns"])
    assert set(fresh.layers["towns"]) - set(TOWNS) <= set(PLAN_FIELDS)


def test_units_left_unknown_are_not_taken_for_none_in_silence():
    warnings = api.assess(towns=TOWNS.assign(units=[1, None, 0]), **QUICK).summary["warnings"]
    assert any('"units" is empty for b,' in line for line in warnings)


def test_a_plan_with_a_new_population_replaces_the_old_demand_without_a_warning():
    people = TOWNS[["code"]].assign(women_40_49=100, women_50_69=0)
    summary = api.plan(towns=TOWNS, population_table=people, units=1, depot_field="units", **QUICK).summary
    assert summary["demand"] == 60
    assert not any("Estimate demand" in line for line in summary["warnings"])

"""The verifier must catch each way in which a solver could go wrong."""

from dataclasses import replace

import numpy as np
import pytest
from support.coverage import on_a_road

from alcance.geodata.places import read_towns
from alcance.interface.errors import VerificationError
from alcance.interface.progress import Progress
from alcance.interface.siting import CoverageRulesOptions
from alcance.jobs.siting.coverage import read_case
from alcance.jobs.siting.placing import Placing
from alcance.jobs.siting.verify import Rules, find_faults, verify

ROAD = on_a_road(
    at=[0, 10, 20, 90],
    demand=[150, 50, 30, 20],
    kept=[1, 0, 0, 0],
    hospital=[1, 1, 0, 1],
    region=list("xxyx"),
)
OPTIONS = CoverageRulesOptions(
    **ROAD, capacity=100, radius=999, keep_field="kept", candidate_field="hospital", region_field="region"
)
CASE = read_case(OPTIONS, read_towns(OPTIONS), Progress())


def placing(units, **trips):
    """``AB=5`` means that site A does 5 exams for town B."""
    rows = [4 * "ABCD".index(site) + "ABCD".index(town) for site, town in trips]
    return Placing(CASE.area, np.array(units), CASE.reach.take(rows), np.array(list(trips.values())))


@pytest.mark.parametrize(
    ("plan", "rules", "faults"),
    [
        (placing([2, 0, 0, 0], AA=150, AB=50), {"host_rule": "full", "whole_towns": True}, []),
        (placing([2, 0, 0, 0], AA=150), {"units": 1}, ["units: 2"]),
        (placing([0, 1, 0, 0], BB=50), {}, ["kept_units: A"]),
        (placing([1, 0, 1, 0], CC=30), {}, ["candidate: C"]),
        (placing([1, 0, 0, 0], AA=101), {}, ["capacity: A"]),
        (placing([1, 0, 0, 0], AB=51), {}, ["demand: B"]),
        (placing([1, 0, 0, 0], AA=2.5), {}, ["whole_exams: A > A"]),
        (placing([1, 0, 0, 0], AD=20), {"radius": 60}, ["radius: A > D"]),
        (placing([1, 0, 0, 0], AB=20), {"radius": 15, "radius_unit": "minutes"}, ["radius: A > B"]),
        (placing([1, 0, 0, 0], AC=20), {}, ["region: A > C"]),
        (placing([1, 0, 0, 0], AA=99, AB=1), {"host_rule": "first"}, ["host_first: A"]),
        (placing([1, 0, 0, 0], AA=100), {"host_rule": "full"}, ["host_full: A"]),
        (placing([1, 0, 0, 0], AA=100), {"host_rule": "full", "dedicate": True}, []),
        (placing([1, 0, 0, 0], AA=99), {"dedicate": True}, ["dedicated_units: A"]),
        (placing([1, 1, 0, 0], AB=25, BB=25), {"whole_towns": True}, ["whole_towns: B"]),
        (placing([1, 1, 0, 0], BB=50), {"min_utilisation": 0.51}, ["least_utilisation: B"]),
        (placing([1, 0, 0, 0], AA=100), {"min_region_coverage": 0.1}, ["region_coverage: y"]),
        (placing([1, 0, 0, 0], AB=50), {"km_cap": 499}, ["person_km: 500.0"]),
        (placing([1, 0, 0, 0], BB=50), {"capacitated": False}, ["no_unit: B > B"]),
    ],
)
def test_each_broken_rule_is_named(plan, rules, faults):
    assert list(find_faults(plan, CASE.travel, Rules(**rules))) == faults


def test_a_misstated_distance_stops_the_plan():
    honest = placing([1, 0, 0, 0], AB=50)
    with pytest.raises(VerificationError, match="distance: A > B"):
        verify(replace(honest, trips=replace(honest.trips, km=np.array([9.0]))), CASE.travel, Rules())

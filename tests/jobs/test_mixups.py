"""A field that is named in place of another draws a warning, and the job still runs."""

import pytest
from support.coverage import on_a_road

from alcance.jobs.assess import assess
from alcance.jobs.centres import centres
from alcance.jobs.maxcoverage import maxcoverage
from alcance.jobs.pmedian import pmedian
from alcance.jobs.scenarios import scenarios

ROAD = on_a_road(
    at=[0, 10, 20, 30, 40],
    demand=[50, 900, 70, 3000, 20],
    population=[700, 12_000, 900, 41_000, 300],
    large=[10_500, 12_000, 90_000, 41_000, 30_000],
    region=[11001, 11001, 11002, 11002, 11003],
    units=[0, 1, 0, 2, 0],
    many=[0, 20, 0, 60, 0],
)
NUMBERS = dict(zip("ABCDE", range(1, 6), strict=True))
NUMBERED = {name: table.replace(NUMBERS) for name, table in ROAD.items()}


def warnings_of(job, **options):
    return " ".join(job(**NUMBERED, **options).summary["warnings"])


@pytest.mark.parametrize(
    ("job", "options", "warning"),
    [
        (maxcoverage, {"units": 1, "demand_field": "code"}, "looks like ids or codes, such as 1 for Town A"),
        (pmedian, {"units": 1, "demand_field": "region"}, "looks like ids or codes, such as 11001"),
        (centres, {"units": 1, "radius": 10, "demand_fields": ["demand", "code"]}, "looks like ids or codes"),
        (assess, {"units_field": "code"}, '"code" holds the ids'),
        (maxcoverage, {"units": 1, "capacity_field": "code"}, '"code" holds the ids'),
        (scenarios, {"units_field": "population"}, '"population" gives 54,900 units for a demand of 4,040'),
        (maxcoverage, {"units": 1, "existing_field": "region"}, '"region" gives 55,009 units'),
        (maxcoverage, {"units": 1, "region_field": "code"}, '"code" sets 5 of the 5 towns apart'),
        (scenarios, {"group_field": "name"}, '"name" sets 5 of the 5 towns apart'),
    ],
)
def test_a_wrong_field_is_reported(job, options, warning):
    assert warning in warnings_of(job, **options)


@pytest.mark.parametrize(
    "options",
    [
        {"region_field": "region", "totals_field": "code"},
        {"demand_field": "large", "units_field": "many"},
        {"capacity": 1_000_000},
    ],
    ids=["regions", "many units in use", "a few idle units"],
)
def test_unusual_but_possible_fields_are_not(options):
    assert warnings_of(assess, **options) == ""

import pytest
from support.tables import column, towns

from alcance.interface.errors import InputError
from alcance.jobs.estimatedemand import estimatedemand

PEOPLE = towns(
    population=[200_000, 1000, None],
    women_40_49=[1000, 3, None],
    women_50_69=[2000, 0, None],
    women_50_59=[1500, 0, None],
    women_70_74=[1000, 0, None],
    men_40_49=[500, 0, None],
    share=[0.5, None, 1],
)


@pytest.mark.parametrize(
    ("options", "demand"),
    [
        ({}, [1378, 1]),
        ({"rounding": "none"}, [1378, 0.6]),
        ({"preset": "mammography-50-74"}, [1967, 1]),
        ({"preset": "cardiology"}, [6.5, 0.0325]),
        ({"preset": "specialties"}, [59, 0.295]),
        ({"public_share": 0.25}, [344, 0]),
        ({"public_share_field": "share", "public_share": 1}, [689, 1]),
        ({"rates": "mulheres 40 a 69 = 0,5; men 40-49: 10%"}, [1550, 2]),
        ({"rates": "women 40-69 = 0.5\rmen 40-49 = 0.1"}, [1550, 2]),
        ({"rates": "40-49 = 1, women_50_59 = 2/1000"}, [1503, 3]),
    ],
    ids=str,
)
def test_rates_give_demand_and_missing_people_give_none(options, demand):
    result = estimatedemand(towns=PEOPLE, **options)
    assert column(result, "demand") == [*demand, None]
    assert "Bom Jesus" in result.summary["warnings"][-1]


def test_the_newer_preset_states_its_assumption():
    assert "assumption" in estimatedemand(towns=PEOPLE, preset="mammography-50-74").summary["warnings"][0]


def test_each_specialty_gets_a_field():
    assert column(estimatedemand(towns=PEOPLE, preset="specialties"), "demand_mastology")[0] == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rates": "women 45-69 = 1"}, r"\(women_40_49, women_50_59.*cannot give women_45_69"),
        ({"rates": "women 50+ = 1"}, "cannot give women_50_plus"),
        ({"rates": "women 40-49 = 1; people 45-60 = 1"}, "count the same people"),
        ({"rates": "cats = 1"}, "not a group of people"),
        ({"rates": "women 40-49 = -1"}, "cannot be read"),
        ({"rates": "women 40-49 = 1", "preset": "cardiology"}, "not both"),
        ({"public_share_field": "share"}, "has no value in row 2"),
        ({"public_share_field": "women_40_49"}, "is above 1"),
        ({"towns": towns()}, "Attach population"),
        ({"towns": towns(women_40_49=1, women_50_69=[1, -1, 1])}, "is negative in row 2"),
    ],
    ids=range(10),
)
def test_what_cannot_be_estimated_is_explained(options, message):
    with pytest.raises(InputError, match=message):
        estimatedemand(**{"towns": PEOPLE, **options})


@pytest.mark.parametrize(("rate", "is_doubted"), [("58.9", True), ("58.9%", False)])
def test_a_rate_that_may_lack_its_percent_sign_is_pointed_out(rate, is_doubted):
    warnings = estimatedemand(towns=PEOPLE, rates=f"women 50-69 = {rate}").summary["warnings"]
    assert any("percentage" in line for line in warnings) == is_doubted

"""What users see of pmedian, pcenter, minunits and centres."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from support.commands import check_plan, run_alcance
from support.medians import line_region, random_region
from support.roads import way, write_osm

from alcance.interface.errors import InfeasibleError, InputError, TimeLimitError, VerificationError
from alcance.jobs import pmedian as pmedian_module
from alcance.jobs.centres import centres
from alcance.jobs.medians import case as case_module
from alcance.jobs.minunits import minunits
from alcance.jobs.pcenter import pcenter
from alcance.jobs.pmedian import pmedian

ROAD = line_region([0, 10, 20, 100, 130], [30, 10, 10, 20, 5])


def inputs(region=ROAD, **fields):
    given = region.inputs()
    return {**given, "towns": given["towns"].assign(**fields)}


def destinations(result):
    trips = result.layers["allocation"]
    return dict(zip(trips.town, trips.site, strict=True))


def test_a_soft_radius_reports_distance_excess_and_longest_trip_apart():
    result = pmedian(**inputs(), units=2, radius=25, soft_radius=True, unweighted=True)
    figures = [result.summary[key] for key in ("distance", "excess", "longest_trip", "penalty", "objective")]
    assert figures == [50, 5, 30, 5 * 130, 700]
    assert sorted(result.layers["allocation"].excess) == [0, 0, 0, 0, 5]


def test_a_split_town_fills_its_own_site_before_it_travels():
    options = {**inputs(line_region([0, 10], [13, 7])), "units": 2, "capacity": 10}
    assert pmedian(**options).summary["person_km"] == 70
    trips = pmedian(**options, split_towns=True).layers["allocation"]
    assert trips[["town", "site", "served"]].to_numpy().tolist() == [
        ["t0", "t0", 10],
        ["t0", "t1", 3],
        ["t1", "t1", 7],
    ]


def test_each_site_may_have_its_own_capacity_and_none_at_all():
    result = pmedian(**inputs(size=[0, 50, 5, 20, 25]), units=2, capacity_field="size")
    assert set(destinations(result).values()) == {"t1", "t4"}


def test_units_that_shorten_nothing_are_spare():
    summary = pmedian(**inputs(), units=2**31 - 1).summary
    assert (summary["objective"], summary["units"], summary["spare_units"]) == (0, 5, 2**31 - 6)


def test_trips_can_be_measured_in_minutes():
    given = inputs(line_region([0, 10, 20], [1, 1, 1]))
    slow = (given["matrix"].origin == "t1") | (given["matrix"].destination == "t1")
    given["matrix"]["minutes"] = given["matrix"].km * np.where(slow, 6, 1)
    assert pcenter(**given, units=2).summary["objective"] == 10
    assert pcenter(**given, units=2, radius_unit="minutes").summary["objective"] == 20
    del given["matrix"]["minutes"]
    with pytest.raises(InputError, match="no minutes"):
        pcenter(**given, units=2, radius_unit="minutes")


def test_a_town_without_demand_does_not_set_the_longest_trip_or_need_a_unit():
    given = inputs(demand=[30, 10, 10, 0, 0])
    assert pcenter(**given, units=1).summary["objective"] == 10
    assert minunits(**given, radius=10).summary["units"] == 1


def test_pmedian_gives_a_site_to_a_town_without_demand_and_says_so():
    result = pmedian(**inputs(demand=[30, 10, 10, 0, 0]), units=2, radius=40)
    assert len(destinations(result)) == 5
    assert "without demand" in result.summary["warnings"][0]


@pytest.mark.parametrize(
    ("job", "options"),
    [
        (pmedian, {"units": 2, "capacity": 5}),
        (pcenter, {"units": 2, "capacity": 5}),
        (minunits, {"capacity": 5, "target_share": 0.5}),
        (centres, {"units": 2, "radius": 30, "follow_ups": True}),
    ],
)
def test_no_demand_at_all_gives_an_empty_plan_with_a_warning(job, options):
    summary = job(**inputs(demand=0), **options).summary
    assert (summary["status"], summary["served"]) == ("optimal", 0)
    assert "No town has any demand." in summary["warnings"]


@pytest.mark.parametrize(
    ("job", "fields", "options", "message"),
    [
        (pmedian, {}, {"units": 2, "capacity": 30}, "short by 15 exams.* units that would do is 3"),
        (pmedian, {}, {"units": 2, "radius": 20}, "units that would do is 3.* radius that would do is 30 km"),
        (pmedian, {"hospital": [1, 1, 1, 1, 0]}, {"units": 3, "radius": 20}, "in reach: t4.* is 30 km"),
        (pmedian, {"hospital": 0}, {"units": 3}, "No site is a candidate"),
        (pmedian, {}, {"units": 0}, "units that would do is 1"),
        (pcenter, {"kept": 1}, {"units": 3}, "Kept units total 5, but only 3"),
        (pcenter, {"zone": [1, 1, 2, 3, 3]}, {"units": 2}, "units that would do is 3"),
        (minunits, {"hospital": [1, 0, 0, 0, 0]}, {"radius": 20}, "in reach: t3, t4.* is 130 km"),
        (minunits, {"hospital": [1, 0, 0, 0, 0]}, {"radius": 20, "target_share": 0.9}, "share to 0.6666"),
        (minunits, {"most": 1}, {"capacity": 25}, "cannot house enough units"),
        (centres, {"kept": 1}, {"units": 3, "radius": 10}, "Kept units total 5"),
    ],
)
def test_an_infeasible_case_says_why_and_what_would_do(job, fields, options, message):
    with pytest.raises(InfeasibleError, match=message):
        job(**inputs(**fields), **options)


def test_too_many_pairs_are_refused_before_they_are_measured(tmp_path):
    towns = pd.DataFrame({"code": range(6000), "demand": 1, "latitude": -18.0, "longitude": -44.0})
    with pytest.raises(InputError, match="36,000,000 pairs of a town and a site"):
        pcenter(towns=towns, roads=write_osm(tmp_path / "roads.osm", way((0, 0), (1, 0))), units=1)


def test_only_the_pairs_within_the_radius_count_towards_the_limit(monkeypatch):
    monkeypatch.setattr(case_module, "MOST_PAIRS", 20)
    with pytest.raises(InputError, match="25 pairs"):
        pmedian(**inputs(), units=2)
    with pytest.raises(InfeasibleError, match=r"units that would do is 3\.$"):
        pmedian(**inputs(), units=2, radius=20)


def test_time_running_out_is_not_called_infeasible():
    region = random_region(1, towns=40)
    region = replace(region, candidate=region.demand > 0, most=region.most + 9)
    with pytest.raises(TimeLimitError, match="one may exist"):
        pmedian(**region.inputs(), units=25, capacity=40, radius=30, time_limit=1e-9)


def test_a_plan_cut_short_is_valid_and_not_called_optimal():
    summary = pmedian(**inputs(), units=3, capacity=30, time_limit=1e-9).summary
    assert (summary["status"], summary["served"]) == ("feasible", 75)
    assert summary["bound"] < summary["objective"]


@pytest.mark.parametrize(
    "spoil",
    [
        lambda plan: replace(plan, town=plan.town[1:], site=plan.site[1:], share=plan.share[1:]),
        lambda plan: replace(plan, units=np.minimum(plan.units, 1)),
        lambda plan: replace(plan, units=plan.units + 1),
    ],
    ids=["a town left out", "over capacity", "too many units"],
)
def test_a_plan_that_breaks_a_rule_is_refused(spoil, monkeypatch):
    monkeypatch.setattr(pmedian_module, "plan_of", lambda record, *_: spoil(record.plan))
    with pytest.raises(VerificationError):
        pmedian(**inputs(), units=4, capacity=20)


@pytest.mark.parametrize(("job", "options"), [(pmedian, {"units": 1, "soft_radius": True}), (centres, {})])
def test_options_that_leave_the_question_open_are_refused(job, options):
    with pytest.raises(InputError, match="--radius"):
        job(**inputs(), **options)


def test_centres_keep_fractions_of_a_doctor_and_give_each_load_by_specialty():
    given = inputs(heart=[0.3, 0.1, 0.1, 0.2, 0.05], child=[0.1, 0, 0, 0.1, 0.05])
    result = centres(**given, demand_fields="heart,child", units=2, radius=20)
    sites = result.layers["sites"]
    assert [result.summary[key] for key in ("objective", "demand", "served")] == pytest.approx([0.9, 1, 0.9])
    assert sites.site.tolist() == ["t0", "t3"]
    loads = sites[["served", "share", "served_heart", "served_child", "share_child"]].to_numpy()
    assert loads == pytest.approx(np.array([[0.6, 0.6, 0.5, 0.1, 0.4], [0.3, 0.3, 0.2, 0.1, 0.4]]))
    assert result.layers["towns"].unserved.tolist() == pytest.approx([0, 0, 0, 0, 0.1])
    assert result.layers["towns"].reason.iloc[-1] == "no_unit_in_reach"


def test_fractions_of_demand_count_when_there_is_no_capacity():
    given = inputs(line_region([0, 50, 100, 250, 600], [0.6, 0.45, 0.45, 0.45, 0.45]))
    median = pmedian(**given, units=1)
    assert median.layers["sites"].site.tolist() == ["t2"]
    figures = [median.summary[key] for key in ("objective", "bound", "person_km", "served")]
    assert figures == pytest.approx([375, 375, 375, 2.4])
    assert pmedian(**given, units=1, unweighted=True).summary["objective"] == 800
    assert pcenter(**given, units=1).summary["objective"] == 350
    assert minunits(**given, radius=50).summary["units"] == 3


def test_trips_missing_from_the_matrix_are_named_as_a_cause():
    given = inputs()
    with pytest.raises(InfeasibleError, match="cutoff"):
        pmedian(**{**given, "matrix": given["matrix"].query("km <= 50")}, units=1)


@pytest.mark.parametrize(("hospital", "units", "warning"), [(0, 2, "No site is a"), (1, 0, "units is 0")])
def test_centres_warn_when_they_can_serve_nobody(hospital, units, warning):
    summary = centres(**inputs(hospital=hospital), units=units, radius=30).summary
    assert summary["served"] == 0
    assert warning in summary["warnings"][0]


def test_each_town_goes_to_its_nearest_centre_and_a_host_to_its_own():
    result = centres(**inputs(line_region([0, 0, 30, 40], [1] * 4), kept=[1, 1, 0, 1]), units=3, radius=99)
    assert destinations(result) == {"t0": "t0", "t1": "t1", "t2": "t3", "t3": "t3"}


def test_centres_find_whichever_of_radius_and_number_is_left_unset():
    assert centres(**inputs(), units=2).summary["smallest_radius"] == 30
    assert centres(**inputs(), radius=10).summary["fewest_centres"] == 3


def test_a_sweep_gives_one_row_for_each_radius():
    sweep = centres(**inputs(), units=1, radii="100, 5, 10").layers["sweep"]
    assert sweep[["radius", "served"]].to_numpy().tolist() == [[5, 30], [10, 50], [100, 75]]


def test_a_radius_of_the_sweep_that_cannot_cover_everyone_is_marked_and_the_others_stand():
    sweep = centres(**inputs(hospital=[1, 1, 1, 1, 0]), radii=[30, 10]).layers["sweep"]
    assert sweep.status.tolist() == ["infeasible", "optimal"]
    assert sweep.units.tolist()[1] == 2


def test_the_command_exits_3_and_writes_nothing_when_no_plan_exists(tmp_path):
    files = {name: tmp_path / f"{name}.csv" for name in ("towns", "matrix")}
    for name, path in files.items():
        inputs()[name].to_csv(path, index=False)
    done = run_alcance("pmedian", **files, units=2, radius=20, output=tmp_path / "plan.gpkg")
    assert done.code == 3
    assert "would do" in done.stderr
    assert not (tmp_path / "plan.gpkg").exists()


def test_the_p_median_of_minas_gerais_is_proven(real_data):
    files = {name: real_data / f"states/MG/{name}.csv" for name in ("towns", "matrix")}
    summary = pmedian(**files, units=51, candidate_field="infrastructure", time_limit=600).summary
    assert (summary["objective"], summary["status"]) == (47_813_280, "optimal")


def test_the_fewest_units_for_rondonia_pass_the_independent_checker(real_data, tmp_path):
    files = {name: real_data / f"states/RO/{name}.csv" for name in ("towns", "matrix")}
    result = minunits(**files, capacity=6758, iterations=1, time_limit=600)
    result.write(tmp_path / "plan.gpkg")
    totals = check_plan(
        real_data,
        "coverage",
        tmp_path / "plan.gpkg",
        **files,
        units=result.summary["units"],
        host_rule="none",
    )
    assert totals["served"] == pd.read_csv(files["towns"]).demand.sum()

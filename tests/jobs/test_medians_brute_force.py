"""Each of the four jobs against every possible plan of small random regions."""

import math

import numpy as np
import pytest
from support.medians import along, placings, random_region, split_cost, whole_plans

from alcance.interface.errors import InfeasibleError
from alcance.jobs.centres import centres
from alcance.jobs.minunits import minunits
from alcance.jobs.pcenter import pcenter
from alcance.jobs.pmedian import pmedian


def solved(job, region, best, **options):
    """Return the summary of a proven plan worth ``best``; an infinite ``best`` must be refused."""
    if best == math.inf:
        with pytest.raises(InfeasibleError):
            job(**region.inputs(), **options)
        return None
    summary = job(**region.inputs(), **options).summary
    assert (summary["status"], summary["gap"]) == ("optimal", 0)
    assert summary["objective"] == pytest.approx(best, rel=1e-7)
    return summary


def median_costs(region, *, weighted, soft_radius):
    weights = region.demand if weighted else np.ones(len(region.demand))
    excess = 0 if soft_radius is None else np.maximum(region.km - soft_radius, 0)
    return weights[:, None] * region.km + weights.max() * region.km.max() * excess


@pytest.mark.parametrize("capacity", [None, 32])
@pytest.mark.parametrize("form", [1, 2, 3, 4])
@pytest.mark.parametrize("seed", range(6))
def test_pmedian_finds_the_cheapest_plan_of_each_form(seed, form, capacity):
    region = random_region(10 * seed + form, empty_towns=seed % 2)
    units, weighted, soft = 3 + seed % 2, form > 2, form % 2 == 0
    radius = 35 if soft else 70
    cost = median_costs(region, weighted=weighted, soft_radius=radius if soft else None)
    sites, needed = whole_plans(region, region.allowed(None if soft else radius), capacity)
    best = along(cost, sites[needed <= units]).sum(axis=1).min(initial=math.inf)
    solved(
        pmedian,
        region,
        best,
        units=units,
        capacity=capacity,
        radius=radius,
        soft_radius=soft,
        unweighted=not weighted,
    )


@pytest.mark.parametrize("seed", range(8))
def test_pmedian_finds_the_cheapest_plan_with_split_towns(seed):
    region, weighted, soft = random_region(seed, towns=5), seed % 2 == 0, seed % 4 > 1
    cost = median_costs(region, weighted=weighted, soft_radius=40 if soft else None)
    allowed, capacity = region.allowed(None if soft else 80), int(region.demand.sum() / 2.8)
    best = min(
        (split_cost(region, cost, allowed, units, capacity) for units in placings(region, 3)),
        default=math.inf,
    )
    rules = {"radius": 40 if soft else 80, "soft_radius": soft, "unweighted": not weighted}
    solved(pmedian, region, best, units=3, capacity=capacity, split_towns=True, **rules)


@pytest.mark.parametrize("capacity", [None, 36])
@pytest.mark.parametrize("seed", range(8))
def test_pcenter_finds_the_shortest_longest_trip_and_then_the_least_travel(seed, capacity):
    region = random_region(100 + seed, empty_towns=seed % 2)
    sites, needed = whole_plans(region, region.allowed(), capacity, may_skip=region.demand == 0)
    km = along(region.km, sites[needed <= 3])
    best = km.max(axis=1).min(initial=math.inf)
    if summary := solved(pcenter, region, best, units=3, capacity=capacity):
        assert summary["longest_km"] == best
        assert summary["person_km"] == pytest.approx((km[km.max(axis=1) == best] @ region.demand).min())
        assert summary["travel_status"] == "optimal"


@pytest.mark.parametrize("share", [1, 0.7])
@pytest.mark.parametrize("capacity", [None, 20])
@pytest.mark.parametrize("seed", range(6))
def test_minunits_finds_the_fewest_units_for_whole_towns(seed, capacity, share):
    region = random_region(200 + seed, empty_towns=seed % 2)
    sites, needed = whole_plans(region, region.allowed(55), capacity, may_skip=region.demand >= 0)
    enough = (sites >= 0) @ region.demand >= share * region.demand.sum()
    best = needed[enough].astype(float).min(initial=math.inf)
    summary = solved(minunits, region, best, radius=55, capacity=capacity, target_share=share)
    if summary and share == 1:
        travel = along(region.km, sites[enough & (needed == best)]) @ region.demand
        assert summary["person_km"] == pytest.approx(travel.min())


@pytest.mark.parametrize("share", [1, 0.7])
@pytest.mark.parametrize("seed", range(4))
def test_minunits_finds_the_fewest_units_for_split_towns(seed, share):
    region = random_region(300 + seed, towns=4)
    allowed, exams = region.allowed(60), math.ceil(share * region.demand.sum())
    suffices = (
        placing.sum()
        for units in range(7)
        for placing in placings(region, units)
        if split_cost(region, region.km, allowed, placing, 25, exams) < math.inf
    )
    solved(
        minunits,
        region,
        next(suffices, math.inf),
        radius=60,
        capacity=25,
        split_towns=True,
        target_share=share,
    )


@pytest.mark.parametrize("seed", range(10))
def test_centres_cover_the_most_and_answer_the_follow_up_questions(seed):
    region = random_region(400 + seed, towns=10, empty_towns=seed % 2)
    units, wanted = int(region.kept.sum()) + 2, region.demand > 0

    def nearest(placing):
        return np.where(region.allowed() & (placing > 0), region.longer, math.inf).min(axis=1)

    reaches = [nearest(placing) for placing in placings(region, units)]
    best = max(region.demand[reach <= 35].sum() for reach in reaches)
    summary = solved(centres, region, best, units=units, radius=35, follow_ups=True)
    smallest = min(reach[wanted].max() for reach in reaches)
    assert summary["smallest_radius"] == (None if smallest == math.inf else smallest)
    fewest = None
    if region.allowed(35)[wanted].any(axis=1).all():
        fewest = next(n for n in range(20) for p in placings(region, n) if nearest(p)[wanted].max() <= 35)
    assert summary["fewest_centres"] == fewest

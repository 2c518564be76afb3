"""The parts of the median solvers, each against brute force or the plain integer model."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from support.medians import along, line_region, problem_of, random_region, whole_plans

from alcance.solvers.budget import Budget
from alcance.solvers.medians import uncapacitated
from alcance.solvers.medians.annealing import Annealer
from alcance.solvers.medians.cover import Cover
from alcance.solvers.medians.knapsacks import Knapsacks
from alcance.solvers.medians.model import MedianModel
from alcance.solvers.medians.packing import pooled_plan, shortlist
from alcance.solvers.medians.prices import opening_prices, raise_prices
from alcance.solvers.medians.record import Record
from alcance.solvers.medians.solve import solve_median
from alcance.solvers.medians.swaps import descend
from alcance.solvers.medians.weighting import Weighting
from alcance.solvers.medians.windows import Windows


def open_region(seed, towns):
    """A random region in which any site can house any number of units and serve any town."""
    region = random_region(seed, towns)
    return replace(region, most=region.most + 99, zone=0 * region.zone)


def small_case(seed, capacity):
    """Return a problem, and the sites and the cost of each of its plans."""
    region = open_region(seed, 6)
    units = int(region.kept.sum()) + 3
    sites, needed = whole_plans(region, region.allowed(), capacity)
    sites = sites[needed <= units]
    problem = problem_of(region, region.km, region.allowed(), units, capacity)
    return problem, sites, along(region.km, sites).sum(axis=1)


def random_cover(seed, towns=30, sites=12):
    random = np.random.default_rng(seed)
    points = random.random((towns, 2))
    town, site = np.nonzero(np.linalg.norm(points[:, None] - points[:sites], axis=2) < 0.27)
    weights = random.integers(1, 50, towns).astype(float)
    return Cover(town.astype(np.int32), site.astype(np.int32), weights, np.zeros(sites, np.int64))


def choices(sites, count):
    return (np.isin(np.arange(sites), chosen) for chosen in itertools.combinations(range(sites), count))


@pytest.mark.parametrize("steps", [3, 200])
@pytest.mark.parametrize("capacity", [None, 45])
@pytest.mark.parametrize("seed", range(8))
def test_lagrangian_bounds_never_rule_out_a_plan_that_is_better(seed, capacity, steps):
    problem, sites, costs = small_case(seed, capacity)
    prices, target = opening_prices(problem), costs.min() + 5
    if capacity is None:
        found = raise_prices(problem, prices, target=target, cutoff=math.inf, pace=1.0, steps=steps)
    else:
        found = Knapsacks(problem, problem.capacity).raise_prices(
            prices, target=target, steps=steps, stop=lambda _: False
        )
    assert found.bound <= costs.min() + 1e-6
    assert steps < 200 or found.bound > 0.75 * costs.min()
    for town, site, bound in zip(problem.town, problem.site, found.trip_bounds(problem), strict=True):
        assert bound <= costs[sites[:, town] == site].min(initial=math.inf) + 1e-6


@pytest.mark.parametrize("seed", range(8))
def test_annealing_alone_finds_the_best_plan_of_a_small_case(seed):
    problem, _, costs = small_case(seed, 45)
    annealer = Annealer(problem, problem.capacity, np.random.default_rng(seed))
    annealer.start(problem.kept, 1.0)
    plan = annealer.walk(5000, 10.0, math.inf, adapt=True)
    assert problem.obeyed_by(plan)
    assert plan.cost == pytest.approx(costs.min())


@pytest.mark.parametrize("seed", range(4))
def test_a_shortlist_of_trips_gives_a_bound_and_not_a_false_optimum(seed):
    problem, _, costs = small_case(seed, 45)
    plan, bound = MedianModel(*shortlist(problem, 1, None)).solve(Budget(60))
    assert 0 <= bound <= costs.min() + 1e-6
    assert plan is None or plan.cost == pytest.approx(costs.min())


@pytest.mark.parametrize("split", [False, True])
def test_windows_improve_a_plan_and_keep_it_valid(split):
    region = open_region(3, 24)
    units = int(region.kept.sum()) + 8
    problem = problem_of(
        region, region.km, region.allowed(), units, int(region.demand.sum() / 6), split=split
    )
    plan = first = pooled_plan(problem, problem.capacity)
    windows = Windows(problem, np.random.default_rng(0))
    for _ in range(3):
        plan = windows.improve(plan, Budget(60, iterations=1))
        assert problem.obeyed_by(plan)
        assert np.bincount(plan.town, plan.share) == pytest.approx(1)
    assert plan.cost < 0.7 * first.cost


@pytest.mark.parametrize("seed", range(4))
def test_no_single_swap_improves_the_end_of_a_descent(seed):
    region = open_region(seed, 25)
    problem = problem_of(region, region.km, region.allowed(), int(region.kept.sum()) + 4)
    is_open = problem.kept > 0
    cost, done = descend(problem, is_open, 1000)
    assert done
    assert cost == pytest.approx(problem.nearest_plan(is_open).cost)
    for old, new in itertools.product(
        np.flatnonzero(is_open & (problem.kept == 0)), np.flatnonzero(~is_open)
    ):
        swapped = is_open ^ np.isin(np.arange(25), [old, new])
        assert problem.nearest_plan(swapped).cost >= cost - 1e-6


@pytest.mark.parametrize("by_model", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_the_proof_finds_the_optimum_even_when_the_swaps_do_nothing(seed, by_model, monkeypatch):
    # Costs without geometry leave a wide duality gap, so the tree or the model has real work to do.
    cost = np.random.default_rng(seed).integers(1, 100, (18, 18)) / (1 + 2 * (seed % 2))
    problem = problem_of(line_region(range(18), [1] * 18), cost, cost > 0, 3)
    monkeypatch.setattr(
        uncapacitated, "descend", lambda problem, is_open, _: (descend(problem, is_open, 0)[0], True)
    )
    monkeypatch.setattr(uncapacitated._Search, "shake_up", lambda _: None)
    if by_model:
        monkeypatch.setattr(uncapacitated, "_NODES_BEFORE_THE_MODEL", 0)
        monkeypatch.setattr(uncapacitated, "_FEW_UNITS", -1)
    record = solve_median(
        problem, Budget(60, iterations=10_000), start=problem.nearest_plan(np.arange(18) < 3)
    )
    assert record.proven
    assert record.cost == pytest.approx(min(cost[:, chosen].min(axis=1).sum() for chosen in choices(18, 3)))


@pytest.mark.parametrize("capacity", [None, 75])
def test_the_same_seed_and_iteration_limit_give_the_same_plan(capacity):
    region = open_region(1, 30)
    problem = problem_of(region, region.km, region.allowed(), int(region.kept.sum()) + 7, capacity)
    first, second = (solve_median(problem, Budget(600, seed=4, iterations=1)).plan for _ in range(2))
    assert np.array_equal(first.site, second.site)


@pytest.mark.parametrize("seed", range(6))
def test_reductions_keep_the_best_cover_and_the_search_finds_it(seed):
    cover = random_cover(seed)
    best = min(cover.missed(chosen) for chosen in choices(12, 3))
    walk = Weighting(cover.reduced(everyone=False), np.random.default_rng(0), everyone=False)
    walk.resize(3)
    assert min(cover.missed(found) for found in walk.anneal(lambda: False)) == best


@pytest.mark.parametrize("seed", range(6))
def test_sites_that_cover_the_reduced_towns_cover_everyone_in_reach(seed):
    cover = random_cover(seed)
    cover, reduced = cover.of_towns(cover.reachable), cover.reduced(everyone=True)
    fewest = next(n for n in range(13) if any(not cover.missed(chosen) for chosen in choices(12, n)))
    covers = [chosen for chosen in choices(12, fewest) if not reduced.missed(chosen)]
    assert len(reduced.town) < len(cover.town)
    assert covers
    assert not any(cover.missed(chosen) for chosen in covers)


def test_a_cover_too_large_to_compare_its_sites_keeps_them_all():
    # Site 0 covers nothing that site 1 does not.
    town, site = np.append(0, np.arange(400_000)), np.append(0, np.arange(1, 400_001))
    cover = Cover(town.astype(np.int32), site.astype(np.int32), np.ones(400_000), np.zeros(400_001, np.int64))
    assert len(cover.reduced(everyone=True).site) == 400_001


def test_grafting_takes_the_better_side_of_each_separate_area():
    index = np.arange(4, dtype=np.int32)
    cover = Cover(np.int32([0, 0, 1, 2, 2, 3]), np.int32([0, 1, 1, 2, 3, 3]), np.ones(4), 0 * index)
    assert cover.grafted(np.isin(index, [0, 3]), np.isin(index, [1, 2])).tolist() == [
        False,
        True,
        False,
        True,
    ]


def test_a_bound_is_rounded_up_only_when_costs_are_whole():
    for whole, bound in ((True, 10), (False, 9.2)):
        record = Record(Budget(1), whole=whole)
        record.offer("plan", 10)
        record.prove(9.2)
        assert (record.bound, record.proven) == (bound, whole)


def test_a_bound_that_is_whole_but_for_rounding_proves_nothing_more():
    record = Record(Budget(1), whole=True)
    record.offer("plan", 10)
    record.prove(9 + 1e-9)
    assert (record.bound, record.proven) == (9, False)

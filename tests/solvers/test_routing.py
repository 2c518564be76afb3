from dataclasses import replace

import numpy as np
import pytest
from support.routing import along_a_road, brute_force, problem_of, random_problem, scattered_problem, solved

from alcance.interface.errors import InputError
from alcance.solvers.budget import Budget
from alcance.solvers.routing.bounds import find_bounds
from alcance.solvers.routing.pool import recombine
from alcance.solvers.routing.problem import Route
from alcance.solvers.routing.quantities import rebalance, tidy
from alcance.solvers.routing.reach import find_reach
from alcance.solvers.routing.solve import solve, solve_briefly
from alcance.solvers.routing.verify import verify

FAR = np.inf


def bounds_of(problem):
    return find_bounds(problem, find_reach(problem))


@pytest.mark.parametrize("seed", range(45))
def test_a_small_problem_is_solved_as_by_brute_force_and_its_bounds_hold(seed):
    problem = random_problem(seed)
    best, outcome = brute_force(problem), solved(problem)
    aims = 3 if problem.rules.saves_vehicles else 2
    assert problem.rank(outcome.plan)[:aims] == best[:aims]
    assert outcome.optimal

    served, (vehicles, km) = -best[0], best[1:] if problem.rules.saves_vehicles else best[:0:-1]
    assert served <= outcome.bounds.served
    if served == outcome.bounds.servable:
        assert outcome.bounds.vehicles <= vehicles
        assert outcome.bounds.km <= km


@pytest.mark.parametrize("seed", range(60, 80))
def test_annealing_alone_serves_as_much_as_brute_force(seed):
    problem = random_problem(seed)
    plan = solve_briefly(problem, (), Budget(600))
    verify(problem, plan)
    aims = 2 if problem.rules.saves_vehicles else 1
    assert problem.rank(plan)[:aims] == brute_force(problem)[:aims]


@pytest.mark.parametrize("seed", range(20))
def test_both_methods_obey_any_mix_of_rules_on_larger_problems(seed):
    problem = random_problem(seed, towns=16, most_demand=12, hours=(6, 30))
    baseline = solved(problem, "constructive", rounds=1)
    assert problem.rank(solved(problem, rounds=1).plan) <= problem.rank(baseline.plan)


def test_the_split_is_chosen_so_that_two_full_vehicles_do_three_towns():
    problem = problem_of([65, 65, 64], along_a_road(0, 60, 120), [0, 2], hours=100, exams_per_hour=1)
    plan = solved(problem).plan
    assert sorted(route.towns for route in plan) == [(0, 1), (2, 1)]
    assert problem.served(plan).tolist() == [65, 65, 64]


def test_a_vehicle_stops_twice_in_a_hub_to_reach_both_its_spokes():
    km = [[0, 100, FAR, FAR], [FAR, 0, 150, 150], [FAR, 150, 0, 300], [FAR, 150, 300, 0]]
    (route,) = solved(problem_of([0, 2, 500, 500], km)).plan
    assert route.towns in ((1, 2, 1, 3), (1, 3, 1, 2))


@pytest.mark.parametrize(("bridge_exams", "vehicles"), [(1, 1), (2, 2), (5, 3)])
def test_only_as_many_vehicles_pass_a_town_as_it_has_exams(bridge_exams, vehicles):
    problem = problem_of([0, bridge_exams, 20_000], along_a_road(0, 180, 360))
    plan = solved(problem).plan
    assert len(plan) == vehicles
    assert problem.served(plan)[2] == min(20_000, vehicles * (6758 - 4 * 8 - 1))


def test_a_chain_is_used_where_the_direct_road_is_too_long_although_it_is_shorter():
    km = [[0, 170, 200], [FAR, 0, 170], [FAR, FAR, 0]]
    (route,) = solved(problem_of([0, 0, 100], km, stopovers=True)).plan
    assert (route.towns, route.exams) == ((1, 2), (0, 100))


def test_the_bound_counts_towns_that_cannot_reach_each_other():
    assert bounds_of(problem_of([10, 10, 7000], along_a_road(0, 500, 1000), [0, 1, 2])).vehicles == 4


def test_the_bound_counts_dead_ends_of_one_way_roads():
    km = np.full((4, 4), FAR)
    km[0], km[range(4), range(4)] = 50, 0
    assert bounds_of(problem_of([10, 10, 10, 10], km)).vehicles == 3


def test_the_bound_knows_that_large_vehicles_are_few():
    assert bounds_of(problem_of([30_000], [[0]], mammographs=(2, 1))).vehicles == 4


def test_a_large_vehicle_goes_only_where_it_is_needed():
    problem = problem_of([100, 13_000], along_a_road(0, 900), [0, 1], mammographs=(2, 2, 1))
    assert {route.towns: route.mammographs for route in solved(problem).plan} == {(0,): 1, (1,): 2}


def test_flow_moves_exams_between_routes_to_serve_more():
    problem = problem_of([98, 98], along_a_road(0, 0), hours=100, exams_per_hour=1)
    plan = [Route(0, 1, (0, 1), (97, 1)), Route(0, 1, (0,), (1,))]
    assert problem.served(rebalance(problem, plan)).tolist() == [98, 97]


def test_tidying_drops_a_needless_stop_but_not_one_that_keeps_a_leg_within_the_limit():
    problem = problem_of([7000, 7000, 50], along_a_road(0, 100, 200))
    plan = [
        Route(0, 1, (0,), (6700,)),
        Route(0, 1, (0, 1), (299, 6400)),
        Route(0, 1, (0, 1, 2), (1, 600, 50)),
    ]
    tidied = tidy(problem, plan)
    verify(problem, tidied)
    assert problem.served(tidied).tolist() == [7000, 7000, 50]
    assert sum(len(route.towns) for route in tidied) == 5
    assert any(route.towns[-2:] == (1, 2) for route in tidied)


def test_the_pool_joins_the_better_halves_of_two_plans():
    problem = problem_of([0, 9, 9, 0, 9, 9], along_a_road(0, 10, 20, 1000, 1010, 1020), [0, 3])
    present = (Route(0, 1, (1, 2), (9, 9)), Route(1, 1, (5, 4), (9, 9)))
    pool = [Route(0, 1, (2, 1), (1, 1)), Route(1, 1, (4, 5), (1, 1))]
    plan, _ = recombine(problem, bounds_of(problem), pool, present, Budget(600))
    assert problem.rank(plan) == (-36, 2, 40)


def test_the_search_beats_the_construction_and_claims_no_proof():
    problem = scattered_problem(1, towns=40)
    outcome = solved(problem, rounds=2)
    assert problem.rank(outcome.plan) < problem.rank(solved(problem, "constructive", rounds=30).plan)
    assert len(outcome.plan) == outcome.bounds.vehicles
    assert not outcome.optimal


def test_the_construction_serves_the_depot_first_and_then_the_nearest_towns():
    problem = problem_of([10, 10, 10, 10], along_a_road(50, 120, 60, 0), [3])
    assert [route.towns for route in solved(problem, "constructive", rounds=1).plan] == [(3, 0, 2, 1)]


def test_the_same_seed_and_iterations_give_the_same_plan():
    problem = scattered_problem(2, towns=25)
    assert solved(problem, rounds=2, seed=5).plan == solved(problem, rounds=2, seed=5).plan


def test_a_plan_is_complete_even_with_no_time():
    problem = scattered_problem(3, towns=60)
    plan = solve(problem, Budget(1e-9), try_stopovers=True).plan
    verify(problem, plan)
    assert problem.served(plan).tolist() == problem.demand.tolist()


def test_towns_are_served_whole_when_demand_may_not_be_split():
    problem = scattered_problem(4, towns=20, split_demand=False, max_leg_km=1000)
    stops = [town for route in solved(problem, rounds=1).plan for town in route.towns]
    assert sorted(stops) == list(range(20))


def test_a_sketch_cannot_take_more_vehicles_than_a_depot_has():
    problem = problem_of([50, 50, 50], along_a_road(0, 0, 100), [0, 2], [1, 1], least_distance=True)
    sketch = (Route(0, 1, (0,), (70,)), Route(0, 1, (1,), (10,)))
    verify(problem, solve_briefly(problem, sketch, Budget(600)))


def test_an_absurd_number_of_vehicles_is_refused_unless_the_fleet_is_given():
    problem = problem_of([1_000_000], [[0]], hours=2)
    with pytest.raises(InputError, match="250,000 vehicles"):
        solved(problem)
    given = replace(problem, rules=replace(problem.rules, fleet=3))
    assert given.rank(solved(given).plan) == (-12, 0, 3)

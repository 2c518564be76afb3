"""The parts of the search that only work on problems too large for brute force."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from support.coverage import scattered_problem

from alcance.interface.progress import Progress
from alcance.solvers import mip
from alcance.solvers.budget import Budget
from alcance.solvers.coverage import annealing, proof
from alcance.solvers.coverage.allocation import allocate, most_served
from alcance.solvers.coverage.annealing import Terms, _prepare
from alcance.solvers.coverage.apart import independent_regions, solve_apart
from alcance.solvers.coverage.formulation import Formulation
from alcance.solvers.coverage.greedy import greedy_plan
from alcance.solvers.coverage.improve import Improver
from alcance.solvers.coverage.pieces import Pieces
from alcance.solvers.coverage.search import Search, Stage
from alcance.solvers.coverage.solve import solve
from alcance.solvers.coverage.walk import take_steps
from alcance.solvers.coverage.windows import Map, cut_window

RULES = [
    {},
    {"host_rule": "none"},
    {"host_rule": "full"},
    {"whole_towns": True},
    {"least_utilisation": 0.9},
]


def first_plan(problem):
    return greedy_plan(problem, problem.fewest, lambda: False)


def tight_problem(seed, towns=16, **rules):
    """Return a problem with just enough capacity, so that no simple bound is its optimum."""
    problem = scattered_problem(seed, towns, **rules)
    return replace(problem, units=int(problem.demand.sum() // 1000) + 1)


def optimum(problem):
    outcome = solve(problem, Budget(600), method="exact", travel_seconds=0)
    assert outcome.optimal
    return outcome.plan.served


def pieces_of(problem, plan=None):
    search, form = Search(problem, Stage.COVERAGE, Budget(600, iterations=1), plan), Formulation(problem)
    return Pieces(search, form, mip.solve(form.model, seconds=600, relax=True))


@pytest.mark.parametrize("host_rule", ["first", "none", "full"])
def test_the_live_flow_stays_the_best_allocation_through_moves_kept_and_taken_back(host_rule):
    problem = scattered_problem(1, 60, host_rule=host_rule)
    flow, walk = _prepare(problem, first_plan(problem).units, problem.units, Terms(10**8, 1000, 0, 0))
    take_steps(flow, walk, problem.site_count, 0, 0.0, 1.0, 0)
    placings = set()
    for _ in range(20):
        take_steps(flow, walk, 0, 100, 5e9, 1.0, -1)
        units = walk.sites["units"].copy()
        best = allocate(replace(problem, units=999), units)
        assert walk.state["served"][0] == best.served == most_served(problem, units)
        assert walk.state["value"][0] == pytest.approx(10**8 * best.served - 1000 * best.person_km, abs=2)
        placings.add(units.tobytes())
    assert len(placings) > 10


@pytest.mark.parametrize("rules", RULES)
def test_a_window_solved_anew_fits_back_into_the_plan(rules):
    problem = scattered_problem(2, 120, **rules)
    plan, random = first_plan(problem), np.random.default_rng(0)
    for _ in range(4):
        window = cut_window(problem, plan, Map(problem).pick(8, None, random))
        assert len(window.sites) < problem.site_count
        part = solve(
            replace(window.problem, units=window.limit), Budget(600), method="exact", travel_seconds=0
        ).plan
        units, exams = plan.units.copy(), plan.exams.copy()
        units[window.sites], exams[window.pairs] = part.units, part.exams
        merged = problem.completed(units, exams)
        assert merged.served - plan.served == part.served - window.plan.served >= 0
        plan = merged


def gains_of_pieces(rules):
    """Return how far pieces lower the linear bound of a few problems, checking each bound on the way."""
    gains = []
    for seed in range(3):
        problem = tight_problem(seed, **rules)
        pieces = pieces_of(problem, first_plan(problem))
        assert pieces.bound == pytest.approx(pieces.relaxed.objective)
        for size in (4, 9):
            before = pieces.bound
            pieces.merge(pieces.grown(size))
            assert pieces.bound == pytest.approx(before)
            list(pieces.tighten())
        assert pieces.bound >= optimum(problem) - 1e-3
        gains.append(pieces.relaxed.objective - pieces.bound)
    return gains


@pytest.mark.parametrize("rules", RULES[:-1])
def test_the_bound_of_pieces_lies_between_the_optimum_and_the_linear_bound(rules):
    assert min(gains_of_pieces(rules)) > -1e-6


def test_pieces_tighten_a_loose_linear_bound():
    assert max(gains_of_pieces(RULES[-1])) > 1


@pytest.mark.parametrize("rules", RULES)
def test_independent_regions_solved_apart_give_the_optimum_and_its_proof(rules):
    problem = tight_problem(4, 18, spread=55, **rules)
    pieces = pieces_of(problem)
    pieces.merge(independent_regions(pieces))
    assert len(pieces.members()) > 2
    list(solve_apart(pieces))
    assert pieces.search.score == pieces.search.bound == optimum(problem)


@pytest.mark.parametrize("seed", range(4))
def test_asking_for_one_exam_more_finds_the_optimum_and_then_proves_it(seed):
    problem = scattered_problem(seed, 14, units=2 + 2 * seed, host_rule="none")
    search = Search(problem, Stage.COVERAGE, Budget(600), first_plan(problem))
    assert proof._seek_better(search, 600)
    assert search.score == search.bound == optimum(problem)


@pytest.mark.parametrize("rules", RULES)
def test_annealing_alone_reaches_the_optimum_from_an_empty_plan(rules):
    problem = tight_problem(1, **rules)
    empty = problem.plan(problem.fewest, 0 * problem.site)
    search = Search(problem, Stage.COVERAGE, Budget(600, iterations=99), empty)
    list(islice(Improver(search).lane(0), 12))
    assert search.score == optimum(problem)


@pytest.mark.parametrize("method", ["auto", "igs", "gvns"])
def test_the_same_seed_and_iterations_give_the_same_plan(method):
    problem = tight_problem(5, 100)
    first, again, other = (solve(problem, Budget(600, seed, 4), method=method).plan for seed in (1, 1, 2))
    assert np.array_equal(first.units, again.units)
    assert np.array_equal(first.exams, again.exams)
    assert not np.array_equal(first.units, other.units)


def test_under_an_iteration_limit_a_run_that_meets_the_bound_stops_alike_on_any_machine(monkeypatch):
    problem, placings = scattered_problem(5, 100, units=20), set()
    for seconds in (0.0, 1e9):
        monkeypatch.setattr(annealing, "SLICE_SECONDS", seconds)
        empty = problem.plan(problem.fewest, 0 * problem.site)
        search = Search(problem, Stage.COVERAGE, Budget(600, iterations=1), empty)
        list(Improver(search).lane(0))
        assert search.score == search.bound
        placings.add(search.plan.units.tobytes())
    assert len(placings) == 1


@pytest.mark.parametrize("method", ["auto", "exact", "igs", "gvns"])
@pytest.mark.parametrize("whole_towns", [False, True])
def test_without_any_time_a_start_is_kept_and_nothing_is_claimed(method, whole_towns):
    problem = tight_problem(6, 100, whole_towns=whole_towns)
    start = first_plan(problem)
    outcome = solve(problem, Budget(1e-9), method=method, start=start)
    assert outcome.plan.served >= start.served
    assert not outcome.optimal
    assert not outcome.travel_optimal


@pytest.mark.parametrize("method", ["auto", "igs", "gvns"])
def test_without_any_time_there_is_still_a_plan(method):
    problem = scattered_problem(6, 100)
    assert solve(problem, Budget(1e-9), method=method).plan.served > 0.7 * problem.demand.sum()


@pytest.mark.parametrize("threads", [1, 2])
def test_a_search_on_the_clock_ends_by_its_proof_and_logs_the_gap(threads):
    problem, lines = tight_problem(1), []
    budget = Budget(600, progress=Progress(lambda kind, line: kind == "log" and lines.append(line)))
    outcome = solve(problem, budget, threads=threads, travel_seconds=0)
    assert outcome.optimal
    assert outcome.plan.served == optimum(problem)
    assert "gap: 0.000%" in lines[-1]


def test_a_bound_that_a_plan_refutes_is_not_believed():
    problem = tight_problem(6, 100)
    search = Search(problem, Stage.COVERAGE, Budget(600), first_plan(problem))
    before = search.bound
    search.tighten(search.score - 5)
    assert search.bound == before > search.score


def test_a_unit_whose_twin_next_door_can_do_its_work_is_spare():
    problem = scattered_problem(0, 2, spread=0.0, host_rule="none", units=2, demand=np.array([300, 400]))
    outcome = solve(problem, Budget(600), start=np.array([1, 1]))
    assert (outcome.plan.served, outcome.plan.units.sum()) == (700, 1)

"""Every method against brute force, on small problems that mix every rule at random."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from support.coverage import brute_force, random_problem, rank

from alcance.interface.errors import InfeasibleError
from alcance.solvers.budget import Budget
from alcance.solvers.coverage.allocation import allocate
from alcance.solvers.coverage.solve import solve

SEEDS = range(120)


@cache
def case(seed):
    problem = random_problem(seed)
    return problem, brute_force(problem)


def run(seed, method, iterations):
    """Return the outcome and its rank, once the plan and the bound have been checked."""
    problem, best = case(seed)
    budget = Budget(600, seed, iterations)
    if best is None:
        with pytest.raises(InfeasibleError):
            solve(problem, budget, method=method)
        return None, None
    outcome = solve(problem, budget, method=method)
    found = rank(problem, outcome.plan.units, outcome.plan.exams)
    assert found is not None, "the plan breaks a rule"
    assert found[0] == outcome.plan.objective
    assert outcome.bound >= best[0] - 1e-6
    assert not outcome.optimal or found[0] == pytest.approx(best[0])
    return outcome, found


def test_the_random_problems_reach_every_rule():
    problems = [case(seed)[0] for seed in SEEDS if case(seed)[1] is not None]
    kinds = {(p.host_rule, p.whole_towns, p.least_utilisation > 0) for p in problems}
    assert len(kinds) == 12
    for has_rule in (
        lambda p: p.has_guarantees,
        lambda p: p.kept.any(),
        lambda p: p.present is not None,
        lambda p: p.km_price,
        lambda p: p.km_cap < np.inf,
        lambda p: p.home[0] < 0,
    ):
        assert sum(bool(has_rule(p)) for p in problems) >= 5
    assert len(problems) < len(SEEDS)


@pytest.mark.parametrize("method", ["auto", "exact"])
@pytest.mark.parametrize("seed", SEEDS)
def test_the_best_plan_is_found_and_proven(seed, method):
    problem, best = case(seed)
    outcome, found = run(seed, method, 60 if method == "auto" else None)
    if outcome is None:
        return
    assert outcome.optimal
    if not problem.km_price:
        assert found == best
        assert outcome.moves_optimal
        assert outcome.travel_optimal


@pytest.mark.parametrize("method", ["igs", "gvns"])
def test_a_heuristic_obeys_the_rules_and_nearly_always_finds_the_best(method):
    ranks = [(run(seed, method, 25)[1], case(seed)[1]) for seed in SEEDS]
    reached = [found[0] == best[0] for found, best in ranks if best is not None]
    assert np.mean(reached) > 0.9


@pytest.mark.parametrize("seed", SEEDS[:60])
def test_a_fixed_placing_gets_its_best_allocation(seed):
    problem = random_problem(seed, whole_towns=False, present=None)
    units = np.clip(
        np.random.default_rng(seed).integers(0, 2, problem.site_count), problem.least, problem.most
    )
    fixed = replace(problem, least=units, most=units, units=int(units.sum()))
    plan, best = allocate(fixed, units), brute_force(fixed)
    assert (plan is None) == (best is None)
    if plan is not None:
        depth = 1 if problem.km_price else 3
        assert rank(fixed, plan.units, plan.exams)[:depth] == best[:depth]

import math

import numpy as np
import pytest

from alcance.solvers.mip import Model, solve

INTEGER_SOLVERS = ["highs", "scip"]


def knapsack():
    model = Model(maximise=True)
    taken = model.add_variables(3, upper=1, integer=True, cost=[10, 7, 6])
    model.add_row(taken, [6, 5, 5], upper=10)
    return model, taken


@pytest.mark.parametrize("solver", INTEGER_SOLVERS)
@pytest.mark.parametrize("hint", [None, [1, 0, 0], [1, math.nan, math.nan], [1, 1, 1]])
def test_each_solver_proves_the_optimum_whatever_the_hint(solver, hint):
    model, taken = knapsack()
    solution = solve(model, seconds=60, solver=solver, hint=hint and np.array(hint, dtype=float), nodes=1000)
    assert (solution.status, solution.objective) == ("optimal", 13)
    assert solution.bound == pytest.approx(13)
    assert solution.whole(taken).tolist() == [0, 1, 1]


@pytest.mark.parametrize("sign", [1, -1])
def test_the_duals_of_the_relaxation_prove_its_value(sign):
    model, _ = knapsack()
    model.maximise, model.cost = sign > 0, sign * model.cost
    relaxed = solve(model, seconds=60, relax=True)
    assert relaxed.duals == pytest.approx([sign * 1.4])
    assert model.bound_from(relaxed.duals) == pytest.approx(sign * 15.6)
    assert sign * model.bound_from(-relaxed.duals) > 15.6


@pytest.mark.parametrize("solver", INTEGER_SOLVERS)
def test_an_impossible_model_is_infeasible_and_its_original_is_untouched(solver):
    model, taken = knapsack()
    harder = model.copy()
    harder.add_row(taken, lower=3)
    assert solve(harder, seconds=60, solver=solver).status == "infeasible"
    assert solve(model, seconds=60, solver=solver).status == "optimal"


def test_running_out_of_time_is_not_infeasible():
    solution = solve(knapsack()[0], seconds=0)
    assert (solution.status, solution.found, solution.bound) == ("unknown", False, math.inf)


def test_terms_in_one_cell_add_up():
    model = Model()
    x = model.add_variables(2)
    model.add_rows(2, [([0, 1], x, 1), (1, x, [3, 4])])
    assert model.matrix().toarray().tolist() == [[1, 0], [3, 5]]


@pytest.mark.parametrize(("lower", "status"), [(0, "optimal"), (1, "infeasible")])
def test_a_model_without_variables_is_judged_by_its_rows(lower, status):
    model = Model()
    model.add_row([], lower=lower)
    assert solve(model, seconds=60).status == status

"""Solves a model on HiGHS or SCIP, through OR-Tools' MathOpt."""

from __future__ import annotations

import atexit
import contextlib
import ctypes
import math
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, Literal

import numpy as np
import ortools
from numpy.typing import ArrayLike
from ortools.math_opt import callback_pb2, model_parameters_pb2, model_pb2, parameters_pb2, result_pb2
from ortools.math_opt import solution_pb2 as solutions
from ortools.math_opt.core.python import solver as native
from ortools.util.python.pybind_solve_interrupter import PySolveInterrupter

from ..arrays import Floats, Integers
from .model import Model

SolverName = Literal["highs", "scip"]
Status = Literal["optimal", "feasible", "infeasible", "unknown"]

_SOLVERS = {"highs": parameters_pb2.SOLVER_TYPE_HIGHS, "scip": parameters_pb2.SOLVER_TYPE_GSCIP}
_GRACE_SECONDS = 0.5
_POLL_SECONDS = 0.02
_abandoned: list[threading.Thread] = []


@dataclass(frozen=True)
class Solution:
    """What a solver found. ``unknown`` means that it stopped with neither a solution nor a proof."""

    status: Status
    # The solver's own bound on the objective; infinite when it has none.
    bound: float
    objective: float = math.nan
    # These three are empty when the solver has none. Only a linear model has duals and reduced costs.
    values: Floats = field(default_factory=lambda: np.zeros(0))
    duals: Floats = field(default_factory=lambda: np.zeros(0))
    reduced_costs: Floats = field(default_factory=lambda: np.zeros(0))

    @property
    def found(self) -> bool:
        return self.status in ("optimal", "feasible")

    def whole(self, variables: ArrayLike) -> Integers:
        """Return the values of integer variables."""
        return np.rint(self.values[np.asarray(variables, dtype=np.int64)]).astype(np.int64)


def solve(
    model: Model,
    *,
    seconds: float,
    solver: SolverName = "highs",
    relax: bool = False,
    hint: Floats | None = None,
    gap: float = 0.0,
    absolute_gap: float = 1e-6,
    nodes: int | None = None,
    seed: int = 0,
    grace: float = _GRACE_SECONDS,
    stop: Callable[[], bool] | None = None,
    settings: Mapping[str, bool | int | float | str] | None = None,
) -> Solution:
    """Solve a model, or with ``relax`` its linear relaxation. Safe to call from several threads.

    ``optimal`` means within ``gap`` or ``absolute_gap`` of the bound. ``hint`` has a value for each variable,
    NaN where unknown. ``settings`` are the solver's own options, by their names.
    The call returns within ``grace`` of ``seconds``, and as soon as ``stop()`` is true. HiGHS cannot be
    interrupted: it is then left to finish in the background, and its work is lost.
    """
    deadline = time.monotonic() + seconds
    no_bound = math.inf if model.maximise else -math.inf
    if np.any(model.lower > model.upper) or np.any(model.row_lower > model.row_upper):
        return Solution("infeasible", -no_bound)
    if not len(model.cost):
        holds = np.all(model.row_lower <= 0) and np.all(model.row_upper >= 0)
        empty = Solution("optimal", model.offset, model.offset, duals=np.zeros(len(model.row_lower)))
        return empty if holds else Solution("infeasible", -no_bound)
    if seconds <= 0:
        return Solution("unknown", no_bound)

    is_integer = not relax and bool(model.integer.any())
    proto = _export(model, is_integer)
    start = _starting_point(hint if is_integer else None)
    parameters = _parameters(solver, seed, settings or {})
    if is_integer:
        parameters.relative_gap_tolerance = gap
        parameters.absolute_gap_tolerance = absolute_gap
        if nodes is not None:
            parameters.node_limit = nodes
    parameters.time_limit.FromMicroseconds(int(1e6 * min(max(deadline - time.monotonic(), 1e-3), 1e8)))
    result = _run(solver, proto, parameters, start, deadline + grace, stop)
    return Solution("unknown", no_bound) if result is None else _read(result, no_bound)


def _export(model: Model, is_integer: bool) -> Any:
    proto = model_pb2.ModelProto()
    proto.variables.ids.extend(range(len(model.cost)))
    proto.variables.lower_bounds.extend(model.lower.tolist())
    proto.variables.upper_bounds.extend(model.upper.tolist())
    proto.variables.integers.extend((model.integer & is_integer).tolist())
    proto.objective.maximize = model.maximise
    proto.objective.offset = model.offset
    priced = np.flatnonzero(model.cost)
    proto.objective.linear_coefficients.ids.extend(priced.tolist())
    proto.objective.linear_coefficients.values.extend(model.cost[priced].tolist())
    proto.linear_constraints.ids.extend(range(len(model.row_lower)))
    proto.linear_constraints.lower_bounds.extend(model.row_lower.tolist())
    proto.linear_constraints.upper_bounds.extend(model.row_upper.tolist())
    cells = model.matrix().tocoo()
    proto.linear_constraint_matrix.row_ids.extend(cells.row.tolist())
    proto.linear_constraint_matrix.column_ids.extend(cells.col.tolist())
    proto.linear_constraint_matrix.coefficients.extend(cells.data.tolist())
    return proto


def _starting_point(hint: Floats | None) -> Any:
    start = model_parameters_pb2.ModelSolveParametersProto()
    if hint is not None:
        known = np.flatnonzero(~np.isnan(hint))
        values = start.solution_hints.add().variable_values
        values.ids.extend(known.tolist())
        values.values.extend(hint[known].tolist())
    return start


def _parameters(solver: SolverName, seed: int, settings: Mapping[str, Any]) -> Any:
    parameters = parameters_pb2.SolveParametersProto(random_seed=seed % (2**31 - 1))
    if solver == "highs":
        own = parameters.highs
        tables = {
            bool: own.bool_options,
            int: own.int_options,
            float: own.double_options,
            str: own.string_options,
        }
    else:
        own = parameters.gscip
        tables = {bool: own.bool_params, int: own.int_params, float: own.real_params, str: own.char_params}
        settings = {"misc/catchctrlc": False, **settings}
    for name, value in settings.items():
        tables[type(value)][name] = value
    return parameters


def _run(
    solver: SolverName,
    proto: Any,
    parameters: Any,
    start: Any,
    deadline: float,
    stop: Callable[[], bool] | None,
) -> Any:
    """Solve in a thread of its own, so that the caller can leave a solver that overruns."""
    interrupter = None if solver == "highs" else PySolveInterrupter()
    if solver == "scip":
        _quieten_scip()
    outcome: list[Any] = []

    def work() -> None:
        setup, callbacks = parameters_pb2.SolverInitializerProto(), callback_pb2.CallbackRegistrationProto()
        try:
            outcome.append(
                native.solve(
                    proto, _SOLVERS[solver], setup, parameters, start, None, callbacks, None, interrupter
                )
            )
        except Exception as error:  # noqa: BLE001 - handed to the caller's thread
            outcome.append(error)

    thread = threading.Thread(target=work, name="solver", daemon=True)
    thread.start()
    while thread.is_alive() and time.monotonic() < deadline and not (stop and stop()):
        thread.join(_POLL_SECONDS)
    if thread.is_alive() and interrupter is not None:
        interrupter.interrupt()
        thread.join(_GRACE_SECONDS / 2)
    if not outcome:
        _abandoned[:] = [*(other for other in _abandoned if other.is_alive()), thread]
        return None
    if isinstance(outcome[0], Exception):
        # MathOpt reports a solver's numerical failure as an internal error. Any other is a faulty model.
        if "INTERNAL" in str(outcome[0]):
            return None
        raise outcome[0]
    return outcome[0]


@cache
def _quieten_scip() -> None:
    """SCIP prints harmless errors whenever it may be interrupted, and MathOpt has no option against it."""
    for library in Path(ortools.__path__[0], ".libs").glob("*scip*"):
        with contextlib.suppress(OSError, AttributeError):
            ctypes.CDLL(str(library)).SCIPmessageSetErrorPrinting(None, None)


def _read(result: Any, no_bound: float) -> Solution:
    reason = result.termination.reason
    if reason == result_pb2.TERMINATION_REASON_INFEASIBLE:
        return Solution("infeasible", -no_bound)
    is_optimal = reason == result_pb2.TERMINATION_REASON_OPTIMAL
    at_limit = reason in (
        result_pb2.TERMINATION_REASON_FEASIBLE,
        result_pb2.TERMINATION_REASON_NO_SOLUTION_FOUND,
    )
    bound = result.termination.objective_bounds.dual_bound if is_optimal or at_limit else no_bound
    best = result.solutions[0] if result.solutions else None
    if best is None or best.primal_solution.feasibility_status != solutions.SOLUTION_STATUS_FEASIBLE:
        return Solution("unknown", bound)
    return Solution(
        "optimal" if is_optimal else "feasible",
        bound,
        best.primal_solution.objective_value,
        np.array(best.primal_solution.variable_values.values, dtype=np.float64),
        np.array(best.dual_solution.dual_values.values, dtype=np.float64),
        np.array(best.dual_solution.reduced_costs.values, dtype=np.float64),
    )


@atexit.register
def _wait_for_abandoned() -> None:
    """Native code that outlives the interpreter can crash the process as it exits."""
    for thread in _abandoned:
        thread.join()

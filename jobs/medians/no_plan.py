"""Says why there is no plan, and what would give one."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...interface.errors import InfeasibleError, InputError, TimeLimitError
from ...interface.progress import Progress
from ...interface.text import tr
from ...solvers.budget import Budget
from ...solvers.medians.fewest import fewest_units
from ...solvers.medians.problem import Plan, Problem
from ...solvers.medians.record import Record
from ...solvers.medians.solve import most_capacity
from ...solvers.medians.threshold import least_radius
from ..siting.area import NO_LIMIT
from .case import Case

# For each of the two pieces of advice.
ADVICE_SECONDS = 4.0


def plan_of(record: Record[Plan], case: Case, problem: Problem) -> Plan:
    """Return the record's plan. Only a proof that there is none is reported as infeasible."""
    if record.plan is not None:
        return record.plan
    if record.impossible:
        raise explain(case, problem, record.budget)
    raise TimeLimitError(
        tr(
            "The search ended before any plan was found, though one may exist: raise the time limit "
            "(--time-limit), or allow more units or a wider radius."
        )
    )


def check_kept(case: Case, units: int) -> None:
    """Raise ``InfeasibleError`` if more units are kept than allowed."""
    if (kept := int(case.area.kept.sum())) > units:
        raise InfeasibleError(
            tr(
                "Kept units total {kept}, but only {units} are allowed: allow more, or keep fewer.",
                kept=kept,
                units=units,
            )
        )


def explain(case: Case, problem: Problem, budget: Budget) -> InfeasibleError:
    """Return the error for a problem that is proven to have no plan. ``NO_LIMIT`` units are any number."""
    check_kept(case, problem.units)
    if not case.area.candidate.any():
        return InfeasibleError(tr("No site is a candidate: loosen the rules for candidates."))

    def briefly() -> Budget:
        return Budget(min(budget.seconds / 2, ADVICE_SECONDS), budget.seed, budget.iterations, Progress())

    advice = [_advise_units(problem, briefly()), _advise_radius(case, problem.units, briefly)]
    if not any(advice):
        advice = [tr("Add candidates, or loosen the rules.")]
    return InfeasibleError(" ".join(filter(None, [_cause(case, problem), _missing_trips(case), *advice])))


def _cause(case: Case, problem: Problem) -> str:
    if problem.strands_a_town:
        stranded = np.flatnonzero(case.wanted)[np.diff(problem.first) == 0]
        towns = case.area.towns.describe(stranded)
        if case.reach.crosses_border.any():
            return tr("These towns have no candidate in reach inside their own region: {towns}.", towns=towns)
        return tr("These towns have no candidate in reach: {towns}.", towns=towns)
    demand = int(problem.demand.sum())
    if problem.capacity is not None and (offered := most_capacity(problem, case.area.capacity)) < demand:
        return tr(
            "Capacity is short by {short} exams: the units can do {offered}, and the demand is {demand}.",
            short=demand - offered,
            offered=offered,
            demand=demand,
        )
    if problem.units == NO_LIMIT:
        return tr("The sites cannot house enough units to serve every town.")
    if problem.capacity is not None and not problem.split:
        return tr(
            "With each town whole at one site, {units} units cannot serve every town.", units=problem.units
        )
    return tr("{units} units cannot serve every town.", units=problem.units)


def _missing_trips(case: Case) -> str:
    if case.radius is not None or len(case.reach) == len(case.area.towns) * len(case.area.sites):
        return ""
    return tr(
        "Some trips are missing from the distances, and count as impossible: if the matrix has a cutoff, "
        "make it again without one."
    )


def _advise_units(problem: Problem, budget: Budget) -> str:
    if problem.strands_a_town or problem.units == NO_LIMIT:
        return ""
    found = fewest_units(problem, budget)
    if found.plan is None:
        return ""
    if found.proven or found.cost == problem.units + 1:
        return tr("The least number of units that would do is {units}.", units=int(found.cost))
    return tr("{units} units would do.", units=int(found.cost))


def _advise_radius(case: Case, units: int, briefly: Callable[[], Budget]) -> str:
    if case.radius is None:
        return ""
    try:
        unlimited = replace(case, travel=case.all_travel(), radius=None)
        problem = unlimited.problem(units)
    except InputError:
        # The trips of any length are too many to tell what a wider radius would do.
        return ""
    found = least_radius(problem, unlimited.trips.longer, briefly())
    if found.plan is None:
        return ""
    radius = math.ceil(found.cost * 100 - 1e-7) / 100
    unit = tr("minutes") if case.unit == "minutes" else "km"
    if found.proven:
        return tr("The least radius that would do is {radius} {unit}.", radius=radius, unit=unit)
    return tr("A radius of {radius} {unit} would do.", radius=radius, unit=unit)

"""The questions that more than one job asks. Each is answered first, and then travel is shortened."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...interface.errors import InfeasibleError
from ...interface.text import tr
from ...solvers.budget import Budget
from ...solvers.medians.fewest import fewest_units
from ...solvers.medians.stages import reach_most, serve_most, shorten
from ...solvers.medians.threshold import least_radius
from ..siting.area import NO_LIMIT
from ..siting.placing import Placing
from .case import Case, check, proof, reporter
from .no_plan import check_kept, plan_of

# The share of the time kept for travel.
TRAVEL_SHARE = 0.12


@dataclass(frozen=True, eq=False)
class Answer:
    """A verified plan, the case whose rules it obeys, and what is proven about it."""

    case: Case
    placing: Placing
    summary: dict[str, Any]


def _first_stage(budget: Budget, share: float = 1 - TRAVEL_SHARE) -> Budget:
    return replace(budget.share(share * budget.remaining), progress=budget.progress.part(0, share))


def _travel_stage(budget: Budget, share: float = TRAVEL_SHARE) -> Budget:
    budget.progress.log(tr("Shortening travel."))
    return budget.share(share * budget.seconds)


def most_covered(case: Case, units: int, budget: Budget) -> Answer:
    """Cover the most demand with so many units, without capacity."""
    check_kept(case, units)
    problem, demand = case.problem(units), int(case.area.demand.sum())
    plan, missed = reach_most(problem, _first_stage(budget), report=reporter(budget.progress, case.scale))
    covered = int(problem.demand[plan.town].sum())
    plan, travel_bound = shorten(problem, plan, _travel_stage(budget))
    placing = case.placing(problem, plan, at_least=covered)
    summary = proof(
        int(placing.served.sum()), demand - int(missed.bound), missed, maximise=True, scale=case.scale
    )
    return Answer(case, placing, {**summary, **case.travel_summary(placing, travel_bound)})


def shortest_longest_trip(case: Case, units: int, budget: Budget, *, both_ways: bool) -> Answer:
    """Make the longest trip short: from the town to its site, or the longer of the two directions."""
    problem = case.problem(units)
    length = case.trips.longer if both_ways else case.length(case.trips)
    record = least_radius(problem, length, _first_stage(budget, 0.75), reporter(budget.progress))
    plan = plan_of(record, case, problem)
    plan, travel_bound = shorten(problem.only(length <= record.cost), plan, _travel_stage(budget, 1.0))
    longest = float(length[problem.trips_of(plan)].max(initial=0.0))
    if both_ways:
        case = replace(case, radius=longest)
    placing = case.placing(problem, plan, idle_within=longest)
    check(case.length(placing.trips).max(initial=0.0) <= longest, "longest_trip")
    return Answer(
        case, placing, {**proof(longest, record.bound, record), **case.travel_summary(placing, travel_bound)}
    )


def fewest(case: Case, share: float, budget: Budget) -> Answer:
    """Serve this share of the demand with the fewest units."""
    problem, demand = case.problem(NO_LIMIT), int(case.area.demand.sum())
    exams = math.ceil(round(share * demand, 6))
    record = fewest_units(problem, _first_stage(budget), exams=exams, report=reporter(budget.progress))
    if record.impossible and exams < demand:
        raise _out_of_reach(case, exams)
    plan = plan_of(record, case, problem)
    problem, rest = replace(problem, units=int(plan.units.sum())), _travel_stage(budget)
    if exams < demand and problem.capacity is not None:
        plan, outcome = serve_most(problem, problem.capacity, rest, start=plan)
        travel_bound = outcome.travel_bound if outcome.optimal else 0.0
    else:
        if exams < demand:
            plan, _ = reach_most(problem, rest.share(rest.seconds / 2), start=plan)
        plan, travel_bound = shorten(problem, plan, rest)
    placing = case.placing(problem, plan, at_least=exams)
    summary = proof(int(plan.units.sum()), int(record.bound), record)
    return Answer(case, placing, {**summary, **case.travel_summary(placing, travel_bound)})


def _out_of_reach(case: Case, exams: int) -> InfeasibleError:
    demand = case.area.demand
    stranded = case.wanted & (np.bincount(case.trips.town, minlength=len(demand)) == 0)
    in_reach = int(demand[~stranded].sum())
    if in_reach >= exams:
        return InfeasibleError(
            tr("The sites cannot house enough units to serve {exams} exams: lower the share.", exams=exams)
        )
    return InfeasibleError(
        tr(
            "These towns have no candidate in reach: {towns}. Widen the radius, add candidates, or lower the "
            "share to {share:.4f}.",
            towns=case.area.towns.describe(np.flatnonzero(stranded)),
            share=math.floor(1e4 * in_reach / demand.sum()) / 1e4,
        )
    )

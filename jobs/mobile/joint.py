"""Plans fixed and mobile units together, starting from the plan that takes one after the other."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from ...interface.errors import InputError
from ...interface.progress import Progress
from ...interface.specs.plan import PlanOptions
from ...interface.text import tr
from ...solvers.budget import Budget
from ...solvers.coverage.problem import Outcome
from ...solvers.routing.joint.proposal import Pair, remainder_of
from ...solvers.routing.joint.search import improve_together
from ...solvers.routing.solve import solve
from ..core.result import Result
from ..siting.area import Area
from ..siting.coverage import make_case, remark
from ..travel import Travel
from .case import make_problem
from .depots import Depots
from .route import report

_LAST_ROUTING_SHARE = 0.15


def plan_jointly(
    options: PlanOptions, area: Area, depots: Depots, travel: Travel, fixed_seconds: float, progress: Progress
) -> tuple[Result, Result, dict[str, Any]]:
    """Return the results of the fixed and the mobile units, and what to add to their summary."""
    if options.route_method != "auto":
        raise InputError(tr("Joint planning (--joint) needs the automatic method for routes."))
    progress.log(tr("Placing the fixed units."))
    clock = Budget(options.time_limit)
    case = make_case(options.replace(time_limit=fixed_seconds), area, travel)
    problem = case.problem(options.units)
    fixed = case.solve(problem, progress.part(0.0, 0.35))

    mobile_problem = make_problem(options, area.towns, depots, remainder_of(problem, fixed.plan), travel)
    progress.log(tr("Routing mobile units to the {exams} exams left.", exams=mobile_problem.demand.sum()))
    seconds = options.time_limit - min(clock.elapsed, fixed_seconds)
    budget = Budget(seconds, options.seed, options.iterations, progress.part(0.35, 0.6))
    mobile = solve(mobile_problem, budget, try_stopovers=True)

    progress.log(tr("Looking for fixed plans whose remainder is easier to route."))
    sequential = Pair(fixed.plan, mobile_problem, mobile.plan)
    least_served = math.ceil(fixed.plan.served * (1 - options.joint_loss) - 1e-9)
    budget = Budget(options.joint_seconds, options.seed, options.iterations, progress.part(0.6, 1.0))
    best = improve_together(
        problem, sequential, least_served, budget.portion(budget.seconds * (1 - _LAST_ROUTING_SHARE))
    )
    if best is not sequential:
        fixed = Outcome(
            best.fixed, fixed.bound, fixed.moved_bound if best.fixed.served >= fixed.plan.served else 0
        )
        last = replace(budget.portion(budget.remaining), progress=progress.part(1.0, 1.0))
        mobile = solve(best.problem, last, start=best.routes, try_stopovers=True)
        best = replace(best, routes=mobile.plan)

    fixed_result = case.result(problem, fixed)
    remark(area, options, fixed_result, progress)
    mobile_result = report(options, area.towns, depots, travel, best.problem, mobile, progress)
    return fixed_result, mobile_result, _comparison(sequential, best, progress)


def _comparison(sequential: Pair, joint: Pair, progress: Progress) -> dict[str, Any]:
    km, joint_km = (round(sum(map(pair.problem.route_km, pair.routes)), 6) for pair in (sequential, joint))
    progress.log(
        tr(
            "Joint planning, against one after the other. Vehicles: {vehicles} against {vehicles_before}. "
            "Km driven: {km:,.0f} against {km_before:,.0f}. Exams at fixed units: {served} against "
            "{served_before}. Person-km to reach them: {travel:,.0f} against {travel_before:,.0f}.",
            vehicles=len(joint.routes),
            vehicles_before=len(sequential.routes),
            km=joint_km,
            km_before=km,
            served=joint.fixed.served,
            served_before=sequential.fixed.served,
            travel=joint.fixed.person_km,
            travel_before=sequential.fixed.person_km,
        )
    )
    return {
        # Each part may be proven for the other as it stands, but no pair with routes is proven the best.
        **({"status": "feasible"} if joint.routes else {}),
        "sequential_served": sequential.fixed.served,
        "sequential_person_km": round(sequential.fixed.person_km, 3),
        "sequential_mobile_served": int(sequential.problem.served(sequential.routes).sum()),
        "sequential_mobile_units": len(sequential.routes),
        "sequential_mobile_km": km,
    }

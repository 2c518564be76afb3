"""Plans fixed and mobile units together, starting from the plan that takes one after the other."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from ...interface.progress import Progress
from ...interface.specs.plan import PlanOptions
from ...interface.text import tr
from ...solvers.budget import Budget
from ...solvers.coverage import problem as coverage
from ...solvers.routing.joint.proposal import Pair
from ...solvers.routing.joint.search import improve_together
from ...solvers.routing.problem import exams_of
from ...solvers.routing.solve import Outcome, solve

_LAST_ROUTING_SHARE = 0.15


def plan_jointly(
    options: PlanOptions,
    problem: coverage.Problem,
    fixed: coverage.Outcome,
    mobile: Outcome,
    progress: Progress,
) -> tuple[coverage.Outcome, Outcome, dict[str, Any]]:
    """Return fixed and mobile plans that are no worse together, and what to add to their summary."""
    progress.log(tr("Looking for fixed plans whose remainder is easier to route."))
    sequential = Pair(fixed.plan, mobile.problem, mobile.plan)
    least_served = math.ceil(fixed.plan.served * (1 - options.joint_loss) - 1e-9)
    budget = Budget(options.joint_seconds, options.seed, options.iterations, progress)
    best = improve_together(
        problem, sequential, least_served, budget.portion(budget.seconds * (1 - _LAST_ROUTING_SHARE))
    )
    if best is not sequential:
        fixed = coverage.Outcome(
            best.fixed, fixed.bound, fixed.moved_bound if best.fixed.served >= fixed.plan.served else 0
        )
        last = replace(budget.portion(budget.remaining), progress=progress.part(1.0, 1.0))
        mobile = solve(best.problem, last, start=best.routes, try_stopovers=True)
        best = replace(best, routes=mobile.plan)
    return fixed, mobile, _comparison(sequential, best, progress)


def _comparison(sequential: Pair, joint: Pair, progress: Progress) -> dict[str, Any]:
    km, joint_km = (pair.problem.plan_km(pair.routes) for pair in (sequential, joint))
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
        "sequential_mobile_served": exams_of(sequential.routes),
        "sequential_mobile_units": len(sequential.routes),
        "sequential_mobile_km": km,
    }

"""Trade coverage against travel."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import pandas as pd

from ..geodata.places import read_towns
from ..interface.errors import InfeasibleError
from ..interface.progress import Progress
from ..interface.siting import CoverageRulesOptions
from ..interface.specs.pareto import SPEC, ParetoOptions
from ..interface.text import tr
from ..solvers.coverage.problem import TOLERANCE, Plan
from ..solvers.studies.dominance import hypervolume, knee
from ..solvers.studies.front import Front, Point
from .core.job import job
from .core.result import Result
from .siting.coverage import Case, read_case
from .siting.infeasible import explain_no_plan
from .studies.parts import narrowed
from .studies.plans import Checked, Entry, partial_result, start_search, study_result, table

FRONT_TYPES = {
    "point": "Int64",
    "z1": "float64",
    "z2": "float64",
    "found_by": "str",
    "weights": "str",
    "knee": "Int64",
    "travel_bound": "float64",
    "travel_status": "str",
}


@job(SPEC, ParetoOptions)
def pareto(options: ParetoOptions, progress: Progress) -> Result:
    """Read the inputs once and find the front."""
    rules = options.convert(CoverageRulesOptions)
    case = narrowed(read_case(rules, read_towns(options, progress), progress.part(0.0, 0.05)))
    problem, record = case.problem(options.units), _Record(case, progress)
    front = Front(
        problem,
        start_search(rules, progress.part(0.05, 0.97)),
        record.keep,
        served_scale=options.served_scale,
        travel_scale=options.travel_scale,
    )
    try:
        front.run(options.points, options.front_method)
    except InfeasibleError:
        raise explain_no_plan(problem, case.area, options.time_limit) from None

    entries, frame = record.describe(front)
    _remark(options, front, frame, progress)
    shown = min(options.show or 1, len(entries)) - 1
    summary = {
        "travel_status": frame["travel_status"].iloc[shown],
        "spare_units": options.units - frame["units"].iloc[shown],
        "hypervolume": hypervolume(frame[["z1", "z2"]].to_numpy()),
        "served_scale": front.served_scale,
        "travel_scale": front.travel_scale,
        "travel_scale_status": front.travel_scale_status,
        "knee_plan": next(iter(frame["plan"][frame["knee"] == 1]), None),
    }
    return study_result({"front": frame}, entries, entries[shown], summary, progress)


class _Record:
    """Verifies each plan when it first joins the front, and offers the front to a user who cancels."""

    def __init__(self, case: Case, progress: Progress) -> None:
        self._case, self._progress = case, progress
        self._checked: dict[Plan, Checked] = {}

    def keep(self, front: Front) -> None:
        known = set(self._checked)
        entries, frame = self.describe(front)
        self._progress.keep(partial_result({"front": frame}, entries))
        for plan in (plan for plan in self._checked if plan not in known):
            self._progress.log(
                tr("Found {served} exams with {km:,.0f} person-km.", served=plan.served, km=plan.person_km)
            )

    def describe(self, front: Front) -> tuple[list[Entry], pd.DataFrame]:
        """Return the front's plans and its table."""
        points = front.points()
        bend = knee([(-point.plan.served, point.plan.person_km) for point in points])
        entries, rows = [], []
        for index, point in enumerate(points):
            checked = self._check(front, point.plan, is_top=index == 0)
            label = tr(
                "Point {number}: {coverage:.1%} served",
                number=str(index + 1),
                coverage=checked.figures["coverage"],
            )
            entries.append(Entry(str(index + 1), label, checked, point.bound))
            own = {"point": index + 1, "knee": int(index == bend), **_front_fields(front, point)}
            rows.append({**entries[-1].row(), **own})
        return entries, table(rows, FRONT_TYPES)

    def _check(self, front: Front, plan: Plan, *, is_top: bool) -> Checked:
        if plan not in self._checked:
            problem = front.problem if is_top else replace(front.problem, km_cap=plan.person_km)
            self._checked[plan] = Checked.of(self._case, problem, plan)
        return self._checked[plan]


def _front_fields(front: Front, point: Point) -> dict[str, Any]:
    weights = sorted((aim.weight for aim in point.aims if aim.weight is not None), reverse=True)
    is_shortest = point.travel_bound >= point.plan.person_km * (1 - TOLERANCE)
    return {
        **dict(zip(("z1", "z2"), front.objectives(point.plan), strict=True)),
        "found_by": "weighted" if weights else "epsilon",
        "weights": " ".join(f"{weight:.3g}" for weight in weights),
        "travel_bound": round(point.travel_bound, 3),
        "travel_status": "optimal" if is_shortest else "feasible",
    }


def _remark(options: ParetoOptions, front: Front, frame: pd.DataFrame, progress: Progress) -> None:
    count = len(frame)
    if count < options.points and front.search.budget.remaining <= 0:
        progress.warn(
            tr(
                "Time ran out with {count} of {points} points: raise the time limit for more.",
                count=count,
                points=options.points,
            )
        )
    elif not frame["served"].any():
        progress.warn(tr("Nobody can be served: check the demand, the candidates and the number of units."))
    elif count == 1:
        progress.log(
            tr("One plan has both the most coverage and the least travel, so the front is one point.")
        )
    elif count < options.points:
        progress.log(tr("Only {count} different plans were found on the front.", count=count))
    if (options.show or 1) > count:
        progress.warn(
            tr(
                "There is no point {show}, so the last one, {count}, is shown.",
                show=options.show,
                count=count,
            )
        )
    if (frame["z1"] < 0).any() or (frame["z2"] > 1 + TOLERANCE).any():
        progress.warn(tr("Some points lie beyond the scales given, which distorts the hypervolume."))

"""The scenarios of one area, solved from the least freedom to the most."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...interface.errors import InfeasibleError, TimeLimitError
from ...interface.studies import SCENARIOS, WITHIN_REGIONS
from ...interface.text import tr
from ...solvers.coverage.problem import Integers, Outcome, Plan, Problem
from ...solvers.studies.search import Search, plain_bound, whole_bound
from ...solvers.studies.steps import carried_over
from ..siting.coverage import Case
from ..siting.infeasible import explain_no_plan
from .plans import Checked


@dataclass(frozen=True)
class Scenario:
    """Which units may move, and whether trips must stay within health regions."""

    name: str
    borders: bool

    @property
    def key(self) -> str:
        return self.name + WITHIN_REGIONS * self.borders

    @property
    def label(self) -> str:
        name = tr(SCENARIOS[self.name])
        return tr("{scenario}, within health regions", scenario=name) if self.borders else name

    def allows_plans_of(self, other: Scenario) -> bool:
        """Tell whether this scenario has every freedom of the other."""
        names = list(SCENARIOS)
        return names.index(self.name) >= names.index(other.name) and self.borders <= other.borders


@dataclass(frozen=True, eq=False)
class Solved:
    """A scenario's verified plan in one area, with what is proven about it."""

    checked: Checked
    bound: int
    moves_optimal: bool


@dataclass(frozen=True)
class NoPlan:
    """Why a scenario has no plan: ``status`` is infeasible when that is proven, and otherwise failed."""

    status: str
    message: str


def climb(
    case: Case, municipal: Integers, scenarios: list[Scenario], search: Search
) -> Iterator[dict[Scenario, Solved | NoPlan]]:
    """Yield the scenarios solved so far, after each. They must come in order of rising freedom.

    Each starts from the plans of the less free, so that freedom never lowers coverage or adds needless moves.
    """
    solved: dict[Scenario, Solved | NoPlan] = {}
    # Each plan's units, and its exams on every pair of the reach.
    earlier: dict[Scenario, tuple[Integers, Integers]] = {}
    for position, scenario in enumerate(scenarios):
        variant = _variant(case, municipal, scenario)
        problem, allowed = variant.problem(int(case.area.existing.sum())), ~variant.reach.crosses_border
        starts = [(case.area.existing, np.zeros(len(allowed), dtype=np.int64))]
        starts += [plan for other, plan in earlier.items() if scenario.allows_plans_of(other)]
        start = _best([carried_over(problem, units, exams[allowed]) for units, exams in starts])
        weights = [1 if later.name == "present" else 4 for later in scenarios[position:]]
        try:
            outcome = _solve(problem, start, search, search.budget.remaining * weights[0] / sum(weights))
        except InfeasibleError:
            solved[scenario] = NoPlan(
                "infeasible", str(explain_no_plan(problem, variant.area, search.budget.remaining))
            )
        except TimeLimitError as error:
            solved[scenario] = NoPlan("failed", str(error))
        else:
            plan, exams = outcome.plan, np.zeros(len(allowed), dtype=np.int64)
            exams[allowed] = plan.exams
            earlier[scenario] = plan.units, exams
            checked = Checked.of(variant, problem, plan)
            solved[scenario] = Solved(checked, int(outcome.bound), outcome.moves_optimal)
            _tighten_bounds(solved, scenario, problem)
        yield dict(solved)


def _variant(case: Case, municipal: Integers, scenario: Scenario) -> Case:
    area, reach = case.area, case.reach
    kept = {"present": area.existing, "state_moves": municipal, "all_move": 0 * municipal}[scenario.name]
    if not scenario.borders:
        area = replace(area, borders=None)
        reach = replace(reach, crosses_border=np.zeros(len(reach), dtype=bool))
    options = case.options.replace(fewest_moves=True)
    if scenario.name == "present":
        # Today's network is a fact, which need not meet any guarantee.
        options = options.replace(min_region_coverage=0)
    return Case(options, replace(area, kept=kept), case.travel, reach)


def _solve(problem: Problem, start: Plan | None, search: Search, seconds: float) -> Outcome:
    if start is not None and not problem.whole_towns and problem.least.sum() == problem.units:
        # Nothing can move, so the flow that made the plan proves it.
        return Outcome(start, start.served)
    found = search.insist(problem, seconds) if start is None else search.solve(problem, seconds, start=start)
    plan = _best([start, None if found is None else _with_every_unit(problem, found.plan)])
    if plan is None:
        raise TimeLimitError(tr("Time ran out before any plan was found: raise the time limit."))
    bound = min(plain_bound(problem), whole_bound(found.bound) if found else np.inf)
    # The solver's bound on moves is for plans that serve as much as its own.
    moved_bound = found.moved_bound if found and found.plan.served <= plan.served else 0
    return Outcome(plan, max(bound, plan.served), moved_bound)


def _with_every_unit(problem: Problem, plan: Plan) -> Plan | None:
    """Leave in its place each unit that the plan has no use for: a unit can move, but it cannot vanish."""
    spare = problem.units - int(plan.units.sum())
    if problem.present is None or not spare:
        return plan
    missing = np.repeat(np.arange(problem.site_count), np.maximum(0, problem.present - plan.units))
    units = plan.units + np.bincount(missing[:spare], minlength=problem.site_count)
    return carried_over(problem, units, plan.exams)


def _best(plans: list[Plan | None]) -> Plan | None:
    best = None
    for plan in plans:
        if plan is not None and plan.beats(best):
            best = plan
    return best


def _tighten_bounds(solved: dict[Scenario, Solved | NoPlan], latest: Scenario, problem: Problem) -> None:
    """What a scenario cannot serve, no less free one can; but today's network is free of the guarantees."""
    freer = solved[latest]
    for scenario, earlier in solved.items():
        comparable = latest.allows_plans_of(scenario) and not (
            problem.has_guarantees and scenario.name == "present"
        )
        if comparable and isinstance(earlier, Solved) and isinstance(freer, Solved):
            solved[scenario] = replace(earlier, bound=min(earlier.bound, freer.bound))

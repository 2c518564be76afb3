"""The scenarios of one area, solved from the least freedom to the most."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...interface.errors import InfeasibleError, TimeLimitError
from ...interface.studies import SCENARIOS, WITHIN_REGIONS
from ...interface.text import tr
from ...solvers.arrays import Integers
from ...solvers.coverage.problem import Outcome, Plan, Problem
from ...solvers.coverage.solve import no_plan_in_time
from ...solvers.studies.search import Search, whole_bound
from ...solvers.studies.steps import carried_over
from ..siting.coverage import Case
from ..siting.infeasible import explain_no_plan
from .plans import Checked

# Finding the change that would make a scenario feasible gets at least this long.
EXPLAINING_SECONDS = 1.0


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


class Ladder:
    """Each scenario starts from the plans of the less free, so freedom never lowers coverage."""

    def __init__(self, case: Case, municipal: Integers, scenarios: list[Scenario], search: Search) -> None:
        """``scenarios`` come in order of rising freedom."""
        self._variants = {scenario: _variant(case, municipal, scenario) for scenario in scenarios}
        self._today, self._search = case.area.existing, search
        self._outcomes: dict[Scenario, Outcome] = {}
        self.answers: dict[Scenario, Solved | NoPlan] = {}

    def climb(self) -> Iterator[Scenario]:
        """Yield each scenario whose answer has changed. Time left by the first pass goes to the unproven."""
        scenarios = list(self._variants)
        for attempt in range(1 if self._search.budget.iterations else 2):
            for position, scenario in enumerate(scenarios):
                need, all_needs = self._need(scenario), sum(map(self._need, scenarios[position:]))
                if self._try(scenario, self._search.budget.remaining * need / max(all_needs, 1), attempt):
                    yield scenario

    def _need(self, scenario: Scenario) -> int:
        """Return a scenario's claim on the time that is left."""
        answer = self.answers.get(scenario)
        if isinstance(answer, Solved):
            if self._search.settles(answer.checked.figures["served"], answer.bound):
                return 0 if answer.moves_optimal or self._search.gap else 1
        elif answer is not None and answer.status == "infeasible":
            return 0
        return 1 if scenario.name == "present" else 4

    def _try(self, scenario: Scenario, seconds: float, attempt: int) -> bool:
        """Search a scenario, and tell whether its answer changed."""
        variant, before = self._variants[scenario], self._outcomes.get(scenario)
        if attempt and before is None and not seconds:
            return False
        problem = variant.problem(int(self._today.sum()))
        try:
            found = _solve(problem, self._start(scenario, problem), self._search, seconds, attempt)
        except InfeasibleError:
            cause = explain_no_plan(problem, variant.area, max(seconds, EXPLAINING_SECONDS))
            self.answers[scenario] = NoPlan("infeasible", str(cause))
            return True
        except TimeLimitError as error:
            self.answers[scenario] = NoPlan("failed", str(error))
            return True
        outcome = self._outcomes[scenario] = _best_of_both(before, found)
        if outcome != before:
            checked = Checked.of(variant, problem, outcome.plan)
            self.answers[scenario] = Solved(checked, int(outcome.bound), outcome.moves_optimal)
            self._share_bounds()
        return outcome != before

    def _start(self, scenario: Scenario, problem: Problem) -> Plan | None:
        """Return the best of today's network and the plans found for scenarios that are no freer."""
        allowed = ~self._variants[scenario].reach.crosses_border
        plans = [carried_over(problem, self._today, np.zeros(allowed.sum(), dtype=np.int64))]
        for other, outcome in self._outcomes.items():
            if scenario.allows_plans_of(other):
                exams = np.zeros(len(allowed), dtype=np.int64)
                exams[~self._variants[other].reach.crosses_border] = outcome.plan.exams
                plans.append(carried_over(problem, outcome.plan.units, exams[allowed]))
        return _best(plans)

    def _share_bounds(self) -> None:
        """What a scenario cannot serve, no less free one can, unless it is spared a guarantee."""
        for scenario, answer in self.answers.items():
            guarantee = self._variants[scenario].options.min_region_coverage
            bounds = [
                outcome.bound
                for other, outcome in self._outcomes.items()
                if other.allows_plans_of(scenario)
                and self._variants[other].options.min_region_coverage == guarantee
            ]
            if isinstance(answer, Solved):
                self.answers[scenario] = replace(answer, bound=int(min(bounds)))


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


def _solve(problem: Problem, start: Plan | None, search: Search, seconds: float, attempt: int) -> Outcome:
    if start is not None and not problem.whole_towns and problem.least.sum() == problem.units:
        # Nothing can move, so the flow that made the plan proves it.
        return Outcome(start, start.served)
    if start is None:
        found: Outcome | None = search.insist(problem, seconds)
    else:
        found = search.solve(problem, seconds, start=start, attempt=attempt) if seconds else None
    plan = _best([start, None if found is None else _with_every_unit(problem, found.plan)])
    if plan is None:
        raise no_plan_in_time()
    bound = min(problem.plain_bound, whole_bound(found.bound) if found else np.inf)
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
    return max(filter(None, plans), key=lambda plan: plan.rank, default=None)


def _best_of_both(before: Outcome | None, found: Outcome) -> Outcome:
    if before is None:
        return found
    plan = found.plan if found.plan.beats(before.plan) else before.plan
    return Outcome(plan, min(before.bound, found.bound), max(before.moved_bound, found.moved_bound))

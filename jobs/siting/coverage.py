"""From options to a coverage problem, and from its solution to a verified result."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...geodata.places import Places
from ...interface.errors import InfeasibleError, InputError
from ...interface.progress import Progress
from ...interface.siting import CoverageOptions, CoverageRulesOptions
from ...interface.text import tr
from ...solvers.arrays import Integers, total_by
from ...solvers.budget import Budget
from ...solvers.coverage.problem import Outcome, Plan, Problem
from ...solvers.coverage.solve import solve
from ..core.result import Result
from ..travel import Travel
from . import layers
from .area import Area, read_area
from .infeasible import check_units, explain_no_plan
from .placing import Placing
from .reach import Reach, find_reach, travel_within
from .verify import Rules, verify


@dataclass(frozen=True, eq=False)
class Case:
    """The inputs of a coverage plan, read once. Its problems' pairs are ``reach.allowed()``."""

    options: CoverageRulesOptions
    area: Area
    travel: Travel
    reach: Reach

    def problem(self, units: int) -> Problem:
        """Return the problem of placing so many units, or say which rule makes it impossible."""
        options, area, pairs = self.options, self.area, self.reach.allowed()
        guaranteed = None
        if area.regions is not None and options.min_region_coverage:
            demand = total_by(area.regions.of_town, area.demand, len(area.regions.names))
            guaranteed = np.ceil(options.min_region_coverage * demand - 1e-6).astype(np.int64)
        problem = Problem(
            demand=area.demand,
            capacity=area.capacity,
            least=np.maximum(area.kept, self._dedicated()),
            most=area.most,
            home=area.home,
            site=pairs.site,
            town=pairs.town,
            km=pairs.km,
            units=units,
            # Beyond the dedicated units, one more always finishes the town, so the two rules are then one.
            host_rule="first" if options.dedicate else options.host_rule,
            whole_towns=options.whole_towns,
            least_utilisation=options.min_utilisation,
            kept=area.kept,
            region=None if area.regions is None or guaranteed is None else area.regions.of_town,
            guaranteed=guaranteed,
            present=area.existing if options.fewest_moves else None,
        )
        check_units(problem, area)
        return problem

    def solve(self, problem: Problem, progress: Progress) -> Outcome:
        """Search as the options say."""
        options = self.options
        budget = Budget(options.time_limit, options.seed, options.iterations, progress)
        try:
            return solve(
                problem,
                budget,
                method=options.method,
                travel_seconds=options.travel_seconds,
                gap=options.target_gap,
            )
        except InfeasibleError:
            raise explain_no_plan(problem, self.area, options.time_limit) from None

    def placing(self, problem: Problem, plan: Plan) -> Placing:
        """Return a plan's trips, once it has been checked against the options' rules."""
        options, used = self.options, plan.exams != 0
        placing = Placing(self.area, plan.units, self.reach.allowed().take(used), plan.exams[used])
        rules = Rules(
            units=problem.units,
            radius=options.radius,
            radius_unit=options.radius_unit,
            host_rule=options.host_rule,
            dedicate=options.dedicate,
            whole_towns=options.whole_towns,
            min_utilisation=options.min_utilisation,
            min_region_coverage=options.min_region_coverage,
            km_cap=problem.km_cap,
        )
        verify(placing, self.travel, rules)
        return placing

    def reasons(self, problem: Problem, placing: Placing) -> NDArray[Any]:
        """Return why each town is not fully served."""
        return layers.unserved_reasons(
            placing,
            self.reach,
            whole_towns=problem.whole_towns,
            usable=problem.own_served(placing.units) + problem.spare(placing.units),
            saves_travel=problem.km_cap < np.inf,
        )

    def result(self, problem: Problem, outcome: Outcome) -> Result:
        """Verify a plan and return its layers and summary."""
        plan, placing = outcome.plan, self.placing(problem, outcome.plan)
        reasons = self.reasons(problem, placing)
        summary = {
            **layers.proof_summary(plan.served, int(outcome.bound), optimal=outcome.optimal),
            **layers.plan_summary(placing, reasons),
            "spare_units": problem.units - int(plan.units.sum()),
            "travel_status": "optimal" if outcome.travel_optimal else "feasible",
            "travel_bound": round(min(outcome.travel_bound, plan.person_km), 3),
            "method": self.options.method,
        }
        if problem.present is not None:
            summary["moves_status"] = "optimal" if outcome.moves_optimal else "feasible"
        tables = {
            "towns": layers.towns_layer(placing, reasons),
            "allocation": layers.allocation_layer(placing, self.travel),
            "sites": layers.sites_layer(placing),
            "units": layers.units_layer(placing),
            "changes": layers.changes_layer(placing),
            "regions": layers.regions_layer(placing),
        }
        return Result(tables, summary)

    def _dedicated(self) -> Integers:
        """Return the units that each large town fills by itself; all that it needs, if it must stay whole."""
        area = self.area
        at_home = np.where(area.home >= 0, area.demand[area.home], 0)
        large = (at_home > area.capacity) & (area.capacity > 0) & self.options.dedicate
        filled = (at_home - 1) // np.maximum(area.capacity, 1) + self.options.whole_towns
        return np.where(large, np.minimum(filled, area.most), 0)


def read_coverage_area(options: CoverageRulesOptions, towns: Places, progress: Progress) -> Area:
    """Read the demand and the sites, and refuse options that cannot go together."""
    if options.dedicate and options.host_rule == "none":
        raise InputError(tr("Dedicating units (--dedicate) needs the host rule first or full."))
    if options.min_region_coverage and not (options.region_field or options.totals_field):
        raise InputError(
            tr("A least coverage for each region needs the regions: name --totals-field or --region-field.")
        )
    area = read_area(options, towns, progress, capacity=options.capacity)
    if options.fewest_moves and not (options.existing_field or options.site_existing_field):
        raise InputError(tr("Moving the fewest units needs today's units: name them (--existing-field)."))
    return area


def make_case(options: CoverageRulesOptions, area: Area, travel: Travel) -> Case:
    """Join inputs that are already read."""
    return Case(options, area, travel, find_reach(area, travel, options.radius, options.radius_unit))


def read_case(options: CoverageRulesOptions, towns: Places, progress: Progress) -> Case:
    """Read the sites and the distances for these towns."""
    area = read_coverage_area(options, towns, progress)
    return make_case(
        options, area, travel_within(options, area, progress, options.radius, options.radius_unit)
    )


def remark(area: Area, options: CoverageOptions, result: Result, progress: Progress) -> None:
    """Say why a plan is empty or leaves units over, which a map alone does not."""
    if not area.demand.any():
        progress.warn(tr("No town has any demand in the field {field}.", field=options.demand_field))
    elif not area.candidate.any():
        progress.warn(
            tr("No site is a candidate, so no fixed unit can be placed: loosen the rules for candidates.")
        )
    elif not options.units:
        progress.warn(tr("The number of units is 0, so no fixed unit is placed."))
    elif result.summary["spare_units"]:
        progress.log(
            tr(
                "Spare units: {spare} of {units}. No use was found for them within the rules.",
                spare=result.summary["spare_units"],
                units=options.units,
            )
        )

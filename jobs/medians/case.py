"""From an area to a median problem, and from its plan to a verified result."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...geodata.places import Places, read_towns
from ...interface.common import SearchOptions
from ...interface.errors import InputError, VerificationError
from ...interface.medians import MedianRulesOptions
from ...interface.progress import Progress
from ...interface.text import tr
from ...interface.travel import TravelOptions
from ...solvers.arrays import Floats, Mask
from ...solvers.budget import Budget
from ...solvers.medians.problem import Plan, Problem, find_pairs
from ...solvers.medians.record import TOLERANCE, Record
from ...solvers.medians.warming import prepare
from ..core.result import Result
from ..siting import layers
from ..siting.area import Area, read_area
from ..siting.placing import Placing, ratio
from ..siting.reach import Reach, find_reach, travel_within
from ..siting.verify import Rules, verify
from ..travel import Travel
from .fractions import in_parts, unscale

# A pair takes about 260 bytes. All of Brazil's towns make 31 million.
MOST_PAIRS = 35_000_000


@dataclass(frozen=True, eq=False)
class Case:
    """The inputs and the rules of one plan. Vary it with ``dataclasses.replace``."""

    area: Area
    travel: Travel
    # Loads the trips of any length, for advice on the radius.
    all_travel: Callable[[], Travel]
    radius: float | None
    unit: str = "km"
    capacitated: bool = False
    split: bool = False
    weighted: bool = True
    # Whether a town without demand needs a site too.
    every_town: bool = False
    # The area counts demand in this many parts of the input's unit.
    scale: int = 1

    @cached_property
    def reach(self) -> Reach:
        reach = find_reach(self.area, self.travel, self.radius, self.unit)
        _check_size(len(reach))
        return reach

    @cached_property
    def wanted(self) -> Mask:
        """The towns that need a site: those of the problems."""
        return (self.area.demand > 0) | self.every_town

    @cached_property
    def trips(self) -> Reach:
        """The trips of the problems, in their order."""
        return self._usable(self.wanted, self.area.candidate)

    def _usable(self, towns: Mask, sites: Mask) -> Reach:
        """Return the trips by town, nearest first; of equally near sites a town's own comes first."""
        reach, area = self.reach, self.area
        rows = np.flatnonzero(
            towns[reach.town] & (sites & (area.capacity > 0))[reach.site] & ~reach.crosses_border
        )
        town = reach.town[rows]
        return reach.take(
            rows[np.lexsort((area.home[reach.site[rows]] != town, self.length(reach)[rows], town))]
        )

    @property
    def cost_scale(self) -> int:
        """What the problems' costs are divided by to be in the input's units."""
        return self.scale if self.weighted else 1

    def length(self, trips: Reach) -> Floats:
        """Return each trip from the town to the site, in the case's unit."""
        return trips.minutes if self.unit == "minutes" and trips.minutes is not None else trips.km

    def problem(self, units: int) -> Problem:
        """Return the problem of placing so many units for the least travel."""
        area, trips = self.area, self.trips
        return Problem(
            town=(np.cumsum(self.wanted) - 1).astype(np.int32)[trips.town],
            site=trips.site.astype(np.int32),
            cost=self.length(trips) * (area.demand[trips.town] if self.weighted else 1.0),
            demand=area.demand[self.wanted],
            kept=area.kept,
            most=area.most,
            units=units,
            capacity=np.maximum(area.capacity, 1) if self.capacitated else None,
            split=self.split,
        )

    def start_clock(self, options: SearchOptions, progress: Progress) -> Budget:
        """Return the search's budget, once its loops are compiled."""
        prepare(progress, capacitated=self.capacitated)
        return Budget(options.time_limit, options.seed, options.iterations, progress)

    def placing(
        self, problem: Problem, plan: Plan, *, at_least: int | None = None, idle_within: float = math.inf
    ) -> Placing:
        """Return a plan's trips, once it is verified to serve ``at_least`` so many exams, or every town.

        A town without demand is shown going to its nearest site, if one is in reach and ``idle_within``.
        """
        area = self.area
        town = np.flatnonzero(self.wanted)[plan.town]
        busy = area.demand[town] > 0
        idle = self._usable(area.demand == 0, plan.units > 0)
        idle = idle.take(self.length(idle) <= idle_within)
        idle = idle.take(np.flatnonzero(np.diff(idle.town, prepend=-1)))
        towns, sites = np.append(town[busy], idle.town), np.append(plan.site[busy], idle.site)
        served = np.append(np.rint(plan.share * area.demand[town])[busy], 0 * idle.town).astype(np.int64)
        order = np.lexsort((towns, sites))
        near = self.reach.take(plan.units[self.reach.site] > 0)
        rows = find_pairs(near.town, near.site, towns[order], sites[order].astype(np.int64))
        placing = Placing(area, plan.units, near.take(rows), served[order])
        rules = Rules(problem.units, self.radius, self.unit, self.capacitated, whole_towns=not problem.split)
        verify(placing, self.travel, rules)
        has_site = np.bincount(placing.trips.town, minlength=len(area.demand)) > 0
        check(served.sum() >= (area.demand.sum() if at_least is None else at_least), "served")
        check(at_least is not None or has_site[self.wanted].all(), "every_town")
        return placing

    def shares(self, placing: Placing) -> Floats:
        """Return the share of its town that makes each trip."""
        return ratio(placing.served, self.area.demand[placing.trips.town], of_nothing=1.0)

    def travel_of(self, placing: Placing) -> float:
        """Return the travel that the problems minimise, added up from the trips alone."""
        weights = placing.served if self.weighted else self.shares(placing) * self.wanted[placing.trips.town]
        return math.fsum(weights * self.length(placing.trips))

    def result(
        self, placing: Placing, summary: dict[str, Any], trip_columns: dict[str, Any] | None = None
    ) -> Result:
        """Return the layers, and ``summary`` with the plan's totals."""
        reasons = layers.unserved_reasons(placing, self.reach, whole_towns=not self.split)
        length = self.length(placing.trips)
        totals = {
            **layers.plan_summary(placing, reasons, capacitated=self.capacitated),
            "distance": math.fsum(self.shares(placing) * length),
            "longest_trip": float(length.max(initial=0.0)),
            "trip_unit": self.unit,
        }
        regions = layers.regions_layer(placing)
        tables = {
            "towns": layers.towns_layer(placing, reasons),
            "allocation": layers.allocation_layer(placing, self.travel, trip_columns),
            "sites": layers.sites_layer(placing, capacitated=self.capacitated),
            "changes": layers.changes_layer(placing),
            "regions": regions if self.capacitated else regions.assign(utilisation=np.nan),
        }
        result = Result(tables, {**summary, **totals})
        unscale(result, self.scale)
        return result

    def travel_summary(self, placing: Placing, bound: float) -> dict[str, Any]:
        """Return what is proven about the travel, when it is the second objective."""
        travel = self.travel_of(placing)
        optimal = bound >= travel * (1 - 10 * TOLERANCE)
        return {
            "travel_status": "optimal" if optimal else "feasible",
            "travel_bound": min(bound, travel) / self.cost_scale,
        }


def read_case(options: MedianRulesOptions, radius: float | None, progress: Progress) -> Case:
    """Read the towns, the sites and the trips within the radius."""
    towns = read_towns(options, progress)
    if options.capacity or options.capacity_field or options.site_capacity_field:
        area = read_area(options, towns, progress, capacity=options.capacity)
        case = _with_travel(options, area, radius, options.radius_unit, progress)
        return replace(case, capacitated=True, split=options.split_towns)
    demand = towns.table.numbers(options.demand_field, minimum=0)
    return case_without_capacity(options, towns, demand, radius, options.radius_unit, progress)


def case_without_capacity(
    options: TravelOptions, towns: Places, demand: Floats, radius: float | None, unit: str, progress: Progress
) -> Case:
    """Read the sites and the trips within the radius, for a demand that may have fractions."""
    area, scale = in_parts(read_area(options, towns, progress, capacity=None, demand=demand), demand)
    return replace(_with_travel(options, area, radius, unit, progress), scale=scale)


def _with_travel(
    options: TravelOptions, area: Area, radius: float | None, unit: str, progress: Progress
) -> Case:
    if not area.demand.any():
        progress.warn(tr("No town has any demand."))

    def load(limit: float | None, listener: Progress) -> Travel:
        if limit is None and options.matrix is None:
            _check_size(len(area.towns) * len(area.sites))
        # An infinite limit in minutes, unlike none, asks for the fastest trips and insists on their minutes.
        return travel_within(options, area, listener, math.inf if limit is None else limit, unit)

    return Case(area, load(radius, progress.part(0, 0.1)), lambda: load(None, Progress()), radius, unit)


def _check_size(pairs: int) -> None:
    if pairs > MOST_PAIRS:
        message = tr(
            "{pairs} pairs of a town and a site are past this job's limit of {limit}: give a shorter radius "
            "or a matrix with a cutoff, or plan a part at a time.",
            pairs=pairs,
            limit=MOST_PAIRS,
        )
        raise InputError(message)


def check(holds: bool | np.bool_, rule: str) -> None:
    """Refuse a plan that breaks a rule of these models' own."""
    if not holds:
        raise VerificationError(
            tr(
                "The plan found breaks its own rules, so nothing was written. Please report this: {faults}.",
                faults=rule,
            )
        )


def proof(
    objective: float, bound: float, search: Record[Any], *, maximise: bool = False, scale: int = 1
) -> dict[str, Any]:
    """Return the status, objective, bound and gap of a plan, and when its search found it."""
    slack = 10 * TOLERANCE * abs(objective)
    optimal = bound <= objective if maximise else bound >= objective - slack
    if scale != 1:
        objective, bound = objective / scale, bound / scale
    summary = layers.proof_summary(objective, objective if optimal else bound, optimal=optimal)
    return {**summary, "found_seconds": round(search.found_after, 3)}


def reporter(progress: Progress, scale: int = 1) -> Callable[[float, float], None]:
    """Return what logs a search's best value and its gap."""

    def report(value: float, bound: float) -> None:
        gap = abs(value - bound) / max(value, bound, 1e-9)
        progress.log(tr("Best so far: {value:,.10g}, gap {gap:.2%}.", value=round(value / scale, 2), gap=gap))

    return report

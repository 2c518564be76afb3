"""Proposes a fixed plan whose remainder looks cheap to route, from an integer model of both."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ... import mip
from ...arrays import Floats, Integers, Mask, total_by
from ...budget import Budget
from ...coverage import problem as coverage
from ...coverage.allocation import allocate
from ...coverage.formulation import Formulation
from ..problem import Plan, Problem, Route
from .offers import depot_km, make_offers

# Prices in km. An exam left to the vehicles costs a little, so that an allowed loss is not spent for nothing.
_VEHICLE_KM, _UNSERVED_KM, _REMAINDER_KM = 2_000.0, 50.0, 1e-3
_NOISE = 0.2
_GAP_KM = 2.0
_NODES = 100
_ROUNDING_SECONDS = 1.0


@dataclass(frozen=True, eq=False)
class Pair:
    """A fixed plan, and routes for its remainder, which is the demand of ``problem``."""

    fixed: coverage.Plan
    problem: Problem
    routes: Plan

    @property
    def unserved(self) -> Integers:
        return self.problem.demand - self.problem.served(self.routes)


def remainder_of(problem: coverage.Problem, plan: coverage.Plan) -> Integers:
    """Return the exams that a fixed plan leaves in each town."""
    return problem.demand - total_by(problem.town, plan.exams, problem.town_count)


@dataclass(frozen=True, eq=False)
class Window:
    """The towns where stops may come and go, and the sites whose units may change."""

    towns: Mask
    sites: Mask


@dataclass(frozen=True, eq=False)
class Proposal:
    """A fixed plan, if one was found, a sketch of its routes, and whether the model was solved in full."""

    fixed: coverage.Plan | None
    sketch: Plan
    is_easy: bool


def propose(
    problem: coverage.Problem, pair: Pair, least_served: int, window: Window, budget: Budget
) -> Proposal:
    """Change a pair within a window."""
    joint = _JointModel(problem, pair, least_served, window, np.random.default_rng(budget.seed))
    solution = mip.solve(
        joint.model,
        seconds=budget.remaining,
        hint=joint.hint(),
        absolute_gap=_GAP_KM,
        nodes=_NODES,
        seed=budget.seed,
    )
    is_easy = solution.status in ("optimal", "infeasible")
    if solution.found:
        solution = joint.in_whole_exams(solution)
    plan = joint.fixed_plan(solution) if solution.found else None
    if plan is None or plan.served < least_served:
        return Proposal(None, (), is_easy)
    return Proposal(plan, joint.sketch(solution), is_easy)


def serving(problem: coverage.Problem, remainder: Integers) -> coverage.Problem:
    """Return the problem of serving all but ``remainder``. Its plans must be checked against the real one."""
    return replace(problem, demand=problem.demand - remainder)


class _JointModel:
    """The coverage model, with each town's remainder given to offered stops, lone vehicles, or nobody."""

    def __init__(
        self,
        problem: coverage.Problem,
        pair: Pair,
        least_served: int,
        window: Window,
        generator: np.random.Generator,
    ) -> None:
        self._problem, self._pair, self._mobile = problem, pair, pair.problem
        self._fixed = Formulation(problem)
        self.model = model = self._fixed.model
        model.maximise, model.cost = False, np.zeros(len(model.cost))
        self._fixed.require_served(least_served)
        if problem.present is not None:
            model.add_row(self._fixed.moved, upper=pair.fixed.moved)
        self._hold_units(~window.sites)

        rules, towns = self._mobile.rules, problem.town_count
        free = window.towns & (problem.demand >= rules.min_stop_exams)
        self._offers = make_offers(self._mobile, pair.routes, np.flatnonzero(free), generator)
        self._route, self._town, self._needs = (
            np.array([getattr(offer, name) for offer in self._offers], dtype=np.int64)
            for name in ("route", "town", "needs")
        )
        self._is_present = np.array([offer.exams is not None for offer in self._offers], dtype=bool)
        self._km = np.array([offer.km for offer in self._offers]) * generator.uniform(
            1 - _NOISE, 1 + _NOISE, len(self._offers)
        )
        self._lone_km, self._lone_depot = depot_km(self._mobile)
        may_be_alone = free & np.isfinite(self._lone_km)
        self._lone_km = np.where(may_be_alone, self._lone_km, 0.0)

        vehicle_km = _VEHICLE_KM * rules.saves_vehicles
        self._remainder = model.add_variables(towns, upper=problem.demand, cost=_REMAINDER_KM)
        self._driven = model.add_variables(len(pair.routes), upper=1, integer=True, cost=vehicle_km)
        held = self._is_present & ~free[self._town]
        self._stops = model.add_variables(
            len(self._offers), lower=held & self._works(), upper=1, integer=True, cost=self._km
        )
        self._exams = model.add_variables(len(self._offers))
        self._lone = model.add_variables(
            towns, upper=np.where(may_be_alone, np.inf, 0), integer=True, cost=vehicle_km + self._lone_km
        )
        self._lone_exams = model.add_variables(towns)
        is_short = len(pair.routes) >= self._mobile.most_vehicles and pair.unserved.any()
        self._unserved = model.add_variables(
            towns, upper=np.inf if is_short else pair.unserved, cost=_UNSERVED_KM * is_short
        )

        self._every_exam_is_accounted_for()
        self._stops_follow_their_routes()
        self._vehicles_keep_to_their_hours()
        model.add_row(np.concatenate([self._driven, self._lone]), upper=self._mobile.most_vehicles)

    def _works(self) -> Mask:
        return np.array([offer.exams != 0 for offer in self._offers], dtype=bool)

    def _hold_units(self, held: Mask) -> None:
        units = np.minimum(self._pair.fixed.units, self._problem.useful)[held]
        self.model.lower[self._fixed.units[held]] = self.model.upper[self._fixed.units[held]] = units

    def _every_exam_is_accounted_for(self) -> None:
        demand = self._problem.demand
        each = np.arange(len(demand))
        self.model.add_rows(
            len(each), [self._fixed.exams_terms(), (each, self._remainder, 1)], lower=demand, upper=demand
        )
        mobile: list[mip.Term] = [
            (self._town, self._exams, 1),
            (each, self._lone_exams, 1),
            (each, self._unserved, 1),
        ]
        self.model.add_rows(len(each), [*mobile, (each, self._remainder, -1)], lower=0, upper=0)

    def _stops_follow_their_routes(self) -> None:
        model, rules, each = self.model, self._mobile.rules, np.arange(len(self._offers))
        earlier = np.where(self._needs >= 0, self._stops[self._needs], self._driven[self._route])
        model.add_rows(len(each), [(each, self._stops, 1), (each, earlier, -1)], upper=0)
        most = np.minimum(self._problem.demand[self._town], rules.hours * rules.top_rate)
        model.add_rows(len(each), [(each, self._exams, 1), (each, self._stops, -most)], upper=0)
        least = rules.min_stop_exams * (self._works() | (not rules.stopovers))
        model.add_rows(len(each), [(each, self._exams, 1), (each, self._stops, -least)], lower=0)

    def _vehicles_keep_to_their_hours(self) -> None:
        mobile, rules, routes = self._mobile, self._mobile.rules, self._pair.routes
        hours_per_km = mobile.trips.hours.sum() / max(mobile.trips.km.sum(), 1e-9)
        rates = rules.exams_per_hour * np.array([route.mammographs for route in routes])
        overhead = np.ceil((rules.setup_hours + hours_per_km * self._km) * rates[self._route])
        capacity = np.bincount(self._route, overhead * self._is_present, len(routes))
        capacity += [mobile.route_capacity(route) for route in routes]
        work: list[mip.Term] = [(self._route, self._exams, 1), (self._route, self._stops, overhead)]
        self.model.add_rows(len(routes), [*work, (np.arange(len(routes)), self._driven, -capacity)], upper=0)

        each = np.arange(len(self._lone))
        hours = rules.hours - rules.setup_hours - hours_per_km * self._lone_km
        alone = np.clip(
            np.floor(hours * rules.exams_per_hour * rules.mammographs[-1]), 0, self._problem.demand
        )
        self.model.add_rows(len(each), [(each, self._lone_exams, 1), (each, self._lone, -alone)], upper=0)

    def hint(self) -> Floats:
        values = self._fixed.values_of(self._pair.fixed)
        values[self._remainder], values[self._unserved] = self._mobile.demand, self._pair.unserved
        values[self._driven], values[self._stops] = 1, self._is_present
        values[self._exams] = [offer.exams or 0 for offer in self._offers]
        values[self._lone] = values[self._lone_exams] = 0
        return values

    def in_whole_exams(self, solution: mip.Solution) -> mip.Solution:
        """Keep a solution's choices and make its remainders whole, which they nearly always are already."""
        if np.allclose(solution.values[self._remainder], solution.whole(self._remainder), rtol=0, atol=1e-3):
            return solution
        model = self.model.copy()
        choices = np.flatnonzero(model.integer)
        model.lower[choices] = model.upper[choices] = solution.whole(choices)
        model.integer[self._remainder] = True
        return mip.solve(model, seconds=_ROUNDING_SECONDS, absolute_gap=_GAP_KM, nodes=_NODES)

    def fixed_plan(self, solution: mip.Solution) -> coverage.Plan | None:
        """Return the plan that leaves the model's remainder with the least travel."""
        problem, units = self._problem, solution.whole(self._fixed.units)
        if problem.whole_towns:
            plan = self._fixed.plan_of(solution)
        else:
            flow = allocate(serving(problem, solution.whole(self._remainder)), units)
            plan = flow and problem.completed(units, flow.exams)
        return plan and problem.trimmed(plan)

    def sketch(self, solution: mip.Solution) -> Plan:
        chosen: dict[int, list[tuple[float, int, int]]] = {}
        for offer, stops, exams in zip(
            self._offers, solution.whole(self._stops), solution.whole(self._exams), strict=True
        ):
            if stops:
                chosen.setdefault(offer.route, []).append((offer.position, offer.town, int(exams)))
        routes = []
        for index, stops in chosen.items():
            _, towns, exams = zip(*sorted(stops), strict=True)
            routes.append(replace(self._pair.routes[index], towns=towns, exams=exams))
        size, vehicles = min(self._mobile.rules.mammographs), solution.whole(self._lone)
        for town in np.repeat(np.arange(len(vehicles)), vehicles).tolist():
            exams = round(solution.values[self._lone_exams[town]] / vehicles[town])
            routes.append(Route(int(self._lone_depot[town]), size, (town,), (exams,)))
        return tuple(routes)

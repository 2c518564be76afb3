"""Finds plans for units of limited capacity, by annealing and by windows."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..arrays import Floats, Integers
from .allocation import allocate
from .annealing import Annealer
from .prices import opening_prices
from .problem import Plan, Problem
from .record import Record
from .windows import Windows

# With more towns than this, a walk through overloads is seldom free of them everywhere at once.
LARGE = 200
_COOLING_STAGES = 25
_STEPS_BETWEEN_CLOCK_CHECKS = 4000


def shortlist(problem: Problem, listed: int, plan: Plan | None) -> tuple[Problem, Floats]:
    """Return each town's cheapest trips and those of a plan, and the cost of the cheapest left out."""
    keep = problem.ranks() < listed
    if plan is not None:
        used = problem.trips_of(plan)
        keep[used[used >= 0]] = True
    elsewhere = np.full(problem.town_count, np.inf)
    np.minimum.at(elsewhere, problem.town[~keep], problem.cost[~keep])
    return problem.only(keep), elsewhere


def pooled_plan(problem: Problem, capacity: Integers) -> Plan | None:
    """Send everyone to one site. That wastes the least capacity, so it is valid however few the units."""
    room = np.minimum(problem.most, problem.kept + problem.new_units) * capacity
    reaches_all = np.bincount(problem.site, minlength=problem.site_count) == problem.town_count
    able = np.flatnonzero(reaches_all & (room >= problem.demand.sum()))
    if not len(able):
        return None
    site = able[np.argmin(np.bincount(problem.site, problem.cost)[able])]
    return problem.plan(np.flatnonzero(problem.site == site))


class Packing:
    """One thread's search. It starts from the record's plan, or from what it was last guided to."""

    def __init__(self, problem: Problem, capacity: Integers, record: Record[Plan], stream: int = 0) -> None:
        self._is_large = problem.town_count > LARGE
        if self._is_large:
            listed = max(10 * problem.site_count // max(problem.units, 1), 50)
            problem = shortlist(problem, listed, None)[0]
        self._problem, self._capacity, self._record = problem, capacity, record
        self._random = np.random.default_rng([record.budget.seed, stream])
        pieces = _in_pieces(problem, capacity) if problem.split else problem
        self._annealer = Annealer(pieces, capacity, self._random)
        self._windows = Windows(problem, self._random)
        self._rounds = 0
        self._units, self._floor = problem.kept, 1.0
        self._near: Plan | None = None
        # The plan with the fewest units met, even if they are too many.
        self.leanest: Plan | None = None

    def guide(self, units: Integers, cost: float) -> None:
        """Give the search promising units, and about the least that a plan could cost."""
        self._units, self._near = units, None
        self._floor = max(cost, 0.01 * float(opening_prices(self._problem).sum()), 1e-6)

    def guide_near(self, plan: Plan) -> None:
        """Give the search a plan to repair: one with too many units, or with trips that are not allowed."""
        problem, units = self._problem, plan.units.copy()
        load = np.bincount(plan.site, plan.share * problem.demand[plan.town], problem.site_count)
        for _ in range(int(units.sum()) - problem.units):
            last_load = load - (units - 1) * self._capacity
            units[np.argmin(np.where(units > problem.kept, last_load, np.inf))] -= 1
        self.guide(units, plan.cost)
        self._near = plan

    def improve(self) -> None:
        """Do one round: windows suit split towns and large areas, annealing the rest."""
        problem, plan = self._problem, self._record.plan
        odds = 0.95 if problem.split else 0.6 if self._is_large else 0.2 * (problem.town_count > 100)
        if plan is None or self._random.random() >= odds or np.any(problem.trips_of(plan) < 0):
            self.anneal()
        else:
            self._offer(self._windows.improve(plan, self._record.budget))

    def _offer(self, plan: Plan | None) -> None:
        if plan is not None and self._problem.obeyed_by(plan):
            self._record.offer(plan, plan.cost)

    def anneal(self) -> None:
        """Cool once. Later rounds take longer."""
        problem, record, annealer = self._problem, self._record, self._annealer
        if record.over():
            return
        self._rounds += 1
        hottest, adapt = self._start()
        coldest = 0.03 * self._floor / problem.town_count
        steps_a_town = min(60 * 1.6 ** min(self._rounds, 20), 1500)
        steps = int(min(annealer.problem.town_count, 3000) * steps_a_town / _COOLING_STAGES)
        for stage, temperature in enumerate(np.geomspace(hottest, coldest, _COOLING_STAGES)):
            for done in range(0, steps, _STEPS_BETWEEN_CLOCK_CHECKS):
                # While no plan is known, saving units is all that matters, so the heat follows their rent.
                heat = 0.15 * annealer.rent * (1 - stage / _COOLING_STAGES) * (record.plan is None)
                count = min(steps - done, _STEPS_BETWEEN_CLOCK_CHECKS)
                found = annealer.walk(count, max(temperature, heat), record.cost, adapt=adapt)
                self._offer(self._allocate(found.units) if found and problem.split else found)
                if record.plan is None:
                    self._note_leanest(annealer.present_plan())
                if record.over():
                    return
        if problem.split:
            self._offer(self._allocate(annealer.units))

    def _allocate(self, units: Integers) -> Plan | None:
        return allocate(self._problem, self._capacity, units)

    def _note_leanest(self, plan: Plan | None) -> None:
        if plan is None or np.any(plan.units > self._problem.most):
            return
        if self.leanest is None or plan.units.sum() < self.leanest.units.sum():
            self.leanest = self._allocate(plan.units) if self._problem.split else plan

    def _start(self) -> tuple[float, bool]:
        """Set the annealer off. Return its first temperature, and whether the price of overload adapts."""
        problem, chance, floor = self._problem, self._random, self._floor
        afresh = problem.split or self._rounds == 1 or chance.random() < (0.1 if self._is_large else 0.4)
        plan = None if afresh else self._record.plan
        heat = math.exp(chance.uniform(-1.5, 0.7)) / problem.town_count
        demand = max(int(problem.demand.sum()), 1)
        if self._is_large or self._rounds % 4 == 2:
            trips = self._trips_of(plan or self._near)
            units = problem.kept if trips is None else problem.plan(trips[trips >= 0]).units
            self._annealer.start(units, 1e6 * floor, trips, rent=2 * floor / max(problem.units, 1))
            return heat * floor / 2, False
        if plan is None:
            near = self._near and replace(self._near, units=self._units)
            self._annealer.start(self._units, floor / demand, self._trips_of(near))
            return heat * floor, True
        # A plan far above its bound owes that to packing, which a walk through overloads would seldom regain.
        strict = plan.cost > 1.5 * floor and chance.random() < 0.7
        scale = min(plan.cost, 20 * floor) if strict else floor
        self._annealer.start(plan.units, scale / demand * (1000 if strict else 1), self._trips_of(plan))
        return heat * scale * (10 if strict else 1), not strict

    def _trips_of(self, plan: Plan | None) -> Integers | None:
        """Return each whole town's trip, or -1 where it is not allowed here."""
        if plan is None or self._problem.split:
            return None
        trips = np.empty(self._problem.town_count, np.int64)
        trips[plan.town] = self._problem.trips_of(plan)
        return trips


def _in_pieces(problem: Problem, capacity: Integers) -> Problem:
    """Cut large towns into pieces that the annealer can send to different sites."""
    size = max(int(np.median(capacity)) // 4, int(problem.demand.sum()) // (2 * problem.town_count), 1)
    pieces = np.maximum(-(-problem.demand // size), 1)
    town = np.repeat(np.arange(problem.town_count), pieces)
    position = np.arange(len(town)) - np.repeat(np.cumsum(pieces) - pieces, pieces)
    demand = problem.demand[town] // pieces[town] + (position < (problem.demand % pieces)[town])
    share = np.where(problem.demand[town] > 0, demand / np.maximum(problem.demand[town], 1), 1.0)
    counts = np.diff(problem.first)[town]
    piece = np.repeat(np.arange(len(town), dtype=np.int32), counts)
    trips = np.arange(len(piece)) + (problem.first[town] - (np.cumsum(counts) - counts))[piece]
    cost = problem.cost[trips] * share[piece]
    return replace(problem, town=piece, site=problem.site[trips], cost=cost, demand=demand, split=False)

"""Checks a plan against the rules from the given trips alone, sharing no rule's code with the search."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence

from ...interface.errors import VerificationError
from ...interface.text import list_some, tr
from .problem import Problem, Route

_SLACK_HOURS = 1e-6


def verify(problem: Problem, plan: Sequence[Route]) -> None:
    """Raise ``VerificationError`` if the plan breaks any rule."""
    broken = list(broken_rules(problem, plan))
    if broken:
        message = tr(
            "The routes break a rule, so nothing was written ({rules}). Please report this fault.",
            rules=list_some(broken),
        )
        raise VerificationError(message)


def broken_rules(problem: Problem, plan: Sequence[Route]) -> Iterator[str]:
    """Name each broken rule, with the route or town that breaks it."""
    served: Counter[int] = Counter()
    for number, route in enumerate(plan, start=1):
        yield from (f"{rule}: route {number}" for rule in _broken_by_route(problem, route))
        for town, exams in zip(route.towns, route.exams, strict=True):
            served[town] += exams
    yield from (f"demand: town {town}" for town, exams in served.items() if exams > problem.demand[town])
    yield from _broken_by_fleet(problem, plan)


def _broken_by_route(problem: Problem, route: Route) -> Iterator[str]:
    rules = problem.rules
    if not 0 <= route.depot < len(problem.depots) or route.mammographs not in rules.mammographs:
        yield "vehicle"
        return
    if not any(route.exams):
        yield "no exams"
    for town, exams in zip(route.towns, route.exams, strict=True):
        worthwhile = exams >= rules.min_stop_exams and (rules.split_demand or exams == problem.demand[town])
        if exams != int(exams) or not (worthwhile or (exams == 0 and rules.stopovers)):
            yield "exams of a stop"

    depot = problem.depots[route.depot]
    legs = list(zip(*problem.trips.between([depot, *route.towns], [*route.towns, depot]), strict=True))
    hours = len(route.towns) * rules.setup_hours + sum(route.exams) / (
        rules.exams_per_hour * route.mammographs
    )
    for index, (km, driving) in enumerate(legs if rules.return_to_depot else legs[:-1]):
        unlimited = rules.free_first_leg and index in (0, len(legs) - 1)
        if not math.isfinite(km) or (km > rules.max_leg_km and not unlimited):
            yield "leg limit"
        hours += driving
    if not hours <= rules.hours + _SLACK_HOURS:
        yield "hours"


def _broken_by_fleet(problem: Problem, plan: Sequence[Route]) -> Iterator[str]:
    listed, fleet = problem.rules.mammographs, problem.rules.fleet
    beyond_the_list = Counter(route.mammographs for route in plan) - Counter(listed)
    further = math.inf if fleet is None else fleet - len(listed)
    if any(size != listed[-1] or count > further for size, count in beyond_the_list.items()):
        yield "sizes of the vehicles"
    if fleet is not None and len(plan) > fleet:
        yield "fleet"
    if problem.depot_vehicles is not None:
        for depot, vehicles in Counter(route.depot for route in plan).items():
            if 0 <= depot < len(problem.depots) and vehicles > problem.depot_vehicles[depot]:
                yield f"vehicles: depot {depot}"

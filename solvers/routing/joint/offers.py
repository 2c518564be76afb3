"""What it would roughly cost present routes to keep each of their stops, or to take on new ones."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Integers
from ..problem import Plan, Problem

# A town is offered a stop on this many routes, those with the shortest detours.
_ROUTES_PER_TOWN = 2


@dataclass(frozen=True)
class Offer:
    """A possible stop. ``position`` orders a route's stops; ``needs`` is the offer it must follow, or -1."""

    route: int
    position: float
    town: int
    km: float
    needs: int
    # What the stop does at present; ``None`` for a new one.
    exams: int | None = None


def depot_km(problem: Problem) -> tuple[Floats, Integers]:
    """Return the km of a route that serves one town alone, or infinity, and its depot, for each town."""
    count, depots = len(problem.demand), problem.depots[problem.open_depots]
    out = problem.depot_legs.among(depots, np.arange(count))
    km = out.km
    if problem.rules.return_to_depot:
        km = km + problem.depot_legs.between(out.destination, depots[out.origin])[0]
    least, depot = out.least_into(km, count), np.full(count, problem.open_depots[-1])
    best = out.take(km == least[out.destination])
    np.minimum.at(depot, best.destination, problem.open_depots[best.origin])
    return least, depot


def make_offers(problem: Problem, plan: Plan, towns: Integers, generator: np.random.Generator) -> list[Offer]:
    """Price the stops of a plan, and new stops in ``towns``.

    No price is exact once several stops change, so each draw mixes two guesses: the detour that a stop
    causes, and the leg that leads to it.
    """
    first_km = depot_km(problem)[0]
    detour_share = generator.choice([0.0, 0.5, 1.0])
    offers: list[Offer] = []
    detours, anchors = [], []
    for index, route in enumerate(plan):
        stops, first = np.array(route.towns), len(offers)
        ends = np.concatenate([stops, towns])
        arriving = np.vstack([first_km[ends], problem.legs.between(stops[:, None], ends)[0]])
        legs = np.minimum(arriving.diagonal()[: len(stops)], problem.route_km(route))
        bypasses = arriving.diagonal(1)[: len(stops) - 1]
        saved = np.append(legs[:-1] + legs[1:] - bypasses, legs[-1])
        for position, (town, exams) in enumerate(zip(route.towns, route.exams, strict=True)):
            price = legs[position]
            if math.isfinite(saved[position]):
                price += detour_share * (max(saved[position], 0.0) - price)
            is_bridged = position > 0 and not math.isfinite(bypasses[position - 1])
            offers.append(
                Offer(index, position, town, float(price), len(offers) - 1 if is_bridged else -1, exams)
            )
        onward = problem.legs.between(towns, stops[:, None])[0] - legs[:, None]
        detour = arriving[:, len(stops) :] + np.vstack([onward, np.zeros(len(towns))])
        detour[:, np.isin(towns, stops)] = np.inf
        detours.append(detour.min(axis=0))
        anchors.append((first, detour.argmin(axis=0)))

    for rank in np.argsort(detours, axis=0, kind="stable")[:_ROUTES_PER_TOWN] if plan else ():
        for column, index in enumerate(rank.tolist()):
            if math.isfinite(price := detours[index][column]):
                first, position = anchors[index][0], int(anchors[index][1][column])
                needs = first + position - 1 if position else -1
                offers.append(Offer(index, position - 0.5, int(towns[column]), max(float(price), 0.0), needs))
    return offers

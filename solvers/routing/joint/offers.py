"""What it would roughly cost present routes to keep each of their stops, or to take on new ones."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..problem import Floats, Integers, Plan, Problem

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
    """Return the km of a route that serves one town alone, and its depot, for each town."""
    towns, depots = np.arange(len(problem.demand)), problem.depots[problem.open_depots]
    km = problem.legs(depots, towns, at_depot=True)[0]
    if problem.rules.return_to_depot:
        km = km + problem.legs(towns, depots, at_depot=True)[0].T
    return km.min(axis=0), problem.open_depots[km.argmin(axis=0)]


def make_offers(problem: Problem, plan: Plan, towns: Integers, generator: np.random.Generator) -> list[Offer]:
    """Price the stops of a plan, and new stops in ``towns``.

    No price is exact once several stops change, so each draw mixes two guesses: the detour that a stop
    causes, and the leg that leads to it.
    """
    everywhere = np.arange(len(problem.demand))
    km, first_km = problem.legs(everywhere, everywhere)[0], depot_km(problem)[0]
    detour_share = generator.choice([0.0, 0.5, 1.0])
    offers: list[Offer] = []
    detours, anchors = [], []
    for index, route in enumerate(plan):
        stops, first = np.array(route.towns), len(offers)
        arriving = np.vstack([first_km, km[stops]])
        legs = np.minimum(arriving[np.arange(len(stops)), stops], problem.route_km(route))
        bypasses = arriving[np.arange(len(stops) - 1), stops[1:]]
        saved = np.append(legs[:-1] + legs[1:] - bypasses, legs[-1])
        for position, (town, exams) in enumerate(zip(route.towns, route.exams, strict=True)):
            price = legs[position]
            if math.isfinite(saved[position]):
                price += detour_share * (max(saved[position], 0.0) - price)
            is_bridged = position > 0 and not math.isfinite(bypasses[position - 1])
            offers.append(
                Offer(index, position, town, float(price), len(offers) - 1 if is_bridged else -1, exams)
            )
        detour = arriving[:, towns] + np.vstack(
            [km[np.ix_(towns, stops)].T - legs[:, None], np.zeros(len(towns))]
        )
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

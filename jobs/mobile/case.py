"""From options, towns and travel to a routing problem."""

from __future__ import annotations

from itertools import product

import numpy as np

from ...geodata.matrix.pairs import Pairs
from ...geodata.places import Places
from ...interface.errors import InputError
from ...interface.mobile import MobileOptions
from ...interface.text import tr
from ...solvers.arrays import Floats, Integers
from ...solvers.routing.problem import Problem, Rules
from ...solvers.routing.trips import Trips
from ..travel import Travel
from .depots import Depots


def travel_cutoff_km(options: MobileOptions) -> float | None:
    """Return the longest trip that routes may need, or ``None`` for no limit."""
    return None if options.free_first_leg else options.max_leg


def read_rules(options: MobileOptions) -> Rules:
    """Return the rules of a route, or refuse those under which no vehicle could work."""
    rules = Rules(
        max_leg_km=options.max_leg,
        hours=options.hours,
        setup_hours=options.setup_hours,
        exams_per_hour=options.exams_per_hour,
        min_stop_exams=options.min_stop_exams,
        stopovers=options.stopovers,
        free_first_leg=options.free_first_leg,
        return_to_depot=options.return_to_depot,
        fleet=options.fleet,
        mammographs=options.mammographs,
        least_distance=options.route_objective == "km",
    )
    if options.fleet and len(options.mammographs) > options.fleet:
        message = tr(
            "The mammographs (--mammographs) are listed for {listed} vehicles, "
            "but the fleet (--fleet) has {fleet}.",
            listed=len(options.mammographs),
            fleet=options.fleet,
        )
        raise InputError(message)
    if rules.exams_within(rules.hours - rules.setup_hours, max(rules.mammographs)) < rules.min_stop_exams:
        message = tr(
            "A vehicle's {hours} hours (--hours) are too short for one stop, which takes {setup} h to set up "
            "and {work:,.4g} h for its least exams: give more hours, or shorten the stop.",
            hours=rules.hours,
            setup=rules.setup_hours,
            work=rules.min_stop_exams / rules.top_rate,
        )
        raise InputError(message)
    return rules


def make_problem(
    options: MobileOptions, towns: Places, depots: Depots, demand: Integers, travel: Travel
) -> Problem:
    """Return the problem of serving ``demand``."""
    parts = []
    layers = list(zip((0, len(towns)), [towns, *depots.extra_places], strict=False))
    for (first_origin, origins), (first_destination, destinations) in product(layers, layers):
        pairs = travel.pairs(origins, destinations)
        trips = Trips(pairs.origin, pairs.destination, pairs.km, _driving_hours(options, pairs))
        parts.append(trips.take(np.isfinite(trips.hours)).shifted(first_origin, first_destination))
    places = depots.rows + (len(towns) if depots.own_layer else 0)
    return Problem(demand, Trips.joined(parts), places, read_rules(options), depots.vehicles)


def _driving_hours(options: MobileOptions, pairs: Pairs) -> Floats:
    if options.driving_time == "speed":
        return pairs.km / options.speed
    if pairs.minutes is None:
        raise InputError(
            tr(
                "The matrix has no minutes: add that field, "
                "or take driving time from the speed (--driving-time speed)."
            )
        )
    return pairs.minutes / 60

"""The largest problems that are routed. The search holds tables of every two towns or depots in it."""

from __future__ import annotations

from ...interface.errors import InputError
from ...interface.text import tr

MOST_TOWNS = 3_000
MOST_TOWNS_AND_DEPOTS = 6_000
MOST_HALTS = 20_000
MOST_VEHICLES = 2_000


def check_towns(towns: int, halts: int) -> None:
    """Refuse too many towns to serve, or to halt in."""
    if towns > MOST_TOWNS:
        message = tr(
            "{towns} towns have exams to route, past the limit of {limit}: plan a part at a time.",
            towns=towns,
            limit=MOST_TOWNS,
        )
        raise InputError(message)
    if halts > MOST_HALTS:
        message = tr(
            "Vehicles could stop over in {towns} towns, past the limit of {limit}: plan a part at a time, "
            "or without stopovers (--stopovers).",
            towns=halts,
            limit=MOST_HALTS,
        )
        raise InputError(message)


def check_depots(towns: int, depots: int) -> None:
    """Refuse too many depots, where the search must tell them apart."""
    if min(towns, MOST_TOWNS) + depots > MOST_TOWNS_AND_DEPOTS:
        message = tr(
            "{towns} towns with exams and {depots} depots are past the limit of {limit} in all, for routes "
            "that return or depots with their own vehicles: name fewer depots, or plan a part at a time.",
            towns=towns,
            depots=depots,
            limit=MOST_TOWNS_AND_DEPOTS,
        )
        raise InputError(message)


def check_vehicles(needed: int, available: float) -> None:
    """Refuse a plan that would take too many vehicles."""
    if min(needed, available) > MOST_VEHICLES:
        message = tr(
            "These exams need at least {vehicles} vehicles, past the limit of {limit}: check the hours of a "
            "vehicle (--hours) and the demand, or give a fleet (--fleet).",
            vehicles=needed,
            limit=MOST_VEHICLES,
        )
        raise InputError(message)

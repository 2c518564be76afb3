"""The tables that the compiled search works on. Towns and depots are the nodes of ``Chains``.

They are arrays of records because numba passes each array as seven words: a few wide tables compile
and run much faster than many narrow ones.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ...kernels import helper, record

# The route table holds three copies of the fleet, one after the other.
CURRENT, KEPT, BEST = range(3)

# ``previous`` is the last town that the chain serves on its way, or -1; ``exams`` is what it does there.
CHAIN = record("previous", "exams", real=("hours",))
# ``stops`` counts the town's own stops, listed from ``first_stop``, and those of chains.
# ``order`` and ``key`` are a list of towns to serve that borrows the table's rows.
NODE = record(
    *("least", "most_stops", "missing", "missing_before", "stops", "first_stop", "vehicles_left", "seen"),
    "order",
    real=("depot_km", "key"),
)
# A route is the stops from ``start``: its depot, ``size`` towns, and the depot again. ``room`` is the exams
# that still fit. ``seen``, ``near`` and ``exhausted`` are marks; see ``new_mark``.
ROUTE = record(
    *("start", "size", "load", "room", "changed", "seen", "near", "exhausted"),
    *("queue", "from_stop", "to_stop", "spare"),
    real=("rate", "km", "hours"),
)
# ``next`` is the town's next stop, or -1.
STOP = record("node", "exams", "route", "next")
# ``excess_stops`` are those beyond what their towns have exams for.
# ``exam_price`` is the km that the search would drive to serve one more exam.
TOTALS = record(
    *("towns", "vehicles", "longest", "saves_vehicles", "random", "marks", "excess_stops"),
    *("missing", "used", "stops", "best_missing", "best_used"),
    real=("year_hours", "leg_km", "opening_km", "exam_price", "km", "best_km"),
)


class State(NamedTuple):
    """Everything about one search. ``totals`` has a single record."""

    km: Any
    chain: Any
    # For each town, all towns from the nearest, which is itself.
    neighbours: Any
    node: Any
    route: Any
    stop: Any
    totals: Any


@helper
def chance(state: State) -> float:
    """Draw from (0, 1) with Lehmer's generator, which each search carries with it."""
    totals = state.totals[0]
    totals.random = totals.random * 48271 % 2147483647
    return float(totals.random / 2147483647)


@helper
def draw(state: State, low: int | np.int64, high: int) -> int:
    """Draw a whole number from ``low`` to ``high``, both included."""
    return int(low + chance(state) * (high - low + 1))


@helper
def new_mark(state: State) -> int:
    """Return a number that no mark holds yet, which clears them all for its user."""
    state.totals[0].marks += 1
    return int(state.totals[0].marks)

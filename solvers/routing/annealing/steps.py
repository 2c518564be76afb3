"""The annealing loop."""

from __future__ import annotations

import math

from ...kernels import helper, kernel
from .ledger import ENTER, WITHDRAW, copy_stop, post, settle, trim
from .recreate import line_up, serve
from .ruin import remove_strings, reshape
from .state import BEST, KEPT, State, chance

_RESHAPE_CHANCE = 0.15
_NEW_ROUTE_CHANCE = 0.1
_FORCING_KM = 1e9
# A town may come within reach only once another has been served.
_PASSES = 3
_SAME_KM = 1e-7


@helper
def _add_up(state: State) -> None:
    totals = state.totals[0]
    missing, used, stops, km = 0, 0, 0, 0.0
    for town in range(totals.towns):
        missing += state.node[town].missing
    for index in range(totals.vehicles):
        used += state.route[index].size > 0
        stops += state.route[index].size
        km += state.route[index].km
    totals.missing, totals.used, totals.stops, totals.km = missing, used, stops, km


@helper
def _move_to_best_depots(state: State) -> None:
    for index in range(state.totals[0].vehicles):
        route = state.route[index]
        if not (route.changed and route.size):
            continue
        start, end = route.start, route.start + route.size + 1
        best, first, last = state.stop[start].node, state.stop[start + 1].node, state.stop[end - 1].node
        for depot in range(state.totals[0].towns, len(state.km)):
            saving = (
                state.km[best, first] + state.km[last, best] - state.km[depot, first] - state.km[last, depot]
            )
            if saving > _SAME_KM and state.node[depot].vehicles_left > 0:
                best = depot
        # The nearest depot is not always the quickest, so at times the route stays.
        if best != state.stop[start].node and chance(state) < 0.9:
            post(state, index, WITHDRAW)
            state.stop[start].node = state.stop[end].node = best
            settle(state, index)


@helper
def _copy_route(state: State, source_index: int, target_index: int) -> None:
    source, target = state.route[source_index], state.route[target_index]
    for position in range(source.size + 2):
        copy_stop(state, source.start + position, target.start + position)
    target.size, target.rate = source.size, source.rate


@helper
def _finish_step(state: State, accepted: bool) -> None:
    """Keep the changed routes, or put back those kept before."""
    totals = state.totals[0]
    for index in range(totals.vehicles):
        if state.route[index].changed:
            if accepted:
                _copy_route(state, index, KEPT * totals.vehicles + index)
            else:
                post(state, index, WITHDRAW)
                _copy_route(state, KEPT * totals.vehicles + index, index)
                post(state, index, ENTER)
            state.route[index].changed = 0
    for town in range(totals.towns if accepted else 0):
        state.node[town].missing_before = state.node[town].missing


@helper
def _record_if_best(state: State) -> None:
    """Make the routes the best if they serve more, or as much with fewer vehicles or km."""
    totals = state.totals[0]
    if totals.missing != totals.best_missing:
        better = totals.missing < totals.best_missing
    elif totals.used != totals.best_used and (
        totals.saves_vehicles or abs(totals.km - totals.best_km) < _SAME_KM
    ):
        better = totals.used < totals.best_used
    else:
        better = totals.km < totals.best_km - _SAME_KM
    if better:
        totals.best_missing, totals.best_used, totals.best_km = totals.missing, totals.used, totals.km
        for index in range(totals.vehicles):
            _copy_route(state, index, BEST * totals.vehicles + index)


@kernel
def anneal(state: State, steps: int, temperature: float, fresh: bool) -> int:
    """Ruin and recreate ``steps`` times. Return how often the routes kept served as much as the best.

    With ``fresh``, enter routes that were just written, and serve what they leave out.
    """
    totals, complete = state.totals[0], 0
    for index in range(totals.vehicles if fresh else 0):
        settle(state, index)
    _add_up(state)
    missing, km = totals.missing, totals.km
    for _ in range(steps):
        centre, opening_km = int(chance(state) * totals.towns), totals.opening_km
        if not fresh:
            if missing > 0 and chance(state) < 0.3:
                while state.node[centre].missing == 0:
                    centre = (centre + 1) % totals.towns
            reshapes = chance(state) < _RESHAPE_CHANCE
            if reshapes:
                reshape(state, centre)
            remove_strings(state, centre, reshapes)
            opening_km = -_FORCING_KM if chance(state) < _NEW_ROUTE_CHANCE else opening_km

        split_km = totals.leg_km * math.exp(4 * chance(state) - 1.5)
        for _pass in range(_PASSES):
            trim(state)
            progressed = False
            for slot in range(line_up(state, centre)):
                town = state.node[slot].order
                before = state.node[town].missing
                serve(state, town, opening_km, split_km)
                progressed |= state.node[town].missing < before
                opening_km = max(opening_km, 0.0)
            if not progressed:
                break
        _move_to_best_depots(state)
        trim(state)

        _add_up(state)
        _record_if_best(state)
        worsening = totals.km - km + totals.exam_price * (totals.missing - missing)
        accepted = fresh or worsening <= -temperature * math.log(chance(state))
        _finish_step(state, accepted)
        if accepted:
            missing, km = totals.missing, totals.km
        complete += missing <= totals.best_missing
    return complete

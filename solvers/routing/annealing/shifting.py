"""Makes room in a full route by handing exams of shared towns on to other routes.

This is what turns the split into a decision: it is a flow along a tree of routes that share towns.
"""

from __future__ import annotations

from ...kernels import helper
from .ledger import add_exams, movable
from .state import State, new_mark


@helper
def find_room(state: State, root: int, mark: int) -> int:
    """Return the exams that route ``root`` could hand on, and leave the tree that takes them in ``queue``.

    Routes found to have nothing to offer get ``mark``, and are skipped while the caller keeps to it.
    """
    routes, seen = state.route, new_mark(state)
    routes[0].queue, routes[root].seen, routes[root].spare = root, seen, 0
    head, count, offered = 0, 1, routes[root].room != 0
    while head < count and routes[root].exhausted != mark:
        route = routes[routes[head].queue]
        head += 1
        for giver in range(route.start + 1, route.start + route.size + 1):
            town = state.node[state.stop[giver].node]
            if town.stops == 1 or town.seen == seen or state.stop[giver].exams == town.least:
                continue
            town.seen = seen
            taker = town.first_stop
            while taker >= 0:
                other = routes[state.stop[taker].route]
                if other.seen != seen and other.exhausted != mark:
                    other.seen, other.spare, other.from_stop, other.to_stop = seen, other.room, giver, taker
                    routes[count].queue = state.stop[taker].route
                    count += 1
                    offered |= other.room > 0
                taker = state.stop[taker].next
    routes[count].queue = -1
    if not offered:
        for index in range(count):
            routes[routes[index].queue].exhausted = mark
        return 0

    # Routes fed by one stop are next to each other in the queue, and share what that stop can give up.
    giver, left = -1, 0
    for index in range(count - 1, 0, -1):
        route = routes[routes[index].queue]
        if route.from_stop != giver:
            giver, left = route.from_stop, movable(state, route.from_stop)
        route.spare = min(route.spare, left)
        left -= route.spare
        routes[state.stop[giver].route].spare += route.spare
    return int(routes[root].spare)


@helper
def top_up(state: State, stop: int, mark: int) -> None:
    """Do at a stop as many of its town's missing exams as room can be made for."""
    routes, root = state.route, state.stop[stop].route
    town = state.node[state.stop[stop].node]
    wanted = max(town.missing, 0)
    if routes[root].room < wanted and find_room(state, root, mark) > 0:
        index = 1
        while routes[index].queue >= 0:
            route = routes[routes[index].queue]
            giver = state.stop[route.from_stop].route
            moved = min(route.spare, (wanted if giver == root else 0) - routes[giver].room)
            if moved > 0:
                add_exams(state, route.from_stop, -moved)
                add_exams(state, route.to_stop, moved)
            index += 1
    if min(wanted, routes[root].room) > 0:
        add_exams(state, stop, min(wanted, routes[root].room))

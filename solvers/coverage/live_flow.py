"""A best allocation that follows changes of capacity, and can take them back. Compiled.

Sites and towns are the two sides of a transportation problem, kept optimal by the primal-dual method. Each
node has a price, and the two prices of an arc always add up to at least its profit. So amounts x prices is at
all times a bound on the profit, and a change can be given up as soon as that bound falls too low.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...compiled import plain_int
from ..arrays import Integers
from ..kernels import helper, record

# A node offers or wants ``amount`` exams, of which ``slack`` are not matched. Its arcs are first to last - 1.
NODE = np.dtype(
    [
        (name, np.int64)
        for name in ("amount", "slack", "price", "distance", "old_amount", "old_slack", "old_price")
    ]
    + [(name, np.int32) for name in ("first", "last", "via")]
    + [(name, np.bool_) for name in ("seen", "on_root_side", "touched")],
    align=True,
)
# Each arc is stored from both ends; ``twin`` is the other copy.
ARC = np.dtype(
    [(name, np.int64) for name in ("flow", "profit", "old_flow")]
    + [("head", np.int32), ("twin", np.int32), ("touched", np.bool_)],
    align=True,
)
# What has happened since the journal was last closed.
TALLY = record("exams", "nodes", "arcs", real=("profit",))


class LiveFlow(NamedTuple):
    """The network, its journal of changes, and room for the searches."""

    nodes: NDArray[Any]
    arcs: NDArray[Any]
    tally: NDArray[Any]
    touched_nodes: Integers
    touched_arcs: Integers
    seen: Integers
    queue: Integers
    waiting: Integers


def empty_flow(node_count: int, tails: Integers, heads: Integers, profits: Integers) -> LiveFlow:
    """Return a network in which every amount is zero. Each node's arcs come with the best first."""
    starts, ends = np.concatenate([tails, heads]), np.concatenate([heads, tails])
    order = np.lexsort((-np.tile(profits, 2), starts))
    position = np.argsort(order)
    arcs = np.zeros(len(starts), dtype=ARC)
    arcs["head"], arcs["profit"] = ends[order], np.tile(profits, 2)[order]
    arcs["twin"] = np.roll(position, len(tails))[order]
    nodes = np.zeros(node_count, dtype=NODE)
    degree = np.bincount(starts, minlength=node_count)
    nodes["last"] = np.cumsum(degree)
    nodes["first"] = nodes["last"] - degree
    lists = (np.zeros(size, dtype=np.int64) for size in (node_count, len(arcs), *[node_count + 1] * 3))
    return LiveFlow(nodes, arcs, np.zeros(1, dtype=TALLY), *lists)


@helper
def _touch(nodes: Any, touched: Any, tally: Any, index: int) -> None:
    node = nodes[index]
    if not node.touched:
        node.touched = True
        node.old_amount, node.old_slack, node.old_price = node.amount, node.slack, node.price
        touched[tally.nodes] = index
        tally.nodes += 1


@helper
def _push(arcs: Any, touched: Any, tally: Any, index: int, exams: int) -> None:
    arc, twin = arcs[index], arcs[arcs[index].twin]
    if not arc.touched:
        arc.touched = twin.touched = True
        arc.old_flow = arc.flow
        touched[tally.arcs] = index
        tally.arcs += 1
    arc.flow += exams
    twin.flow = arc.flow
    tally.exams += exams


@helper
def close_journal(flow: LiveFlow, keep: bool) -> None:
    """Keep the changes made since the last call, or take them back."""
    nodes, arcs, tally = flow.nodes, flow.arcs, flow.tally[0]
    for position in range(tally.nodes):
        node = nodes[flow.touched_nodes[position]]
        node.touched = False
        if not keep:
            node.amount, node.slack, node.price = node.old_amount, node.old_slack, node.old_price
    for position in range(tally.arcs):
        arc = arcs[flow.touched_arcs[position]]
        twin = arcs[arc.twin]
        arc.touched = twin.touched = False
        if not keep:
            arc.flow = twin.flow = arc.old_flow
    tally.profit = 0.0
    tally.exams = tally.nodes = tally.arcs = 0


@helper
def set_amount(flow: LiveFlow, index: int, amount: int) -> None:
    """Change what a node offers or wants. The flow is optimal again only after ``settle``."""
    nodes, arcs, tally = flow.nodes, flow.arcs, flow.tally[0]
    node = nodes[index]
    if amount == node.amount:
        return
    _touch(nodes, flow.touched_nodes, tally, index)
    if node.amount == 0:
        # An empty node is left out of the searches, so its price is stale.
        node.price = 0
        for out in range(node.first, node.last):
            other = nodes[arcs[out].head]
            if other.amount > 0:
                node.price = max(node.price, arcs[out].profit - other.price)
    tally.profit += float(amount - node.amount) * node.price
    node.slack += amount - node.amount
    node.amount = amount
    out = node.last - 1
    while node.slack < 0:
        exams = min(arcs[out].flow, -node.slack)
        if exams:
            _push(arcs, flow.touched_arcs, tally, out, -exams)
            _touch(nodes, flow.touched_nodes, tally, plain_int(arcs[out].head))
            nodes[arcs[out].head].slack += exams
            node.slack += exams
        out -= 1


@helper
def settle(flow: LiveFlow, least_profit: float) -> bool:
    """Make the flow optimal. Return False as soon as its gain is sure to be below ``least_profit``."""
    nodes, tally = flow.nodes, flow.tally[0]
    position = 0
    # Only a node with both slack and a price breaks optimality, and fixing one makes no other.
    while position < tally.nodes and tally.profit >= least_profit:
        root = flow.touched_nodes[position]
        if nodes[root].slack == 0 or nodes[root].price == 0:
            position += 1
            continue
        length, seen_count = _spread(flow, root)
        for index in flow.seen[:seen_count]:
            node = nodes[index]
            node.seen = False
            if node.distance < length:
                _touch(nodes, flow.touched_nodes, tally, index)
                change = node.distance - length if node.on_root_side else length - node.distance
                node.price += change
                tally.profit += float(change) * node.amount
    return bool(tally.profit >= least_profit)


@helper
def _spread(flow: LiveFlow, root: int) -> tuple[int, int]:
    """Dijkstra's search from the root, which sends its slack to every taker on the way while paths hold.

    Slack that is left goes to the node of the root's side that loses least by it. Return how far the search
    went and how many nodes it saw. The frontier is small, so a list serves as its heap.
    """
    nodes, arcs, seen, queue, waiting = flow.nodes, flow.arcs, flow.seen, flow.queue, flow.waiting
    keeper, length = root, nodes[root].price
    nodes[root].seen, nodes[root].on_root_side, nodes[root].distance = True, True, 0
    seen[0] = queue[0] = root
    seen_count, front, back, waiting_count, level = 1, 0, 1, 0, 0
    while level < length:
        if front == back:
            nearest = _nearest(nodes, waiting, waiting_count)
            if nearest < 0 or nodes[waiting[nearest]].distance >= length:
                break
            index, waiting_count = waiting[nearest], waiting_count - 1
            waiting[nearest] = waiting[waiting_count]
            queue[0], front, back, level = index, 0, 1, nodes[index].distance
            if nodes[index].slack > 0 and not _send(flow, root, index):
                return level, seen_count
        node = nodes[queue[front]]
        front += 1
        outwards, offset = node.on_root_side, level + node.price
        for out in range(node.first, node.last):
            arc = arcs[out]
            if not outwards and arc.flow == 0:
                continue
            index = plain_int(arc.head)
            other = nodes[index]
            distance = offset + other.price - arc.profit
            if other.amount == 0 or distance >= (min(length, other.distance) if other.seen else length):
                continue
            is_new = not other.seen
            other.seen, other.on_root_side, other.distance, other.via = True, not outwards, distance, out
            seen[seen_count], waiting[waiting_count], queue[back] = index, index, index
            seen_count += is_new
            waiting_count += is_new and distance > level
            back += is_new and distance == level
            if not outwards and distance + other.price < length:
                keeper, length = index, distance + other.price
            elif (
                outwards and is_new and distance == level and other.slack > 0 and not _send(flow, root, index)
            ):
                return level, seen_count
    if keeper != root:
        _send(flow, root, keeper)
    return length, seen_count


@helper
def _nearest(nodes: Any, waiting: Integers, count: int) -> int:
    nearest, least = -1, 0
    for position in range(count):
        distance = nodes[waiting[position]].distance
        if nearest < 0 or distance < least:
            nearest, least = position, distance
    return nearest


@helper
def _send(flow: LiveFlow, root: int, end: int) -> bool:
    """Send what the path allows. Tell whether the search may go on: the end is full, and the root is not."""
    nodes, arcs, tally = flow.nodes, flow.arcs, flow.tally[0]
    is_across = not nodes[end].on_root_side
    exams = min(nodes[root].slack, nodes[end].slack) if is_across else nodes[root].slack
    at = end
    while at != root:
        arc = arcs[nodes[at].via]
        if nodes[at].on_root_side:
            exams = min(exams, arc.flow)
        at = plain_int(arcs[arc.twin].head)
    at = end
    while at != root:
        via = plain_int(nodes[at].via)
        _push(arcs, flow.touched_arcs, tally, via, -exams if nodes[at].on_root_side else exams)
        at = plain_int(arcs[arcs[via].twin].head)
    _touch(nodes, flow.touched_nodes, tally, end)
    nodes[root].slack -= exams
    nodes[end].slack += -exams if is_across else exams
    return bool(nodes[end].slack == 0 and nodes[root].slack > 0)

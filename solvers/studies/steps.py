"""From one plan to the next: add the unit that serves the most, or drop the one that is missed the least."""

from __future__ import annotations

import heapq
from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..arrays import Integers, total_by
from ..coverage.allocation import allocate, most_served
from ..coverage.problem import Plan, Problem


def carried_over(problem: Problem, units: Integers, exams: Integers) -> Plan | None:
    """Return a plan with these units that serves at least these exams, or None if it would break a rule."""
    if not problem.whole_towns:
        return allocate(problem, units)
    now_at_home = problem.served_at_home(units) > 0
    return problem.completed(units, np.where(now_at_home[problem.town], 0, exams))


def grown(problem: Problem, plan: Plan) -> Plan | None:
    """Add to the site that gains the most exams for each unit, or return None if none gains any.

    That is one unit, unless the host rule or a whole town makes several useful only together.
    """
    room = np.minimum(problem.useful - plan.units, problem.units - int(plan.units.sum()))
    return (_grown_whole if problem.whole_towns else _grown_split)(problem, plan, room)


def shrinking(problem: Problem, plan: Plan) -> Iterator[Plan]:
    """Drop units for as long as the rules allow, and yield each plan."""
    # A unit is seldom missed less once others have gone, so its last loss says when to look at it again.
    losses = [(0.0, site) for site in np.flatnonzero(plan.units > problem.fewest).tolist()]
    barred: list[tuple[float, int]] = []
    while losses:
        _, site = heapq.heappop(losses)
        loss, units, exams = _without_a_unit(problem, plan, site)
        if losses and loss > losses[0][0]:
            heapq.heappush(losses, (loss, site))
        elif (smaller := carried_over(problem, units, exams)) is None:
            barred.append((loss, site))
        else:
            plan = smaller
            yield plan
            losses += barred + [(loss, site)] * bool(plan.units[site] > problem.fewest[site])
            heapq.heapify(losses)
            barred = []


def _without_a_unit(problem: Problem, plan: Plan, site: int) -> tuple[float, Integers, Integers]:
    """Return the exams lost for each unit that goes, the units left, and the exams that whole towns keep."""
    units, exams = plan.units.copy(), plan.exams
    closes = (problem.host_rule == "full" or problem.whole_towns) and units[site] == problem.opening[site]
    units[site] = problem.fewest[site] if closes else units[site] - 1
    if problem.whole_towns:
        pairs = np.flatnonzero((problem.site == site) & (exams > 0))
        others = sorted(set(pairs.tolist()) - {problem.own_pair[site]}, key=lambda pair: -exams[pair])
        staying = _packed({pair: int(exams[pair]) for pair in others}, int(problem.spare(units)[site]))
        exams = exams.copy()
        exams[pairs] = 0
        exams[list(staying)] = list(staying.values())
        served = int(exams.sum() + problem.own_served(units)[site])
    else:
        served = most_served(problem, units)
    return (plan.served - served) / (plan.units[site] - units[site]), units, exams


def _grown_split(problem: Problem, plan: Plan, room: Integers) -> Plan | None:
    unserved = problem.demand - problem.received(plan.exams)
    # One unit, those that finish the site's own town, and those that leave something for others.
    sizes = [plan.units + 1, problem.opening, problem.own_demand // np.maximum(problem.capacity, 1) + 1]
    steps = np.stack(sizes) - plan.units
    steps[1:][steps[1:] <= np.maximum(1, steps[:-1])] = 0
    kind, sites = np.nonzero((steps > 0) & (steps <= room))
    added = steps[kind, sites]
    hopes = np.minimum(problem.capacity[sites], _most_to_gain(problem, plan, unserved)[sites] / added)
    # Among equal gains, the largest shortfall at home goes first: it needs no travel.
    at_home = np.where(problem.home >= 0, unserved[problem.home], 0)[sites]
    best, best_gain = None, 0.0
    for move in np.lexsort((-at_home, added, -hopes)):
        if hopes[move] <= best_gain:
            break
        units = plan.units.copy()
        units[sites[move]] += added[move]
        gain = (most_served(problem, units) - plan.served) / added[move] if problem.allows(units) else 0.0
        if gain > best_gain and (larger := allocate(problem, units)) is not None:
            best, best_gain = larger, gain
    return best


def _most_to_gain(problem: Problem, plan: Plan, unserved: Integers) -> Integers:
    """Bound the exams that more capacity at each site could add.

    It helps only in a town that lacks exams, or in one whose site could then turn to such a town.
    """
    site, town, sites, towns = problem.site, problem.town, problem.site_count, problem.town_count
    movable = (plan.exams > 0) & ~problem.is_own
    wanting = unserved > 0
    while True:
        relieved = movable & (total_by(site, wanting[town], sites) > 0)[site]
        if wanting[town[relieved]].all():
            break
        wanting[town[relieved]] = True
    links = wanting[town] & (total_by(site, relieved, sites) > 0)[site]
    graph = sparse.coo_matrix((links[links], (towns + site[links], town[links])), shape=(towns + sites,) * 2)
    count, cluster = connected_components(graph, directed=False)
    lacking = total_by(cluster[:towns], unserved, count)
    touched = np.unique((site * count + cluster[town])[wanting[town]])
    in_clusters = total_by(touched // count, lacking[touched % count], sites)
    return np.minimum(in_clusters, total_by(site, (problem.demand * wanting)[town], sites))


def _grown_whole(problem: Problem, plan: Plan, room: Integers) -> Plan | None:
    """Give one site more units and some of the unserved towns. Other towns stay where they are served."""
    lacks = problem.received(plan.exams) < problem.demand
    committed = problem.load(plan.exams * ~problem.is_own) + problem.own_demand
    waiting: dict[int, list[int]] = {}
    pairs = np.flatnonzero(lacks[problem.town] & ((room > 0) & (problem.capacity > 0))[problem.site])
    for pair in pairs[np.lexsort((problem.km[pairs], -problem.demand[problem.town[pairs]]))].tolist():
        waiting.setdefault(int(problem.site[pair]), []).append(pair)

    moves = []
    for site, its_pairs in waiting.items():
        capacity, units, own = int(problem.capacity[site]), int(plan.units[site]), problem.own_pair[site]
        others = {pair: int(problem.demand[problem.town[pair]]) for pair in its_pairs if pair != own}
        at_home = int(problem.own_demand[site]) * (own in its_pairs)
        needs = {-(-(int(committed[site]) + exams) // capacity) - units for exams in (0, *others.values())}
        for added in {max(1, need) for need in needs if need <= room[site]}:
            taken = _packed(others, capacity * (units + added) - int(committed[site]))
            if gain := at_home + sum(taken.values()):
                moves.append((-gain / added, added, site, taken))
    for _, added, site, taken in sorted(moves, key=lambda move: move[:3]):
        placing, exams = plan.units.copy(), plan.exams.copy()
        placing[site] += added
        exams[list(taken)] = list(taken.values())
        if (larger := carried_over(problem, placing, exams)) is not None:
            return larger
    return None


def _packed(demands: dict[int, int], free: int) -> dict[int, int]:
    """Take each town that still fits, the largest first."""
    taken = {}
    for pair, exams in demands.items():
        if exams <= free:
            taken[pair], free = exams, free - exams
    return taken

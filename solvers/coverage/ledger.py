"""A plan kept exam by exam, with small changes that can be taken back. Compiled.

The searches that cannot lean on a flow work on it: whole towns, and the heuristics of Assis (2023).
Capacity, the host rule and the cap on travel always hold. What the least utilisation and the guarantees lack
is counted as ``fault``.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...compiled import plain_int
from ..arrays import Floats, Integers, total_by
from ..kernels import helper, kernel, record
from .problem import Plan, Problem
from .sites import site_table

TOWN = record("wanting", "demand", "weight", "region", "first", "last")
PAIR = record("exams", "site", "town", real=("km",))
TOTALS = record(
    *("served", "weight", "fault", "moved", "units", "unit_limit", "entries", "steps_off"),
    *("whole_towns", "must_cover_home"),
    real=("person_km", "km_cap", "km_price", "unit_price"),
)


class Ledger(NamedTuple):
    """Pairs are grouped by site. ``by_town`` lists them again, grouped by town with the nearest first."""

    sites: NDArray[Any]
    towns: NDArray[Any]
    pairs: NDArray[Any]
    owed: Integers
    totals: NDArray[Any]
    by_town: Integers
    movable: Integers
    # Rows of a pair and its change in exams, or of -1 - a site and its change in units.
    journal: Integers


def open_ledger(problem: Problem, limit: int, order: Floats | Integers) -> tuple[Ledger, Integers]:
    """Return an empty ledger, whose sites list their pairs by ``order``, and the problem's index of each."""
    chosen = problem.open_pairs
    chosen = chosen[np.lexsort((order[chosen], problem.site[chosen]))]
    pairs = np.zeros(len(chosen), dtype=PAIR)
    pairs["site"], pairs["town"], pairs["km"] = problem.site[chosen], problem.town[chosen], problem.km[chosen]
    # ``own`` is what the host rule makes a site do, and ``free`` is the capacity that is left.
    sites = site_table(problem, "own", "free", "load", "fault", "first", "last")
    towns = np.zeros(problem.town_count, dtype=TOWN)
    for table, column in ((sites, "site"), (towns, "town")):
        counts = np.bincount(pairs[column], minlength=len(table))
        table["last"] = np.cumsum(counts)
        table["first"] = table["last"] - counts
    choices = total_by(problem.town, problem.useful[problem.site] > 0, problem.town_count)
    towns["weight"] = choices.max(initial=0) + 1 - choices
    towns["wanting"] = towns["demand"] = problem.demand
    towns["region"] = 0 if problem.region is None else problem.region
    owed = (
        np.zeros(1 + towns["region"].max(initial=0), dtype=np.int64)
        if problem.guaranteed is None
        else problem.guaranteed.copy()
    )

    totals = np.zeros(1, dtype=TOTALS)
    totals["fault"], totals["moved"], totals["unit_limit"] = owed.sum(), sites["present"].sum(), limit
    totals["whole_towns"], totals["must_cover_home"] = problem.whole_towns, problem.host_rule == "full"
    totals["km_cap"], totals["km_price"], totals["unit_price"] = problem.km_cap, problem.km_price, -1
    by_town = np.lexsort((pairs["km"], pairs["town"])).astype(np.int64)
    journal = np.zeros((16 * (len(pairs) + 4), 2), dtype=np.int64)
    return Ledger(sites, towns, pairs, owed, totals, by_town, problem.movable, journal), chosen


def read_plan(problem: Problem, chosen: Integers, units: Integers, exams: Integers) -> Plan | None:
    """Return the plan with a ledger's units and exams, or None if it breaks a rule."""
    served = np.zeros(len(problem.site), dtype=np.int64)
    served[chosen] = exams
    return problem.completed(units.copy(), served)


@kernel
def enter_plan(ledger: Ledger, units: Integers, exams: Integers) -> None:
    """Make the ledger hold a plan."""
    for index in range(len(units)):
        _enter(ledger, -1 - index, units[index] - ledger.sites[index].units)
    for index in range(len(exams)):
        _enter(ledger, index, exams[index] - ledger.pairs[index].exams)


@helper
def _enter(ledger: Ledger, what: int, change: int) -> None:
    totals = ledger.totals[0]
    if what >= 0:
        pair = ledger.pairs[what]
        site, index, exams = ledger.sites[pair.site], pair.town, change
        pair.exams += change
        totals.person_km += change * pair.km
    else:
        site = ledger.sites[-1 - what]
        totals.moved += max(0, site.present - site.units - change) - max(0, site.present - site.units)
        totals.units += change
        site.units += change
        work = site.capacity * site.units
        own = site.own_demand if work >= site.own_demand else work * (1 - totals.whole_towns)
        index, exams, site.own = site.home, own - site.own, own
    site.load += exams
    site.free = max(0, site.capacity * site.units - site.own_demand) + site.own - site.load
    fault = max(0, site.least_load * site.units - site.load) if site.units > site.exempt else 0
    totals.fault += fault - site.fault
    site.fault = fault
    if exams:
        town = ledger.towns[index]
        town.wanting -= exams
        totals.served += exams
        totals.weight += exams * town.weight
        owed = ledger.owed[town.region]
        totals.fault += max(0, owed - exams) - max(0, owed)
        ledger.owed[town.region] -= exams


@helper
def change(ledger: Ledger, what: int, amount: int) -> None:
    """Change a pair's exams (or with -1 - site, a site's units), and note it in the journal."""
    totals = ledger.totals[0]
    ledger.journal[totals.entries, 0], ledger.journal[totals.entries, 1] = what, amount
    totals.entries += 1
    _enter(ledger, what, amount)


@helper
def undo(ledger: Ledger, mark: int) -> None:
    """Take back the changes after the first ``mark``."""
    totals = ledger.totals[0]
    while totals.entries > mark:
        totals.entries -= 1
        _enter(ledger, ledger.journal[totals.entries, 0], -ledger.journal[totals.entries, 1])


@helper
def release(ledger: Ledger, index: int, exams: int) -> None:
    """Take so many exams off a pair, or all that it has if towns are whole or it has fewer."""
    has = ledger.pairs[index].exams
    if has and exams > 0:
        change(ledger, index, -has if ledger.totals[0].whole_towns else -min(has, exams))


@helper
def serve(ledger: Ledger, index: int) -> int:
    """Add to a pair all the exams that the rules allow, and return them."""
    pair, totals = ledger.pairs[index], ledger.totals[0]
    town = ledger.towns[pair.town]
    exams = min(ledger.sites[pair.site].free, town.wanting)
    if exams <= 0 or (totals.km_price * pair.km >= 1 and totals.fault == 0):
        return 0
    if pair.km > 0 and totals.person_km + exams * pair.km > totals.km_cap:
        exams = int((totals.km_cap - totals.person_km) / pair.km)
    if exams <= 0 or (totals.whole_towns and exams < town.demand):
        return 0
    change(ledger, index, exams)
    return int(exams)


@helper
def make_room(ledger: Ledger, index: int, exams: int) -> None:
    """Release a site's towns, from a random one on, until it has so much free capacity."""
    site = ledger.sites[index]
    count = site.last - site.first
    offset = int(np.random.random() * count)
    for step in range(count):
        if site.free >= exams:
            return
        release(ledger, site.first + (offset + step) % count, exams - site.free)


@helper
def resize(ledger: Ledger, index: int, units: int) -> None:
    """Give a site so many units, releasing the exams that no longer fit or that it now does itself."""
    site = ledger.sites[index]
    change(ledger, -1 - index, units - site.units)
    make_room(ledger, index, plain_int(0))
    if site.home >= 0:
        town = ledger.towns[site.home]
        for position in range(town.first, town.last):
            release(ledger, ledger.by_town[position], -town.wanting)


@helper
def fill(ledger: Ledger, index: int, among: int) -> None:
    """Use a site's free capacity, starting at random ``among`` its first towns."""
    site = ledger.sites[index]
    count = site.last - site.first
    offset = int(np.random.random() * min(among, count))
    for step in range(count):
        if site.free <= 0:
            return
        serve(ledger, site.first + (offset + step) % count)


@helper
def mend(ledger: Ledger, mark: int) -> None:
    """Serve again what the changes after ``mark`` released, and use the capacity that they freed."""
    for entry in range(mark, ledger.totals[0].entries):
        what = ledger.journal[entry, 0]
        if ledger.journal[entry, 1] >= 0:
            continue
        index = ledger.pairs[what].town if what >= 0 else ledger.sites[-1 - what].home
        if index >= 0:
            for position in range(ledger.towns[index].first, ledger.towns[index].last):
                serve(ledger, ledger.by_town[position])
        if what >= 0:
            fill(ledger, ledger.pairs[what].site, plain_int(1))


@helper
def next_size(ledger: Ledger, index: int, grow: bool) -> int:
    """Return a site's next useful size up or down, or -1 if it may not have it."""
    site, totals = ledger.sites[index], ledger.totals[0]
    size = site.units + 1 if grow else site.units - 1
    if (totals.must_cover_home or totals.whole_towns) and 0 < size < site.opening:
        # Short of its opening size such a site is barred or idle, but it may hold on to today's units.
        stays = 0 if totals.must_cover_home else max(site.fewest, min(site.present, size))
        size = site.opening if grow else stays
    return int(size) if site.fewest <= size <= site.most else -1


@helper
def random_pair(ledger: Ledger, index: int) -> int:
    """Return one of a site's pairs, or -1."""
    site = ledger.sites[index]
    return (
        int(site.first + int(np.random.random() * (site.last - site.first))) if site.last > site.first else -1
    )


@helper
def random_rival(ledger: Ledger, index: int) -> int:
    """Return a pair with the same town as this one."""
    town = ledger.towns[ledger.pairs[index].town]
    return int(ledger.by_town[town.first + int(np.random.random() * (town.last - town.first))])

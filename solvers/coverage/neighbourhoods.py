"""The construction, destruction and four neighbourhoods of Assis (2023), sections 4.1 and 4.2. Compiled.

A plan is better with less fault, then more exams, then more exams in towns that few sites can reach.
"""

from __future__ import annotations

import numpy as np

from ...compiled import plain_bool, plain_int
from ..arrays import Integers
from ..kernels import helper, kernel
from .ledger import (
    Ledger,
    fill,
    mend,
    next_size,
    random_pair,
    random_rival,
    release,
    resize,
    serve,
    undo,
)
from .sites import random_giver

RELOCATE_UNIT, WITHIN_SITE, BETWEEN_SITES, SEEK_DEMAND = range(4)
# The exams that one random move of each kind reallocates (table 5.3).
E_INTRA, E_INTER = 2, 5
# A unit that leaves is tried near its old site, and at so many of the sites with most regional demand.
DISTANT_TRIES = 4
Rank = tuple[float, float, float]


@helper
def _rank(ledger: Ledger) -> Rank:
    totals = ledger.totals[0]
    objective = totals.served - totals.km_price * totals.person_km
    return -float(totals.fault), float(np.floor(objective * 1024 + 0.5)), float(totals.weight)


@helper
def _keep_if_better(ledger: Ledger, than: Rank, mark: int) -> bool:
    if _rank(ledger) > than:
        ledger.totals[0].entries = 0
        return True
    undo(ledger, mark)
    return False


@helper
def _regional_demand(ledger: Ledger, index: int) -> int:
    """Return the demand in a site's reach that is not yet served."""
    site = ledger.sites[index]
    wanted = ledger.towns[site.home].wanting if site.home >= 0 else 0
    for position in range(site.first, site.last):
        wanted += ledger.towns[ledger.pairs[position].town].wanting
    return int(wanted)


@helper
def _size_that_fits(ledger: Ledger, index: int) -> int:
    size, totals = next_size(ledger, index, plain_bool(True)), ledger.totals[0]
    return size if totals.units + size - ledger.sites[index].units <= totals.unit_limit else -1


@helper
def _list_best(ledger: Ledger, best: Integers, count: int, must_fit: bool) -> int:
    """Put the sites with most regional demand in the rows of ``best``, and return how many there are."""
    found = 0
    for index in ledger.movable:
        wanted = _regional_demand(ledger, index) - ledger.sites[index].free
        if wanted <= (best[count - 1, 1] if found == count else 0):
            continue
        if (_size_that_fits(ledger, index) if must_fit else next_size(ledger, index, plain_bool(True))) < 0:
            continue
        found = min(found + 1, count)
        row = found - 1
        while row and best[row - 1, 1] < wanted:
            best[row, 0], best[row, 1] = best[row - 1, 0], best[row - 1, 1]
            row -= 1
        best[row, 0], best[row, 1] = index, wanted
    return found


@helper
def _add_unit(ledger: Ledger, index: int, among: int) -> bool:
    size, mark = _size_that_fits(ledger, index), ledger.totals[0].entries
    if size < 0:
        return False
    resize(ledger, index, size)
    fill(ledger, index, among)
    mend(ledger, mark)
    return True


@helper
def _remove_unit(ledger: Ledger, index: int) -> bool:
    size = next_size(ledger, index, plain_bool(False)) if index >= 0 else -1
    if size < 0:
        return False
    resize(ledger, index, size)
    mend(ledger, plain_int(0))
    return True


@kernel
def rebuild(ledger: Ledger, best: Integers, removals: int, alpha: int, seed: int) -> None:
    """Remove so many random units, then put each free unit at one of the ``alpha`` best sites."""
    totals = ledger.totals[0]
    np.random.seed(seed)
    for _ in range(removals if len(ledger.movable) else 0):
        _remove_unit(ledger, random_giver(ledger.sites, ledger.movable))
        totals.entries = 0
    while totals.units < totals.unit_limit:
        found = _list_best(ledger, best, alpha, plain_bool(True))
        if not found:
            return
        _add_unit(ledger, best[int(np.random.random() * found), 0], alpha)
        totals.entries = 0


@helper
def _place_better(ledger: Ledger, index: int, than: Rank) -> bool:
    """Try a free unit at a site, unless its regional demand shows that it cannot make up for the loss."""
    site, now = ledger.sites[index], _rank(ledger)
    added = _size_that_fits(ledger, index) - site.units
    if added <= 0:
        return False
    most = min(site.capacity * added + site.free, _regional_demand(ledger, index))
    if than[0] == 0 and now[1] + 1024 * most <= than[1]:
        return False
    mark = ledger.totals[0].entries
    return _add_unit(ledger, index, plain_int(1)) and _keep_if_better(ledger, than, mark)


@helper
def _relocate_from(ledger: Ledger, giver: int, best: Integers, found: int) -> bool:
    """Move a unit of the giver, or with -1 a spare one, to the first site where it does better."""
    before = _rank(ledger)
    if giver >= 0 and not _remove_unit(ledger, giver):
        return False
    for row in range(found):
        if _place_better(ledger, best[row, 0], before):
            return True
    if before[0] < 0 or giver < 0:
        for index in ledger.movable:
            if _place_better(ledger, index, before):
                return True
    else:
        for position in range(ledger.sites[giver].first, ledger.sites[giver].last):
            town = ledger.towns[ledger.pairs[position].town]
            for rival in range(town.first, town.last if town.wanting else 0):
                index = ledger.pairs[ledger.by_town[rival]].site
                if best[DISTANT_TRIES + index, 0] != giver:
                    best[DISTANT_TRIES + index, 0] = giver
                    if _place_better(ledger, index, before):
                        return True
    return _keep_if_better(ledger, before, plain_int(0))


@helper
def _exchange(ledger: Ledger, gained: int, dropped: int, taken_over: int, given_up: int, most: int) -> None:
    """A site serves one town in place of another, which a second site may take over in place of a third."""
    pairs = ledger.pairs
    exams = min(most, ledger.towns[pairs[gained].town].wanting, pairs[dropped].exams)
    if given_up >= 0:
        exams = min(exams, pairs[given_up].exams)
        release(ledger, given_up, exams)
    elif taken_over >= 0:
        exams = min(exams, ledger.sites[pairs[taken_over].site].free)
    release(ledger, dropped, exams)
    if taken_over >= 0:
        serve(ledger, taken_over)
    serve(ledger, gained)


@helper
def _hand_over(ledger: Ledger, gained: int, dropped: int, before: Rank) -> bool:
    pairs, towns = ledger.pairs, ledger.towns
    wanted, town = towns[pairs[gained].town], towns[pairs[dropped].town]
    for rival in range(town.first, town.last):
        other = ledger.by_town[rival]
        site = ledger.sites[pairs[other].site]
        if other == dropped or site.free + site.load == site.own:
            continue
        for given_up in range(site.first - 1, site.last):
            # The turn before the first pair stands for the site's free capacity.
            is_free = given_up < site.first
            if site.free == 0 if is_free else pairs[given_up].exams == 0:
                continue
            if is_free or before[0] < 0 or towns[pairs[given_up].town].weight < wanted.weight:
                _exchange(ledger, gained, dropped, other, -1 if is_free else given_up, wanted.demand)
                if _keep_if_better(ledger, before, plain_int(0)):
                    return True
    return False


@helper
def _reallocate_to(ledger: Ledger, gained: int, kind: int) -> bool:
    """Make the first move of this kind that serves more of the pair's town and improves the plan."""
    pairs, before = ledger.pairs, _rank(ledger)
    if kind == SEEK_DEMAND:
        return serve(ledger, gained) > 0 and _keep_if_better(ledger, before, plain_int(0))
    site, wanted = ledger.sites[pairs[gained].site], ledger.towns[pairs[gained].town]
    for dropped in range(site.first, site.last):
        if dropped == gained or not pairs[dropped].exams:
            continue
        if kind == BETWEEN_SITES:
            if _hand_over(ledger, gained, dropped, before):
                return True
        else:
            _exchange(ledger, gained, dropped, plain_int(-1), plain_int(-1), wanted.demand)
            if _keep_if_better(ledger, before, plain_int(0)):
                return True
    return False


@kernel
def sweep(ledger: Ledger, best: Integers, kind: int) -> bool:
    """Go once through a neighbourhood, making each move that improves. Tell whether any did."""
    improved = False
    if kind == RELOCATE_UNIT:
        for row in range(len(best)):
            best[row, 0] = -1
        found = _list_best(ledger, best, plain_int(DISTANT_TRIES), plain_bool(False))
        for giver in ledger.movable:
            improved |= _relocate_from(ledger, giver, best, found)
        return improved | _relocate_from(ledger, plain_int(-1), best, found)
    for index in range(len(ledger.pairs)):
        pair = ledger.pairs[index]
        if ledger.towns[pair.town].wanting and ledger.sites[pair.site].units:
            improved |= _reallocate_to(ledger, index, kind)
    return improved


@kernel
def shake(ledger: Ledger, kind: int, seed: int) -> None:
    """Make one random move of a neighbourhood, whether or not it improves."""
    np.random.seed(seed)
    pairs, totals = ledger.pairs, ledger.totals[0]
    if kind == RELOCATE_UNIT and len(ledger.movable):
        _remove_unit(ledger, random_giver(ledger.sites, ledger.movable))
        _add_unit(ledger, ledger.movable[int(np.random.random() * len(ledger.movable))], plain_int(1))
    for _ in range(0 if kind == RELOCATE_UNIT else len(pairs)):
        gained = int(np.random.random() * len(pairs))
        dropped = random_pair(ledger, pairs[gained].site)
        if kind == SEEK_DEMAND:
            serve(ledger, gained)
        elif kind == WITHIN_SITE:
            _exchange(ledger, gained, dropped, plain_int(-1), plain_int(-1), plain_int(E_INTRA))
        else:
            other = random_rival(ledger, dropped)
            _exchange(
                ledger, gained, dropped, other, random_pair(ledger, pairs[other].site), plain_int(E_INTER)
            )
        if totals.entries:
            break
    totals.entries = 0

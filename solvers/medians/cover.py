"""Which site covers which town, and the reductions that lose no best plan."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ...compiled import compiled
from ..arrays import Floats, Integers, Mask
from .problem import Indexes, Problem

# Comparing sets takes a bit for every site and town. Past 250 MB of them, the search does without.
_MOST_BITS = 2_000_000_000


@dataclass(frozen=True)
class Cover:
    """Pairs of a town and a site that covers it. Every ``weight`` is above zero."""

    town: Indexes
    site: Indexes
    weight: Floats
    kept: Integers

    @cached_property
    def by_town(self) -> Any:
        shape = (len(self.weight), len(self.kept))
        return sparse.csr_matrix(
            (np.ones(len(self.town), dtype=np.float32), (self.town, self.site)), shape=shape
        )

    @cached_property
    def by_site(self) -> Any:
        return self.by_town.T.tocsr()

    def covered(self, is_open: Mask) -> Mask:
        return np.asarray(self.by_town @ is_open > 0)

    def missed(self, is_open: Mask) -> float:
        """Return the weight of the towns that these sites leave uncovered."""
        return float(self.weight[~self.covered(is_open)].sum())

    @property
    def reachable(self) -> Mask:
        return np.asarray(np.diff(self.by_town.indptr) > 0)

    def of_towns(self, towns: Mask) -> Cover:
        """Return the cover of just these towns."""
        pairs, number = towns[self.town], (np.cumsum(towns) - 1).astype(np.int32)
        return Cover(number[self.town[pairs]], self.site[pairs], self.weight[towns], self.kept)

    def of_sites(self, sites: Mask) -> Cover:
        """Return the cover without the pairs of the other sites."""
        pairs = sites[self.site]
        return replace(self, town=self.town[pairs], site=self.site[pairs])

    def grafted(self, best: Mask, other: Mask) -> Mask:
        """Take from ``other`` each separate area where it does better, without opening more sites."""
        differing = np.flatnonzero(best != other)
        if not len(differing):
            return best
        contested = self.by_site[differing][:, np.flatnonzero(~self.covered(best & other))]
        areas, area = connected_components(contested @ contested.T, directed=False)
        change = self.weight * (self.covered(other).astype(np.int64) - self.covered(best))
        town_area = np.zeros(len(change), np.int64)
        pairs = contested.tocoo()
        town_area[np.flatnonzero(~self.covered(best & other))[pairs.col]] = area[pairs.row]
        gain = np.bincount(town_area, change, areas)
        added = np.bincount(area, np.where(other[differing], 1, -1), areas)
        taken = (added <= 0) & (gain > 0)
        # An area that needs one more site can be paid for by one that needs one fewer.
        ranked = np.argsort(-gain)
        for more, fewer in zip(ranked[added[ranked] == 1], ranked[added[ranked] == -1], strict=False):
            taken[[more, fewer]] |= gain[more] + min(gain[fewer], 0) > 0
        grafted = best.copy()
        grafted[differing[taken[area]]] ^= True
        return grafted

    def reduced(self, *, everyone: bool) -> Cover:
        """Drop the towns that are settled either way, and the sites whose towns another site also covers.

        When ``everyone`` in reach must be covered, also drop the towns that are covered whenever another is.
        """
        cover = self.of_towns(self.reachable & ~self.covered(self.kept > 0))
        while True:
            size = len(cover.town)
            cover = cover.of_sites(~_nested(cover.by_site, cover.by_town, drop_larger=False))
            if everyone:
                cover = cover.of_towns(~_nested(cover.by_town, cover.by_site, drop_larger=True))
            if not everyone or len(cover.town) >= 0.98 * size:
                return cover


def cover_of(problem: Problem, *, by_demand: bool = False) -> Cover:
    """Return the cover of a problem's trips, in which each town weighs one, or its demand."""
    weight = problem.demand.astype(np.float64) if by_demand else np.ones(problem.town_count)
    return Cover(problem.town, problem.site, weight, problem.kept)


def _nested(sets: Any, holders: Any, *, drop_larger: bool) -> Mask:
    """Mark the smaller, or the larger, of two sets where one holds the other. Of equals one stays."""
    sets.sort_indices()
    dropped = np.zeros(sets.shape[0], dtype=bool)
    if math.prod(sets.shape) > _MOST_BITS:
        return dropped
    arrays = (sets.indptr, sets.indices, holders.indptr, holders.indices)
    first, members, holder_first, holder = (array.astype(np.int32, copy=False) for array in arrays)
    _mark_nested(first, members, holder_first, holder, drop_larger, dropped)
    return dropped


@compiled
def _mark_nested(
    first: Indexes,
    members: Indexes,
    holder_first: Indexes,
    holder: Indexes,
    drop_larger: bool,
    dropped: Mask,
) -> None:
    sets = len(dropped)
    bits = np.zeros((sets, len(holder_first) // 64 + 1), np.int64)
    for small in range(sets):
        for index in range(first[small], first[small + 1]):
            bits[small, members[index] >> 6] |= 1 << (members[index] & 63)
    for small in range(sets):
        if first[small] == first[small + 1] or dropped[small]:
            continue
        # Only the sets that hold its rarest member can hold it all.
        rarest = members[first[small]]
        for index in range(first[small], first[small + 1]):
            member = members[index]
            if (
                holder_first[member + 1] - holder_first[member]
                < holder_first[rarest + 1] - holder_first[rarest]
            ):
                rarest = member
        for index in range(holder_first[rarest], holder_first[rarest + 1]):
            large, word = holder[index], 0
            if large == small or dropped[large]:
                continue
            while word < bits.shape[1] and bits[small, word] & ~bits[large, word] == 0:
                word += 1
            if word == bits.shape[1]:
                dropped[large if drop_larger else small] = True
                if not drop_larger:
                    break

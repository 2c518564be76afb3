"""Swap search for covering, in which a town weighs more the longer it stays uncovered.

The weights push the search out of local optima, as in the vertex weighting of Zhang et al. (2020).
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ...compiled import compiled
from ..arrays import Floats, Integers, Mask
from ..kernels import helper
from .cover import Cover
from .problem import Indexes

# A step compares about this many sites, whatever the radius.
_SITES_TRIED = 24
_STEPS = 1000


class _Lists(NamedTuple):
    town_first: Indexes
    sites: Indexes
    site_first: Indexes
    towns: Indexes
    weight: Floats


class _State(NamedTuple):
    opened: Integers
    # For each town: its raised weight, how many open sites cover it, and the sum of their numbers.
    urgency: Floats
    covers: Integers
    owner: Integers
    # The uncovered towns, each town's place among them, and in the last slot how many they are.
    uncovered: Integers
    place: Integers
    # For each site: what opening it gains, or closing it loses, and the step when it last changed.
    score: Floats
    changed: Integers
    is_open: Mask


class Weighting:
    """A walk among sets of so many sites. Every town of the cover must have a site."""

    def __init__(self, cover: Cover, random: np.random.Generator, *, everyone: bool) -> None:
        self._cover, self._random, self._everyone = cover, random, everyone
        arrays = (cover.by_town.indptr, cover.by_town.indices, cover.by_site.indptr, cover.by_site.indices)
        first, sites, site_first, towns = (array.astype(np.int32, copy=False) for array in arrays)
        self._weight = np.ones(len(cover.weight)) if everyone else cover.weight
        self._lists = _Lists(first, sites, site_first, towns, self._weight)
        self._urgency = self._weight.copy()
        self._opened = np.zeros(0, np.int64)
        self._scale, self._stretches = np.inf, 10.0

    def resize(self, count: int, start: Mask | None = None) -> Mask:
        """Open or close sites greedily until ``count`` are open, or fewer cover everyone."""
        cover = self._cover
        is_open = self._flags(self._opened) if start is None else start & (np.diff(cover.by_site.indptr) > 0)
        while is_open.sum() > count:
            loss = cover.by_site @ (self._urgency * (cover.by_town @ is_open == 1))
            is_open[np.argmin(np.where(is_open, loss, np.inf))] = False
        waiting = self._urgency * ~cover.covered(is_open)
        gain = cover.by_site @ waiting
        while is_open.sum() < count and waiting.any():
            site = int(np.argmax(np.where(is_open, -1.0, gain)))
            is_open[site] = True
            towns = cover.by_site.indices[cover.by_site.indptr[site] : cover.by_site.indptr[site + 1]]
            gain -= cover.by_town[towns].T @ waiting[towns]
            waiting[towns] = 0.0
        self._opened = np.flatnonzero(is_open)
        return is_open

    def anneal(self, stop: Callable[[], bool]) -> Iterator[Mask]:
        """Walk for one round, or until ``stop()``, and yield the round's best sites as they improve."""
        if self._everyone:
            yield self._walk(1.0, 1.0, np.inf)
            return
        # Some towns are meant to stay uncovered, so urgency fades, and a bad swap may be refused.
        self._urgency[:] = self._weight
        settled = self._walk(0.0, 0.0, 0.0)
        yield settled
        missed = self._weight[~self._cover.covered(settled)]
        self._scale = min(self._scale, float(missed.sum()) / max(len(self._opened), 1))
        rise = self._random.choice([0.0, 0.3, 1.0, 1.0, 2.0]) * 0.005 * min(1.0, 50 / max(len(missed), 1))
        hottest = self._scale * self._random.uniform(0.4, 1.0 if rise else 2.0)
        self._stretches = min(1.3 * self._stretches, 100 + len(self._opened))
        best = None
        for cooled in np.geomspace(1.0, 0.1, int(self._stretches)):
            if stop():
                return
            found = self._walk(rise, 0.9, hottest * cooled)
            if best is not None:
                grafted = self._cover.grafted(*sorted((best, found), key=self._cover.missed))
                if np.array_equal(grafted, best):
                    continue
                found = grafted
            best = found
            yield best

    def _walk(self, rise: float, fading: float, temperature: float) -> Mask:
        towns, sites = len(self._weight), len(self._cover.kept)
        state = _State(
            opened=self._opened,
            urgency=self._urgency,
            covers=np.zeros(towns, np.int64),
            owner=np.zeros(towns, np.int64),
            uncovered=np.zeros(towns + 1, np.int64),
            place=np.zeros(towns, np.int64),
            score=np.zeros(sites),
            changed=np.full(sites, -10),
            is_open=self._flags(self._opened),
        )
        best = self._opened.copy()
        _walk(self._lists, state, _STEPS, rise, fading, temperature, best, int(self._random.integers(2**31)))
        return self._flags(best)

    def _flags(self, opened: Integers) -> Mask:
        return np.bincount(opened, minlength=len(self._cover.kept)) > 0


@compiled
def _walk(
    lists: _Lists,
    state: _State,
    steps: int,
    rise: float,
    fading: float,
    temperature: float,
    best: Integers,
    seed: int,
) -> None:
    np.random.seed(seed)
    relief, least = np.zeros(len(state.score)), np.inf
    for step in range(steps + 1):
        if step == 0 or (fading < 1 and step % 100 == 0):
            _recount(lists, state, fading)
        missed = 0.0
        for index in range(state.uncovered[-1]):
            missed += lists.weight[state.uncovered[index]]
        if missed < least:
            least = missed
            for index in range(len(best)):
                best[index] = state.opened[index]
        if missed == 0 or len(best) == 0 or step == steps:
            return
        town = state.uncovered[int(np.random.random() * state.uncovered[-1])]
        # Shuffling sites where everyone is covered may set one free.
        if fading < 1 and np.random.random() < 0.5:
            town = int(np.random.random() * len(state.covers))
        coming, slot, gain = _best_swap(lists, state, town, step, relief)
        if coming >= 0 and (gain >= 0 or gain >= temperature * np.log(np.random.random())):
            leaving, state.opened[slot] = state.opened[slot], coming
            _open(lists, state, coming)
            _close(lists, state, leaving)
            state.changed[coming], state.changed[leaving] = step, step
        for index in range(state.uncovered[-1] if rise else 0):
            town = state.uncovered[index]
            state.urgency[town] += rise * lists.weight[town]
            _credit(lists, state, town, rise * lists.weight[town])


@helper
def _recount(lists: _Lists, state: _State, fading: float) -> None:
    """Let urgency fade, and work out the scores afresh."""
    for site in range(len(state.score)):
        state.score[site] = 0.0
    for town in range(len(state.covers)):
        state.urgency[town] = lists.weight[town] + fading * (state.urgency[town] - lists.weight[town])
        state.covers[town], state.owner[town] = 0, 0
    for site in state.opened:
        for index in range(lists.site_first[site], lists.site_first[site + 1]):
            state.covers[lists.towns[index]] += 1
            state.owner[lists.towns[index]] += site
    state.uncovered[-1] = 0
    for town in range(len(state.covers)):
        if state.covers[town] == 0:
            _uncover(lists, state, town)
        elif state.covers[town] == 1:
            state.score[state.owner[town]] += state.urgency[town]


@helper
def _best_swap(lists: _Lists, state: _State, town: int, step: int, relief: Floats) -> tuple[int, int, float]:
    """Return the best site that covers a town, and the slot of the site that it should replace."""
    best, coming, slot, oldest = -np.inf, -1, -1, 0
    odds = _SITES_TRIED / (lists.town_first[town + 1] - lists.town_first[town])
    rest = 1 + int(2 * np.random.random())
    for index in range(lists.town_first[town], lists.town_first[town + 1]):
        site = lists.sites[index]
        if (
            state.changed[site] >= step - rest
            or state.is_open[site]
            or (odds < 1 and np.random.random() > odds)
        ):
            continue
        for member in range(lists.site_first[site], lists.site_first[site + 1]):
            other = lists.towns[member]
            if state.covers[other] == 1:
                relief[state.owner[other]] += state.urgency[other]
        for position in range(len(state.opened)):
            old = state.opened[position]
            gain, age = (
                state.score[site] - state.score[old] + relief[old],
                state.changed[site] + state.changed[old],
            )
            relief[old] = 0.0
            if gain >= best and state.changed[old] < step - rest and (gain > best or age < oldest):
                best, coming, slot, oldest = gain, site, position, age
    return coming, slot, best


@helper
def _open(lists: _Lists, state: _State, site: int) -> None:
    loss = 0.0
    for index in range(lists.site_first[site], lists.site_first[site + 1]):
        town = lists.towns[index]
        if state.covers[town] == 0:
            _credit(lists, state, town, -state.urgency[town])
            loss += state.urgency[town]
            state.uncovered[-1] -= 1
            last = state.uncovered[state.uncovered[-1]]
            state.uncovered[state.place[town]], state.place[last] = last, state.place[town]
        elif state.covers[town] == 1:
            state.score[state.owner[town]] -= state.urgency[town]
        state.covers[town] += 1
        state.owner[town] += site
    state.score[site], state.is_open[site] = loss, True


@helper
def _close(lists: _Lists, state: _State, site: int) -> None:
    state.score[site], state.is_open[site] = 0.0, False
    for index in range(lists.site_first[site], lists.site_first[site + 1]):
        town = lists.towns[index]
        state.covers[town] -= 1
        state.owner[town] -= site
        if state.covers[town] == 0:
            _uncover(lists, state, town)
        elif state.covers[town] == 1:
            state.score[state.owner[town]] += state.urgency[town]


@helper
def _uncover(lists: _Lists, state: _State, town: int) -> None:
    state.uncovered[state.uncovered[-1]], state.place[town] = town, state.uncovered[-1]
    state.uncovered[-1] += 1
    _credit(lists, state, town, state.urgency[town])


@helper
def _credit(lists: _Lists, state: _State, town: int, amount: float) -> None:
    """Add to the gain of every site that could cover a town."""
    for index in range(lists.town_first[town], lists.town_first[town + 1]):
        state.score[lists.sites[index]] += amount

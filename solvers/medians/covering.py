"""Covering without capacity: the most weight with so many sites and the fewest sites."""

from __future__ import annotations

import itertools
import math

import numpy as np

from ..arrays import Mask
from .cover import Cover
from .cover_model import CoverModel
from .record import TOLERANCE, Record
from .weighting import Weighting

_ROUNDS_BEFORE_THE_MODEL = 7


def cover_most(cover: Cover, units: int, record: Record[Mask], start: Mask | None = None) -> None:
    """Open at most ``units`` sites, kept ones included. The cost is the weight left uncovered."""
    core, kept = cover.reduced(everyone=False), cover.kept > 0
    count = units - int(cover.kept.sum())
    out_of_reach = float(cover.weight[~cover.reachable].sum())

    def offer(is_open: Mask) -> None:
        record.offer(is_open | kept, cover.missed(is_open | kept))

    def improve(walk: Weighting, rounds: int = 1) -> None:
        for _ in range(rounds):
            for is_open in () if record.over() else walk.anneal(record.over):
                best = kept if record.plan is None else record.plan
                offer(cover.grafted(best, is_open | kept))
                offer(is_open)

    def walk_in(part: Cover, stream: int) -> Weighting:
        walk = Weighting(
            part.of_towns(part.reachable), np.random.default_rng([record.budget.seed, stream]), everyone=False
        )
        offer(walk.resize(count))
        return walk

    offer(kept if start is None else start)
    best_alone = np.sort(core.by_site @ core.weight)[::-1][:count].sum()
    record.prove(out_of_reach + max(float(core.weight.sum() - best_alone), 0.0))
    if record.settled:
        return
    walks = [walk_in(core, 0)]
    model = CoverModel(core)
    model.miss_least(count, out_of_reach)
    to_open, rounds_first = np.zeros(len(kept)), min(1 + count // 8, _ROUNDS_BEFORE_THE_MODEL)

    def search_near_the_linear_optimum() -> None:
        to_open[:] = model.relax(record)
        walks.append(
            walk_in(
                core.of_sites(to_open - to_open.min() <= 0.5 * (record.cost - out_of_reach) / max(count, 1)),
                1,
            )
        )
        improve(walks[1], rounds_first)

    def prove() -> None:
        model.close(to_open > record.cost * (1 + 1e3 * TOLERANCE) + 1e-3)
        is_open, bound = model.solve(record, None if record.plan is None else record.plan & ~kept)
        if is_open is not None:
            offer(is_open)
        record.prove(bound)

    if not record.over():
        record.side_by_side(lambda: improve(walks[0], rounds_first), search_near_the_linear_optimum)
        turns = itertools.cycle(walks)
        record.race(prove, lambda: improve(next(turns)))


def cover_with_fewest(
    cover: Cover,
    record: Record[Mask],
    *,
    may_miss: float = 0.0,
    at_most: int | None = None,
    start: Mask | None = None,
) -> None:
    """Leave at most the weight ``may_miss`` uncovered. The cost is the units, kept ones included.

    With ``at_most`` the search goes straight for that many, and the bound is only meant to rule it out.
    """
    kept, kept_units = cover.kept > 0, int(cover.kept.sum())
    spare = may_miss - float(cover.weight[~cover.reachable].sum())
    if spare < 0:
        record.prove(math.inf)
        return
    everyone = spare < cover.weight.min(initial=math.inf)
    core = cover.reduced(everyone=everyone)

    def offer(is_open: Mask) -> bool:
        enough = core.missed(is_open) <= (0 if everyone else spare)
        return enough and record.offer(is_open | kept, kept_units + int((is_open & ~kept).sum()))

    record.prove(kept_units + (not offer(kept)))
    if record.settled:
        return
    walk = Weighting(core, np.random.default_rng(record.budget.seed), everyone=everyone)
    offer(walk.resize(len(kept), start))

    def improve() -> None:
        count = int(min(record.cost - 1, math.inf if at_most is None else at_most)) - kept_units
        while count >= 0 and offer(walk.resize(count)):
            count = int(record.cost) - 1 - kept_units
        for is_open in walk.anneal(record.over):
            if offer(is_open):
                return

    def prove() -> None:
        if at_most is not None:
            model.open_at_most(at_most - kept_units)
        is_open, bound = model.solve(
            record, record.plan & ~kept if at_most is None and record.plan is not None else None
        )
        if is_open is not None:
            offer(is_open)
        record.prove(bound if at_most is None else min(bound, at_most + 1))

    model = CoverModel(core)
    model.open_fewest(0.0 if everyone else spare, kept_units)
    for step in (
        improve,
        lambda: model.relax(record),
        *[improve] * (_ROUNDS_BEFORE_THE_MODEL if everyone else 2),
    ):
        if not record.over():
            step()
    record.race(prove, improve)

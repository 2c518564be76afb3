"""The ways to work on one stage of a search."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from itertools import islice
from typing import TYPE_CHECKING

from ...interface.progress import Progress
from ...interface.text import tr
from .proof import prove, solve_whole
from .search import Lane, Search

if TYPE_CHECKING:
    from .improve import Improver

# The proof alone often settles a problem this small before the compiled code could be loaded.
SMALL_PAIRS = 800
HEAD_START_SECONDS = 0.3
# A step of the proof that takes this long without a better bound is followed by as much searching.
STALL_SECONDS = 2.0

_loaded: set[str] = set()
_loading = threading.Lock()


def warm_up(*kinds: str) -> None:
    """Compile or load the inner loops: those of ``split``, ``whole``, ``assis``, or all."""
    from .warming import WARMERS

    with _loading:
        for kind in set(kinds or WARMERS) - _loaded:
            WARMERS[kind]()
            _loaded.add(kind)


def auto(search: Search, threads: int) -> None:
    """Search on one core and prove on the other, which joins the search when the proof ends or stalls."""
    kind = "whole" if search.problem.whole_towns else "split"

    @cache
    def improver() -> Improver:
        _load(search, kind)
        from .improve import Improver

        return Improver(search)

    started = threading.Event()

    def searching() -> Lane:
        if kind not in _loaded and len(search.problem.open_pairs) <= SMALL_PAIRS:
            yield from search.wait_for(
                lambda: search.budget.elapsed > min(HEAD_START_SECONDS, search.budget.seconds / 3)
            )
        yield from _until_first_plan(search)
        lane = improver().lane(0)
        started.set()
        yield from lane

    def proving() -> Lane:
        helper = None
        bound, clock = search.bound, time.monotonic()
        for _ in islice(prove(search), search.budget.iterations):
            yield
            stalled = time.monotonic() - clock
            if (
                search.bound == bound
                and stalled > STALL_SECONDS
                and started.is_set()
                and not search.is_repeatable
            ):
                helper = helper or improver().lane(1)
                until = time.monotonic() + stalled
                while time.monotonic() < until and next(helper, "ended") is None:
                    yield
            bound, clock = search.bound, time.monotonic()
        if started.is_set() and not search.is_repeatable:
            yield from helper or improver().lane(1)

    search.run([proving(), searching()], threads)


def exact(search: Search, threads: int) -> None:
    """Give the integer model to HiGHS, which works on one core."""
    form = search.stage.formulate(search.problem, search.plan)
    solve_whole(search, form, search.budget.remaining, nodes=search.budget.iterations)


def _assis(search: Search, threads: int, name: str) -> None:
    """Run one of the paper's heuristics, beside the linear bound that gives its gap."""
    _load(search, "assis")
    from .assis import iterated_greedy, variable_neighbourhood

    steps = iterated_greedy(search) if name == "igs" else variable_neighbourhood(search)
    next(steps)  # The construction, which is made even when the time is up.

    def searching() -> Lane:
        yield from _until_first_plan(search)
        for _ in islice(steps, search.budget.iterations):
            yield

    search.run([searching(), prove(search, linear_only=True)], threads)


def _until_first_plan(search: Search) -> Lane:
    """Some rules defeat the greedy start. The model then finds a first plan, or proves that there is none."""
    while search.plan is None:
        form = search.stage.formulate(search.problem, None)
        if solve_whole(search, form, search.seconds_for_solver(2.0), gap=1.0):
            return
        yield


def get_ready(method: str, progress: Progress, *, whole_towns: bool) -> None:
    """Get a method's compiled code ready ahead of a series of searches."""
    if method != "exact":
        _announce_loading(progress, "whole" if whole_towns else "split", *["assis"] * (method != "auto"))


def _announce_loading(progress: Progress, *kinds: str) -> bool:
    """Load compiled code, and tell whether it had to be compiled first."""
    from ...compiled import on_compiling

    compiled = threading.Event()

    def announce() -> None:
        compiled.set()
        progress.log(tr("Compiling the search. This happens only once, and takes a few seconds."))

    with on_compiling(announce):
        warm_up(*kinds)
    return compiled.is_set()


def _load(search: Search, kind: str) -> None:
    """Compiling happens once after installing, and is not charged to the search."""
    started = time.monotonic()
    if kind not in _loaded and _announce_loading(search.budget.progress, kind):
        search.budget = replace(search.budget, seconds=search.budget.seconds + time.monotonic() - started)


METHODS: dict[str, Callable[[Search, int], None]] = {
    "auto": auto,
    "exact": exact,
    "igs": partial(_assis, name="igs"),
    "gvns": partial(_assis, name="gvns"),
}

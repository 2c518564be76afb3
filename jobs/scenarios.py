"""Compare today's network with what moving units would give."""

from __future__ import annotations

import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from ..geodata.places import read_towns
from ..interface.errors import AlcanceError, InputError
from ..interface.progress import Progress
from ..interface.specs.scenarios import SPEC, ScenariosOptions
from ..interface.studies import SCENARIOS
from ..interface.text import list_some, tr
from ..solvers.studies.search import Search
from .core.job import job
from .core.result import Result
from .siting.mixups import warn_of_lone_towns
from .studies.comparison import Comparison
from .studies.groups import Group, Network, read_network
from .studies.ladder import Ladder, NoPlan, Scenario, Solved
from .studies.plans import start_search

KEEP_SECONDS = 1.0


@job(SPEC, ScenariosOptions)
def scenarios(options: ScenariosOptions, progress: Progress) -> Result:
    """Read the inputs once, and plan each scenario in each group."""
    network = read_network(options, read_towns(options, progress), progress.part(0.0, 0.1))
    wanted = _scenarios_to_plan(options, network, progress)
    comparison = Comparison(network, wanted, grouped=options.group_field is not None)
    for name, message in network.unreadable.items():
        progress.warn(tr("{group} is left out. {cause}", group=name, cause=message))
    _warn_of_no_units(options, network, progress)
    if field := options.group_field:
        warn_of_lone_towns(network.case.area.towns.table.ids(field), field, progress)
    search = start_search(network.case.options, progress.part(0.1, 0.95))
    _Planning(comparison, search, progress).run()
    return comparison.result(options.show, progress)


class _Planning:
    """Plans the groups side by side, the smallest first, so that the time they leave goes to the largest."""

    def __init__(self, comparison: Comparison, search: Search, progress: Progress) -> None:
        self._comparison, self._search, self._progress = comparison, search, progress
        self._network = comparison.network
        self._waiting = sorted(self._network.groups, key=self._size)
        self._workers = min(search.cores, len(self._waiting))
        self._lock = threading.Lock()
        self._kept_at = 0.0
        self._errors: list[Exception] = []

    def run(self) -> None:
        with ThreadPoolExecutor(self._workers) as pool:
            list(pool.map(self._plan_or_fail, list(self._waiting)))
        if len(self._errors) == len(self._network.groups):
            raise self._errors[0]

    def _size(self, group: Group) -> int:
        """Without units there is nothing to search."""
        return len(group.towns) if self._network.case.area.existing[group.sites].any() else 1

    def _plan_or_fail(self, group: Group) -> None:
        try:
            self._plan(group)
        except Exception as error:  # noqa: BLE001 (whatever stops one group must not lose the others)
            cause = str(error) if isinstance(error, AlcanceError) else repr(error)
            with self._lock:
                self._errors.append(error)
                self._comparison.fail(group, cause)
            if self._comparison.grouped:
                self._progress.warn(tr("{group} is left out. {cause}", group=group.name, cause=cause))

    def _plan(self, group: Group) -> None:
        network, budget, wanted = self._network, self._search.budget, self._comparison.scenarios
        with self._lock:
            share = self._workers * self._size(group) / sum(map(self._size, self._waiting))
            self._waiting.remove(group)
        search = replace(
            self._search,
            budget=budget.share(share * budget.remaining),
            cores=self._search.cores // self._workers,
        )
        municipal = (network.case.area.existing if network.municipal is None else network.municipal)[
            group.sites
        ]
        ladder = Ladder(network.case_of([group]), municipal, wanted, search)
        for scenario in ladder.climb():
            solved = dict(ladder.answers)
            with self._lock:
                self._comparison.record(group, solved)
                self._report(group, scenario, solved[scenario])
                # A country has too many quick plans to draw up its tables after each.
                is_due = budget.elapsed > self._kept_at + KEEP_SECONDS or len(solved) == len(wanted)
                if is_due or not self._comparison.grouped:
                    self._progress.keep(self._comparison.partial())
                    self._kept_at = budget.elapsed
            budget.tick()

    def _report(self, group: Group, scenario: Scenario, answer: Solved | NoPlan) -> None:
        name = f"{group.name}, {scenario.label}" if group.name else scenario.label
        if isinstance(answer, NoPlan):
            self._progress.warn(tr("{scenario}: no plan. {cause}", scenario=name, cause=answer.message))
            return
        figures = answer.checked.figures
        self._progress.log(
            tr(
                "{scenario}: {coverage:.2%} served; units moved: {moved}.",
                scenario=name,
                coverage=figures["coverage"],
                moved=figures["units_removed"],
            )
        )


def _scenarios_to_plan(options: ScenariosOptions, network: Network, progress: Progress) -> list[Scenario]:
    """Return the scenarios that the inputs allow, in order of rising freedom."""
    names = [name for name in SCENARIOS if name != "state_moves" or network.municipal is not None]
    wanted = [
        Scenario(name, borders)
        for name in names
        for borders in ((True, False) if options.region_field else (False,))
    ]
    if options.show is not None and options.show not in {scenario.key for scenario in wanted}:
        raise InputError(
            tr(
                "The scenario to show, {show}, is not among those planned ({planned}): name the health "
                "region field (--region-field) or the municipal units (--municipal-field).",
                show=options.show,
                planned=", ".join(scenario.key for scenario in wanted),
            )
        )
    if network.municipal is None:
        progress.warn(
            tr(
                "No field gives the municipal units (--municipal-field), so the scenario in which only "
                "state-run units move is left out."
            )
        )
    return wanted


def _warn_of_no_units(options: ScenariosOptions, network: Network, progress: Progress) -> None:
    existing, field = network.case.area.existing, options.site_units_field or options.units_field
    empty = [group.name for group in network.groups if not existing[group.sites].any()]
    if not existing.any():
        progress.warn(tr("The field {field} holds no units, so nobody is served.", field=field))
    elif empty:
        progress.warn(
            tr(
                "The field {field} holds no units in {groups}, so nobody is served there, which "
                "lowers the totals.",
                field=field,
                groups=list_some(empty),
            )
        )

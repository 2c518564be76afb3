"""Chains the jobs that lead from a state, or from bare towns, to towns that are ready to plan."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..geodata import keys
from ..geodata.places import Places, read_places
from ..geodata.population.groups import group_of_field
from ..interface.errors import InputError
from ..interface.options import SourceLike
from ..interface.progress import Progress
from ..interface.sources import RateOptions, SourceOptions, chosen_states
from ..interface.text import list_some, tr
from .attachequipment import attachequipment
from .attachpopulation import attachpopulation
from .core.job import Job
from .estimatedemand import estimatedemand

_ESTIMATED_FIELD = "demand"


def prepare_towns(
    options: SourceOptions, progress: Progress, *, demand_field: str = _ESTIMATED_FIELD
) -> SourceLike:
    """Return towns with demand and with all that the options attach; ready towns come back untouched.

    Demand is estimated when a population table or a rate is given, or the towns have people but no demand.
    """
    if options.towns is None and not options.state:
        raise InputError(tr('Give "Towns" (--towns), or a "State" (--state) to download.'))
    if options.towns is None and options.id_field.lower() != "code":
        raise InputError(
            tr('Downloaded towns have their id in the field "code": leave "Id field" (--id-field) as it is.')
        )
    is_downloaded = options.towns is None
    source = _download(options, progress.part(0, 0.6)) if options.towns is None else options.towns
    towns = _read(source, options, progress)
    name = towns.table.name
    if options.state and not is_downloaded:
        source = _within_states(towns, chosen_states(options.state))
    has_people = any(map(group_of_field, towns.table.fields))
    needs_estimate = (
        options.population_table is not None
        or any(getattr(options, rate) != declared.default for rate, declared in RateOptions.declared.items())
        or (has_people and demand_field.lower() == _ESTIMATED_FIELD and not towns.table.find(demand_field))
    )
    if needs_estimate and demand_field.lower() != _ESTIMATED_FIELD:
        raise InputError(
            tr('Estimated demand goes to the field "demand": leave "Demand field" (--demand-field) as it is.')
        )
    if options.population_table is not None:
        step = progress.part(0.6, 0.8)
        if towns.table.find(_ESTIMATED_FIELD):
            # It is estimated again below, so it needs no warning that it is out of date.
            source = _named(_read(source, options).layer({}, without=[_ESTIMATED_FIELD]), name)
        source = _run(attachpopulation, options, step, name, towns=source, table=options.population_table)
    if any(given is not None for given in (options.equipment, options.hospitals, options.regions)):
        source = _run(
            attachequipment, options, progress.part(0.8, 0.95), name, towns=source, table=options.equipment
        )
    elif options.more_cnes_files:
        raise InputError(
            tr('Give the first CNES file as "Existing equipment" (--equipment) or "Hospitals" (--hospitals).')
        )
    if needs_estimate:
        source = _run(estimatedemand, options, progress.part(0.95, 1), name, towns=source)
    # A town that is newer than the census has its people counted in the towns that it came from.
    if options.skip_missing or (is_downloaded and options.population_table is None):
        return _without_unknown(_read(source, options), demand_field, progress)
    if needs_estimate:
        _refuse_unknown(_read(source, options))
    return source


def _download(options: SourceOptions, progress: Progress) -> Any:
    from .downloadibge import downloadibge

    return _run(downloadibge, options, progress, "IBGE")


def _read(source: SourceLike, options: SourceOptions, progress: Progress | None = None) -> Places:
    return read_places(
        source,
        id_field=options.id_field,
        name_field=getattr(options, "name_field", None),
        reading=options,
        progress=progress,
    )


def _run(job: Job[Any, Any], options: SourceOptions, progress: Progress, name: str, **inputs: Any) -> Any:
    progress.log(tr(job.spec.title))
    # Only these options are the job's own: a planner's may share a name and mean something else.
    own = {
        option: getattr(options, option)
        for option in (*SourceOptions.declared, "name_field")
        if hasattr(options, option)
    }
    declared = job.spec.options.declared
    result = job.run(
        job.spec.options(**{**{k: v for k, v in own.items() if k in declared}, **inputs}), progress
    )
    for line in job.spec.describe({**result.summary, "seconds": None}):
        progress.log(line)
    return _named(result.layers["towns"], name)


def _named(frame: Any, name: str) -> Any:
    """Keep the name of the user's file for later messages."""
    frame.attrs["name"] = name
    return frame


def _within_states(towns: Places, states: list[str]) -> Any:
    inside = np.isin(keys.states_of_towns(towns), states)
    if not inside.any():
        raise InputError(
            tr(
                "{file} has no town of {states}: check its field uf or its codes.",
                file=towns.table.name,
                states=list_some(states),
            )
        )
    return _named(towns.layer({})[inside], towns.table.name)


def _without_unknown(towns: Places, demand_field: str, progress: Progress) -> Any:
    unknown = np.isnan(towns.table.numbers(demand_field, missing=np.nan))
    if unknown.any():
        progress.warn(
            tr(
                "The plan leaves out {towns}, whose demand is unknown.",
                towns=towns.describe(np.flatnonzero(unknown)),
            )
        )
    return _named(towns.layer({})[~unknown], towns.table.name)


def _refuse_unknown(towns: Places) -> None:
    unknown = np.flatnonzero(np.isnan(towns.table.numbers(_ESTIMATED_FIELD, missing=np.nan)))
    if len(unknown):
        raise InputError(
            tr(
                'The population of {towns} is missing: complete the table, or set "Leave out towns without '
                'population" (--skip-missing).',
                towns=towns.describe(unknown),
            )
        )

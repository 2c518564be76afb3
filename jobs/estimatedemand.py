"""Turns each town's people into a year's demand."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from ..geodata.places import Places, read_towns
from ..geodata.population.counting import read_counts
from ..geodata.population.groups import EVERYONE, WOMEN, Group, group_of_field, require_total
from ..geodata.population.rates import read_rates
from ..geodata.tables.columns import number_column, rounded_sum
from ..interface.errors import InputError
from ..interface.progress import Progress
from ..interface.sources import STATUS_FIELD
from ..interface.specs.estimatedemand import SPEC, EstimateDemandOptions
from ..interface.text import list_some, tr
from .core.job import job
from .core.result import Result

# Ministry of Health, 2017: exams a year for each woman.
EXAM_RATES = {
    "mammography": {Group(WOMEN, 50, 69): 0.589, Group(WOMEN, 40, 49): 0.2},
    "mammography-50-74": {Group(WOMEN, 50, 74): 0.589, Group(WOMEN, 40, 49): 0.2},
}
# Sathler and others, 2017.
DOCTORS_PER_100_000 = {
    "cardiology": 6.5,
    "endocrinology": 1.5,
    "gynaecology": 25,
    "paediatrics": 25,
    "mastology": 1,
}
SECONDARY_CARE_SHARE = 0.5


@job(SPEC, EstimateDemandOptions)
def estimatedemand(options: EstimateDemandOptions, progress: Progress) -> Result:
    outputs = _rates_by_field(options, progress)
    towns = read_towns(options, progress)
    rates = outputs["demand"]
    fields = {group: name for name in towns.table.fields if (group := group_of_field(name))}
    counts = {
        group: read_counts(towns.table, name, dash=None)
        for group, name in fields.items()
        if any(map(group.overlaps, rates))
    }
    listed = {**dict.fromkeys(fields, np.zeros(len(towns))), **counts}
    sizes = {group: require_total(listed, group, towns.table.name) for group in rates}
    share = _public_share(towns, options)
    is_exams = bool(options.rates) or options.preset in EXAM_RATES
    is_whole = options.rounding == "whole" or (options.rounding == "auto" and is_exams)
    columns = {}
    for name, field_rates in outputs.items():
        # Rounding twice lets an exact half go to the even number, whatever the floating-point error.
        exact = np.round(sum(rate * sizes[group] for group, rate in field_rates.items()) * share, 8)
        columns[name] = np.round(exact) if is_whole else exact
    unknown = np.flatnonzero(np.isnan(columns["demand"]))
    _warn_of_gaps(towns, unknown, progress)
    return Result(
        layers={"towns": towns.layer({name: number_column(values) for name, values in columns.items()})},
        summary={
            "towns": len(towns),
            "demand": rounded_sum(columns["demand"]),
            "towns_without_demand": len(unknown),
            "rates": {group.field: rate for group, rate in rates.items()},
        },
    )


def _rates_by_field(
    options: EstimateDemandOptions, progress: Progress
) -> Mapping[str, Mapping[Group, float]]:
    if options.rates:
        if options.preset != options.declared["preset"].default:
            raise InputError(tr("Give either a demand preset or your own rates, not both."))
        rates = read_rates(options.rates)
        if high := [group.field for group, rate in rates.items() if rate > 1]:
            progress.warn(
                tr(
                    "The rate of {groups} is more than 1 for each person: if it is a percentage, "
                    "add % to it in --rates.",
                    groups=list_some(high),
                )
            )
        return {"demand": rates}
    if options.preset == "mammography-50-74":
        progress.warn(
            tr("The rate of 0.589 exams was set for ages 50-69: applying it to ages 70-74 is an assumption.")
        )
    if options.preset in EXAM_RATES:
        return {"demand": EXAM_RATES[options.preset]}
    doctors = {name: rate * SECONDARY_CARE_SHARE / 100_000 for name, rate in DOCTORS_PER_100_000.items()}
    if options.preset in doctors:
        return {"demand": {EVERYONE: doctors[options.preset]}}
    each = {f"demand_{name}": {EVERYONE: rate} for name, rate in doctors.items()}
    return {"demand": {EVERYONE: sum(doctors.values())}, **each}


def _public_share(towns: Places, options: EstimateDemandOptions) -> NDArray[np.float64]:
    if options.public_share_field:
        return towns.table.numbers(
            options.public_share_field, 0, options.public_share, maximum=1, grouped=False
        )
    return np.full(len(towns), 1.0 if options.public_share is None else options.public_share)


def _warn_of_gaps(towns: Places, unknown: NDArray[np.intp], progress: Progress) -> None:
    if len(unknown) == len(towns):
        raise InputError(
            tr(
                "No town of {file} has the population that the rates need: attach it first.",
                file=towns.table.name,
            )
        )
    if len(unknown):
        progress.warn(
            tr(
                "The population of {towns} is missing, so their demand stays empty.",
                towns=towns.describe(unknown),
            )
        )
    if towns.table.find(STATUS_FIELD):
        partial = np.flatnonzero(towns.table.texts(STATUS_FIELD) == "partial")
        if len(partial):
            progress.warn(
                tr(
                    "The population of {towns} leaves out withheld values, so their demand may fall short.",
                    towns=towns.describe(partial),
                )
            )

"""Reads the plans to draw, with QGIS's own readers."""

from __future__ import annotations

from pathlib import Path

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsFeatureRequest,
    QgsFeatureSource,
)
from qgis.PyQt.QtCore import QDate, QDateTime

from ...interface.errors import InputError
from ...interface.printlayout import PrintLayoutOptions
from ...interface.saved.plan import Plan, plans_of
from ...interface.saved.result import SHAPE, Row, load_result
from ...interface.studies import WITHIN_REGIONS
from ...interface.text import list_some, tr
from ..sinks import open_layer
from ..values import is_missing

WGS84 = "EPSG:4326"


def rows_of(source: QgsFeatureSource) -> list[Row]:
    """Return a layer's rows, with their shapes in WGS 84."""
    request = QgsFeatureRequest().setDestinationCrs(
        QgsCoordinateReferenceSystem(WGS84), QgsCoordinateTransformContext()
    )
    names = source.fields().names()
    return [
        {
            **dict(zip(names, map(_plain, feature.attributes()))),
            SHAPE: None if feature.geometry().isEmpty() else feature.geometry(),
        }
        for feature in source.getFeatures(request)
    ]


def choose_plans(options: PrintLayoutOptions) -> list[Plan]:
    """Return the plan to draw, after the one to show as before if there is one."""
    plans = _plans_in(options.result, options.region_field)
    after = _named(plans, options.show) or _shown(plans)
    if options.atlas == "routes":
        if options.before or options.show_before:
            raise InputError(
                tr("A page for each route has no room for a map of before: leave out one of the two.")
            )
        return [after]
    if options.before:
        plans = _plans_in(options.before, None)
    before = (
        _named(plans, options.show_before)
        or _present(plans, after)
        or (_shown(plans) if options.before else after)
    )
    if not {town.id for town in before.towns} & {town.id for town in after.towns}:
        raise InputError(
            tr(
                "{before} and {after} have no town in common, so they cannot be compared.",
                before=before.result.file,
                after=after.result.file,
            )
        )
    return [after] if before is after else [before, after]


def _plans_in(path: Path, region_field: str | None) -> list[Plan]:
    def read(table: str) -> list[Row] | None:
        layer = open_layer(path, table)
        return None if layer is None else rows_of(layer)

    plans = plans_of(load_result(path, read), region_field)
    if not plans:
        raise InputError(tr("{file} holds no plan to draw: it has no towns.", file=path.name))
    return plans


def _shown(plans: list[Plan]) -> Plan:
    return next(plan for plan in plans if plan.is_shown)


def _present(plans: list[Plan], after: Plan) -> Plan | None:
    """Return the present network among scenarios, under the same rule about regions as ``after``."""
    key = "present" + (WITHIN_REGIONS if after.key.endswith(WITHIN_REGIONS) else "")
    return next((plan for plan in plans if plan.key == key), None)


def _named(plans: list[Plan], key: str | None) -> Plan | None:
    found = next((plan for plan in plans if plan.key == key), None)
    if key and found is None:
        raise InputError(
            tr(
                "{file} has no layers for the plan {key}. It has them for: {keys}.",
                file=plans[0].result.file,
                key=key,
                keys=list_some([plan.key or tr("a single plan") for plan in plans], 12),
            )
        )
    return found


def _plain(value: object) -> object:
    if isinstance(value, (QDate, QDateTime)):
        return value.toString("yyyy-MM-dd") or None
    return None if is_missing(value) else value

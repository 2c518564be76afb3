"""Styles of the towns layer."""

from __future__ import annotations

from collections.abc import Iterator

from qgis.core import QgsSingleSymbolRenderer, QgsVectorLayer

from ...interface import palette
from ...interface.reasons import explain_reason
from ...interface.text import lower_first, tr
from ..values import is_missing
from .symbols import Rule, equals, has_any, has_field, matching, set_rules, town_symbol, values_of


def style_coverage(layer: QgsVectorLayer) -> None:
    """Colour towns by how they are served, and name in the legend why the others are not."""
    set_rules(layer, _coverage_rules(layer), town_symbol(layer, palette.GREY))


def _coverage_rules(layer: QgsVectorLayer) -> Iterator[Rule]:
    mobile, mobile_reason = (_as_saved(layer, field) for field in ("mobile_served", "mobile_reason"))
    of_a_plan = has_field(layer, mobile)
    short = '"unserved" > 0'
    classes: list[tuple[str, str, tuple[str, ...], str | None]] = [
        (
            tr("Served by fixed units") if of_a_plan else tr("Fully served"),
            f'"served" > 0 AND NOT {short}',
            (palette.SERVED,),
            None,
        ),
    ]
    if of_a_plan:
        completed = f'{short} AND "{mobile}" >= "unserved"'
        classes += [
            (tr("Fixed and mobile units"), f'{completed} AND "served" > 0', palette.PARTLY_SERVED, "reason"),
            (tr("Mobile units only"), f'{completed} AND "served" = 0', palette.SERVED_BY_MOBILE, "reason"),
            (tr("Left short"), f'{short} AND "{mobile}" < "unserved"', palette.UNSERVED, mobile_reason),
        ]
    else:
        classes += [
            (tr("Partly served"), f'{short} AND "served" > 0', palette.PARTLY_SERVED, "reason"),
            (tr("Not served"), f'{short} AND "served" = 0', palette.UNSERVED, "reason"),
        ]
    classes.append((tr("Nothing to serve"), f'"served" = 0 AND NOT {short}', (palette.NO_DEMAND,), None))
    for label, condition, shades, reason_field in classes:
        yield from _by_reason(layer, label, condition, shades, reason_field)


def _as_saved(layer: QgsVectorLayer, field: str) -> str:
    """Return a field's name in this layer: a shapefile keeps only ten letters of it."""
    return field[:10] if layer.storageType() == "ESRI Shapefile" else field


def _by_reason(
    layer: QgsVectorLayer, label: str, condition: str, shades: tuple[str, ...], field: str | None
) -> Iterator[Rule]:
    reasons = values_of(layer, field, condition) if field else []
    if field is None or not any(reasons):
        if has_any(layer, condition):
            yield label, condition, town_symbol(layer, shades[0])
        return
    for position, reason in enumerate(reasons):
        why = lower_first(explain_reason(reason))
        symbol = town_symbol(layer, shades[position % len(shades)])
        yield f"{label}: {why}", f"{condition} AND {equals(field, reason)}", symbol


def style_unreachable(layer: QgsVectorLayer) -> None:
    """Mark the towns that no fixed unit can reach."""
    layer.setRenderer(QgsSingleSymbolRenderer(town_symbol(layer, palette.UNSERVED[0])))


def style_demand(layer: QgsVectorLayer) -> None:
    """Shade towns by fifths of their demand."""
    cells = [feature["demand"] for feature in matching(layer)]
    values = sorted(cell for cell in cells if not is_missing(cell))
    count = len(palette.DEMAND)
    quantiles = [values[len(values) * k // count] for k in range(1, count) if values]
    # Two significant digits read better in a legend than the exact quantiles.
    starts = sorted({float(f"{quantile:.2g}") for quantile in quantiles} - {0})
    rules = []
    for low, high, colour in zip([0.0, *starts], [*starts, None], palette.DEMAND):
        if high is None:
            span, condition = tr("{low} or more", low=low), f'"demand" >= {low}'
        else:
            span = tr("{low} to under {high}", low=low, high=high)
            condition = f'"demand" >= {low} AND "demand" < {high}'
        rules.append((f"{tr('Demand')}: {span}", condition, town_symbol(layer, colour)))
    if len(values) < len(cells):
        rules.append((tr("Missing"), '"demand" IS NULL', town_symbol(layer, palette.VERMILION)))
    set_rules(layer, rules, town_symbol(layer, palette.GREY))

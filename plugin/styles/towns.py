"""Styles of the towns layer."""

from __future__ import annotations

from collections.abc import Iterator

from qgis.core import QgsSingleSymbolRenderer, QgsVectorLayer

from ...interface import palette
from ...interface.mobile import MOBILE_REASONS
from ...interface.siting import REASONS
from ...interface.text import tr
from ..values import is_missing
from .symbols import Rule, equals, has_field, matching, set_rules, town_symbol, values_of


def style_coverage(layer: QgsVectorLayer) -> None:
    """Colour towns by how they are served, and name in the legend why the others are not."""
    set_rules(layer, _coverage_rules(layer), town_symbol(layer, palette.GREY))


def _coverage_rules(layer: QgsVectorLayer) -> Iterator[Rule]:
    of_a_plan = has_field(layer, "mobile_served")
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
        completed = f'{short} AND "mobile_served" >= "unserved"'
        classes += [
            (tr("Fixed and mobile units"), f'{completed} AND "served" > 0', palette.PARTLY_SERVED, "reason"),
            (tr("Mobile units only"), f'{completed} AND "served" = 0', palette.SERVED_BY_MOBILE, "reason"),
            (
                tr("Left short"),
                f'{short} AND "mobile_served" < "unserved"',
                palette.UNSERVED,
                "mobile_reason",
            ),
        ]
    else:
        classes += [
            (tr("Partly served"), f'{short} AND "served" > 0', palette.PARTLY_SERVED, "reason"),
            (tr("Not served"), f'{short} AND "served" = 0', palette.UNSERVED, "reason"),
        ]
    classes.append((tr("Nothing to serve"), f'"served" = 0 AND NOT {short}', (palette.NO_DEMAND,), None))
    for label, condition, shades, reason_field in classes:
        yield from _by_reason(layer, label, condition, shades, reason_field)


def _by_reason(
    layer: QgsVectorLayer, label: str, condition: str, shades: tuple[str, ...], field: str | None
) -> Iterator[Rule]:
    reasons = values_of(layer, field, condition) if field else []
    if field is None or not any(reasons):
        if any(True for _ in matching(layer, condition)):
            yield label, condition, town_symbol(layer, shades[0])
        return
    explanations = {**REASONS, **MOBILE_REASONS}
    for position, reason in enumerate(reasons):
        why = tr(explanations.get(reason, reason))
        symbol = town_symbol(layer, shades[position % len(shades)])
        yield f"{label}: {why[:1].lower()}{why[1:]}", f"{condition} AND {equals(field, reason)}", symbol


def style_unreachable(layer: QgsVectorLayer) -> None:
    """Mark the towns that no fixed unit can reach."""
    layer.setRenderer(QgsSingleSymbolRenderer(town_symbol(layer, palette.UNSERVED[0])))


def style_demand(layer: QgsVectorLayer) -> None:
    """Shade towns by fifths of their demand, or of their population before there is one."""
    field = next((name for name in ("demand", "population", "units") if _is_numeric(layer, name)), None)
    rules = _fifths(layer, field) if field else [(tr("Town"), "TRUE", town_symbol(layer, palette.SERVED))]
    set_rules(layer, rules, town_symbol(layer, palette.GREY))


def _is_numeric(layer: QgsVectorLayer, name: str) -> bool:
    return has_field(layer, name) and bool(layer.fields().field(name).isNumeric())


def _fifths(layer: QgsVectorLayer, field: str) -> list[Rule]:
    cells = [feature[field] for feature in matching(layer, "")]
    values = sorted(cell for cell in cells if not is_missing(cell))
    count = len(palette.DEMAND)
    # Two significant digits read better in a legend than the exact quantiles.
    starts = (
        sorted({float(f"{values[len(values) * k // count]:.2g}") for k in range(1, count)} - {0})
        if values
        else []
    )
    title = {"demand": tr("Demand"), "population": tr("Population"), "units": tr("Units")}[field]
    rules = []
    for position, (low, high) in enumerate(zip([0.0, *starts], [*starts, None])):
        if high is None:
            span, condition = tr("{low} or more", low=low), f'"{field}" >= {low}'
        else:
            span = tr("{low} to under {high}", low=low, high=high)
            condition = f'"{field}" >= {low} AND "{field}" < {high}'
        rules.append((f"{title}: {span}", condition, town_symbol(layer, palette.DEMAND[position])))
    if len(values) < len(cells):
        rules.append((tr("Missing"), f'"{field}" IS NULL', town_symbol(layer, palette.VERMILION)))
    return rules

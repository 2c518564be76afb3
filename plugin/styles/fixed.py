"""Styles of sites and of the lines from them to their towns."""

from __future__ import annotations

from qgis.core import (
    QgsMarkerLineSymbolLayer,
    QgsPalLayerSettings,
    QgsProperty,
    QgsSingleSymbolRenderer,
    QgsSymbolLayer,
    QgsVectorLayer,
)

from ...interface import palette
from ...interface.text import tr
from .symbols import has_any, line, marker, set_labels, set_rules, values_of, vary_labels

# The least and most units of each class, and its diameter in mm.
_SITE_CLASSES = ((1, 1, 2.6), (2, 2, 3.5), (3, 4, 4.4), (5, 9, 5.4), (10, None, 6.8))


def style_sites(layer: QgsVectorLayer) -> None:
    """Size sites by their units, and name them."""
    rules = []
    for least, most, size_mm in _SITE_CLASSES:
        condition = f'"units" >= {least}' + (f' AND "units" <= {most}' if most else "")
        if has_any(layer, condition):
            rules.append((_units_label(least, most), condition, marker(palette.SITE, size_mm)))
    set_rules(layer, rules, marker(palette.GREY, 2))
    name = """coalesce("name", "site") || if("units" > 1, ' (' || "units" || ')', '')"""
    set_labels(layer, name, colour=palette.SITE, priority=8)
    vary_labels(layer, QgsPalLayerSettings.Property.Priority, 'min(10, 5 + "units")')


def _units_label(least: int, most: int | None) -> str:
    if most is None:
        return tr("{count} units or more", count=least)
    if least < most:
        return tr("{least} to {most} units", least=least, most=most)
    return tr("1 unit") if most == 1 else tr("{count} units", count=most)


def style_allocation(layer: QgsVectorLayer) -> None:
    """Draw a line from each town to its site, wider for more exams."""
    symbol = line(palette.ALLOCATION, 0.35)
    most = max(values_of(layer, "served", '"km" > 0'), default=0) or 1
    width = QgsProperty.fromExpression(f'0.15 + 0.6 * sqrt(min(1, "served" / {float(most)}))')
    symbol.symbolLayer(0).setDataDefinedProperty(QgsSymbolLayer.Property.PropertyStrokeWidth, width)
    layer.setRenderer(QgsSingleSymbolRenderer(symbol))


def style_changes(layer: QgsVectorLayer) -> None:
    """Mark where units are added and where they are removed."""
    rules = [
        (tr("Units added"), '"added" > 0', marker(palette.GREEN, 3.6, "triangle")),
        (tr("Units removed"), '"removed" > 0', marker(palette.VERMILION, 3.4, "diamond")),
    ]
    set_rules(layer, rules, marker(palette.GREY, 1.6))


def style_moves(layer: QgsVectorLayer) -> None:
    """Draw an arrow from where a unit stands to where it goes."""
    arrow = line(palette.VERMILION, 0.45)
    head = QgsMarkerLineSymbolLayer.create({"placement": "centralpoint", "rotate": "1"})
    head.setSubSymbol(marker(palette.VERMILION, 3.4, "filled_arrowhead", outline=palette.VERMILION))
    arrow.appendSymbolLayer(head)
    layer.setRenderer(QgsSingleSymbolRenderer(arrow))


def style_purchases(layer: QgsVectorLayer) -> None:
    """Number the new units in their order of purchase."""
    layer.setRenderer(QgsSingleSymbolRenderer(marker(palette.GREEN, 3.4, "triangle")))
    set_labels(layer, "'#' || \"order\"", colour=palette.GREEN, priority=10)


def style_hospitals(layer: QgsVectorLayer) -> None:
    """Mark hospitals with a cross."""
    layer.setRenderer(QgsSingleSymbolRenderer(marker(palette.VERMILION, 3.2, "cross_fill")))

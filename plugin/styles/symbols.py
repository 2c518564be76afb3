"""The symbols, rules and labels that styles are made of."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from qgis.core import (
    QgsExpression,
    QgsFeatureRequest,
    QgsFillSymbol,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProperty,
    QgsRuleBasedRenderer,
    QgsSymbol,
    QgsTextBufferSettings,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor

from ...interface import palette
from ...interface.text import tr
from ..values import is_missing

_FAINT_INK = "31,42,51,70"
# The legend's label, the filter, and the symbol.
Rule = tuple[str, str, QgsSymbol]


def marker(colour: str, size_mm: float, shape: str = "circle", outline: str = "white") -> QgsSymbol:
    """Return a point symbol."""
    return QgsMarkerSymbol.createSimple(
        {
            "name": shape,
            "color": colour,
            "size": str(size_mm),
            "outline_color": outline,
            "outline_width": "0.25",
        }
    )


def line(colour: str, width_mm: float, *, cased: bool = False) -> QgsSymbol:
    """Return a line symbol; a white casing sets it off from any background."""
    shape = {"capstyle": "round", "joinstyle": "round"}
    symbol = QgsLineSymbol.createSimple({"color": colour, "width": str(width_mm), **shape})
    if cased:
        casing = line("white", width_mm + 0.5)
        symbol.insertSymbolLayer(0, casing.symbolLayer(0).clone())
    return symbol


def town_symbol(layer: QgsVectorLayer, colour: str) -> QgsSymbol:
    """Return a fill or a dot, as the towns' geometry needs."""
    if layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry:
        return QgsFillSymbol.createSimple(
            {"color": colour, "outline_color": _FAINT_INK, "outline_width": "0.12"}
        )
    return marker(colour, 2.4, outline=palette.GREY)


def set_rules(layer: QgsVectorLayer, rules: Iterable[Rule], otherwise: QgsSymbol | None = None) -> None:
    """Draw by rules. ``otherwise`` keeps a feature in sight if a later run rewrites the layer's file."""
    root = QgsRuleBasedRenderer.Rule(None)
    for label, condition, symbol in rules:
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, condition, label))
    if otherwise is not None and layer.providerType() != "memory":
        root.appendChild(QgsRuleBasedRenderer.Rule(otherwise, 0, 0, "ELSE", tr("Other"), "", True))
    layer.setRenderer(QgsRuleBasedRenderer(root))


def set_labels(
    layer: QgsVectorLayer, expression: str, *, colour: str = palette.INK, priority: int = 5
) -> None:
    """Label points with haloed text; QGIS drops the labels that would collide."""
    halo = QgsTextBufferSettings()
    halo.setEnabled(True)
    halo.setSize(0.7)
    text = QgsTextFormat()
    text.setSize(7.5)
    text.setColor(QColor(colour))
    text.setBuffer(halo)
    settings = QgsPalLayerSettings()
    settings.fieldName, settings.isExpression = expression, True
    settings.dist, settings.priority = 2.0, priority
    settings.setFormat(text)
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)


def vary_labels(layer: QgsVectorLayer, setting: QgsPalLayerSettings.Property, expression: str) -> None:
    """Let an expression decide one setting of each label."""
    settings = layer.labeling().settings()
    properties = settings.dataDefinedProperties()
    properties.setProperty(setting, QgsProperty.fromExpression(expression))
    settings.setDataDefinedProperties(properties)
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))


def has_field(layer: QgsVectorLayer, name: str) -> bool:
    """Tell whether a layer has a field, in any letter case."""
    return bool(layer.fields().lookupField(name) >= 0)


def values_of(layer: QgsVectorLayer, field: str, where: str = "") -> list[Any]:
    """Return a field's distinct values, sorted, without the missing one."""
    values = {feature[field] for feature in matching(layer, where) if not is_missing(feature[field])}
    return sorted(values)


def has_any(layer: QgsVectorLayer, where: str) -> bool:
    """Tell whether some feature meets a condition."""
    return any(True for _ in matching(layer, where))


def matching(layer: QgsVectorLayer, where: str = "") -> Iterable[Any]:
    """Return the features that meet a condition, without geometry."""
    request = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry)
    features: Iterable[Any] = layer.getFeatures(request.setFilterExpression(where) if where else request)
    return features


def equals(field: str, value: object) -> str:
    """Return the condition that a field holds a value, which stays a value whatever its text."""
    return str(QgsExpression.createFieldEqualityExpression(field, value))

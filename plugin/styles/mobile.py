"""Styles of routes and their stops: one colour for each vehicle."""

from __future__ import annotations

from qgis.core import QgsVectorLayer

from ...interface import palette
from ...interface.text import tr
from .symbols import equals, line, marker, set_labels, set_rules, values_of


def style_routes(layer: QgsVectorLayer, width_mm: float = 0.7) -> None:
    """Colour routes by vehicle."""
    rules = [
        (
            tr("Vehicle {route}", route=route),
            equals("route", route),
            line(palette.route_colour(route), width_mm, cased=True),
        )
        for route in values_of(layer, "route")
    ]
    set_rules(layer, rules, line(palette.GREY, width_mm))


def style_stops(layer: QgsVectorLayer) -> None:
    """Colour stops by vehicle, and label each with its vehicle and its place in the order."""
    rules = [
        (
            tr("Stop of vehicle {route}", route=route),
            equals("route", route),
            marker(palette.route_colour(route), 2.4, "square"),
        )
        for route in values_of(layer, "route")
    ]
    set_rules(layer, rules, marker(palette.GREY, 2.4, "square"))
    set_labels(layer, "'V' || \"route\" || '-' || \"sequence\"")

"""Styles of routes and their stops: one colour for each vehicle."""

from __future__ import annotations

from qgis.core import QgsVectorLayer

from ...interface import palette
from ...interface.text import tr
from .symbols import equals, line, marker, set_labels, set_rules, values_of


def route_colour(route: int) -> str:
    """Return a vehicle's colour. They repeat in a large fleet, so stops also name their vehicle."""
    return palette.ROUTES[(route - 1) % len(palette.ROUTES)]


def style_routes(layer: QgsVectorLayer) -> None:
    """Colour routes by vehicle."""
    rules = [
        (
            tr("Vehicle {route}", route=route),
            equals("route", route),
            line(route_colour(route), 0.7, cased=True),
        )
        for route in values_of(layer, "route")
    ]
    set_rules(layer, rules, line(palette.GREY, 0.7))


def style_stops(layer: QgsVectorLayer) -> None:
    """Colour stops by vehicle, and label each with its vehicle and its place in the order."""
    rules = [
        (
            tr("Stop of vehicle {route}", route=route),
            equals("route", route),
            marker(route_colour(route), 2.4, "square"),
        )
        for route in values_of(layer, "route")
    ]
    set_rules(layer, rules, marker(palette.GREY, 2.4, "square"))
    set_labels(layer, "'V' || \"route\" || '-' || \"sequence\"")

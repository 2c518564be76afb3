"""The styled layers that a layout's maps draw."""

from __future__ import annotations

import math
from collections.abc import Callable
from pathlib import Path

from qgis.core import (
    QgsFillSymbol,
    QgsInvertedPolygonRenderer,
    QgsPalLayerSettings,
    QgsProperty,
    QgsRenderContext,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsSymbolLayer,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtGui import QColor

from ...interface import palette
from ...interface.errors import AlcanceError
from ...interface.saved.plan import SHORT, STANDINGS
from ...interface.text import tr
from ..sinks import open_layer
from ..styles.fixed import style_sites
from ..styles.mobile import style_routes
from ..styles.symbols import equals, line, marker, set_labels, set_rules, town_symbol, values_of, vary_labels
from .items import of_this_page
from .snapshot import Tables, in_memory, saved_name

_THIS_REGION, _THIS_ROUTE = (f'"{field}" = {of_this_page(field)}' for field in ("region", "route"))
_ELSEWHERE, _LAND = "#e6e8ea", "#c5ccd2"
# The paper that a symbol of full size wants around it, and that a label wants, in square mm.
_ROOM_FOR_SYMBOL, _ROOM_FOR_LABEL = 620, 950
_MOST_ROUTES_IN_LEGEND = 4


class MapLayers:
    """Each map's layers from the top down, those that explain them, and those of the locator."""

    def __init__(self, path: Path, tables: Tables, *, sides: int, atlas: str, map_mm2: float) -> None:
        self._path, self._tables, self._atlas = path, tables, atlas
        pages = len(tables["pages"]) if atlas == "regions" else 1
        # A region's page shows parts of its neighbours too.
        marks = max(1, len(tables["sites"]) / sides * min(1, 3 / pages))
        self._shrink = (
            1 if atlas == "routes" else max(0.45, min(0.85, math.sqrt(map_mm2 / marks / _ROOM_FOR_SYMBOL)))
        )
        # Symbols that had to shrink leave less room for labels too.
        self._labels = int(map_mm2 / _ROOM_FOR_LABEL * (1 if self._shrink >= 0.85 else 0.55))
        self.maps: list[list[QgsVectorLayer]] = [[] for _ in range(sides)]
        self.legend: list[QgsVectorLayer] = []
        self.locator: list[QgsVectorLayer] = []
        self.pages = self._open("pages", tr("Pages"))
        self._add_all()

    @property
    def all(self) -> list[QgsVectorLayer]:
        """Return every layer."""
        return [layer for layers in (*self.maps, self.locator, [self.pages]) for layer in layers]

    def _add_all(self) -> None:
        by_route = self._atlas == "routes"
        if self._atlas == "regions":
            self._add("regions", tr("Other regions"), _veil_other_regions, explained=False)
            self._add("names", tr("Names of the towns"), _name_towns_of_region, explained=False)
        self._add("dots", tr("Towns left short"), self._style_short_dots, explained=False)
        if by_route:
            self._add("stops", tr("Stop, numbered in order"), _style_stops_of_route)
            self._add("depots", tr("Depot"), _style_depot)
            self._add("routes", tr("Mobile routes"), _style_route_among_others)
        else:
            self._add("sites", tr("Sites"), self._style_sites)
            self._add("stops", tr("Stop of a mobile unit"), self._style_stops)
            self._add("routes", tr("Mobile routes"), _style_routes)
        self._add("dots", tr("Towns"), self._style_dots, explained=not self._tables["areas"])
        if not by_route:
            self._add("allocation", tr("Trip from a town to its site"), self._style_trips)
            self._add("regions", tr("Border of a region"), _style_borders)
        self._add("areas", tr("Towns"), self._style_towns)
        if self._atlas != "none":
            has_land = bool(self._tables["land"])
            land = self._open("land" if has_land else "dots", tr("Locator"))
            symbol = _town_symbol(land, _LAND) if has_land else marker(_LAND, 0.8, outline="transparent")
            land.setRenderer(QgsSingleSymbolRenderer(symbol))
            self.locator.append(land)

    def _add(
        self, table: str, name: str, style: Callable[[QgsVectorLayer], None], *, explained: bool = True
    ) -> None:
        """Style a table with both plans in it, so that the two maps share their classes and their legend."""
        if not self._tables[table]:
            return
        both = in_memory(table, self._tables[table])
        both.setName(name)
        style(both)
        for side, layers in enumerate(self.maps):
            layer = self._open(table, name, side)
            layer.setRenderer(both.renderer().clone())
            if both.labeling():
                layer.setLabeling(both.labeling().clone())
                layer.setLabelsEnabled(True)
            layers.append(layer)
        if explained:
            self.legend.insert(0 if table in ("areas", "dots") else len(self.legend), self.maps[-1][-1])

    def _open(self, table: str, name: str, side: int = 0) -> QgsVectorLayer:
        layer = open_layer(self._path, saved_name(table, side), name)
        if layer is None:
            raise AlcanceError(tr("{path} could not be written ({cause}).", path=self._path, cause=table))
        return layer

    def _style_towns(self, layer: QgsVectorLayer) -> None:
        present = {row["standing"] for name in ("areas", "dots") for row in self._tables[name]}
        rules = [
            (tr(label), equals("standing", standing), _town_symbol(layer, colour))
            for standing, (label, colour) in STANDINGS.items()
            if standing in present
        ]
        if self._atlas == "regions":
            rules = [(label, f"{condition} AND {_THIS_REGION}", symbol) for label, condition, symbol in rules]
            rules.append(
                (tr("Other regions"), f"NOT coalesce({_THIS_REGION}, FALSE)", _town_symbol(layer, _ELSEWHERE))
            )
        set_rules(layer, rules)

    def _style_dots(self, layer: QgsVectorLayer) -> None:
        self._style_towns(layer)
        self._shrink_markers(layer)

    def _style_short_dots(self, layer: QgsVectorLayer) -> None:
        """Draw these towns again on top, where a site or a stop in them cannot hide that they are short."""
        here = _THIS_REGION if self._atlas == "regions" else "TRUE"
        rules = [
            (
                tr(STANDINGS[short][0]),
                f"{equals('standing', short)} AND {here}",
                marker(STANDINGS[short][1], 1.4, outline="transparent"),
            )
            for short in SHORT
        ]
        set_rules(layer, rules)
        self._shrink_markers(layer)

    def _style_sites(self, layer: QgsVectorLayer) -> None:
        style_sites(layer)
        self._shrink_markers(layer)
        _fit_labels(layer, only=f'"rank" <= {self._labels}' if self._atlas == "none" else "TRUE")

    def _style_stops(self, layer: QgsVectorLayer) -> None:
        symbol = marker(palette.ROUTES[0], 1.9, "square")
        _colour_by_vehicle(symbol, QgsSymbolLayer.Property.PropertyFillColor)
        layer.setRenderer(QgsSingleSymbolRenderer(symbol))
        self._shrink_markers(layer)
        if self._atlas == "none":
            set_labels(layer, '"name"')
            room = max(self._labels - len(self._tables["sites"]) // len(self.maps), self._labels // 3)
            _fit_labels(layer, size=6.5, only=f'"rank" <= {room}')

    def _style_trips(self, layer: QgsVectorLayer) -> None:
        shown = _THIS_REGION if self._atlas == "regions" else "TRUE"
        set_rules(layer, [(layer.name(), shown, line(palette.ALLOCATION, 0.1 + 0.12 * self._shrink))])

    def _shrink_markers(self, layer: QgsVectorLayer) -> None:
        for symbol in layer.renderer().symbols(QgsRenderContext()):
            symbol.setSize(symbol.size() * self._shrink)
            symbol.symbolLayer(0).setStrokeWidth(0.25 * self._shrink)


def _town_symbol(layer: QgsVectorLayer, colour: str) -> QgsSymbol:
    """Outline polygons in white, which leaves grey for regions and for other routes."""
    symbol = town_symbol(layer, colour)
    if isinstance(symbol, QgsFillSymbol):
        symbol.symbolLayer(0).setStrokeColor(QColor("white"))
    return symbol


def _fit_labels(layer: QgsVectorLayer, *, size: float = 7, only: str = "TRUE") -> None:
    """Set labels close beside their symbols, and off the others. QGIS drops those that would collide."""
    settings = layer.labeling().settings()
    text = settings.format()
    text.setSize(size)
    settings.setFormat(text)
    settings.placement = QgsPalLayerSettings.Placement.OrderedPositionsAroundPoint
    settings.offsetType = QgsPalLayerSettings.OffsetType.FromSymbolBounds
    settings.dist = 0.3
    settings.obstacleSettings().setFactor(1.5)
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    vary_labels(layer, QgsPalLayerSettings.Property.Show, only)


def _colour_by_vehicle(symbol: QgsSymbol, colour: QgsSymbolLayer.Property) -> None:
    top = symbol.symbolLayer(symbol.symbolLayerCount() - 1)
    top.setDataDefinedProperty(colour, QgsProperty.fromField("colour"))


def _style_routes(layer: QgsVectorLayer) -> None:
    if len(values_of(layer, "route")) <= _MOST_ROUTES_IN_LEGEND:
        style_routes(layer, 0.6)
        return
    symbol = line(palette.ROUTES[0], 0.45)
    _colour_by_vehicle(symbol, QgsSymbolLayer.Property.PropertyStrokeColor)
    set_rules(layer, [(tr("Mobile route, coloured by vehicle"), "TRUE", symbol)])


def _style_borders(layer: QgsVectorLayer) -> None:
    border = {"style": "no", "outline_color": palette.GREY, "outline_width": "0.15", "joinstyle": "round"}
    layer.setRenderer(QgsSingleSymbolRenderer(QgsFillSymbol.createSimple(border)))


def _veil_other_regions(layer: QgsVectorLayer) -> None:
    veil = {
        "color": "255,255,255,120",
        "outline_color": palette.INK,
        "outline_width": "0.4",
        "joinstyle": "round",
    }
    set_rules(layer, [("", _THIS_REGION, QgsFillSymbol.createSimple(veil))])
    layer.setRenderer(QgsInvertedPolygonRenderer(layer.renderer().clone()))


def _name_towns_of_region(layer: QgsVectorLayer) -> None:
    set_rules(layer, [("", _THIS_REGION, marker(palette.INK, 0.8, outline="transparent"))])
    set_labels(layer, '"name"', priority=3)
    _fit_labels(layer, size=6.5)


def _style_route_among_others(layer: QgsVectorLayer) -> None:
    rules = [(tr("Route of this vehicle"), _THIS_ROUTE, line(palette.INK, 0.7, cased=True))]
    if layer.featureCount() > 1:
        rules.insert(0, (tr("Other routes"), f"NOT {_THIS_ROUTE}", line(palette.GREY, 0.25)))
    set_rules(layer, rules)
    for level, rule in enumerate(layer.renderer().rootRule().children()):
        for part in rule.symbol().symbolLayers():
            part.setRenderingPass(level)


def _style_stops_of_route(layer: QgsVectorLayer) -> None:
    set_rules(layer, [(layer.name(), _THIS_ROUTE, marker(palette.VERMILION, 2.4, "square"))])
    set_labels(layer, '"sequence" || \'. \' || "name"', priority=7)
    _fit_labels(layer)


def _style_depot(layer: QgsVectorLayer) -> None:
    set_rules(layer, [(layer.name(), _THIS_ROUTE, marker(palette.SITE, 5.5, "diamond"))])
    set_labels(layer, '"name"', colour=palette.SITE, priority=6)
    _fit_labels(layer)

"""Arranges a layout's page."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsExpressionContextUtils,
    QgsGeometry,
    QgsLayoutItemMap,
    QgsLayoutSize,
    QgsPrintLayout,
    QgsRectangle,
)
from qgis.PyQt.QtCore import Qt

from ...interface import palette
from ...interface.saved.result import SHAPE, Row
from ...interface.text import tr
from . import items
from .items import MUTED, Box, add_label, literal, of_this_page, size_to_fit, size_to_wrap
from .layers import MapLayers
from .reading import WGS84

PAPERS = {"A4": (297.0, 210.0), "A3": (420.0, 297.0)}
_MARGIN, _GAP, _PANEL, _HEAD, _FOOT = 10.0, 5.0, 62.0, 27.0, 20.0
_FIGURE_HEIGHT, _LOCATOR, _LEGEND_STRIP, _LINE_HEIGHT = 10.5, 26.0, 27.0, 2.95
_MAP_MARGIN = 0.08


@dataclass(frozen=True)
class Sheet:
    """Where things go: one map with a panel beside it, or two maps with their figures above them."""

    paper: str
    sides: int
    atlas: str

    @property
    def width(self) -> float:
        return PAPERS[self.paper][0] - 2 * _MARGIN

    @property
    def bottom(self) -> float:
        """Return where the footer begins."""
        return PAPERS[self.paper][1] - _FOOT

    @property
    def maps(self) -> list[Box]:
        if self.sides == 1:
            return [Box(_MARGIN, _HEAD, self.width - _PANEL - _GAP, self.bottom - _HEAD)]
        width, top = (self.width - _GAP) / 2, _HEAD + 19
        height = self.bottom - _LEGEND_STRIP - top
        return [Box(_MARGIN + side * (width + _GAP), top, width, height) for side in range(2)]

    @property
    def panel(self) -> Box:
        return Box(_MARGIN + self.width - _PANEL, _HEAD, _PANEL, self.bottom - _HEAD)

    @property
    def itinerary(self) -> Box:
        top = _HEAD + 3 * _FIGURE_HEIGHT + 6
        return Box(self.panel.x, top, _PANEL, self.bottom - 50 - top)

    @property
    def itinerary_lines(self) -> int:
        return int(self.itinerary.height / _LINE_HEIGHT)


@dataclass(frozen=True)
class Wording:
    """The texts that are the same on every page. They may hold users' words."""

    title: str
    subtitle: str
    sides: Sequence[str]
    footer: str


def arrange(
    layout: QgsPrintLayout,
    sheet: Sheet,
    wording: Wording,
    layers: MapLayers,
    pages: list[Row],
    area: QgsGeometry,
) -> None:
    """Fill an empty layout. ``area`` frames everything that there is to draw."""
    layout.initializeDefaults()
    layout.pageCollection().page(0).setPageSize(QgsLayoutSize(*PAPERS[sheet.paper]))
    crs = _local_projection(area)
    extent = _extent(pages[0][SHAPE], crs, layout)
    maps = [
        items.add_map(layout, f"map {side + 1}", layers.maps[side], box, crs, extent)
        for side, box in enumerate(sheet.maps)
    ]
    layout.setReferenceMap(maps[-1])
    texts = _PageTexts(pages, is_atlas=sheet.atlas != "none")
    _add_head_and_foot(layout, sheet, wording, texts, maps[-1])
    if sheet.sides == 1:
        legend = _add_panel(layout, sheet, texts)
    else:
        legend = _add_comparison(layout, sheet, wording, texts)
    items.add_legend(layout, maps[-1], layers.legend, legend, 1 if sheet.sides == 1 else 5)
    if sheet.atlas != "none":
        _make_atlas(layout, layers, maps, pages[0])
        box = Box(_MARGIN + sheet.width - _LOCATOR, 6, _LOCATOR, _HEAD - 8)
        locator = items.add_map(layout, "locator", layers.locator, box, crs, _extent(area, crs, layout))
        items.mark_place_of(maps[-1], locator)


class _PageTexts:
    """Gives labels their text: typed in for a single page, where it is easy to edit, or else looked up."""

    def __init__(self, pages: list[Row], *, is_atlas: bool) -> None:
        self._pages, self.is_atlas = pages, is_atlas

    @property
    def count(self) -> int:
        return len(self._pages)

    def whole(self, field: str) -> str:
        return f"[% {of_this_page(field)} %]" if self.is_atlas else literal(self._pages[0][field])

    @property
    def captions(self) -> list[str]:
        """Return the words of every figure on every page."""
        figures = (text for page in self._pages for name, text in page.items() if name.startswith("figures_"))
        return list({line.partition("\t")[2] for text in figures for line in text.split("\n")})

    def figures(self, side: int) -> list[tuple[str, str]]:
        """Return the number and the words of each figure."""
        field = f"figures_{side}"
        lines = max((page[field].split("\n") for page in self._pages), key=len)
        if not self.is_atlas:
            return [(number, words) for number, _, words in (line.partition("\t") for line in lines)]
        cells = f"string_to_array(array_get(string_to_array({of_this_page(field)}, char(10)), {{}}), char(9))"
        return [
            (f"[% array_get({cells.format(row)}, 0) %]", f"[% array_get({cells.format(row)}, 1) %]")
            for row in range(len(lines))
        ]


def _add_head_and_foot(
    layout: QgsPrintLayout, sheet: Sheet, wording: Wording, texts: _PageTexts, shown: QgsLayoutItemMap
) -> None:
    width = sheet.width - texts.is_atlas * (_LOCATOR + _GAP)
    size = size_to_fit(wording.title, width, 18, 9)
    add_label(layout, "title", literal(wording.title), Box(_MARGIN, 9, width, 9), size, bold=True)
    subtitle, box = literal(wording.subtitle), Box(_MARGIN, 18.5, width, 7)
    if texts.is_atlas:
        add_label(layout, "subtitle", texts.whole("heading"), box, 12, colour=palette.SITE, bold=True)
        right = Qt.AlignmentFlag.AlignRight
        number = f"[% {of_this_page('page')} %] / {texts.count}"
        add_label(layout, "page number", number, box, 9, colour=MUTED, align=right)
    else:
        add_label(layout, "subtitle", subtitle, box, size_to_fit(subtitle, sheet.width, 10, 7), colour=MUTED)
    footer = Box(_MARGIN, sheet.bottom + 2.5, sheet.width - 72, 14)
    # An atlas has its page's name where the rules would stand.
    notes = f"{wording.subtitle}\n{wording.footer}" if texts.is_atlas else wording.footer
    add_label(layout, "sources", literal(notes), footer, size_to_wrap([notes], footer, 7), colour=MUTED)
    right_edge = _MARGIN + sheet.width
    items.add_scale_bar(layout, shown, Box(right_edge - _PANEL - 2, sheet.bottom + 2.5, 42, 8))
    items.add_north_arrow(layout, shown, Box(right_edge - 8, sheet.bottom + 1.5, 8, 10))


def _add_panel(layout: QgsPrintLayout, sheet: Sheet, texts: _PageTexts) -> Box:
    """Add the figures beside the map, and return the room that is left for the legend."""
    panel, top = sheet.panel, _HEAD - 1
    for row, (number, words) in enumerate(texts.figures(0)):
        place = Box(panel.x, top, panel.width, _FIGURE_HEIGHT)
        _add_figure(layout, f"figure {row + 1}", number, words, place, 8, texts.captions)
        top += _FIGURE_HEIGHT + (sheet.atlas != "routes")
    if sheet.atlas == "routes":
        box = sheet.itinerary
        add_label(
            layout,
            "itinerary heading",
            tr("Stop · exams · arrival"),
            box._replace(y=box.y - 4.5, height=4),
            8,
            bold=True,
        )
        add_label(layout, "itinerary", texts.whole("itinerary"), box, 7)
        top = box.y + box.height
    return Box(panel.x, top + 4, panel.width, sheet.bottom - top - 4)


def _add_comparison(layout: QgsPrintLayout, sheet: Sheet, wording: Wording, texts: _PageTexts) -> Box:
    """Add each map's name and figures above it, and return the room for the legend."""
    figures = [texts.figures(side) for side in range(2)]
    for side, box in enumerate(sheet.maps):
        name = wording.sides[side]
        size = size_to_fit(name, box.width, 10.5, 6)
        add_label(
            layout, f"side {side + 1}", literal(name), Box(box.x, _HEAD - 0.5, box.width, 5), size, bold=True
        )
        width = box.width / max(map(len, figures))
        for column, (number, words) in enumerate(figures[side]):
            place = Box(box.x + column * width, _HEAD + 5, width - 1.5, 13.5)
            _add_figure(layout, f"figure {side + 1}.{column + 1}", number, words, place, 7, texts.captions)
    return Box(_MARGIN, sheet.bottom - _LEGEND_STRIP + 3, sheet.width, _LEGEND_STRIP - 3)


def _add_figure(
    layout: QgsPrintLayout, name: str, number: str, words: str, box: Box, size: float, captions: Sequence[str]
) -> None:
    """Add a number above its words, which are as small as the longest of ``captions`` must be."""
    add_label(layout, name, number, box._replace(height=6.5), 1.8 * size, bold=True, colour=palette.SITE)
    below = box._replace(y=box.y + 0.74 * size, height=box.height - 0.74 * size)
    add_label(layout, f"{name} words", words, below, size_to_wrap(captions, below, size), colour=MUTED)


def _make_atlas(layout: QgsPrintLayout, layers: MapLayers, maps: list[QgsLayoutItemMap], first: Row) -> None:
    for field, value in first.items():
        if field != SHAPE:
            QgsExpressionContextUtils.setLayoutVariable(layout, f"alcance_{field}", value)
    atlas = layout.atlas()
    atlas.setCoverageLayer(layers.pages)
    atlas.setHideCoverage(True)
    atlas.setSortFeatures(True)
    atlas.setSortExpression('"page"')
    atlas.setPageNameExpression('"heading"')
    atlas.setEnabled(True)
    for item in maps:
        item.setAtlasDriven(True)
        item.setAtlasScalingMode(QgsLayoutItemMap.AtlasScalingMode.Auto)
        item.setAtlasMargin(3 * _MAP_MARGIN)


def _local_projection(area: QgsGeometry) -> QgsCoordinateReferenceSystem:
    """Centre the projection on the area, so that north is up and the scale bar holds across the page."""
    middle = area.boundingBox().center()
    return QgsCoordinateReferenceSystem.fromProj(
        f"+proj=laea +lat_0={middle.y():.2f} +lon_0={middle.x():.2f} +datum=WGS84 +units=m +no_defs"
    )


def _extent(frame: QgsGeometry, crs: QgsCoordinateReferenceSystem, layout: QgsPrintLayout) -> QgsRectangle:
    projected = QgsGeometry(frame)
    projected.transform(QgsCoordinateTransform(QgsCoordinateReferenceSystem(WGS84), crs, layout.project()))
    extent = projected.boundingBox()
    extent.scale(1 + _MAP_MARGIN)
    return extent

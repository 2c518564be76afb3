"""The things that stand on a page. Places and sizes are in mm."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from qgis.core import (
    QgsBasicNumericFormat,
    QgsCoordinateReferenceSystem,
    QgsFillSymbol,
    QgsLayoutItem,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemMapOverview,
    QgsLayoutItemPicture,
    QgsLayoutItemScaleBar,
    QgsLayoutMeasurement,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsLegendRenderer,
    QgsLegendStyle,
    QgsPrintLayout,
    QgsRectangle,
    QgsScaleBarSettings,
    QgsSingleSymbolRenderer,
    QgsTextFormat,
    QgsUnitTypes,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QRectF, Qt
from qgis.PyQt.QtGui import QColor, QFont, QFontMetricsF

from ...interface import palette

MUTED = "#55616b"
_LEAST_SIZE = 4.5


class Box(NamedTuple):
    """A place on the page."""

    x: float
    y: float
    width: float
    height: float


def literal(text: str) -> str:
    """Return label text that shows as ``text``: QGIS would evaluate [% %] and $CURRENT_DATE in it."""
    return re.sub(r"\[(?=%)|\$(?=CURRENT_DATE)", lambda mark: f"[% char({ord(mark[0])}) %]", text)


def of_this_page(field: str) -> str:
    """Return the expression for a field of the atlas's page.

    The designer has no current page until its preview is switched on, and shows the first meanwhile.
    """
    return f"coalesce(try(attribute(@atlas_feature, '{field}')), @alcance_{field})"


def size_to_fit(text: str, width_mm: float, largest: float, least: float) -> float:
    """Return the size in points at which a text fits on one line, even in bold."""
    font, pixels, mm_per_point = _font(largest, bold=True), 100, 25.4 / 72
    font.setPixelSize(pixels)
    width_per_point = QFontMetricsF(font).horizontalAdvance(text + "  ") / pixels * mm_per_point
    return max(least, min(largest, math.floor(2 * width_mm / width_per_point) / 2))


def size_to_wrap(texts: Sequence[str], box: Box, largest: float) -> float:
    """Return the size in points at which each text, wrapped, stays inside a box, which would clip it."""
    font, pixels, mm_per_point = _font(largest, bold=False), 100, 25.4 / 72
    font.setPixelSize(pixels)
    metrics, size = QFontMetricsF(font), largest
    while size > _LEAST_SIZE:
        mm = size * mm_per_point / pixels
        # QGIS measures a little differently, so a line must not be quite full.
        room = QRectF(0, 0, 0.97 * box.width / mm, box.height / mm)
        needed = (metrics.boundingRect(room, Qt.TextFlag.TextWordWrap, text) for text in texts)
        if all(one.height() <= room.height() and one.width() <= room.width() for one in needed):
            break
        size -= 0.5
    return size


def add_label(
    layout: QgsPrintLayout,
    name: str,
    text: str,
    box: Box,
    size: float,
    *,
    bold: bool = False,
    colour: str = palette.INK,
    align: Qt.AlignmentFlag = Qt.AlignmentFlag.AlignLeft,
) -> None:
    """Add plain text, in which expressions are evaluated: users' words must pass through ``literal``."""
    label = QgsLayoutItemLabel(layout)
    label.setText(text)
    label.setHAlign(align)
    _set_text_style(label, size, bold=bold, colour=colour)
    _place(layout, label, name, box)


def add_map(
    layout: QgsPrintLayout,
    name: str,
    layers: Sequence[QgsVectorLayer],
    box: Box,
    crs: QgsCoordinateReferenceSystem,
    extent: QgsRectangle,
) -> QgsLayoutItemMap:
    """Add a map that draws these layers, whatever the project's canvas shows."""
    item = QgsLayoutItemMap(layout)
    _place(layout, item, name, box)
    item.setCrs(crs)
    item.setLayers(list(layers))
    item.setKeepLayerSet(True)
    item.setDrawAnnotations(False)
    # An extent of another shape would resize the item.
    scale = max(extent.width() / box.width, extent.height() / box.height)
    item.setExtent(QgsRectangle.fromCenterAndSize(extent.center(), scale * box.width, scale * box.height))
    item.setFrameEnabled(True)
    item.setFrameStrokeColor(QColor("#c5ccd2"))
    item.setFrameStrokeWidth(QgsLayoutMeasurement(0.2))
    return item


def mark_place_of(shown: QgsLayoutItemMap, locator: QgsLayoutItemMap) -> None:
    """Outline on the locator the part that a map shows."""
    overview = QgsLayoutItemMapOverview(shown.id(), locator)
    overview.setLinkedMap(shown)
    outline = {"style": "no", "outline_color": palette.VERMILION, "outline_width": "0.4"}
    overview.setFrameSymbol(QgsFillSymbol.createSimple(outline))
    locator.overviews().addOverview(overview)


def add_legend(
    layout: QgsPrintLayout, shown: QgsLayoutItemMap, layers: Sequence[QgsVectorLayer], box: Box, columns: int
) -> None:
    """Add a legend of these layers, with no heading for any of them."""
    legend = QgsLayoutItemLegend(layout)
    legend.setLinkedMap(shown)
    legend.setAutoUpdateModel(False)
    root = legend.model().rootGroup()
    root.removeAllChildren()
    for layer in layers:
        node = root.addLayer(layer)
        if not isinstance(layer.renderer(), QgsSingleSymbolRenderer):
            QgsLegendRenderer.setNodeLegendStyle(node, QgsLegendStyle.Style.Hidden)
    for component in (QgsLegendStyle.Style.SymbolLabel, QgsLegendStyle.Style.Subgroup):
        _set_text_style(legend.rstyle(component), 8)
    legend.rstyle(QgsLegendStyle.Style.Symbol).setMargin(QgsLegendStyle.Side.Top, 1.2)
    legend.rstyle(QgsLegendStyle.Style.Subgroup).setMargin(QgsLegendStyle.Side.Top, 0)
    legend.setSymbolWidth(6)
    legend.setSymbolHeight(3.2)
    legend.setBoxSpace(0)
    legend.setColumnCount(columns)
    legend.setColumnSpace(7)
    legend.setSplitLayer(True)
    legend.setBackgroundEnabled(False)
    _place(layout, legend, "legend", box)


def add_scale_bar(layout: QgsPrintLayout, shown: QgsLayoutItemMap, box: Box) -> None:
    """Add a bar of round km, which adapts to each page's scale."""
    bar = QgsLayoutItemScaleBar(layout)
    bar.setLinkedMap(shown)
    bar.setStyle("Line Ticks Up")
    bar.setUnits(QgsUnitTypes.DistanceUnit.DistanceKilometers)
    bar.setUnitLabel("km")
    bar.setSegmentSizeMode(QgsScaleBarSettings.SegmentSizeMode.SegmentSizeFitWidth)
    bar.setNumberOfSegments(2)
    bar.setNumberOfSegmentsLeft(0)
    bar.setMinimumBarWidth(box.width / 2.6)
    bar.setMaximumBarWidth(box.width)
    bar.setHeight(1.3)
    bar.setLabelBarSpace(0.8)
    numbers = QgsBasicNumericFormat()
    numbers.setShowThousandsSeparator(False)
    bar.setNumericFormat(numbers)
    bar.setTextFormat(_text_format(7))
    _place(layout, bar, "scale bar", box)
    bar.update()


def add_north_arrow(layout: QgsPrintLayout, shown: QgsLayoutItemMap, box: Box) -> None:
    """Add an arrow that points to true north on this map."""
    arrow = QgsLayoutItemPicture(layout)
    arrow.setPicturePath(":/images/north_arrows/layout_default_north_arrow.svg")
    arrow.setLinkedMap(shown)
    arrow.setNorthMode(QgsLayoutItemPicture.NorthMode.TrueNorth)
    _place(layout, arrow, "north arrow", box)


def _place(layout: QgsPrintLayout, item: QgsLayoutItem, name: str, box: Box) -> None:
    item.setId(name)
    layout.addLayoutItem(item)
    item.attemptMove(QgsLayoutPoint(box.x, box.y))
    item.attemptResize(QgsLayoutSize(box.width, box.height))


def _font(size: float, *, bold: bool) -> QFont:
    font = QFont("Arial")
    font.setStyleHint(QFont.StyleHint.SansSerif)
    font.setPointSizeF(size)
    font.setBold(bold)
    return font


def _text_format(size: float, *, bold: bool = False, colour: str = palette.INK) -> QgsTextFormat:
    text = QgsTextFormat.fromQFont(_font(size, bold=bold))
    text.setColor(QColor(colour))
    return text


def _set_text_style(target: Any, size: float, *, bold: bool = False, colour: str = palette.INK) -> None:
    if hasattr(target, "setTextFormat"):  # Labels from QGIS 3.24, legends from 3.30.
        target.setTextFormat(_text_format(size, bold=bold, colour=colour))
        return
    target.setFont(_font(size, bold=bold))
    if isinstance(target, QgsLayoutItemLabel):
        target.setFontColor(QColor(colour))

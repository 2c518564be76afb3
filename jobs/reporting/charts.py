"""Draws lines of points against two axes, as SVG."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ...interface import palette
from ...interface.text import format_number
from .blocks import Drawing, Key, Mark
from .labels import Label, place_labels

_WIDTH, _HEIGHT = 960, 380
_LEFT, _RIGHT, _TOP, _BOTTOM = 64, 915, 34, 330


@dataclass(frozen=True)
class Point:
    """A point, its tooltip, and the name that is written beside it if there is room."""

    x: float
    y: float
    words: str
    name: str = ""
    stands_out: bool = False


@dataclass(frozen=True)
class Series:
    """Points that a line joins."""

    label: str
    points: Sequence[Point]
    colour: str = palette.BLUE
    dashed: bool = False


def draw_chart(
    title: str, series: Sequence[Series], *, x_label: str, y_label: str, whole_x: bool = False
) -> Drawing:
    """Return a chart whose y is a share. The last series is drawn on top."""
    points = [point for one in series for point in one.points]
    xs = ticks([point.x for point in points], least_step=1 if whole_x else 0.01)
    ys = ticks([point.y for point in points], least_step=0.0001, most=1.0)

    def place(x: float, y: float) -> tuple[float, float]:
        across, up = (x - xs[0]) / (xs[-1] - xs[0]), (y - ys[0]) / (ys[-1] - ys[0])
        return round(_LEFT + across * (_RIGHT - _LEFT), 1), round(_BOTTOM - up * (_BOTTOM - _TOP), 1)

    marks = [
        Mark("text", {"class": "axis", "x": 0, "y": 14}, y_label),
        Mark(
            "text",
            {"class": "axis", "x": (_LEFT + _RIGHT) / 2, "y": _HEIGHT - 6, "text-anchor": "middle"},
            x_label,
        ),
    ]
    for tick in ys:
        _, y = place(xs[0], tick)
        marks.append(Mark("path", {"class": "grid", "d": f"M{_LEFT} {y}H{_RIGHT}"}))
        marks.append(
            Mark(
                "text",
                {"x": _LEFT - 10, "y": y + 4, "text-anchor": "end"},
                format_number(round(100 * tick, 6)) + "%",
            )
        )
    for tick in xs:
        x, _ = place(tick, ys[0])
        marks.append(Mark("path", {"class": "grid", "d": f"M{x} {_BOTTOM}v6"}))
        marks.append(Mark("text", {"x": x, "y": _BOTTOM + 21, "text-anchor": "middle"}, format_number(tick)))
    legend, labels = [], []
    for one in series:
        stroke = {
            "class": "line",
            "stroke": one.colour,
            "stroke-width": 2,
            "stroke-dasharray": "5 5" if one.dashed else None,
        }
        spots = [place(point.x, point.y) for point in one.points]
        marks.append(Mark("path", {**stroke, "d": "M" + " ".join(f"{x} {y}" for x, y in spots)}))
        legend.append(Key(one.label, Mark("path", {**stroke, "d": "M2 9h22"})))
        for point, (x, y) in zip(one.points, spots, strict=True):
            radius = 7 if point.stands_out else 4 if len(spots) <= 40 else 2.2
            colour = palette.VERMILION if point.stands_out else one.colour
            marks.append(Mark("circle", {"cx": x, "cy": y, "r": radius, "fill": colour}, point.words))
            labels += [Label(point.name, x, y + 5, radius + 5, palette.INK)] if point.name else []
    marks += place_labels(labels, [], _WIDTH, _BOTTOM)
    return Drawing(title, _WIDTH, _HEIGHT, marks, legend[::-1] if len(series) > 1 else [])


def ticks(values: Sequence[float], *, least_step: float, most: float = math.inf) -> list[float]:
    """Return at least two round numbers, evenly spaced, that span the values."""
    low, high = min(values), max(values)
    wanted = max((high - low) / 7, least_step)
    power = 10.0 ** math.floor(math.log10(wanted))
    step = min(size * power for size in (1, 2, 5, 10) if size * power >= wanted)
    first, last = math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9)
    if first == last:
        first, last = (first - 1, last) if high >= most else (first, last + 1)
    return [round(count * step, 10) for count in range(first, last + 1)]

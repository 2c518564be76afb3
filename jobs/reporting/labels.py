"""Places names on a drawing so that none covers another."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from .blocks import Mark

_HEIGHT, _LONGEST = 13.0, 32
# Rough widths of letters in 12-unit type. Each label is then stretched to its estimate, in any font.
_NARROW, _WIDE = "iíjlrtfI.,'() -", "mwMW"
Rectangle = tuple[float, float, float, float]


class Label(NamedTuple):
    """A name for the symbol of this radius at x and y."""

    text: str
    x: float
    y: float
    radius: float
    colour: str


def place_labels(
    labels: Sequence[Label], symbols: Sequence[tuple[float, float, float]], width: float, height: float
) -> list[Mark]:
    """Place the labels in order, each where it hides the fewest symbols; drop those that find no room."""
    discs = [
        (x - radius, y - radius, x + radius, y + radius)
        for x, y, radius in [*symbols, *(one[1:4] for one in labels)]
    ]
    taken: list[Rectangle] = []
    marks = []
    for label in {(one.text, round(one.x), round(one.y)): one for one in labels}.values():
        text = label.text if len(label.text) <= _LONGEST else label.text[: _LONGEST - 1] + "…"
        length = sum(
            3.6 if letter in _NARROW else 10 if letter in _WIDE else 8 if letter.isupper() else 6.6
            for letter in text
        )
        free = [
            spot
            for spot in _spots(label, length)
            if min(spot) >= 0 and spot[2] <= width and spot[3] <= height and not _hits(spot, taken)
        ]
        spot = min(free, key=lambda spot: _hits(spot, discs), default=None)
        if spot is None or _hits(spot, discs) > (3 if len(taken) < 3 else 0):
            continue
        taken.append((spot[0] - 3, spot[1] - 1, spot[2] + 3, spot[3] + 1))
        place = {"x": round(spot[0], 1), "y": round(spot[3] - 3, 1), "textLength": round(length, 1)}
        # A halo of its own: as the name's stroke, each letter's would cover the letter before it.
        marks.append(Mark("text", {"class": "halo", **place}, text))
        marks.append(Mark("text", {"class": "name", **place, "fill": label.colour}, text))
    return marks


def _spots(label: Label, length: float) -> Iterator[Rectangle]:
    gap = label.radius + 2
    right, left, middle = label.x + gap, label.x - gap - length, label.x - length / 2
    above, below, level = label.y - gap - _HEIGHT, label.y + gap, label.y - _HEIGHT / 2
    for x, y in ((right, level), (left, level), (middle, above), (middle, below)):
        yield x, y, x + length, y + _HEIGHT
    for x in (right, left):
        for y in (above + gap, below - gap):
            yield x, y, x + length, y + _HEIGHT


def _hits(spot: Rectangle, others: Sequence[Rectangle]) -> int:
    left, top, right, bottom = spot
    return sum(
        left < other[2] and other[0] < right and top < other[3] and other[1] < bottom for other in others
    )

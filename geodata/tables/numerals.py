"""Numbers written as text, with a dot or a comma for decimals."""

from __future__ import annotations

import math
import numbers
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from .cells import text_of

# The last few are IBGE's signs for a value that is nil, withheld, inapplicable or unavailable.
MISSING = {
    "",
    "na",
    "n/a",
    "n/d",
    "nan",
    "null",
    "none",
    "#n/a",
    "#n/d",
    "<na>",
    "\\n",
    "-",
    "x",
    ".",
    "..",
    "...",
}
OTHER_MARK = {".": ",", ",": "."}
_SIGNS = str.maketrans({"−": "-", "–": "-", "—": "-", "\u202f": " ", "\u2009": " ", "’": " ", "'": " "})
_FOOTNOTE = re.compile(r"(?<=\d) ?\((?:\d{1,2}|\*+)\)$")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_WHOLE = re.compile(r"[+-]?(?:\d+(?:[eE][+-]?\d+)?|[1-9]\d{0,2}(?: \d{3})+)", re.ASCII)
_WRITTEN_WITH = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group} ]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][+-]?\d+)?",
        re.ASCII,
    )
    for mark, group in OTHER_MARK.items()
}


@dataclass
class Numerals:
    """A column's different cells, read as far as they can be without knowing the decimal mark."""

    # NaN where a cell is missing or no number. A cell like 1.234 is here as a fraction.
    values: NDArray[np.float64]
    unreadable: list[int] = field(default_factory=list)
    dashes: list[int] = field(default_factory=list)
    # By mark, the cells that prove it to be the decimal mark, and those like 1.234 that hold it.
    proofs: dict[str, list[int]] = field(default_factory=lambda: {".": [], ",": []})
    doubts: dict[str, list[int]] = field(default_factory=lambda: {".": [], ",": []})
    largest_bare: float = 0.0

    @property
    def proven_marks(self) -> set[str]:
        return {mark for mark, cells in self.proofs.items() if cells}

    @property
    def looks_grouped(self) -> bool:
        """595 beside 1.585 is how grouping looks; decimals would give 595.000, or the odd 1.58."""
        return 0 < self.largest_bare < 1000

    @property
    def doubted_marks(self) -> set[str]:
        return {mark for mark, cells in self.doubts.items() if cells}

    def read_with(self, decimal_mark: str) -> NDArray[np.float64]:
        """Return the values, taking the other mark to group thousands."""
        values = self.values.copy()
        grouped = self.doubts[OTHER_MARK[decimal_mark]]
        values[grouped] = np.round(values[grouped] * 1000)
        return values


def read_numerals(cells: Sequence[object]) -> Numerals:
    """Read cells that may be numbers, text or missing."""
    numerals = Numerals(np.full(len(cells), np.nan))
    for index, cell in enumerate(cells):
        if not isinstance(cell, str) and isinstance(cell, (numbers.Real, Decimal)):
            numerals.values[index] = math.inf if isinstance(cell, int) and abs(cell) > 1e308 else float(cell)
        else:
            _read_text(numerals, index, text_of(cell))
    return numerals


def _read_text(numerals: Numerals, index: int, text: str) -> None:
    if not text.isascii() or "'" in text:
        text = text.translate(_SIGNS)
    if text.endswith(")"):
        text = _FOOTNOTE.sub("", text)
    if _WHOLE.fullmatch(text):
        numerals.values[index] = value = float(text.replace(" ", ""))
        numerals.largest_bare = max(numerals.largest_bare, abs(value))
    elif either := _EITHER_WAY.fullmatch(text):
        numerals.values[index] = float(text.replace(",", "."))
        numerals.doubts[either[1]].append(index)
    elif mark := next((mark for mark, form in _WRITTEN_WITH.items() if form.fullmatch(text)), None):
        numerals.values[index] = float(text.replace(" ", "").replace(OTHER_MARK[mark], "").replace(",", "."))
        numerals.proofs[mark].append(index)
    elif text == "-":
        numerals.dashes.append(index)
    elif text.lower() in ("inf", "infinity"):
        numerals.values[index] = math.inf
    elif text.lower() not in MISSING:
        numerals.unreadable.append(index)


def is_numeral(text: str) -> bool:
    """Say whether text is a number under either decimal mark."""
    return any(form.fullmatch(text) for form in _WRITTEN_WITH.values())


def settle_mark(numerals: Numerals, marks_elsewhere: set[str], *, whole: bool) -> str | None:
    """Return the decimal mark of a column whose cells all read either way, or None if nothing shows it."""
    (mark,) = numerals.doubted_marks
    thousands = OTHER_MARK[mark]
    has_fraction = bool(np.any(numerals.values[numerals.doubts[mark]] % 1))
    if marks_elsewhere == {thousands} and (whole or numerals.largest_bare < 1000):
        return thousands
    if whole and numerals.looks_grouped:
        return thousands
    if whole and has_fraction:
        return None if mark in marks_elsewhere else thousands
    return mark if marks_elsewhere == {mark} and not numerals.looks_grouped else None

"""What a report is made of. The page's template has a macro for each kind of block."""

from __future__ import annotations

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from ...interface.saved.headlines import Headline, amount, gap_percent, percent, whole
from ...interface.saved.result import Row, as_text
from ...interface.saved.statements import local_date
from ...interface.text import format_number

Kind = Literal["text", "whole", "amount", "decimal", "index", "share", "bar", "gap", "date"]


@dataclass(frozen=True)
class Column:
    """A table's field, its heading, and how its values are written. A bar is a share that is also drawn."""

    field: str
    label: str
    kind: Kind

    @property
    def is_number(self) -> bool:
        return self.kind not in ("text", "date")

    def value(self, row: Row) -> str | float | datetime.date | None:
        """Return the cell as a workbook should hold it."""
        value = row.get(self.field)
        if value is None or value == "":
            return None
        if self.is_number and isinstance(value, (int, float)):
            return value
        if self.kind == "date":
            try:
                return datetime.date.fromisoformat(str(value)[:10])
            except ValueError:
                pass
        return as_text(value)

    def text(self, row: Row) -> str:
        """Return the cell as the page shows it."""
        value = self.value(row)
        if value is None or isinstance(value, str):
            return value or "–"
        if isinstance(value, datetime.date):
            return local_date(value)
        if self.kind == "amount":
            return amount(value)
        if self.kind in ("share", "bar", "gap"):
            return gap_percent(value) if self.kind == "gap" else percent(value)
        return (
            whole(value)
            if self.kind == "whole"
            else format_number(value, ",.1f" if self.kind == "decimal" else ".3f")
        )


@dataclass(frozen=True)
class Table:
    """Rows for the page, the workbook or both. A folded table is shown when its title is clicked."""

    title: str
    columns: Sequence[Column]
    rows: Sequence[Row]
    place: Literal["page", "folded", "workbook"] = "page"
    # Its sheet's name in the workbook, which allows 28 letters. Without one it is only on the page.
    sheet: str = ""


@dataclass(frozen=True)
class Paragraph:
    """A finding that leads, a plain sentence, a quiet note or a warning."""

    text: str
    tone: Literal["lead", "plain", "note", "warning"] = "plain"


@dataclass(frozen=True)
class Headlines:
    """Figures in large type."""

    figures: Sequence[Headline]


@dataclass(frozen=True)
class Bar:
    """A share from 0 to 1, with the words before and after its bar."""

    label: str
    share: float
    text: str
    colour: str


@dataclass(frozen=True)
class Bars:
    """A chart of horizontal bars."""

    title: str
    bars: Sequence[Bar]


@dataclass(frozen=True)
class Mark:
    """An SVG element. ``text`` is what a text element says, and any other's tooltip."""

    tag: str
    attributes: Mapping[str, object]
    text: str = ""


@dataclass(frozen=True)
class Key:
    """A line of a legend, with its symbol drawn in 26 by 18."""

    label: str
    symbol: Mark


@dataclass(frozen=True)
class Drawing:
    """A map or a chart."""

    title: str
    width: float
    height: float
    marks: Sequence[Mark]
    legend: Sequence[Key] = ()


@dataclass(frozen=True)
class Gallery:
    """Small drawings side by side, with one legend."""

    drawings: Sequence[Drawing]
    legend: Sequence[Key] = ()


Block = Table | Paragraph | Headlines | Bars | Drawing | Gallery


@dataclass(frozen=True)
class Section:
    """Blocks under a heading, which the opening section of a chapter lacks."""

    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Chapter:
    """All that is said of one result."""

    title: str
    subtitle: str = ""
    sections: Sequence[Section] = field(default_factory=list)

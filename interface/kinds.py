"""The kinds of value that an option can take, each able to check and convert one."""

from __future__ import annotations

import datetime
import math
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .text import tr


class Kind:
    """Base of all kinds."""

    @property
    def is_input(self) -> bool:
        """Tell whether values name data that the job reads."""
        kind = self.item if isinstance(self, Several) else self
        return isinstance(kind, (Source, File)) and not isinstance(kind, Destination)

    def clean(self, value: Any) -> Any:
        """Return the value in its proper type, or raise ``ValueError`` saying what was expected."""
        return value


@dataclass(frozen=True)
class Number(Kind):
    """A real number; ``above`` is a lower limit that is itself excluded."""

    minimum: float | None = None
    maximum: float | None = None
    above: float | None = None

    def clean(self, value: Any) -> Any:
        try:
            number = float(value)
        except (TypeError, ValueError, OverflowError):
            number = math.nan
        if not math.isfinite(number):
            raise ValueError(tr("a number, with a dot for decimals"))
        if self.minimum is not None and number < self.minimum:
            raise ValueError(tr("at least {limit}", limit=self.minimum))
        if self.above is not None and number <= self.above:
            raise ValueError(tr("more than {limit}", limit=self.above))
        if self.maximum is not None and number > self.maximum:
            raise ValueError(tr("at most {limit}", limit=self.maximum))
        return number


@dataclass(frozen=True)
class Integer(Number):
    """A whole number."""

    maximum: float | None = 2**31 - 1

    def clean(self, value: Any) -> Any:
        number = super().clean(value)
        if not number.is_integer():
            raise ValueError(tr("a whole number"))
        return int(number)


class Flag(Kind):
    """On or off. Its default is always off."""

    def clean(self, value: Any) -> Any:
        if value not in (True, False):
            raise ValueError(tr("True or False"))
        return bool(value)


class Text(Kind):
    """Free text."""

    def clean(self, value: Any) -> Any:
        return str(value)


class Date(Kind):
    """A day, written YYYY-MM-DD."""

    def clean(self, value: Any) -> Any:
        try:
            return datetime.date.fromisoformat(str(value).split(" ")[0])
        except ValueError:
            raise ValueError(tr("a date written as YYYY-MM-DD")) from None


@dataclass(frozen=True)
class Choice(Kind):
    """One of a few fixed words. ``labels`` maps each to what the dialog shows."""

    labels: Mapping[str, str]

    def clean(self, value: Any) -> Any:
        for word in self.labels:
            if word.lower() == str(value).lower():
                return word
        raise ValueError(tr("one of {words}", words=", ".join(self.labels)))


@dataclass(frozen=True)
class Field(Text):
    """The name of a field in the source that option ``of`` holds."""

    of: str


@dataclass(frozen=True)
class Source(Kind):
    """A layer or a file: a path, ``path|layername=NAME``, or a data frame.

    ``geometry`` narrows the layers that the dialog offers: point, line, polygon. Empty offers all.
    """

    geometry: tuple[str, ...] = ()

    def clean(self, value: Any) -> Any:
        if isinstance(value, (str, os.PathLike)):
            return os.path.expanduser(os.fspath(value))
        if not hasattr(value, "columns"):
            raise ValueError(tr("a path or a data frame"))
        return value


@dataclass(frozen=True)
class File(Kind):
    """A file to read that is never a layer, or a folder when ``folder`` is set."""

    folder: bool = False

    def clean(self, value: Any) -> Any:
        return Path(str(value)).expanduser()


@dataclass(frozen=True)
class Destination(File):
    """A file or folder that the job writes itself. The first extension is the usual one."""

    extensions: tuple[str, ...] = ()


@dataclass(frozen=True)
class Several(Kind):
    """A tuple of another kind, given as a sequence or as text with commas or semicolons."""

    item: Kind

    def clean(self, value: Any) -> Any:
        items = value if isinstance(value, (list, tuple)) else [value]
        return tuple(self.item.clean(part) for item in items for part in self._split(item))

    def _split(self, item: Any) -> Iterable[Any]:
        if not isinstance(item, str) or self.is_input:
            return [item]
        return [part.strip() for part in re.split("[,;]", item) if part.strip()]

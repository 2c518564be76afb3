"""A table whose fields are read as ids, numbers, flags or text, with errors that name the rows."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...interface.errors import InputError
from ...interface.text import list_some, plain_words, tr
from .cells import has_lost_digits, id_of, is_blank, text_of
from .columns import distinct, each_cell, number_column, without_unused
from .faults import no_rows
from .numerals import MISSING, Numerals, read_numerals, settle_mark

_YES = {"1", "true", "t", "yes", "y", "sim", "s", "verdadeiro", "v", "x"}
_NO = {"0", "false", "f", "no", "n", "nao", "não", "falso"} | (MISSING - {"x"})
_CODE_LIKE = re.compile(r"0\d|\d{16}")
_ROWS_NAMED = 5
_ROWS_SAMPLED = 20_000


@dataclass
class Table:
    """The rows under a header. ``frame`` holds the cells as saved: read them through the methods."""

    frame: pd.DataFrame
    name: str
    # Each row's number as its user sees it; in a text file or a sheet, the header and titles count.
    row_numbers: pd.Index
    # The rows down to the header, as text.
    heading: list[list[str]] = field(default_factory=list)
    # The decimal mark that the user chose, and the one that the format suggests.
    chosen_mark: str | None = None
    usual_mark: str | None = None
    # A GeoPackage's own row id, which is a field only for those who ask for it.
    key_field: str | None = None
    repeated_fields: frozenset[str] = frozenset()
    # Whether the format leaves the fields' types to be worked out.
    untyped: bool = False
    # Reads the file again with every cell as text, where decimals were converted while parsing.
    as_text: Callable[[], Table] | None = None

    def __len__(self) -> int:
        return len(self.frame)

    @property
    def geometry(self) -> Any:
        """The layer's GeoSeries, or None in a plain table."""
        name = getattr(self.frame, "active_geometry_name", None)
        return self.frame.geometry if isinstance(name, str) and name in self.frame.columns else None

    @property
    def fields(self) -> list[str]:
        """The names of the fields, without the geometry."""
        return [name for name, dtype in self.frame.dtypes.items() if dtype.name != "geometry"]

    def find(self, field: str) -> str | None:
        """Return the table's own spelling of a field, whatever its case, accents and spacing."""
        fields = self.fields
        for simplify in (str, str.casefold, plain_words):
            wanted = simplify(field)
            found = [name for name in fields if wanted and simplify(name) == wanted]
            if len(found) > 1 or self.repeated_fields.intersection(found):
                message = tr(
                    '{file} has more than one field called "{field}": rename all but one.',
                    file=self.name,
                    field=field,
                )
                raise InputError(message)
            if found:
                return found[0]
        return None

    def find_any(self, fields: Iterable[str]) -> str | None:
        """Return the first of several fields that the table has."""
        return next(filter(None, map(self.find, fields)), None)

    def require(self, field: str) -> str:
        """Return the table's own spelling of a field that must be there."""
        found = self.find(field)
        if found is None:
            raise InputError(
                tr(
                    '{file} has no field "{field}": choose one of {fields}.',
                    file=self.name,
                    field=field,
                    fields=list_some(self.fields, 15),
                )
            )
        return found

    def require_rows(self) -> None:
        """Refuse an empty table."""
        if not len(self):
            raise no_rows(self.name)

    def take(self, rows: NDArray[Any]) -> Table:
        """Return some rows, by mask or by index, under their original row numbers."""
        source = self.as_text() if self.as_text else self
        frame = source.frame.iloc[rows].reset_index(drop=True)
        return replace(source, frame=without_unused(frame), row_numbers=source.row_numbers[rows])

    def texts(self, field: str) -> NDArray[np.object_]:
        """Return a field as trimmed text, empty where missing."""
        return each_cell(self._as_written(field), text_of)

    def ids(self, field: str, *, allow_empty: bool = False) -> NDArray[np.object_]:
        """Return a field as ids: 3106200, "3106200" and 3106200.0 all give "3106200"."""
        codes, ids = self.id_codes(field, allow_empty=allow_empty)
        return ids[codes]

    def id_codes(
        self, field: str, *, allow_empty: bool = False
    ) -> tuple[NDArray[np.int32], NDArray[np.object_]]:
        """Return each row's index among the field's different ids, and those ids: cheap on a long table."""
        codes, cells = distinct(self._as_written(field))
        merged, ids = pd.factorize(np.array([id_of(cell) for cell in cells], dtype=object))
        codes = merged.astype(np.int32)[codes]
        blank = np.array([not allow_empty and is_blank(identifier) for identifier in ids], dtype=bool)
        if blank.any():
            self.refuse(field, blank[codes], tr("is empty"), tr("fill it in, or remove those rows"))
        rounded = np.array([has_lost_digits(identifier) for identifier in ids], dtype=bool)
        if rounded.any():
            problem = tr("has codes that a spreadsheet rounded")
            self.refuse(field, rounded[codes], problem, tr("save them again as text"))
        return codes, ids

    def numbers(
        self,
        field: str,
        minimum: float | None = None,
        missing: float | None = None,
        whole: bool = False,
        *,
        maximum: float | None = None,
        dash: float | None = None,
        grouped: bool = True,
    ) -> NDArray[np.float64]:
        """Return a field as numbers.

        An empty cell gives ``missing``, or an error when that is None; where ``missing`` is NaN or
        infinite, so does "inf". A lone dash counts as empty unless ``dash`` gives it a value.
        ``grouped=False`` says that the values never reach 1,000, so that 1.234 is a fraction.
        """
        column = self.frame[self.require(field)]
        if pd.api.types.is_numeric_dtype(column.dtype):
            values = column.to_numpy(dtype=np.float64, na_value=np.nan, copy=True)
        else:
            values = self._parse(field, whole=whole, dash=dash, grouped=grouped)
        if missing is not None and not math.isfinite(missing):
            values[values == np.inf] = np.nan
        correct = tr("correct those values")
        self.refuse(field, np.isinf(values), tr("is not a number"), correct)
        if minimum is not None:
            problem = tr("is negative") if minimum == 0 else tr("is below {limit}", limit=minimum)
            self.refuse(field, values < minimum, problem, correct)
        if maximum is not None:
            self.refuse(field, values > maximum, tr("is above {limit}", limit=maximum), correct)
        if whole:
            self.refuse(field, np.abs(values - np.round(values)) > 1e-6, tr("is not a whole number"), correct)
            values = np.round(values)
        if missing is None:
            self.refuse(field, np.isnan(values), tr("has no value"), tr("fill it in, or remove those rows"))
        else:
            values[np.isnan(values)] = missing
        return np.asarray(values)

    def flags(self, field: str, *, words: bool = False) -> NDArray[np.bool_]:
        """Return a field as yes or no. Any positive count is yes, and an empty cell is no.

        Other text is an error, or with ``words`` a yes.
        """
        yes, no = self._yes_and_no(field)
        if not words:
            self.refuse(field, ~(yes | no), tr("is neither yes nor no"), tr("write 1 or 0"))
        return ~no

    def holds_words(self, field: str) -> bool:
        """Tell a field of names from one of counts or flags, which may have a few bad cells."""
        yes, no = self._yes_and_no(field)
        filled = each_cell(self.frame[self.require(field)], lambda cell: text_of(cell).lower() not in MISSING)
        return bool((~(yes | no)).sum() * 2 > filled.sum())

    def typed(self, field: str) -> pd.Series:
        """Return a field for an output layer: numbers saved as text become numbers, and codes stay text."""
        column = self.frame[field]
        is_mixed = column.dtype == object or isinstance(column.dtype, pd.CategoricalDtype)
        if not is_mixed and not (self.untyped and pd.api.types.is_string_dtype(column.dtype)):
            return column
        codes, cells = distinct(column)
        texts = [text_of(cell) for cell in cells]
        has_text = any(isinstance(cell, str) for cell in cells)
        if (self.untyped or not has_text) and not any(map(_CODE_LIKE.match, texts)):
            numerals = read_numerals(cells)
            if not (numerals.unreadable or numerals.dashes or np.isnan(numerals.values).all()):
                mark = self._mark_of(numerals, whole=False)
                if mark is not None:
                    return number_column(numerals.read_with(mark)[codes])
        return pd.Series(np.array([text or None for text in texts], dtype=object)[codes], dtype="str")

    def refuse(self, field: str, offending: NDArray[np.bool_], problem: str, fix: str) -> None:
        """Raise an error that names the first offending rows and their cells, if there are any."""
        if offending.any():
            raise InputError(
                tr(
                    'In {file}, field "{field}" {problem} in {rows}: {fix}.',
                    file=self.name,
                    field=self.require(field),
                    problem=problem,
                    rows=self.describe_rows(np.flatnonzero(offending), field),
                    fix=fix,
                )
            )

    def describe_rows(self, indexes: Sequence[int] | NDArray[np.intp], field: str | None = None) -> str:
        """Name the first few rows, each with its cell of ``field``."""
        # One row of a stacked table becomes many.
        indexes = np.asarray(indexes)[~self.row_numbers[indexes].duplicated()]
        named = []
        for index in indexes[:_ROWS_NAMED]:
            cell = text_of(self.frame[self.require(field)].iloc[index])[:40] if field else ""
            named.append(f'{self.row_numbers[index]} ("{cell}")' if cell else str(self.row_numbers[index]))
        rows = list_some(named)
        if len(indexes) > _ROWS_NAMED:
            rows = tr("{shown} and {count} more", shown=rows, count=len(indexes) - _ROWS_NAMED)
        return tr("row {rows}", rows=rows) if len(indexes) == 1 else tr("rows {rows}", rows=rows)

    def _yes_and_no(self, field: str) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        codes, cells = distinct(self.frame[self.require(field)])
        words = [text_of(cell).lower() for cell in cells]
        counts = read_numerals(cells).values
        yes = np.array([word in _YES for word in words], dtype=bool) | (counts > 0)
        no = np.array([word in _NO for word in words], dtype=bool) | (counts == 0)
        return yes[codes], no[codes]

    def _as_written(self, field: str) -> pd.Series:
        name = self.require(field)
        if self.as_text and pd.api.types.is_float_dtype(self.frame[name].dtype):
            return self.as_text().frame[name]
        return self.frame[name]

    def _parse(self, field: str, *, whole: bool, dash: float | None, grouped: bool) -> NDArray[np.float64]:
        codes, cells = distinct(self.frame[self.require(field)])
        numerals = read_numerals(cells)

        def rows_with(indexes: list[int]) -> NDArray[np.bool_]:
            return np.asarray(np.isin(np.arange(len(cells)), indexes)[codes])

        if numerals.unreadable:
            self.refuse(
                field, rows_with(numerals.unreadable), tr("is not a number"), tr("correct those values")
            )
        if dash is not None:
            numerals.values[numerals.dashes] = dash
        if not grouped:
            return np.asarray(numerals.values[codes])
        mark = self._mark_of(numerals, whole=whole)
        if mark is None and numerals.proven_marks:
            rarer = min(numerals.proofs.values(), key=len)
            problem = tr("changes its decimal mark")
            self.refuse(field, rows_with(rarer), problem, tr("use the same mark throughout"))
        elif mark is None:
            self.refuse(
                field,
                rows_with(numerals.doubts["."] + numerals.doubts[","]),
                tr("could hold decimals or thousands"),
                tr('set "Decimal mark" (--decimal) to dot or comma'),
            )
        return np.asarray(numerals.read_with(mark or ".")[codes])

    def _mark_of(self, numerals: Numerals, *, whole: bool) -> str | None:
        """Return a column's decimal mark: by its own cells, the user's choice, or the other columns."""
        proven, doubted = numerals.proven_marks, numerals.doubted_marks
        if proven:
            return proven.pop() if len(proven) == 1 else None
        if not doubted:
            return "."
        if self.chosen_mark or len(doubted) > 1:
            return self.chosen_mark
        marks = self._marks_shown
        # Spreadsheets put "1,234" in a file of commas for a thousand in English and a fraction in Portuguese.
        is_either = doubted == {","} and not numerals.looks_grouped
        if not marks and (self.as_text or not is_either):
            marks = set(self.usual_mark or "")
        return settle_mark(numerals, marks, whole=whole)

    @cached_property
    def _marks_shown(self) -> set[str]:
        marks: set[str] = set()
        for name in self.fields:
            column = self.frame[name].iloc[:_ROWS_SAMPLED]
            if not pd.api.types.is_numeric_dtype(column.dtype):
                numerals = read_numerals(distinct(column.astype(object))[1])
                marks |= set() if numerals.unreadable else numerals.proven_marks
        return marks

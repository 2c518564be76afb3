"""Whole columns of a data frame: their names, their different cells, and their types in an output."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .cells import text_of


def distinct(column: pd.Series) -> tuple[NDArray[np.signedinteger[Any]], list[object]]:
    """Return a column's different cells and each row's index among them, so each is read only once."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        codes, cells = column.array.codes, column.array.categories
    else:
        try:
            codes, cells = pd.factorize(column)
        except TypeError:  # Lists and other unhashable cells
            codes, cells = pd.factorize(column.map(str, na_action="ignore"))
    values = cells.tolist()
    # A missing cell has code -1, which picks the last item.
    if len(codes) and codes.min() < 0:
        values.append(None)
    return codes, values


def each_cell(column: pd.Series, read: Callable[[Any], object], dtype: type = object) -> NDArray[Any]:
    """Apply ``read`` to a column, once for each different cell."""
    codes, cells = distinct(column)
    return np.asarray(np.array([read(cell) for cell in cells], dtype=dtype)[codes])


def is_filled(column: pd.Series) -> NDArray[np.bool_]:
    """Say which cells of a column hold anything."""
    if pd.api.types.is_numeric_dtype(column.dtype):
        return np.asarray(column.notna(), dtype=bool)
    return each_cell(column, lambda cell: text_of(cell) != "", dtype=bool)


def number_column(values: NDArray[np.float64]) -> pd.Series:
    """Return numbers as an integer column if all are whole, with NaN as a missing value."""
    known = values[~np.isnan(values)]
    if np.all(np.abs(known) < 2**53) and np.all(known == np.round(known)):
        return pd.Series(values).astype("int64" if len(known) == len(values) else "Int64")
    return pd.Series(values)


def rounded_sum(values: Any) -> float:
    """Return the sum of the known values, for a summary: as an integer if it is whole."""
    exact = round(float(np.nansum(values)), 6)
    return int(exact) if exact.is_integer() else exact


def without_unused(frame: pd.DataFrame) -> pd.DataFrame:
    """Forget the cells of rows that were removed, so that they sway no reading of a column."""
    for name, dtype in frame.dtypes.items():
        if isinstance(dtype, pd.CategoricalDtype):
            codes = frame[name].array.codes
            used = np.zeros(len(dtype.categories) + 1, dtype=bool)
            used[codes] = True
            if not used[:-1].all():
                renumbered = np.append(np.cumsum(used[:-1]) - 1, -1).astype(codes.dtype)
                frame[name] = pd.Categorical.from_codes(renumbered[codes], dtype.categories[used[:-1]])
    return frame


def name_fields(header: Sequence[object]) -> tuple[list[str], frozenset[str]]:
    """Return a unique name for each column, and the names that the header repeats."""
    names: dict[str, None] = {}
    repeated = set()
    for position, cell in enumerate(header, start=1):
        name = " ".join(text_of(cell).split()) or f"field_{position}"
        while name in names:
            repeated.add(name)
            name = f"{name}_{position}"
        names[name] = None
    return list(names), frozenset(repeated)

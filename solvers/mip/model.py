"""A linear or integer model, built from arrays."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from ..arrays import Floats, Integers, Mask

# Rows (counted from 0 within one call), variables and coefficients. Scalars are broadcast.
Term = tuple[ArrayLike, ArrayLike, ArrayLike]


class Model:
    """A model under construction. Its arrays of bounds, costs and integrality may be changed in place."""

    def __init__(self, *, maximise: bool = False) -> None:
        self.maximise = maximise
        self.offset = 0.0
        self.lower: Floats = np.zeros(0)
        self.upper: Floats = np.zeros(0)
        self.cost: Floats = np.zeros(0)
        self.integer: Mask = np.zeros(0, dtype=bool)
        self.row_lower: Floats = np.zeros(0)
        self.row_upper: Floats = np.zeros(0)
        self._terms: list[tuple[Integers, Integers, Floats]] = []

    def add_variables(
        self,
        count: int,
        *,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = math.inf,
        integer: ArrayLike = False,
        cost: ArrayLike = 0.0,
    ) -> Integers:
        """Add ``count`` variables and return their indexes."""
        first = len(self.cost)
        self.lower = _extend(self.lower, lower, count)
        self.upper = _extend(self.upper, upper, count)
        self.cost = _extend(self.cost, cost, count)
        self.integer = _extend(self.integer, integer, count)
        return np.arange(first, first + count, dtype=np.int64)

    def add_rows(
        self, count: int, terms: Iterable[Term], *, lower: ArrayLike = -math.inf, upper: ArrayLike = math.inf
    ) -> Integers:
        """Add ``count`` constraints and return their indexes. Terms that meet in one cell add up."""
        first = len(self.row_lower)
        self.row_lower = _extend(self.row_lower, lower, count)
        self.row_upper = _extend(self.row_upper, upper, count)
        for rows, variables, coefficients in terms:
            self.add_terms(np.asarray(rows, dtype=np.int64) + first, variables, coefficients)
        return np.arange(first, first + count, dtype=np.int64)

    def add_row(
        self,
        variables: ArrayLike,
        coefficients: ArrayLike = 1.0,
        *,
        lower: float = -math.inf,
        upper: float = math.inf,
    ) -> int:
        """Add one constraint and return its index."""
        return int(self.add_rows(1, [(0, variables, coefficients)], lower=lower, upper=upper)[0])

    def add_terms(self, rows: ArrayLike, variables: ArrayLike, coefficients: ArrayLike) -> None:
        """Add terms to constraints that already exist."""
        row, variable, coefficient = (a.ravel() for a in np.broadcast_arrays(rows, variables, coefficients))
        self._terms.append((row.astype(np.int64), variable.astype(np.int64), coefficient.astype(np.float64)))

    def copy(self) -> Model:
        """Return a model that can be changed without changing this one."""
        twin = copy.copy(self)
        for name, value in vars(self).items():
            setattr(twin, name, copy.copy(value))
        return twin

    def matrix(self) -> Any:
        """Return the coefficients as a sparse matrix, one row a constraint."""
        shape = (len(self.row_lower), len(self.cost))
        if not self._terms:
            return sparse.csr_matrix(shape)
        rows, variables, coefficients = (np.concatenate(part) for part in zip(*self._terms, strict=True))
        matrix = sparse.csr_matrix((coefficients, (rows, variables)), shape=shape)
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        return matrix

    def bound_from(self, duals: Floats) -> float:
        """Return the bound that these row prices prove, whatever the tolerances of their solver.

        This is weak duality, so any prices will do. Every variable needs finite bounds.
        """
        sign = 1.0 if self.maximise else -1.0
        prices = sign * duals
        side = np.where(prices > 0, self.row_upper, self.row_lower)
        prices = np.where(np.isfinite(side), prices, 0.0)
        reduced = sign * self.cost - self.matrix().T @ prices
        best = np.where(reduced > 0, self.upper, self.lower)
        total = math.fsum(prices[prices != 0] * side[prices != 0])
        return self.offset + sign * (total + math.fsum(reduced[reduced != 0] * best[reduced != 0]))


def _extend(array: NDArray[Any], values: ArrayLike, count: int) -> NDArray[Any]:
    return np.concatenate([array, np.broadcast_to(np.asarray(values, dtype=array.dtype), count)])

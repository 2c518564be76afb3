"""What one file says of each town."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ..keys import NO_TOWN

Numbers = NDArray[np.float64]


@dataclass
class Tally:
    """Counts by output field, NaN in the towns that the file says nothing about."""

    file: str
    counts: dict[str, Numbers]
    covered: NDArray[np.bool_]
    # Places of the file that count something and are not among the towns, and how much they count.
    unmatched: list[str]
    unmatched_count: float
    # Other sums over the towns, for the summary.
    totals: dict[str, float] = field(default_factory=dict)

    @classmethod
    def of_rows(
        cls,
        file: str,
        town_of_row: NDArray[np.intp],
        labels: NDArray[np.object_],
        values: dict[str, Numbers],
        covered: NDArray[np.bool_],
    ) -> Tally:
        """Sum rows into towns. A missing value makes its town's sum missing."""
        inside = town_of_row != NO_TOWN
        counts = {
            name: np.where(covered, np.bincount(town_of_row[inside], column[inside], len(covered)), np.nan)
            for name, column in values.items()
        }
        main = next(iter(values.values()))
        outside = ~inside & (main > 0)
        return cls(file, counts, covered, list(dict.fromkeys(labels[outside])), float(main[outside].sum()))

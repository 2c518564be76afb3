"""Trips between numbered places, as sparse arrays."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...interface.errors import InputError
from ...interface.text import tr

Floats = NDArray[np.float64]
Indexes = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]
Objects = NDArray[np.object_]

# All of Brazil is 31 million pairs.
MOST_PAIRS = 100_000_000
# A matrix that was cut off says so in this field, so that nobody plans beyond it.
CUTOFF_FIELD = "cutoff_km"
# Marks the pairs that no road joins, which were filled from the straight line.
ESTIMATED_FIELD = "estimated"


@dataclass(frozen=True)
class Pairs:
    """One entry for each trip that can be made. ``origin`` and ``destination`` are indexes."""

    origin: Indexes
    destination: Indexes
    km: Floats
    minutes: Floats | None = None

    def __len__(self) -> int:
        return len(self.km)

    def take(self, rows: Indexes | Mask) -> Pairs:
        """Return some of the trips."""
        minutes = None if self.minutes is None else self.minutes[rows]
        return Pairs(self.origin[rows], self.destination[rows], self.km[rows], minutes)

    def reversed(self) -> Pairs:
        """Return the same trips with their ends swapped."""
        return Pairs(self.destination, self.origin, self.km, self.minutes)

    def renumbered(self, origins: Indexes, destinations: Indexes) -> Pairs:
        """Give each end the number listed for it, dropping the trips with an end listed as -1."""
        pairs = Pairs(origins[self.origin], destinations[self.destination], self.km, self.minutes)
        known = (pairs.origin >= 0) & (pairs.destination >= 0)
        return pairs if known.all() else pairs.take(known)

    def keys(self) -> NDArray[np.int64]:
        """Return one number for each trip, which sorts by origin and then by destination."""
        return self.origin.astype(np.int64) << 32 | self.destination

    def in_order(self) -> Pairs:
        """Return the trips by origin, then by destination."""
        keys = self.keys()
        return self if (keys[1:] >= keys[:-1]).all() else self.take(np.argsort(keys, kind="stable"))

    def find(self, others: Pairs) -> Indexes:
        """Return the row of each of ``others`` here, or -1. These pairs must be in order."""
        if not len(self):
            return np.full(len(others), -1)
        keys, wanted = self.keys(), others.keys()
        rows = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        return np.where(keys[rows] == wanted, rows, -1)

    def rounded(self) -> Pairs:
        """Round to the metre, so that a table gives the same plan whether or not it was saved first."""
        minutes = None if self.minutes is None else self.minutes.round(3)
        return Pairs(self.origin, self.destination, self.km.round(3), minutes)


@dataclass(frozen=True)
class Cutoff:
    """A trip is wanted when it is within either limit. With neither, every trip is."""

    km: float | None = None
    minutes: float | None = None

    def limits(self) -> tuple[float, float]:
        """Return km and minutes such that a wanted trip is at most one of them before rounding."""
        if self.km is None and self.minutes is None:
            return np.inf, np.inf
        km, minutes = (-np.inf if limit is None else limit + 0.0005 for limit in (self.km, self.minutes))
        return km, minutes

    def admits(self, km: Floats, minutes: Floats) -> Mask:
        """Tell which trips can be made and are wanted."""
        most_km, most_minutes = self.limits()
        return np.isfinite(km) & ((km <= most_km) | (minutes <= most_minutes))


def join_pairs(parts: Iterable[Pairs]) -> Pairs:
    """Put one or more sets of trips together, stopping as soon as they are too many."""
    kept, count = [], 0
    for part in parts:
        count += len(part)
        check_pair_count(count)
        kept.append(part)
    minutes = [part.minutes for part in kept if part.minutes is not None]
    return Pairs(
        np.concatenate([part.origin for part in kept], dtype=np.int32),
        np.concatenate([part.destination for part in kept], dtype=np.int32),
        np.concatenate([part.km for part in kept]),
        np.concatenate(minutes) if len(minutes) == len(kept) else None,
    )


def check_pair_count(count: int) -> None:
    """Refuse a matrix that would not fit in an ordinary computer's memory."""
    if count > MOST_PAIRS:
        raise InputError(
            tr(
                "The matrix would have more than {most} pairs: use a shorter cutoff or fewer places.",
                most=MOST_PAIRS,
            )
        )


def matrix_frame(
    pairs: Pairs, origin_ids: Objects, destination_ids: Objects, cutoff_km: float | None
) -> pd.DataFrame:
    """Return the table that users get."""
    columns = {
        "origin": origin_ids[pairs.origin],
        "destination": destination_ids[pairs.destination],
        "km": pairs.km,
        "minutes": pairs.minutes,
    }
    frame = pd.DataFrame(columns, copy=False)
    if cutoff_km is not None:
        frame[CUTOFF_FIELD] = cutoff_km
    return frame

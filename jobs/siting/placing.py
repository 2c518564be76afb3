"""A plan as every siting job reports it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...solvers.arrays import Floats, Integers, total_by
from .area import Area
from .reach import Reach


@dataclass(frozen=True, eq=False)
class Placing:
    """Units at each site of an area, and who goes where: ``served`` has one entry for each of ``trips``."""

    area: Area
    units: Integers
    trips: Reach
    served: Integers

    @property
    def load(self) -> Integers:
        """The exams done at each site."""
        return total_by(self.trips.site, self.served, len(self.units))

    @property
    def received(self) -> Integers:
        """The exams that each town gets."""
        return total_by(self.trips.town, self.served, len(self.area.demand))

    @property
    def added(self) -> Integers:
        """The units that each site gains over today's."""
        return np.asarray(np.maximum(0, self.units - self.area.existing))

    @property
    def removed(self) -> Integers:
        """The units that each site loses of today's."""
        return np.asarray(np.maximum(0, self.area.existing - self.units))

    @property
    def person_km(self) -> float:
        return float((self.served * self.trips.km).sum())


def ratio(part: Integers | Floats, whole: Integers | Floats, *, of_nothing: float = np.nan) -> Floats:
    """Divide, giving ``of_nothing`` where the whole is zero."""
    shares: Floats = np.divide(part, whole, out=np.full(len(part), of_nothing), where=whole > 0)
    return shares

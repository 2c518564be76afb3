"""Which site may serve which town."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...interface.progress import Progress
from ...interface.travel import TravelOptions
from ...solvers.arrays import Floats, Integers, Mask
from ..travel import Travel, load_travel
from .area import Area

# A distance that was converted between units may miss the radius by a rounding error.
ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Reach:
    """Pairs of a site and a town that can travel to each other. Sites that are no candidates are included."""

    site: Integers
    town: Integers
    # From the town to the site.
    km: Floats
    minutes: Floats | None
    # The longer of the two directions, in the unit of the radius.
    longer: Floats
    crosses_border: Mask

    def __len__(self) -> int:
        return len(self.km)

    def take(self, rows: Integers | Mask) -> Reach:
        """Return some of the pairs."""
        minutes = None if self.minutes is None else self.minutes[rows]
        return Reach(
            self.site[rows],
            self.town[rows],
            self.km[rows],
            minutes,
            self.longer[rows],
            self.crosses_border[rows],
        )

    def allowed(self) -> Reach:
        """Return the pairs that cross no region border."""
        return self.take(~self.crosses_border)


def cutoffs(radius: float | None, unit: str = "km") -> dict[str, float | None]:
    """Return the keywords that ``load_travel`` needs for this radius."""
    if unit == "minutes":
        return {"cutoff_km": None, "cutoff_minutes": radius}
    return {"cutoff_km": radius, "cutoff_minutes": None}


def travel_within(
    options: TravelOptions, area: Area, progress: Progress, radius: float | None, unit: str = "km"
) -> Travel:
    """Load the trips that ``find_reach`` needs."""
    hosts = area.sites.ids[area.candidate | (area.existing > 0)]
    return load_travel(options, area.places, progress, hosts, **cutoffs(radius, unit))


def find_reach(area: Area, travel: Travel, radius: float | None, unit: str = "km") -> Reach:
    """Return the pairs within the radius in both directions, by site and then town. None is unlimited."""
    limit = np.inf if radius is None else radius + ROUNDING
    out, back = travel.pairs(area.sites, area.towns), travel.pairs(area.towns, area.sites)
    lengths = [pairs.minutes if unit == "minutes" else pairs.km for pairs in (out, back)]
    if lengths[0] is None or lengths[1] is None:
        raise ValueError("A radius in minutes needs travel that was loaded with minutes.")
    near = lengths[0] <= limit
    out = out.take(near)
    rows = back.find(out.reversed())
    both = rows >= 0
    both[both] = lengths[1][rows[both]] <= limit
    site, town, rows = out.origin[both].astype(np.int64), out.destination[both].astype(np.int64), rows[both]
    crosses = np.zeros(len(site), dtype=bool)
    if area.borders is not None:
        crosses = area.borders.of_site[site] != area.borders.of_town[town]
    return Reach(
        site,
        town,
        back.km[rows],
        None if back.minutes is None else back.minutes[rows],
        np.maximum(lengths[0][near][both], lengths[1][rows]),
        crosses,
    )

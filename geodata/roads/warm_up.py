"""Compiles the road search ahead of its first use."""

from __future__ import annotations

import numpy as np

from ...interface.progress import Progress
from ..matrix.pairs import Cutoff
from .arrays import to_units
from .network import Roads, build_network
from .profile import Rating
from .router import Router
from .snapping import snap


def warm_up() -> None:
    """Measure and draw a trip along a single road, which runs every kernel."""
    lonlat, both = np.array([[0.0, 0.0], [0.1, 0.0]]), np.arange(2)
    roads = Roads(np.array([2]), np.array([0]), [Rating("road", 50, 50)], both, *to_units(*lonlat.T))
    network = build_network(roads, "")
    router = Router(network, snap(network, lonlat, 1.0), "km")
    router.measure(both, both, Cutoff(), Progress())
    list(router.ways(both, both[::-1]))

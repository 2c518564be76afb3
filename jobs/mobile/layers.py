"""The routes, stops and towns of a plan, as tables with their geometry."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from ...geodata.places import Places
from ...solvers.arrays import Floats, Integers
from ...solvers.routing.problem import Plan, Problem
from ..siting.placing import ratio
from ..travel import Travel
from .depots import Depots
from .schedule import Calendar


class Itinerary:
    """A plan's stops in driving order, with the leg that leads to each."""

    def __init__(
        self, problem: Problem, plan: Plan, towns: Places, depots: Depots, calendar: Calendar
    ) -> None:
        self._problem, self._towns, self._depots, self._calendar = problem, towns, depots, calendar
        rules = problem.rules
        self._depot = _integers([route.depot for route in plan])
        self._mammographs = _integers([route.mammographs for route in plan])
        self._stops = _integers([len(route.towns) for route in plan])
        self._last = np.cumsum(self._stops) - 1
        self._first = self._last + 1 - self._stops

        self._route = np.repeat(np.arange(len(plan)), self._stops)
        self._town = _integers([town for route in plan for town in route.towns])
        self._exams = _integers([exams for route in plan for exams in route.exams])
        origin = np.roll(self._town, 1)
        origin[self._first] = problem.depots[self._depot]
        self._km, self._driving = problem.trips.between(origin, self._town)
        self._stay = rules.setup_hours + self._exams / (rules.exams_per_hour * self._mammographs[self._route])
        self._home_km = self._home_hours = np.zeros(len(plan))
        if rules.return_to_depot:
            home = (self._town[self._last], problem.depots[self._depot])
            self._home_km, self._home_hours = problem.trips.between(*home)

    def stops_layer(self) -> pd.DataFrame:
        """Return one row a stop. Its km and hours include the leg that leads to it."""
        hours = self._driving + self._stay
        leaving = np.concatenate([np.cumsum(part) for part in np.split(hours, self._last + 1)])
        departure = self._calendar.day_of_end(leaving)
        arrival = self._calendar.day_of_start(leaving - self._stay)
        columns = {
            "route": self._route + 1,
            "sequence": np.arange(len(hours)) - self._first[self._route] + 1,
            "town": _texts(self._towns.ids[self._town]),
            "name": _texts(self._towns.names[self._town]),
            "kind": _texts(np.where(self._exams > 0, "exams", "stopover")),
            "served": self._exams,
            "km": self._km.round(6),
            "hours": hours.round(6),
            "driving_hours": self._driving.round(6),
            # A stopover with no set-up takes no time, and may fall between two days.
            "arrival": _texts(np.where(arrival < departure, arrival, departure)),
            "departure": _texts(departure),
        }
        return self._towns.point_layer(self._town, columns)

    def routes_layer(self, travel: Travel) -> pd.DataFrame:
        """Return one row a vehicle. Its km and hours include the drive home, if there is one."""
        rows = self._depots.rows[self._depot]
        driving = self._by_route(self._driving) + self._home_hours
        hours = driving + self._by_route(self._stay)
        columns = {
            "route": np.arange(len(rows)) + 1,
            "depot": _texts(self._depots.places.ids[rows]),
            "depot_name": _texts(self._depots.places.names[rows]),
            "mammographs": self._mammographs,
            "stops": self._stops,
            "km": (self._by_route(self._km) + self._home_km).round(6),
            "served": self._by_route(self._exams).astype(np.int64),
            "hours": hours.round(6),
            "driving_hours": driving.round(6),
            "utilisation": (hours / self._problem.rules.hours).round(6),
            "start": _texts(self._calendar.day_of_start(np.zeros(len(rows)))),
            "finish": _texts(self._calendar.day_of_end(hours)),
        }
        return self._towns.line_layer(self._lines(travel) if self._towns.has_coordinates else [], columns)

    def _by_route(self, values: Floats | Integers) -> Floats:
        return np.bincount(self._route, values, len(self._stops)).astype(np.float64)

    def _lines(self, travel: Travel) -> list[Any]:
        """Join each route's legs into one line. A leg to a place with no position is left out."""
        towns, depots, rows = self._towns, self._depots.places, self._depots.rows[self._depot]
        legs = np.full(len(self._town), None, dtype=object)
        later = np.setdiff1d(np.arange(len(legs)), self._first)
        legs[later] = travel.lines(towns, self._town[later - 1], towns, self._town[later])
        if depots.has_coordinates:
            outward = travel.lines(depots, rows, towns, self._town[self._first])
            legs[self._first] = depots.line_layer(outward, {}).to_crs(towns.crs).geometry.to_numpy()
        homeward = np.full(len(rows), None, dtype=object)
        if self._problem.rules.return_to_depot:
            homeward = travel.lines(towns, self._town[self._last], depots, rows)
        return [
            _joined([*legs[first : last + 1], home])
            for first, last, home in zip(self._first, self._last, homeward, strict=True)
        ]


def towns_layer(towns: Places, demand: Integers, served: Integers, reasons: NDArray[np.str_]) -> pd.DataFrame:
    """Return the towns with what mobile units do for them."""
    coverage = ratio(served, demand, of_nothing=1.0)
    return towns.plan_layer(
        {"served": served, "unserved": demand - served, "coverage": coverage, "reason": _texts(reasons)}
    )


def _joined(legs: list[Any]) -> Any:
    points = shapely.get_coordinates(legs)
    return shapely.remove_repeated_points(shapely.linestrings(points)) if len(points) > 1 else None


def _integers(values: list[int]) -> Integers:
    return np.array(values, dtype=np.int64)


def _texts(values: NDArray[Any]) -> Any:
    return pd.array(values.tolist(), dtype="str")

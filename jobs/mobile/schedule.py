"""Turns the hours of a route into dates."""

from __future__ import annotations

import datetime

import numpy as np
from numpy.typing import NDArray

from ...interface.errors import InputError
from ...interface.mobile import WEEKDAYS, MobileOptions
from ...interface.text import tr
from ...solvers.arrays import Floats

# Keeps an hour that falls on the end of a day from being counted in the wrong one.
_ROUNDING = 1e-9


class Calendar:
    """Working days of equal length. Driving, setting up and exams all carry on from one to the next."""

    def __init__(self, options: MobileOptions) -> None:
        self.start = options.start_date or datetime.date(datetime.date.today().year + 1, 1, 1)
        self._hours_per_day = options.hours_per_day
        self._days = np.busdaycalendar(
            weekmask=[day in options.working_days for day in WEEKDAYS],
            holidays=np.array(options.holidays, dtype="datetime64[D]"),
        )

    def day_of_start(self, hours: Floats) -> NDArray[np.str_]:
        """Return the days of work that begins after so many hours, as YYYY-MM-DD."""
        return self._dates(np.floor(hours / self._hours_per_day + _ROUNDING))

    def day_of_end(self, hours: Floats) -> NDArray[np.str_]:
        """Return the days of work that ends after so many hours, as YYYY-MM-DD."""
        return self._dates(np.maximum(0, np.ceil(hours / self._hours_per_day - _ROUNDING) - 1))

    def is_within_a_year(self, day: str) -> bool:
        return day < f"{self.start.year + 1:04}-{self.start:%m-%d}"

    def _dates(self, working_days: Floats) -> NDArray[np.str_]:
        # Four million days pass the year 9999 from any start.
        offsets = np.minimum(working_days, 4e6).astype(np.int64)
        days = np.busday_offset([self.start], offsets, roll="forward", busdaycal=self._days)
        if (days > np.datetime64(datetime.date.max)).any():
            raise InputError(tr("The schedule runs past the year 9999: check the start date and the hours."))
        return np.datetime_as_string(days)

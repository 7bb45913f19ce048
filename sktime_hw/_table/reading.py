"""From a pandas table, or one piece of a larger one, to whole series on a calendar."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._data.calendars.base import Calendar
from .._data.calendars.choice import inferred_calendar, named_calendar
from .._data.rows import Spacing, read_rows
from .columns import Columns, Panel
from .dates import Dates, distinct_times, read_dates


class Piece(NamedTuple):
    """Some whole series, and what was settled over the whole table."""

    panel: Panel
    future: pd.DataFrame | None
    calendar: Calendar
    dates: Dates


@dataclass(frozen=True)
class Reader:
    """How a table is to be read."""

    columns: Columns
    freq: Any
    sp: int | None = None  # a forecaster's own, which may count weekends

    def read(self, table: pd.DataFrame, future: pd.DataFrame | None = None) -> Piece:
        """Read a table that is all in memory."""
        time = self.columns.time
        ahead = [] if future is None else [distinct_times(future, time)]
        dates, future_dates = read_dates([distinct_times(table, time)], ahead, time, self.freq)
        panel = self.columns.to_panel(table, dates)
        calendar = self.calendar(dates, map(spacing_of, [panel]))
        future = None if future is None else self.columns.to_future(future, future_dates)
        return Piece(panel, future, calendar, dates)

    def calendar(self, dates: Dates, spacings: Iterable[Spacing | None]) -> Calendar:
        """Return the calendar. The spacings of all pieces count only if nothing names one."""
        if named := named_calendar(dates.times, self.freq):
            return named
        before, after, times = zip(*filter(None, spacings), strict=True)
        joined = before[0].append(list(before[1:])), after[0].append(list(after[1:]))
        return inferred_calendar(Spacing(*joined, np.concatenate(times)), self.sp)


def spacing_of(panel: Panel) -> Spacing | None:
    """Return which times follow one another in some series, if there are any."""
    return None if panel.y.empty else read_rows(panel.y).spacing()

"""From a pandas table, or one piece of a larger one, to whole series on a calendar."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._data.calendars.base import Calendar
from .._data.calendars.choice import inferred_calendar, thinned_calendar
from .._data.calendars.named import named_calendar
from .._data.rows import Spacing, read_rows
from .._types import Frequency
from ..core._checks import choice
from .absent import tally, warn_if_zeros_are_absent, with_zeros
from .columns import Columns, Panel
from .dates import Dates, distinct_times, read_dates
from .late import warn_of_late_rows


class Piece(NamedTuple):
    """Some whole series, and what was settled over the whole table."""

    panel: Panel
    future: pd.DataFrame | None
    calendar: Calendar
    dates: Dates

    @property
    def end(self) -> pd.Index:
        """The table's last time."""
        return self.dates.times[[self.dates.times.argmax()]]


@dataclass(frozen=True)
class Reader:
    """How a table is to be read."""

    columns: Columns
    freq: Frequency
    absent: str | None
    sp: int | None = None  # a forecaster's own, which may count weekends

    def __post_init__(self) -> None:
        choice("absent", self.absent, (None, "gap", "zero"))

    def read(self, table: pd.DataFrame, future: pd.DataFrame | None = None) -> Piece:
        """Read a table that is all in memory."""
        time = self.columns.time
        ahead = [] if future is None else [distinct_times(future, time)]
        dates, future_dates = read_dates([distinct_times(table, time)], ahead, time, self.freq)
        panel = self.columns.to_panel(table, dates)
        calendar = self.calendar(dates, map(spacing_of, [panel]))
        future = None if future is None else self.columns.to_future(future, future_dates)
        if self.absent is None:
            warn_if_zeros_are_absent([tally(panel, calendar)])
        return self.filled(Piece(panel, future, calendar, dates))

    def filled(self, piece: Piece) -> Piece:
        """Return a piece with the zeros that its absent rows stand for, if they do."""
        warn_of_late_rows(piece.panel.y, piece.dates.times, piece.calendar)
        if self.absent != "zero":
            return piece
        return piece._replace(panel=with_zeros(piece.panel, piece.calendar, piece.end))

    def calendar(self, dates: Dates, spacings: Iterable[Spacing | None]) -> Calendar:
        """Return the calendar. The spacings of all pieces count only if nothing names one."""
        if named := named_calendar(dates.times, self.freq):
            return named
        before, after, times = zip(*filter(None, spacings), strict=True)
        joined = before[0].append(list(before[1:])), after[0].append(list(after[1:]))
        spacing = Spacing(*joined, np.concatenate(times))
        if self.absent == "zero":
            return thinned_calendar(spacing)
        return inferred_calendar(spacing, self.sp)


def spacing_of(panel: Panel) -> Spacing | None:
    """Return which times follow one another in some series, if there are any."""
    return None if panel.y.empty else read_rows(panel.y).spacing()

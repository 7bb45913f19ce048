"""From a pandas table, or one piece of a larger one, to whole series on a calendar."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._data.calendars.base import Calendar
from .._data.calendars.choice import inferred_calendar, thinned_calendar
from .._data.calendars.named import named_calendar
from .._data.closed_days import warn_of_closed_weekdays
from .._data.rows import Spacing, read_rows
from .._types import Frequency
from ..core._checks import choice
from .absent import looks_like_sales, warn_if_zeros_are_absent, with_zeros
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


class Summary(NamedTuple):
    """What must be known of some whole series to settle matters for the whole table."""

    rows: int
    like_sales: bool  # whether zeros may have been left out
    spacing: Spacing | None  # which times follow one another, if that is needed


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
        summaries = [self.summary(panel, dates)]
        calendar = self.calendar(dates, summaries)
        future = None if future is None else self.columns.to_future(future, future_dates)
        self.warn(summaries, calendar)
        return self.filled(Piece(panel, future, calendar, dates))

    def filled(self, piece: Piece) -> Piece:
        """Return a piece with the zeros that its absent rows stand for, if they do."""
        warn_of_late_rows(piece.panel.y, piece.dates.times, piece.calendar)
        if self.absent is None and 1 <= (piece.calendar.step_days() or 0) < 2:
            warn_of_closed_weekdays(read_rows(piece.panel.y), piece.calendar)
        if self.absent != "zero":
            return piece
        return piece._replace(
            panel=with_zeros(piece.panel, piece.calendar, piece.end, self.columns)
        )

    def summary(self, panel: Panel, dates: Dates) -> Summary:
        """Sum up some whole series."""
        like_sales = self.absent is None and looks_like_sales(panel)
        needed = like_sales or not self.names_calendar(dates.times.dtype)
        spacing = read_rows(panel.y).spacing() if needed and len(panel.y) else None
        return Summary(len(panel.y), like_sales, spacing)

    def names_calendar(self, dtype: object) -> bool:
        """Whether times of this type have a calendar that no summary can change."""
        return self.freq is not None or isinstance(dtype, pd.PeriodDtype)

    def calendar(self, dates: Dates, summaries: list[Summary]) -> Calendar:
        """Return the calendar. The summaries count only if nothing names one."""
        if named := named_calendar(dates.times, self.freq):
            return named
        if self.absent == "zero":
            return thinned_calendar(_joined(summaries))
        return inferred_calendar(_joined(summaries), self.sp)

    def warn(self, summaries: list[Summary], calendar: Calendar) -> None:
        """Warn if the whole table looks like sales without their zeros."""
        if summaries and all(one.like_sales for one in summaries):
            present = sum(one.rows for one in summaries)
            warn_if_zeros_are_absent(present, _joined(summaries), calendar)


def _joined(summaries: list[Summary]) -> Spacing:
    before, after, times = zip(*(one.spacing for one in summaries if one.spacing), strict=True)
    joined = before[0].append(list(before[1:])), after[0].append(list(after[1:]))
    return Spacing(*joined, np.concatenate(times))

"""From a pandas table, or one piece of a larger one, to whole series on a calendar."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._data.calendars.base import Calendar
from .._data.calendars.choice import inferred_calendar, thinned_calendar
from .._data.calendars.named import named_calendar
from .._data.closed_days import may_close, warn_of_closed_weekdays
from .._data.keys import without_time
from .._data.rows import Spacing, numbers, read_rows
from .._types import Frequency
from ..core._checks import choice
from . import plan
from .absent import Values, check_no_zeros_are_absent, with_zeros
from .columns import Columns, Panel
from .dates import Dates, distinct_times, read_dates
from .late import warn_of_late_rows


class Piece(NamedTuple):
    """Some whole series, and what was settled over the whole table."""

    panel: Panel
    future: pd.DataFrame | None
    calendar: Calendar
    dates: Dates


class Summary(NamedTuple):
    """What must be known of some whole series to settle matters for the whole table."""

    values: Values
    spacing: Spacing | None  # which times follow one another, if that is needed


@dataclass(frozen=True)
class Reader:
    """How a table is to be read."""

    columns: Columns
    freq: Frequency
    absent: str | None
    sp: int | None = None  # a forecaster's own, which may count weekends
    closes: bool = False  # whether the forecasters know a weekday that one series never has

    def __post_init__(self) -> None:
        choice("absent", self.absent, (None, "gap", "zero"))

    def read(self, table: pd.DataFrame, future: pd.DataFrame | None = None) -> Piece:
        """Read a table that is all in memory."""
        columns, time = self.columns, self.columns.time
        ahead = [] if future is None else [distinct_times(future, time)]
        dates, future_dates = read_dates([distinct_times(table, time)], ahead, time, self.freq)
        if np.isnan(numbers(table[columns.value])).any():
            dates = dates.ending([columns.times_with_values(table)])
        panel = columns.to_panel(table, dates)
        calendar = self.calendar(dates, [self.summary(panel, dates)])
        future = None if future is None else columns.to_future(future, future_dates)
        return self.filled(self.without_plan(Piece(panel, future, calendar, dates)))

    def without_plan(self, piece: Piece) -> Piece:
        """Return a piece whose plan is its future, unless it has one."""
        index = piece.panel.y.index
        planned = plan.is_later(index, piece.dates.end)
        if planned.any() and self.columns.ids:
            plan.warn_of_new_ids(index[planned], without_time(index[~planned]).unique())
        panel, X = plan.split(piece.panel, planned, self.columns)
        return piece._replace(panel=panel, future=X if piece.future is None else piece.future)

    def filled(self, piece: Piece) -> Piece:
        """Return a piece with the zeros that its absent rows stand for, if they do."""
        panel, _, calendar, dates = piece
        warn_of_late_rows(panel.y, dates.times[dates.times <= dates.end[0]], calendar)
        if self.absent == "zero":
            return piece._replace(panel=with_zeros(panel, calendar, dates.end, self.columns))
        is_heeded = self.closes and may_close(calendar)
        if self.absent is None and not is_heeded and 0 < (calendar.step_days() or 0) < 2:
            warn_of_closed_weekdays(read_rows(panel.y), calendar)
        return piece

    def summary(self, panel: Panel, dates: Dates) -> Summary:
        """Sum up some whole series."""
        planned = plan.is_later(panel.y.index, dates.end)
        y = panel.y[~planned] if planned.any() else panel.y
        values = Values.of(y)
        needed = (self.absent is None and not values.zero) or not self.names_calendar(
            dates.times.dtype
        )
        return Summary(values, read_rows(y).spacing() if needed and len(y) else None)

    def names_calendar(self, dtype: object) -> bool:
        """Whether times of this type have a calendar that no summary can change."""
        return self.freq is not None or isinstance(dtype, pd.PeriodDtype)

    def calendar(self, dates: Dates, summaries: list[Summary]) -> Calendar:
        """Return the calendar, unless it is in doubt what its steps with no row mean."""
        calendar = named_calendar(dates.times, self.freq)
        if self.absent == "zero":
            return calendar or thinned_calendar(_joined(summaries))
        calendar = calendar or inferred_calendar(_joined(summaries), self.sp)
        if self.absent is None:
            values = Values(*np.sum([one.values for one in summaries], axis=0))
            if values.may_be_sales(calendar):
                check_no_zeros_are_absent(values.rows, _joined(summaries), calendar)
        return calendar


def _joined(summaries: list[Summary]) -> Spacing:
    before, after, times = zip(*(one.spacing for one in summaries if one.spacing), strict=True)
    joined = before[0].append(list(before[1:])), after[0].append(list(after[1:]))
    return Spacing(*joined, np.concatenate(times))

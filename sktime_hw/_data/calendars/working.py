"""The calendars that count only working time: days, opening hours and ends of months."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
from pandas import offsets

from ...core._batch import YEAR, Array, Flags, Ints
from .base import DAY, OFF_GRID, DatetimeCalendar

_HOLIDAYS = 5  # the most working days by which holidays can move a month's first or last


class BusinessDays(DatetimeCalendar):
    """A step is ``stride`` working days."""

    kind = "business"

    @property
    def _working(self) -> np.busdaycalendar:
        return getattr(self.offset, "calendar", None) or np.busdaycalendar()

    @property
    def weekdays(self) -> Flags:
        """Which are open, from Monday."""
        return self._working.weekmask

    def _date(self, count: Ints | int) -> Array:
        return np.busday_offset("1970-01-01", count, "forward", busdaycal=self._working)

    def _split(self, times: pd.DatetimeIndex) -> tuple[Ints, Ints]:
        days, time = np.divmod(self._wall_clock(times), self.per_day)
        dates = days.view("M8[D]")
        count = np.busday_count(self._date(0), dates, busdaycal=self._working)
        ticks, rest = np.divmod(count, self.stride)
        open_ = np.is_busday(dates, busdaycal=self._working)
        return ticks, np.where(open_, rest * self.per_day + time, OFF_GRID)

    def join(self, ticks: Ints, phases: Ints | int) -> pd.Index:
        rest, time = np.divmod(phases, self.per_day)
        return self._at_dates(self._date(ticks * self.stride + rest), time)

    def step_days(self) -> float:
        return self.stride * 7 / int(self._working.weekmask.sum())

    def season_length(self) -> int | None:
        return int(self._working.weekmask.sum()) if self.stride == 1 else None

    def _offset_at(self, label: pd.Timestamp) -> pd.DateOffset | None:
        return offsets.BusinessDay(self.stride)


@dataclass(frozen=True)
class OpenDays(BusinessDays):
    """A step is the next of some fixed weekdays."""

    weekmask: str = "1111100"  # from Monday

    kind = "open days"

    @property
    def _working(self) -> np.busdaycalendar:
        return getattr(self.offset, "calendar", None) or np.busdaycalendar(self.weekmask)

    def _offset_at(self, label: pd.Timestamp) -> pd.DateOffset | None:
        return offsets.CustomBusinessDay(weekmask=self.weekmask)


@dataclass(frozen=True)
class Sessions(OpenDays):
    """A step is the next of the same few times on each working day, such as opening hours."""

    times: tuple[int, ...] = (0,)  # of the day, ascending, in the labels' unit

    kind = "session"

    def _split(self, times: pd.DatetimeIndex) -> tuple[Ints, Ints]:
        days, time = super()._split(times)
        place = np.searchsorted(self.times, time, side="right") - 1
        phases = np.where(np.take(self.times, place) == time, 0, OFF_GRID)
        return days * len(self.times) + place, phases

    def join(self, ticks: Ints, phases: Ints | int) -> pd.Index:
        days, place = np.divmod(ticks, len(self.times))
        return super().join(days, np.take(self.times, place))

    def step_days(self) -> float:
        return super().step_days() / len(self.times)

    def season_length(self) -> int:
        return len(self.times)

    def seasons(self) -> tuple[float, ...]:
        return tuple(sorted({len(self.times), round(7 / self.step_days())}))

    def _offset_at(self, label: pd.Timestamp) -> pd.DateOffset | None:
        ends = self.times[0], self.times[-1] + self.per_day // 24
        start, end = (pd.Timestamp(time, unit=self.unit).time() for time in ends)
        hours = offsets.BusinessHour(start=start, end=end)
        hourly = (np.diff(self.times) == self.per_day // 24).all()
        return hours if hourly and self.weekmask == "1111100" else None


@dataclass(frozen=True)
class WorkingMonths(DatetimeCalendar):
    """A step is ``stride`` months, dated on their first or their last working day."""

    last: bool = True
    moved: tuple[int, ...] = ()  # the labels seen that holidays had moved, as days from 1970

    kind = "working month"

    def _usual(self, months: Array) -> Array:
        """Return the date of each month's label if there are no holidays."""
        if self.last:
            return np.busday_offset((months + np.timedelta64(1, "M")) - DAY, 0, "backward")
        return np.busday_offset(months.astype("M8[D]"), 0, "forward")

    def _split(self, times: pd.DatetimeIndex) -> tuple[Ints, Ints]:
        days, time = np.divmod(self._wall_clock(times), self.per_day)
        dates = days.view("M8[D]")
        months = dates.astype("M8[M]")
        near = np.abs(np.busday_count(dates, self._usual(months))) <= _HOLIDAYS
        ticks, rest = np.divmod(months.astype(np.int64), self.stride)
        return ticks, np.where(near & np.is_busday(dates), rest * self.per_day + time, OFF_GRID)

    def join(self, ticks: Ints, phases: Ints | int) -> pd.Index:
        rest, time = np.divmod(phases, self.per_day)
        months = (ticks * self.stride + rest).view("M8[M]")
        dates = self._usual(months)
        for date in np.array(self.moved, "M8[D]"):
            dates[months == date.astype("M8[M]")] = date
        return self._at_dates(dates, time)

    def having(self, labels: pd.Index) -> Self:
        on_grid = labels[self.split(labels)[1] != OFF_GRID].as_unit(self.unit)
        local = on_grid if self.zone is None else on_grid.tz_convert(self.zone)
        dates = (self._wall_clock(local) // self.per_day).view("M8[D]")
        moved = dates[dates != self._usual(dates.astype("M8[M]"))].astype(np.int64)
        return replace(self, moved=tuple(sorted({*self.moved, *moved.tolist()})))

    def step_days(self) -> float:
        return self.stride * YEAR / 12

    def _offset_at(self, label: pd.Timestamp) -> pd.DateOffset | None:
        if self.stride == 12:
            return (offsets.BYearEnd if self.last else offsets.BYearBegin)(month=label.month)
        if self.stride == 3:
            kind = offsets.BQuarterEnd if self.last else offsets.BQuarterBegin
            return kind(startingMonth=(label.month - 1) % 3 + (10 if self.last else 1))
        return (offsets.BMonthEnd if self.last else offsets.BMonthBegin)(self.stride)

"""One class for each kind of step, other than those of working time."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Self

import numpy as np
import pandas as pd
from pandas import offsets

from ...core._batch import YEAR, Ints
from .base import DAY, OFF_GRID, Calendar, DatetimeCalendar, multiply_add

_LONGEST_ROUND = 200  # steps in which business hours may return to the same time of day


class Integers(Calendar):
    """A step is ``stride`` whole numbers."""

    kind = "integer"

    def split(self, labels: pd.Index, known: Ints | None = None) -> tuple[Ints, Ints]:
        self._require(pd.api.types.is_integer_dtype(labels.dtype), labels)
        return np.divmod(labels.to_numpy(np.int64), self.stride)

    def join(self, ticks: Ints, phases: Ints | int) -> pd.Index:
        return pd.Index(multiply_add(ticks, self.stride, phases))

    def step_days(self) -> None:
        return None


class Periods(Calendar):
    """A step is ``stride`` periods of pandas."""

    kind = "period"

    def split(self, labels: pd.Index, known: Ints | None = None) -> tuple[Ints, Ints]:
        self._require(labels.dtype == self.dtype, labels)
        return np.divmod(labels.asi8, self.stride)

    def join(self, ticks: Ints, phases: Ints | int) -> pd.Index:
        ordinals = multiply_add(ticks, self.stride, phases)
        return pd.PeriodIndex(pd.arrays.PeriodArray(ordinals, dtype=self.dtype))

    def seconds(self, ticks: Ints, phases: Ints) -> Ints:
        return self.join(ticks, phases).asfreq("s", "start").asi8

    def step_days(self) -> float:
        return _days_in(self.dtype.freq)

    def season_length(self) -> int | None:
        if isinstance(self.dtype.freq, offsets.BusinessDay):
            return 5 if self.stride == 1 else None
        return super().season_length()


@cache
def _days_in(period: pd.DateOffset) -> float:
    start = pd.Period("1999-01-01", period)
    return ((start + 12).to_timestamp() - start.to_timestamp()) / (12 * DAY)


class Elapsed(DatetimeCalendar):
    """A step is ``stride`` of the labels' unit, in real time."""

    kind = "elapsed"

    def _split(self, times: pd.DatetimeIndex) -> tuple[Ints, Ints]:
        return np.divmod(times.asi8, self.stride)

    def _split_local(self, times: pd.DatetimeIndex, known: Ints) -> tuple[Ints, Ints]:
        return self._split(times)

    def join(self, ticks: Ints, phases: Ints | int) -> pd.Index:
        values = multiply_add(ticks, self.stride, phases)
        times = pd.DatetimeIndex(values.view(f"M8[{self.unit}]"))
        return times if self.zone is None else times.tz_localize("UTC").tz_convert(self.zone)

    def step_days(self) -> float:
        return self.stride / self.per_day


class WallClock(DatetimeCalendar):
    """A step is ``stride`` of the labels' unit, on the local clock."""

    kind = "wall"

    def _split(self, times: pd.DatetimeIndex) -> tuple[Ints, Ints]:
        return np.divmod(self._wall_clock(times), self.stride)

    def join(self, ticks: Ints, phases: Ints | int) -> pd.Index:
        return self._at_wall_clock(multiply_add(ticks, self.stride, phases))

    def step_days(self) -> float:
        return self.stride / self.per_day

    def _offset_at(self, label: pd.Timestamp) -> pd.DateOffset | None:
        days, rest = divmod(self.stride, self.per_day)
        if rest:
            return super()._offset_at(label)
        return (
            offsets.Day(days) if days % 7 else offsets.Week(days // 7, weekday=label.weekday())
        )


@dataclass(frozen=True)
class Months(DatetimeCalendar):
    """A step is ``stride`` months."""

    day: int = 31  # the day of the month that the end of a shorter month stands for

    kind = "month"

    def _split(self, times: pd.DatetimeIndex) -> tuple[Ints, Ints]:
        days, time = np.divmod(self._wall_clock(times), self.per_day)
        dates = days.view("M8[D]")
        months = dates.astype("M8[M]")
        day = (dates - months).astype(np.int64) + 1
        last = (dates + DAY).astype("M8[M]") != months
        day = np.where(last, np.maximum(day, self.day), day)
        ticks, rest = np.divmod(months.astype(np.int64), self.stride)
        return ticks, (rest * 32 + day) * self.per_day + time

    def join(self, ticks: Ints, phases: Ints | int) -> pd.Index:
        rest, time = np.divmod(phases, self.per_day)
        rest, day = np.divmod(rest, 32)
        months = (ticks * self.stride + rest).view("M8[M]")
        ends = (months + np.timedelta64(1, "M")).astype("M8[D]") - DAY
        return self._at_dates(np.minimum(months.astype("M8[D]") + (day - 1) * DAY, ends), time)

    def step_days(self) -> float:
        return self.stride * YEAR / 12

    def _offset_at(self, label: pd.Timestamp) -> pd.DateOffset | None:
        n, begin, month = self.stride, label.day == 1, (label.month - 1) % 3
        if n == 12:
            return (offsets.YearBegin if begin else offsets.YearEnd)(month=label.month)
        if n == 3 and begin:
            return offsets.QuarterBegin(startingMonth=month + 1)
        if n == 3:
            return offsets.QuarterEnd(startingMonth=month + 10)
        return offsets.MonthBegin(n) if begin else offsets.MonthEnd(n)


@dataclass(frozen=True)
class Offsets(DatetimeCalendar):
    """A step is one of any other pandas offset, counted on the local clock from ``origin``."""

    origin: int = 0

    kind = "offset"
    even = False

    @property
    def _origin(self) -> pd.Timestamp:
        return pd.Timestamp(self.origin, unit=self.unit, tz=self.zone).tz_localize(None)

    def without_zone(self) -> Self:
        return replace(super().without_zone(), origin=int(self._origin.asm8.view(np.int64)))

    def _grid(self, first: int, last: int) -> pd.DatetimeIndex:
        start = self._origin + first * self.offset if first else self._origin
        periods = max(last - first, 0) + 1
        return pd.date_range(start, periods=periods, freq=self.offset, unit=self.unit)

    def _split(self, times: pd.DatetimeIndex) -> tuple[Ints, Ints]:
        origin, times = self._origin, times.tz_localize(None)
        earlier = len(pd.date_range(origin, min(times.min(), origin), freq=-self.offset))
        later = len(pd.date_range(origin, max(times.max(), origin), freq=self.offset))
        grid = self._grid(-earlier, later)
        places = grid.searchsorted(times, side="right") - 1
        return places - earlier, np.where(grid[places] == times, 0, OFF_GRID)

    def join(self, ticks: Ints, phases: Ints | int) -> pd.Index:
        first = min(ticks.min(), 0)
        return self._at_wall_clock(self._grid(first, ticks.max()).asi8[ticks - first])

    def step_days(self) -> float:
        grid = self._grid(0, 12)
        return (grid[-1] - grid[0]) / (12 * DAY)

    def season_length(self) -> int | None:
        if not isinstance(self.offset, offsets.BusinessHour):
            return super().season_length()
        times = self._grid(1, _LONGEST_ROUND).time
        return next((k for k in range(1, len(times)) if times[k] == times[0]), None)

"""A calendar turns time labels into whole numbers of steps, and back."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..core._batch import Ints

OFF_GRID = -1  # the phase of a label that the calendar does not have
DAY = np.timedelta64(1, "D")
_YEAR = 365.25


@dataclass(frozen=True)
class Calendar:
    """The spacing of the labels of a series or a panel.

    A label is a *tick*, which counts steps, and a *phase*: what the steps leave
    unchanged, such as the weekday of weekly data. A series has one phase.

    ======== =========================================================
    kind     a step is ``stride`` ...
    ======== =========================================================
    integer  integers
    period   period ordinals
    elapsed  units of the dtype, in real time
    wall     units of the dtype, on the local clock
    business working days
    month    months
    offset   (one) step of any other pandas offset, from ``origin``
    ======== =========================================================
    """

    kind: str
    dtype: Any
    stride: int = 1
    offset: Any = None  # the pandas frequency, if the data named one
    day: int = 31  # the day of the month that the end of a shorter month stands for
    origin: int = 0
    inferred: bool = False  # read from the spacing of the labels

    @property
    def unit(self) -> str:
        """The resolution of datetime labels."""
        return getattr(self.dtype, "unit", None) or np.datetime_data(self.dtype)[0]

    @property
    def per_day(self) -> int:
        """The length of a day at that resolution."""
        return int(DAY // np.timedelta64(1, self.unit))  # type: ignore[call-overload]

    def split(self, labels: pd.Index) -> tuple[Ints, Ints]:
        """Return the ticks and the phases of the labels."""
        self._check_type(labels)
        if self.kind == "integer":
            return np.divmod(labels.to_numpy(np.int64), self.stride)
        if self.kind == "period":
            return np.divmod(labels.asi8, self.stride)

        times = labels.as_unit(self.unit)
        if times.tz is not None:
            times = times.tz_convert(self.dtype.tz)
        if self.kind == "offset":
            ticks, phases = self._split_by_offset(times)
        elif self.kind == "elapsed":
            ticks, phases = np.divmod(times.asi8, self.stride)
        elif self.kind == "wall":
            ticks, phases = np.divmod(self._wall_clock(times), self.stride)
        else:
            ticks, phases = self._split_dates(self._wall_clock(times))
        if labels.unit != self.unit:
            phases[times != labels] = OFF_GRID
        return ticks, phases

    def join(self, ticks: Ints, phases: Ints | int) -> pd.Index:
        """Return the labels with these ticks and phases."""
        if self.kind == "offset":
            first = min(ticks.min(), 0)
            return self._grid(first, ticks.max())[ticks - first]
        if self.kind in ("business", "month"):
            days, time = self._join_dates(ticks, phases)
            values = _multiply_add(days, self.per_day, time)
        else:
            values = _multiply_add(ticks, self.stride, phases)

        if self.kind == "integer":
            return pd.Index(values)
        if self.kind == "period":
            return pd.PeriodIndex(pd.arrays.PeriodArray(values, dtype=self.dtype))
        times = pd.DatetimeIndex(values.view(f"M8[{self.unit}]"))
        zone = getattr(self.dtype, "tz", None)
        if zone is None:
            return times
        if self.kind == "elapsed":
            return times.tz_localize("UTC").tz_convert(zone)
        first_time = np.ones(len(times), bool)
        return times.tz_localize(zone, ambiguous=first_time, nonexistent="shift_forward")

    def with_freq(self, labels: pd.Index) -> pd.Index:
        """Set ``freq`` on consecutive datetime labels, if pandas has one that fits."""
        if not isinstance(labels, pd.DatetimeIndex):
            return labels
        try:
            return pd.DatetimeIndex(labels, freq=self.offset or self._offset_at(labels[0]))
        except ValueError:
            return labels

    def season_length(self) -> int | None:
        """Return the usual season for this spacing, or None if there is none."""
        if self.kind == "integer":
            return None
        offset = self.dtype.freq if self.kind == "period" else self.offset
        if self.kind == "business" or isinstance(offset, pd.offsets.BusinessDay):
            week = int(self._working_days().weekmask.sum())
            return week if self.stride == 1 else None
        if self.kind == "month":
            days = self.stride * _YEAR / 12
        elif self.kind == "period":
            start = pd.Period("1999-01-01", offset)
            length = (start + 12).to_timestamp() - start.to_timestamp()
            days = length / (12 * DAY)
        elif self.kind == "offset":
            grid = self._grid(0, 12)
            days = (grid[-1] - grid[0]) / (12 * DAY)
        else:
            days = self.stride / self.per_day

        if days < 1:
            return round(1 / days) if abs(round(1 / days) * days - 1) < 1e-9 else None
        if days < 7:
            return 7 if days == 1 else None
        count = max(round(_YEAR / days), 1)
        return count if days > 360 or abs(count * days / _YEAR - 1) < 0.01 else None

    def _check_type(self, labels: pd.Index) -> None:
        if self.kind == "integer":
            fits = pd.api.types.is_integer_dtype(labels.dtype)
        elif self.kind == "period":
            fits = labels.dtype == self.dtype
        else:
            fits = isinstance(labels, pd.DatetimeIndex)
            fits = fits and (labels.tz is None) == isinstance(self.dtype, np.dtype)
        if not fits:
            raise ValueError(
                f"These times are of type {labels.dtype}, but those of the fitted data "
                f"are {self.dtype}. Give both the same type of index."
            )

    def _wall_clock(self, times: pd.DatetimeIndex) -> Ints:
        if times.tz is None:
            return times.asi8
        wall = times.tz_localize(None).asi8
        # Where the clocks skip midnight, a day starts at one o'clock.
        before = (times - np.timedelta64(1, "s")).tz_localize(None).as_unit(self.unit).asi8
        midnight = wall - wall % self.per_day
        return np.where(before < midnight, midnight, wall)

    def _working_days(self) -> np.busdaycalendar:
        return getattr(self.offset, "calendar", None) or np.busdaycalendar()

    def _split_dates(self, wall: Ints) -> tuple[Ints, Ints]:
        days, time = np.divmod(wall, self.per_day)
        dates = days.view("M8[D]")
        if self.kind == "business":
            working = self._working_days()
            first = np.busday_offset("1970-01-01", 0, "forward", busdaycal=working)
            count = np.busday_count(first, dates, busdaycal=working)
            ticks, rest = np.divmod(count, self.stride)
            open_ = np.is_busday(dates, busdaycal=working)
            return ticks, np.where(open_, rest * self.per_day + time, OFF_GRID)
        months = dates.astype("M8[M]")
        day = (dates - months).astype(np.int64) + 1
        last = (dates + DAY).astype("M8[M]") != months
        day = np.where(last, np.maximum(day, self.day), day)
        ticks, rest = np.divmod(months.astype(np.int64), self.stride)
        return ticks, (rest * 32 + day) * self.per_day + time

    def _join_dates(self, ticks: Ints, phases: Ints | int) -> tuple[Ints, Ints]:
        rest, time = np.divmod(phases, self.per_day)
        if self.kind == "business":
            count, working = ticks * self.stride + rest, self._working_days()
            dates = np.busday_offset("1970-01-01", count, "forward", busdaycal=working)
        else:
            rest, day = np.divmod(rest, 32)
            months = (ticks * self.stride + rest).view("M8[M]")
            ends = (months + np.timedelta64(1, "M")).astype("M8[D]") - DAY
            dates = np.minimum(months.astype("M8[D]") + (day - 1) * DAY, ends)
        return dates.astype(np.int64), time

    def _origin(self) -> pd.Timestamp:
        return pd.Timestamp(self.origin, unit=self.unit, tz=getattr(self.dtype, "tz", None))

    def _grid(self, first: int, last: int) -> pd.DatetimeIndex:
        start = self._origin() + first * self.offset if first else self._origin()
        periods = max(last - first, 0) + 1
        return pd.date_range(start, periods=periods, freq=self.offset, unit=self.unit)

    def _split_by_offset(self, times: pd.DatetimeIndex) -> tuple[Ints, Ints]:
        origin = self._origin()
        earlier = len(pd.date_range(origin, min(times.min(), origin), freq=-self.offset))
        later = len(pd.date_range(origin, max(times.max(), origin), freq=self.offset))
        places = self._grid(-earlier, later).get_indexer(times)
        return places - earlier, np.where(places < 0, OFF_GRID, 0)

    def _offset_at(self, label: pd.Timestamp) -> Any:
        """Name the pandas frequency of a calendar that was read from the labels."""
        offsets, n = pd.offsets, self.stride
        if self.kind == "business":
            return offsets.BusinessDay(n)
        if self.kind == "month":
            begin, month = label.day == 1, (label.month - 1) % 3
            if n == 12:
                return (offsets.YearBegin if begin else offsets.YearEnd)(month=label.month)
            if n == 3 and begin:
                return offsets.QuarterBegin(startingMonth=month + 1)
            if n == 3:
                return offsets.QuarterEnd(startingMonth=month + 10)
            return offsets.MonthBegin(n) if begin else offsets.MonthEnd(n)
        days, rest = divmod(n, self.per_day)
        if rest or self.kind == "elapsed":
            return pd.tseries.frequencies.to_offset(pd.Timedelta(n, self.unit))
        return (
            offsets.Day(days) if days % 7 else offsets.Week(days // 7, weekday=label.weekday())
        )


def _multiply_add(a: Ints, factor: int, b: Ints | int) -> Ints:
    if (int(np.abs(a).max()) + 1) * factor >= 2**63:
        raise ValueError(
            "The horizon reaches past the last time that this index can hold. "
            "Shorten fh, or use a coarser index, such as index.as_unit('s')."
        )
    return a * factor + b

"""The calendar that a pandas frequency names."""

import numpy as np
import pandas as pd
from pandas import offsets

from ..._types import Frequency
from ...core._batch import Ints
from ...core._checks import integer
from .base import OFF_GRID, Calendar
from .kinds import Elapsed, Integers, Months, Offsets, Periods, WallClock
from .working import BusinessDays, Sessions, WorkingMonths

_MONTHS = {
    offsets.MonthBegin: 1,
    offsets.MonthEnd: 1,
    offsets.QuarterBegin: 3,
    offsets.QuarterEnd: 3,
    offsets.YearBegin: 12,
    offsets.YearEnd: 12,
}
# The months in a step, and whether it is dated on the last working day.
_WORKING_MONTHS = {
    offsets.BMonthBegin: (1, False),
    offsets.BMonthEnd: (1, True),
    offsets.BQuarterBegin: (3, False),
    offsets.BQuarterEnd: (3, True),
    offsets.BYearBegin: (12, False),
    offsets.BYearEnd: (12, True),
}


def named_calendar(labels: pd.Index, freq: Frequency = None) -> Calendar | None:
    """Return the calendar that ``freq`` or a period dtype states, if either does."""
    if isinstance(labels, pd.PeriodIndex):
        return Periods(labels.dtype, _period_stride(labels, freq))
    if freq is None:
        return None
    if not isinstance(labels, pd.DatetimeIndex):
        stride = integer("With integer times, freq", freq, 1, 2**62)
        return Integers(np.dtype(np.int64), stride)

    offset = pd.tseries.frequencies.to_offset(freq)
    if offset.n < 1:
        raise ValueError(f"freq must step forward in time, but is {freq!r}.")
    dtype = labels.dtype
    clock = WallClock(dtype)
    if type(offset) in _MONTHS:
        stride = _MONTHS[type(offset)] * offset.n
        return Months(dtype, stride, offset, day=day_of_month(labels))
    if type(offset) in _WORKING_MONTHS:
        months, last = _WORKING_MONTHS[type(offset)]
        return WorkingMonths(dtype, months * offset.n, offset, last=last).having(labels)
    if type(offset) in (offsets.BusinessDay, offsets.CustomBusinessDay):
        return BusinessDays(dtype, offset.n, offset)
    if isinstance(offset, offsets.Week):
        return WallClock(dtype, 7 * offset.n * clock.per_day, offset)
    if isinstance(offset, offsets.Day):
        # Daily data keep their hour on the local clock, unless converted from UTC.
        both = (kind(dtype, offset.n * clock.per_day, offset) for kind in (WallClock, Elapsed))
        return min(both, key=lambda calendar: len(np.unique(calendar.split(labels)[1])))
    if isinstance(offset, offsets.Tick):
        return Elapsed(
            dtype, max(pd.Timedelta(offset) // pd.Timedelta(1, clock.unit), 1), offset
        )
    time = time_of_day(labels)
    first = labels[time == commonest(time)].min()  # not one that a change of clocks moved
    origin = pd.DatetimeIndex([offset.rollforward(first)]).as_unit(clock.unit)
    other = Offsets(dtype, offset=offset, origin=int(origin.asi8[0]))
    return _by_day(other) if isinstance(offset, offsets.BusinessHour) else other


def _by_day(hours: Offsets) -> Calendar:
    """Return business hours as sessions, if each working day has the same steps."""
    ticks = np.arange(1, 100)
    grid = hours.join(ticks, 0)
    times = tuple(np.unique(time_of_day(grid)).tolist())
    sessions = Sessions(hours.dtype, offset=hours.offset, times=times)
    found, phases = sessions.split(grid)
    return sessions if np.ptp(found - ticks) == 0 and OFF_GRID not in phases else hours


def _period_stride(labels: pd.PeriodIndex, freq: Frequency) -> int:
    """Return how many of the periods' own units make a step of ``freq``."""
    to_offset = pd.tseries.frequencies.to_offset
    try:
        offset = to_offset(labels.freq if freq is None else freq, is_period=True)
    except ValueError:  # a name that only datetimes have, such as "MS"
        offset = to_offset(freq)
    if offset == labels.freq:
        return offset.n
    grid = pd.date_range("2001-01-01", periods=13, freq=offset)
    strides = np.diff(grid.to_period(labels.freq.base).asi8)
    if not 0 < strides.min() == strides.max():
        raise ValueError(
            f"freq={freq!r} is no whole number of the times' own periods, {labels.freqstr}. "
            "Drop freq, or convert the times, with .dt.asfreq or .dt.to_timestamp."
        )
    return int(strides[0])


def time_of_day(labels: pd.DatetimeIndex) -> Ints:
    """Return what the local clock shows, from midnight, in the labels' unit."""
    return labels.tz_localize(None).asi8 % WallClock(labels.dtype).per_day


def commonest(values: Ints) -> int:
    """Return the value that occurs most often."""
    codes, distinct = pd.factorize(values)
    return int(distinct[np.bincount(codes).argmax()])


def day_of_month(labels: pd.DatetimeIndex) -> int:
    """Return 31 for month ends, or 28 to 30 if only shorter months end on a label."""
    late = labels.day[(labels.day >= 28) & ~labels.is_month_end]
    return int(late.max()) if len(late) else 31

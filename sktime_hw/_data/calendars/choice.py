"""Find the calendar of some data, from its frequency or from its spacing."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from pandas import offsets

from ...core._batch import Ints
from ...core._checks import integer
from ..rows import Spacing
from .base import DAY, OFF_GRID, Calendar
from .kinds import BusinessDays, Elapsed, Integers, Months, Offsets, Periods, WallClock

_MONTHS = {
    offsets.MonthBegin: 1,
    offsets.MonthEnd: 1,
    offsets.QuarterBegin: 3,
    offsets.QuarterEnd: 3,
    offsets.YearBegin: 12,
    offsets.YearEnd: 12,
}
_STRAY = 0.05  # up to this share of the rows, those between the steps are mistakes


def named_calendar(labels: pd.Index, freq: Any = None) -> Calendar | None:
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
        return Months(dtype, stride, offset, day=_day_of_month(labels))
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
    time = labels.tz_localize(None).asi8 % clock.per_day
    first = labels[time == _commonest(time)].min()  # not one that a change of clocks moved
    origin = pd.DatetimeIndex([offset.rollforward(first)]).as_unit(clock.unit)
    return Offsets(dtype, offset=offset, origin=int(origin.asi8[0]))


def inferred_calendar(spacing: Spacing, sp: int | None) -> Calendar:
    """Return the calendar that fits the spacing, or else the one that comes nearest.

    The step is the shortest distance that makes up a quarter of all distances, so
    that neither absent rows nor one stray label can change it.
    """
    before, after, _ = spacing
    if not isinstance(before, pd.DatetimeIndex):
        gaps = after.to_numpy(np.int64) - before.to_numpy(np.int64)
        return Integers(np.dtype(np.int64), int(np.gcd.reduce(gaps)) or 1, inferred=True)
    if len(before) == 0:
        raise ValueError(
            "A single date does not tell the frequency. Use a PeriodIndex, "
            "or set freq on the index or in forecast_table."
        )

    misfits: list[tuple[int, int, Calendar]] = []
    for calendar in _candidates(spacing, sp):
        misfit = _misfit(calendar, spacing)
        if misfit == 0:
            return calendar
        misfits.append((misfit, len(misfits), calendar))
    if misfits:
        return min(misfits)[2]
    k = int(np.argmax(after - before != after[0] - before[0]))
    raise ValueError(
        f"The times are irregular: {after[0]} comes {after[0] - before[0]} after the "
        f"one before, {after[k]} comes {after[k] - before[k]} after, and no spacing "
        "is common. Resample the data, or name the frequency with asfreq, "
        "a PeriodIndex or forecast_table's freq. If no row means no sales, give "
        'forecast_table absent="zero".'
    )


def thinned_calendar(spacing: Spacing) -> Calendar:
    """Return the calendar of data in which most steps may have no row; weekends count.

    The usual calendar holds if it has all but a few stray rows. Otherwise the step is the
    longest number of months, days or hours that has them all.
    """
    before, after, times = spacing
    if isinstance(before, pd.DatetimeIndex) and len(before):
        usual = (_misfit(calendar, spacing) for calendar in _candidates(spacing, 7))
        if min(usual, default=np.inf) > _STRAY * times.sum():
            day, dtype = WallClock(before.dtype).per_day, before.dtype
            months = Months(dtype, day=_day_of_month(before.append(after)))
            for unit in months, WallClock(dtype, day), Elapsed(dtype, day // 24):
                if not _misfit(unit, spacing):
                    return replace(unit, stride=unit.stride * _longest_step(unit, spacing))
    return replace(inferred_calendar(spacing, 7), inferred=False)


def _longest_step(calendar: Calendar, spacing: Spacing) -> int:
    """Return the most steps of which each distance is a multiple."""
    return int(np.gcd.reduce(_distances(calendar, spacing)))


def _distances(calendar: Calendar, spacing: Spacing) -> Ints:
    """Return how many steps lie between neighbouring rows."""
    before, after = np.split(calendar.split(spacing.labels)[0], 2)
    return after - before


def _misfit(calendar: Calendar, spacing: Spacing) -> int:
    """Count the neighbouring rows that are no whole number of steps apart."""
    before, after = np.split(calendar.split(spacing.labels)[1], 2)
    return int(spacing.times[(before != after) | (before == OFF_GRID)].sum())


def regularity(labels: pd.Index, freq: Any = None) -> float:
    """Return the share of the steps that have a label, or 0 if no calendar has them all."""
    labels = labels.unique().sort_values()
    spacing = Spacing(labels[:-1], labels[1:], np.ones(len(labels) - 1, np.int64))
    try:
        calendar = named_calendar(labels, freq) or inferred_calendar(spacing, None)
    except ValueError:
        return 0.0
    ticks, phases = calendar.split(labels)
    return len(labels) / (np.ptp(ticks) + 1) if (phases == max(phases[0], 0)).all() else 0.0


def _period_stride(labels: pd.PeriodIndex, freq: Any) -> int:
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


def _candidates(spacing: Spacing, sp: int | None) -> Iterator[Calendar]:
    before, after, times = spacing

    def common_step(calendar: Calendar) -> int:
        codes, distinct = pd.factorize(_distances(calendar, spacing))
        common = distinct[(4 * np.bincount(codes, times) >= times.sum()) & (distinct > 0)]
        return int(common.min()) if len(common) else 0

    wall, elapsed = WallClock(before.dtype, inferred=True), Elapsed(before.dtype, inferred=True)
    day, step = wall.per_day, common_step(wall)
    sparse = step == 0 or step >= 13 * day
    labels = before.append(after) if sparse or step % day == 0 else before

    if step == 0 or step >= 27 * day:
        monthly = Months(before.dtype, inferred=True, day=_day_of_month(labels))
        far = (after - before >= 27 * DAY) @ times >= times.sum() / 2
        if far and (months := common_step(monthly) or _longest_step(monthly, spacing)):
            yield replace(monthly, stride=months)
    # Weekends that are always absent are no part of the calendar, unless sp counts them.
    weekdays = step == day and (sp is None or sp % 7) and labels.day_of_week.max() < 5
    if weekdays and (after.day_of_week <= before.day_of_week).any():
        yield BusinessDays(before.dtype, inferred=True)
    if step and step % day == 0:
        yield replace(wall, stride=step)
    if real_step := common_step(elapsed):
        yield replace(elapsed, stride=real_step)
    if step:
        yield replace(wall, stride=step)
    if sparse:
        labels = labels.unique().sort_values()
        guess = pd.infer_freq(labels) if len(labels) > 2 else None
        for freq in filter(None, (guess, "BMS", "BME", "SMS", "SME")):
            if all(map(pd.tseries.frequencies.to_offset(freq).is_on_offset, labels)):
                yield named_calendar(labels, freq)  # type: ignore[misc]


def _commonest(values: Ints) -> int:
    codes, distinct = pd.factorize(values)
    return int(distinct[np.bincount(codes).argmax()])


def _day_of_month(labels: pd.DatetimeIndex) -> int:
    """Return 31 for month ends, or 28 to 30 if only shorter months end on a label."""
    late = labels.day[(labels.day >= 28) & ~labels.is_month_end]
    return int(late.max()) if len(late) else 31

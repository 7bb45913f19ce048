"""The periods, such as months, that the steps of a horizon are summed by."""

import warnings
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pandas import offsets
from pandas.tseries.frequencies import to_offset

from ..core._batch import Flags, Ints, offsets_of, runs
from ..core._checks import brief
from .calendars.base import DAY, Calendar
from .layout import Layout, stack

_COUNTED = offsets.Week, offsets.MonthEnd, offsets.QuarterEnd, offsets.YearEnd
_OF_PERIODS = (*_COUNTED, offsets.Day, offsets.Tick)  # the frequencies that periods can have


class Periods(NamedTuple):
    """The periods of all keys, key after key."""

    numbers: Ints  # (keys, steps): the period of each step; -1 for none
    counts: Ints  # how many each key has
    labels: pd.Index
    partial: Flags  # whether the horizon leaves out some of a period's steps

    def index_of(self, layout: Layout, keys: pd.Index | None = None) -> pd.Index:
        """Return the labels, beneath these keys or else the layout's."""
        keys, labels = layout.keys if keys is None else keys, self.labels
        if keys is None:
            return labels.rename(layout.time_name)
        codes, distinct = labels.factorize(sort=True)
        return stack(keys, self.counts, distinct.rename(layout.time_name), codes)


def as_offset(name: str, by: Any) -> pd.DateOffset:
    """Return a pandas frequency, also by a name that only periods have, such as "M"."""
    with warnings.catch_warnings(action="ignore"):  # of the names that pandas has retired
        for is_period in (False, True) if isinstance(by, str | pd.offsets.BaseOffset) else ():
            try:
                if (offset := to_offset(by, is_period=is_period)).n > 0:
                    return offset
            except ValueError:
                continue
    raise ValueError(
        f'{name} must be a pandas frequency, such as "W" or "MS", but is {brief(by)}.'
    )


def periods_of(
    layout: Layout, steps: Ints, by: pd.DateOffset | None, wanted: Flags | bool = True
) -> Periods:
    """Group the ``wanted`` steps as ``resample`` would group each series' forecasts.

    With no frequency, each key has one period, labelled by its first step.
    """
    ticks, wanted = steps + layout.last[:, None], np.broadcast_to(wanted, steps.shape)
    if by is None:
        counts = np.asarray(wanted.all(axis=1), np.int64)
        numbers = np.where(counts[:, None], offsets_of(counts)[:-1, None], -1) + 0 * steps
        labels = layout.calendar.join(ticks[:, 0], layout.phase)[counts > 0]
        return Periods(numbers, counts, labels, np.zeros(len(labels), bool))

    _check_length(by, layout)
    # Keys with the same times are grouped once.
    rows = np.column_stack([ticks[:, :1], layout.phase, np.packbits(wanted, axis=1)])
    _, firsts, kind = np.unique(rows, True, True, axis=0)
    kinds = [_of_one(layout.calendar, ticks[k], layout.phase[k], by, wanted[k]) for k in firsts]
    numbers, labels, partial = zip(*kinds, strict=True)
    sizes, kind = np.array([len(one) for one in labels]), kind.ravel()
    own, counts = np.array(numbers)[kind], sizes[kind]
    at = runs(offsets_of(sizes)[kind], counts)
    return Periods(
        np.where(own < 0, -1, own + offsets_of(counts)[:-1, None]),
        counts,
        labels[0].append(list(labels[1:]))[at],
        np.concatenate(partial)[at],
    )


def _check_length(by: pd.DateOffset, layout: Layout) -> None:
    if layout.calendar.step_days() is None:
        raise ValueError(
            f"Totals by {by.freqstr!r} need times in the index, but it holds plain numbers. "
            "Give it dates, or ask for the total of one list of steps at a time."
        )
    # Nights and weekends lie between some steps, and are no part of them.
    ticks = layout.last[0] + np.arange(3)
    times = _times_at(layout.calendar, ticks, layout.phase[0])
    days = (times[1:] - times[:-1]).min() / DAY
    first, *_, last = pd.date_range("2001-01-01", periods=8, freq=by)
    if (last - first) / pd.Timedelta(7, "D") < 0.95 * days:
        raise ValueError(
            f"The periods of {by.freqstr!r} are shorter than the data's steps of {days:.3g} "
            "days, so there is nothing to sum. Give a longer frequency."
        )


def label_type(dtype: Any, by: pd.DateOffset | None) -> Any:
    """Return the type of the totals' labels, given that of the steps'.

    Periods become those of ``by``. There are none for a frequency such as "MS".
    """
    if by is None or not isinstance(dtype, pd.PeriodDtype):
        return dtype
    return pd.PeriodDtype(by) if isinstance(by, _OF_PERIODS) else dtype


def _times_at(calendar: Calendar, ticks: Ints, phase: int) -> pd.DatetimeIndex:
    labels = calendar.join(ticks, phase)
    return labels.to_timestamp() if isinstance(labels, pd.PeriodIndex) else labels


def _of_one(
    calendar: Calendar, ticks: Ints, phase: int, by: pd.DateOffset, wanted: Flags
) -> tuple[Ints, pd.Index, Flags]:
    """Return the period of each step from 0, and each period's label and whether it is cut."""
    # With the steps left out and one at either end, counting tells which periods are whole.
    times = _times_at(calendar, np.arange(ticks[0] - 1, ticks[-1] + 2), phase)
    kind = label_type(calendar.dtype, by)
    counted = isinstance(kind, pd.PeriodDtype) and isinstance(by, _COUNTED)
    every, labels, start = (_count_off if counted else _resample)(times[1:], by)
    bins = every[ticks - ticks[0]]
    kept, count = np.unique(bins[wanted], return_counts=True)
    partial = (count < np.bincount(every)[kept]) | ((kept == 0) & (times[0] >= start))
    labels = labels[kept]
    if not counted:
        labels = labels.as_unit(times.unit)
        labels = labels.to_period(kind.freq) if isinstance(kind, pd.PeriodDtype) else labels
    return np.where(wanted, np.searchsorted(kept, bins), -1), labels, partial


def _resample(
    times: pd.DatetimeIndex, by: pd.DateOffset
) -> tuple[Ints, pd.Index, pd.Timestamp]:
    """Return the period of each time, the periods' labels, and when the first one begins."""
    wall = times.tz_localize(None)

    def local(labels: pd.DatetimeIndex) -> pd.DatetimeIndex:  # pandas' may raise at a midnight
        return labels.tz_localize(times.tz, np.ones(len(labels), bool), "shift_forward")

    if isinstance(by, offsets.Tick) and not isinstance(by, offsets.Day):
        sizes = pd.Series(0, times).resample(by, origin=local(wall[:1].normalize())[0]).size()
        return np.repeat(np.arange(len(sizes)), sizes), sizes.index, sizes.index[0]
    sizes = pd.Series(0, wall).resample(by).size()
    starts = sizes.index[:1]
    if pd.Grouper(freq=by).closed == "right":  # such a period takes in all of its last day
        starts = starts - by + pd.Timedelta(1, "D")
    return np.repeat(np.arange(len(sizes)), sizes), local(sizes.index), local(starts)[0]


def _count_off(
    times: pd.DatetimeIndex, by: pd.DateOffset
) -> tuple[Ints, pd.Index, pd.Timestamp]:
    """Do the same for the starts of periods, which pandas groups from the first one on."""
    ordinals = times.to_period(by.base).asi8
    bins = (ordinals - ordinals[0]) // by.n
    firsts = ordinals[0] + by.n * np.arange(bins[-1] + 1)
    labels = pd.PeriodIndex(pd.arrays.PeriodArray(firsts, dtype=pd.PeriodDtype(by)))
    return bins, labels, labels[0].start_time

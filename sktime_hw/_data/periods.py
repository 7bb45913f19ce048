"""The periods, such as months, that the steps of a horizon are summed by."""

import warnings
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pandas.tseries.frequencies import to_offset

from ..core._batch import Flags, Ints, offsets_of, runs
from ..core._checks import brief
from .calendars.base import Calendar
from .layout import Layout, stack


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

    _check_length(by, layout.calendar)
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


def _check_length(by: pd.DateOffset, calendar: Calendar) -> None:
    if (days := calendar.step_days()) is None:
        raise ValueError(
            f"Totals by {by.freqstr!r} need times in the index, but it holds plain numbers. "
            "Give it dates, or ask for the total of one list of steps at a time."
        )
    first, *_, last = pd.date_range("2001-01-01", periods=8, freq=by)
    if (last - first) / pd.Timedelta(7, "D") < 0.95 * days and calendar.season_length() != 5:
        raise ValueError(
            f"The periods of {by.freqstr!r} are shorter than the data's steps of {days:.3g} "
            "days, so there is nothing to sum. Give a longer frequency."
        )


def _of_one(
    calendar: Calendar, ticks: Ints, phase: int, by: pd.DateOffset, wanted: Flags
) -> tuple[Ints, pd.Index, Flags]:
    """Return the period of each step from 0, and each period's label and whether it is cut."""

    def times_at(ticks: Ints) -> pd.DatetimeIndex:
        labels = calendar.join(ticks, phase)
        return labels.to_timestamp() if isinstance(labels, pd.PeriodIndex) else labels

    times = times_at(ticks)
    resampler = pd.Series(wanted, times).resample(by)
    sizes = resampler.size()
    labels, bins = sizes.index, np.repeat(np.arange(len(sizes)), sizes)
    if pd.Grouper(freq=by).closed == "left":
        edges = pd.date_range(labels[0], periods=len(labels) + 1, freq=by)
    else:  # such a period takes in all of its last day
        edges = pd.date_range(end=labels[-1], periods=len(labels) + 1, freq=by)
        edges += pd.DateOffset(days=1)

    kept, first, count = np.unique(bins[wanted], True, return_counts=True)
    numbers = np.where(wanted, np.searchsorted(kept, bins), -1)
    labels, partial = labels[kept].as_unit(times.unit), np.zeros(0, bool)
    if len(kept):
        start = ticks[wanted][first]
        end = ticks[wanted][first + count - 1]
        partial = (end - start >= count) | (times_at(start - 1) >= edges[kept])
        partial |= times_at(end + 1) < edges[kept + 1]
    if isinstance(calendar.dtype, pd.PeriodDtype):
        labels = labels.to_period(calendar.dtype.freq)
    return numbers, labels, partial

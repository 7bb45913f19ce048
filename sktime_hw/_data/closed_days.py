"""Weekdays on which one series never has a row, though its calendar has them."""

import warnings

import numpy as np

from ..core._batch import DAY, THURSDAY, Flags, Ints, offsets_of, runs
from . import history
from .calendars.base import Calendar, DatetimeCalendar
from .calendars.guesses import CLOSED_WEEKS, is_no_chance
from .calendars.working import BusinessDays
from .history import History
from .layout import Layout
from .rows import Rows

_SPARSEST = 20  # steps to a row: beyond that, a mistyped year may have made them
_NAMES = np.array(["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"])


def may_close(calendar: Calendar) -> bool:
    """Whether such weekdays count as closed. A freq says that they are steps like any other."""
    is_unnamed = calendar.inferred or calendar.offset is None
    return isinstance(calendar, DatetimeCalendar) and is_unnamed and _has_weekdays(calendar)


def closed_at(layout: Layout, past: History, series: Ints, ticks: Ints) -> Flags:
    """Flag the ticks at which some series are closed. The two arrays broadcast."""
    calendar, shape = layout.calendar, np.broadcast_shapes(series.shape, ticks.shape)
    has_every_row = len(past) == 1 and past[0].given.all()
    if has_every_row or not may_close(calendar):
        return np.zeros(shape, bool)
    first, last = layout.per_series(layout.first), layout.per_series(layout.last)
    # Few series lack a row in their last week, and only those are read whole.
    week = round(7 / (calendar.step_days() or 1))
    recent = history.read(
        past, np.arange(layout.size), np.maximum(last - week + 1, first), last
    )
    suspects = np.flatnonzero(~np.logical_and.reduceat(recent.given, recent.offsets[:-1]))
    if len(suspects) == 0:
        return np.zeros(shape, bool)
    block = history.read(past, suspects, first[suspects], last[suspects])
    phase = layout.phase[0]
    closed = np.zeros((layout.size, 7), bool)
    closed[suspects], _ = _closed(calendar, phase, block.first, block.last, block.given)
    return closed[series, _weekdays(calendar, phase, ticks)]


def warn_of_closed_weekdays(rows: Rows, calendar: Calendar) -> None:
    """Name the first series that has such a weekday, which will be forecast as open."""
    if not _has_weekdays(calendar):
        return
    (ticks, phases), counts = calendar.split(rows.labels), np.diff(rows.offsets)
    first, last = ticks[rows.codes[rows.offsets[:-1]]], ticks[rows.codes[rows.offsets[1:] - 1]]
    lengths = last - first + 1
    if (lengths <= counts).all() or lengths.sum() > _SPARSEST * counts.sum():
        return
    given = np.zeros(lengths.sum(), bool)
    given[(offsets_of(lengths)[:-1] - first).repeat(counts) + ticks[rows.codes]] = True
    closed, open_ = _closed(calendar, phases.max(), first, last, given)
    if len(closing := np.flatnonzero(closed.any(axis=1))):
        name, others = rows.name(rows.offsets[closing[0]]), len(closing) - 1
        mask = " ".join(_NAMES[open_[closing[0]]])
        warnings.warn(
            f"{name}{f' (and {others:,} more)' * bool(others)} has "
            f"rows only on {mask}, but every day is forecast as open. If it is closed on the "
            'others, give them zeros, as absent="zero" does for a table, or give the freq '
            f'pd.offsets.CustomBusinessDay(weekmask="{mask}"). If their values are unknown, '
            'give them NaN, or a table absent="gap".',
            stacklevel=2,
        )


def _has_weekdays(calendar: Calendar) -> bool:
    is_daily = isinstance(calendar, BusinessDays) and calendar.stride == 1
    return is_daily or 0 < (calendar.step_days() or 0) <= 1


def _closed(
    calendar: Calendar, phase: int, first: Ints, last: Ints, given: Flags
) -> tuple[Flags, Flags]:
    """Return for each series and weekday whether it is closed, and whether it has a row."""
    lengths = last - first + 1
    cells = 7 * np.arange(len(first)).repeat(lengths)
    cells += _weekdays(calendar, phase, runs(first, lengths))
    steps = np.bincount(cells, minlength=7 * len(first)).reshape(-1, 7)
    rows = np.bincount(cells, given, minlength=7 * len(first)).reshape(-1, 7)
    open_ = rows > 0
    empty = ~open_ & (steps > 0)
    weeks = lengths * (calendar.step_days() or 0) / 7
    has_evidence = is_no_chance(
        rows.sum(axis=1), (steps * open_).sum(axis=1), weeks * empty.sum(axis=1)
    )
    return empty & (has_evidence & (weeks > CLOSED_WEEKS))[:, None], open_


def _weekdays(calendar: Calendar, phase: int, ticks: Ints) -> Ints:
    """Count from Monday. Labels are slow to make, so each distinct one is made once."""
    every = np.arange(ticks.min(), ticks.max() + 1)
    days = calendar.seconds(every, np.full(len(every), phase)) // DAY
    return ((days + THURSDAY) % 7)[ticks - every[0]]

"""Choose the calendar of some data, by their frequency and their spacing."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..._types import Frequency
from ..rows import Rows, Spacing
from .base import OFF_GRID, Calendar, DatetimeCalendar
from .guesses import guesses, longest_step
from .kinds import Elapsed, Integers, Months, WallClock
from .named import day_of_month, named_calendar

_STRAY = 0.05  # up to this share of the rows, those between the steps are mistakes
_ALL_STEPS = 0  # as sp, a multiple of a day and of a week: so nights and weekends count


def calendar_of(rows: Rows, sp: int | None) -> Calendar:
    """Return the calendar that the index names, unless the rows say otherwise."""
    named = named_calendar(rows.labels, rows.freq)
    if named is None:
        return inferred_calendar(rows.spacing(), sp)
    if not isinstance(named, DatetimeCalendar) or not _has_gaps(rows, named):
        return named

    # A level of a MultiIndex keeps its freq when rows are filtered out.
    spacing = rows.spacing()
    for guess in guesses(spacing, sp):
        if not _misfit(guess, spacing):
            if guess.step_days() > 1.01 * named.step_days():
                return guess
            break
    return replace(named, inferred=True)


def _has_gaps(rows: Rows, calendar: Calendar) -> bool:
    if rows.keys is None and getattr(rows.labels, "freq", None):
        return False
    ticks, starts, ends = (
        calendar.split(rows.labels)[0],
        rows.offsets[:-1],
        rows.offsets[1:] - 1,
    )
    return bool((ticks[rows.codes[ends]] - ticks[rows.codes[starts]] > ends - starts).any())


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
    for calendar in guesses(spacing, sp):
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
    """Return the calendar of data in which most steps may have no row.

    The usual calendar holds if it has all but a few stray rows. Otherwise the step is the
    longest number of months, days or hours that has them all.
    """
    before, _, times = spacing
    if isinstance(before, pd.DatetimeIndex) and len(before):
        usual = (_misfit(calendar, spacing) for calendar in guesses(spacing, _ALL_STEPS))
        if min(usual, default=np.inf) > _STRAY * times.sum():
            day, dtype = WallClock(before.dtype).per_day, before.dtype
            months = Months(dtype, day=day_of_month(spacing.labels))
            for unit in months, WallClock(dtype, day), Elapsed(dtype, day // 24):
                if not _misfit(unit, spacing):
                    return replace(unit, stride=unit.stride * longest_step(unit, spacing))
    return replace(inferred_calendar(spacing, _ALL_STEPS), inferred=False)


def _misfit(calendar: Calendar, spacing: Spacing) -> int:
    """Count the neighbouring rows that are no whole number of steps apart."""
    before, after = np.split(calendar.split(spacing.labels)[1], 2)
    return int(spacing.times[(before != after) | (before == OFF_GRID)].sum())


def regularity(labels: pd.Index, freq: Frequency = None) -> float:
    """Return the share of the steps that have a label, or 0 if no calendar has them all."""
    labels = labels.unique().sort_values()
    spacing = Spacing(labels[:-1], labels[1:], np.ones(len(labels) - 1, np.int64))
    try:
        calendar = named_calendar(labels, freq) or inferred_calendar(spacing, None)
    except ValueError:
        return 0.0
    ticks, phases = calendar.split(labels)
    return len(labels) / (np.ptp(ticks) + 1) if (phases == max(phases[0], 0)).all() else 0.0

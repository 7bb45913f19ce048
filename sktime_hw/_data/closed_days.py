"""Say when a weekday that never has a row is about to be forecast as open."""

import warnings

import numpy as np

from ..core._batch import DAY, THURSDAY
from .calendars.base import Calendar
from .calendars.guesses import CLOSED_WEEKS
from .calendars.working import BusinessDays
from .rows import Rows

_NAMES = np.array(["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"])


def warn_of_closed_weekdays(rows: Rows, calendar: Calendar) -> None:
    """Name the first series that mostly has rows on some weekdays, and none on others."""
    week = calendar.season_length() or 0
    if calendar.step_days() != 1 and not (
        isinstance(calendar, BusinessDays) and calendar.step_days() * week == 7
    ):
        return
    (ticks, phases), counts = calendar.split(rows.labels), np.diff(rows.offsets)
    spans = ticks[rows.codes[rows.offsets[1:] - 1]] - ticks[rows.codes[rows.offsets[:-1]]] + 1
    if (spans == counts).all():
        return
    weekday = (calendar.seconds(ticks, phases) // DAY + THURSDAY) % 7
    cell = 7 * np.arange(len(counts)).repeat(counts) + weekday[rows.codes]
    open_ = np.bincount(cell, minlength=7 * len(counts)).reshape(-1, 7) > 0
    days = open_.sum(axis=1)
    closes = (days < week) & (spans > CLOSED_WEEKS * week) & (2 * counts * week > days * spans)
    if closes.any():
        first, others = closes.argmax(), closes.sum() - 1
        mask = " ".join(_NAMES[open_[first]])
        warnings.warn(
            f"{rows.name(rows.offsets[first])}{f' (and {others:,} more)' * bool(others)} has "
            f"rows only on {mask}, but every day is forecast as open. If it is closed on the "
            'others, give them zeros, as absent="zero" does for a table, or give the freq '
            f'pd.offsets.CustomBusinessDay(weekmask="{mask}"). If their values are unknown, '
            'give them NaN, or a table absent="gap".',
            stacklevel=2,
        )

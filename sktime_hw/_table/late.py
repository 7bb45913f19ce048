"""A row dated far after all the others, as a mistyped year makes it."""

import warnings

import numpy as np
import pandas as pd

from .._data.calendars.base import Calendar
from .._data.keys import level_at
from .._data.rows import series_name
from .columns import count_series

_FEW = 3  # distinct times beyond a gap may be mistakes, or a twentieth of all if that is more
# The gap must be so many times as wide as the usual ones, and as the widest one before it.
_OF_USUAL, _OF_WIDEST = 4, 2


def warn_of_late_rows(y: pd.Series, times: pd.Index, calendar: Calendar) -> None:
    """Quote the first row of ``y`` that lies far beyond the other ``times`` of its table."""
    times = times.unique().sort_values()
    if (k := _first_late(calendar.split(times)[0])) is None:
        return
    own = level_at(y.index, -1)
    late, reopened = y[own >= times[k]], (own == times[k]).sum() > max(count_series(y) / 2, 1)
    if late.empty or reopened:
        return
    *key, time = late.index[0] if y.index.nlevels > 1 else [late.index[0]]
    others = f" (and {len(late) - 1:,} more)" * (len(late) > 1)
    warnings.warn(
        f"{series_name(tuple(key) or None)} has a row at {time}, with the value "
        f"{late.iloc[0]:g}{others}, but the rest of the table ends at {times[k - 1]}. If that "
        'time is mistyped, correct it or drop the row: absent="zero" gives every series zeros '
        "up to the table's last time, and a backtest's windows end there.",
        stacklevel=2,
    )


def _first_late(ticks: np.ndarray) -> int | None:
    gaps = np.diff(ticks)
    few = min(max(_FEW, len(gaps) // 20), len(gaps) // 3)
    if few == 0:
        return None
    usual = gaps[few:-few]  # the first times may be mistyped too
    far = gaps[-few:] >= max(_OF_USUAL * np.quantile(usual, 0.9), _OF_WIDEST * usual.max())
    return len(ticks) - few + int(far.argmax()) if far.any() else None

"""A stretch of the year in which a series has always been closed, such as the winter."""

import numpy as np
from scipy.ndimage import convolve1d, maximum_filter1d

from .._batch import DAY, YEAR, Array, Data, Floats, Times
from .verdicts import Reason

DAYS = 365  # places in the year
OPEN, EDGE, SHUT = range(3)  # a zero is no news at the last two

_SHORTEST = 15  # days. Less would take two stock-outs a year apart for a habit
_LEEWAY = 21  # days by which a closure may come early or end late
_REGULAR = 0.9  # the share of all stock-outs that it must explain, or it may be their chance


def learn_off_season(data: Data, reasons: Array, days: float) -> Array:
    """Return OPEN, EDGE or SHUT for each series and day of the year.

    A stretch is shut if it never sold, its zeros were screened in two years, and sales
    came back afterwards. A step takes ``days``.
    """
    times, size = data.times(), data.batch.size
    cell = times.series * DAYS + _place(times)

    def nearby(flags: Array) -> Floats:
        counts = np.bincount(cell, flags, size * DAYS).reshape(size, DAYS)
        return convolve1d(counts, np.ones(_SHORTEST), mode="wrap")

    centres = (nearby(data.batch.values > 0) == 0) & (nearby(reasons == Reason.STOCK_OUT) > 0)
    centres &= nearby(reasons > Reason.BEFORE_LAUNCH) * days > 1.8 * _SHORTEST
    widths = _SHORTEST, _SHORTEST + 2 * _LEEWAY
    found = np.add(*(maximum_filter1d(centres.astype(np.int8), w, mode="wrap") for w in widths))
    ended = reasons == Reason.STOCK_OUT
    inside = np.bincount(times.series, ended & (found.ravel()[cell] != OPEN), size)
    return found * (inside >= _REGULAR * np.bincount(times.series, ended, size))[:, None]


def off_season_at(off_season: Array, times: Times) -> Array:
    """Return OPEN, EDGE or SHUT for each of the times."""
    if not off_season.any():
        return np.zeros(len(times.steps), np.int8)
    return off_season[times.series, _place(times)]


def _place(times: Times) -> Array:
    return (times.seconds // DAY % YEAR * (DAYS / YEAR)).astype(np.int64)

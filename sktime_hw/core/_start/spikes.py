"""Find a spike among under three seasons, where no median can outvote it."""

import numpy as np

from .._batch import Flags, Floats, Ints, Points
from .._medians import medians

_APART = 5.0  # how many times the usual disagreement between seasons marks a spike


def lone_spikes(points: Points, x: Floats, span: Ints, logged: Flags, sp: int) -> Flags:
    """Flag the odd value at each place whose seasons disagree far more than the others'.

    ``x`` holds the points' values, as logarithms for the ``logged`` series.
    """
    spikes = np.zeros(len(x), bool)
    short = (span > 0) & (span < 3 * sp)
    if not short.any():
        return spikes
    mine = short[points.series]
    at = (np.cumsum(short) - 1)[points.series[mine]], points.t[mine] - 1
    line = np.full((short.sum(), 3 * sp), np.nan)
    line[at] = x[mine]
    slope = np.nan_to_num(medians(line[:, sp:] - line[:, :-sp])) / sp
    line -= slope[:, None] * np.arange(3 * sp)
    table = line.reshape(-1, 3, sp)

    high, low = np.fmax.reduce(table, 1), np.fmin.reduce(table, 1)
    gap = np.where((~np.isnan(table)).sum(axis=1) > 1, high - low, np.nan)
    # Few gaps may all be small by chance, so a spike must also be large in itself.
    middle = medians(line)[:, None]
    swing = 4 * medians(np.abs(line - middle))
    least = np.maximum(_APART * medians(gap), np.where(logged[short], np.log(2), swing))
    # Between two values, the one nearer to the rest of the series is believed.
    third = np.nansum(table, axis=1) - high - low
    reference = np.where(np.isnan(table).any(axis=1), middle, third)
    odd = np.asarray(np.where(high - reference > reference - low, high, low))
    found = (table == odd[:, None]) & (gap > least[:, None])[:, None]
    spikes[mine] = found.reshape(line.shape)[at]
    return spikes

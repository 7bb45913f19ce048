"""A series that comes in spells, as rain does: its runs of zeros are no stock-outs."""

import numpy as np

from .._batch import Array, Data, Flags
from .learn import judge_history
from .verdicts import Reason, Screen


def in_spells(data: Data, reasons: Array) -> Flags:
    """Flag the series whose stock-outs outlast their sales, even without the longest one."""
    out, size = reasons == Reason.STOCK_OUT, data.batch.size
    if not out.any():
        return np.zeros(size, bool)
    series, sale = data.times().series, data.batch.values > 0
    # The sales so far tell one run from the next.
    _, first, length = np.unique(np.cumsum(sale)[out], return_index=True, return_counts=True)
    owner, longest = series[out][first], np.zeros(size)
    np.maximum.at(longest, owner, length)
    return np.bincount(owner, length, size) - longest > np.bincount(series, sale, size)


def let_through(data: Data, screen: Screen, spells: Flags) -> Array:
    """Screen no run of these series; return the new reasons of all."""
    screen.series["bar"][spells] = np.inf
    screen.rewind(slice(None))
    return judge_history(data, screen).reasons

"""Values of X that say that the shop is closed, such as 0 in a column "open"."""

import numpy as np

from .._batch import Data, Flags, Floats, Ints, Records
from .learn import MARGIN

CLOSER = np.dtype([("column", "i2"), ("value", "f8"), ("used", "?")])
CLOSERS = 8  # the most that a series keeps

# Closed steps may have sales all the same: in this share of them, and this share of all sales.
# More forgives errors in X, and takes a slow seller's ordinary days for closed.
_STRAYS, _OF_SALES = 0.1, 0.02


def learn_closers(data: Data, x: Floats, categorical: tuple[bool, ...]) -> Records:
    """Return CLOSER records: the categories, or least or largest numbers, that never sold.

    The most surprising value is taken first. The next must explain zeros that it leaves.
    """
    (values, offsets), size = data.batch, data.batch.size
    closers = np.zeros((size, CLOSERS), CLOSER)
    if not (values == 0).any():
        return closers
    owner, zero = data.times().series, values == 0
    x = x[:, : len(categorical)]
    extremes = np.fmin.reduceat(x, offsets[:-1]), np.fmax.reduceat(x, offsets[:-1])
    for slot in closers.T:
        left = ~np.isnan(values) & ~closed_by(closers, owner, x)
        steps, zeros = (np.bincount(owner, flags, size) for flags in (left, left & zero))
        best = np.full(size, MARGIN)
        for j, kind in enumerate(categorical):
            ends = (x[:, j] == extremes[0][owner, j]) | (x[:, j] == extremes[1][owner, j])
            used = left & (x[:, j] >= 0 if kind else ends)
            code = x[used, j] if kind else x[used, j] > extremes[0][owner[used], j]
            _, first, pair = np.unique(
                owner[used] * 2**32 + code.astype(np.int64), True, return_inverse=True
            )
            series, value = owner[used][first], x[used, j][first]
            count, hits = np.bincount(pair), np.bincount(pair, zero[used])
            others = steps[series] - count
            surprise = -hits * np.log((zeros[series] - hits + 0.5) / (others + 0.5))
            surprise *= count - hits <= np.minimum(
                _STRAYS * count, _OF_SALES * (steps - zeros)[series]
            )
            np.maximum.at(best, series, surprise)
            won = (surprise == best[series]) & (surprise > MARGIN)
            for name, field in ("column", j), ("value", value[won]), ("used", True):
                slot[name][series[won]] = field
            best += 1e-9  # of two columns that say the same, the first counts
        if not slot["used"].any():
            break
    return closers


def closed_by(closers: Records, series: Ints, x: Floats | None) -> Flags:
    """Flag the steps, of the series named beside each, at which X says closed."""
    closed = np.zeros(len(series), bool)
    if x is None:
        return closed
    for slot in closers.T[closers["used"].any(axis=0)]:
        values = x[np.arange(len(series)), slot["column"][series]]
        closed |= slot["used"][series] & (values == slot["value"][series])
    return closed

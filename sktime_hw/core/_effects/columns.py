"""What each series has seen of a column of X: a number's range, or its categories."""

import numpy as np

from .._batch import Array, Flags, Floats, Ints, Points, Records
from .._compile import kernel

# The quantiles at which a number's effect may bend. More follow a threshold more closely, and
# take longer.
KNOTS = np.array([0.1, 0.3, 0.5, 0.7, 0.9])
COLUMN = np.dtype(
    [(name, "f8") for name in ("usual", "low", "high", "slope", "after", "ended")]
    + [("held", "f8")]  # the share of a departure from the usual that the step before had too
    + [("knots", "f8", KNOTS.shape), ("turns", "f8", KNOTS.shape), ("straight", "?")]
)
LEVEL = np.dtype([("code", "i4"), ("seen", "?"), ("effect", "f8"), ("ended", "f8")])
LEVELS = 32  # of a column's categories, a series keeps the commonest so many

# A past value is mistyped if it lies _APART sigmas out, and _WILD sigmas of the others.
_APART, _WILD = 3.0, 20.0


def distance(column: Records, series: Ints, values: Floats, beyond: float) -> Floats:
    """Return ``z``, which stops at the share ``beyond`` of the past range outside it."""
    out = np.empty(len(series))
    _distances(np.ascontiguousarray(column), series, np.ascontiguousarray(values), beyond, out)
    return out


@kernel
def _distances(
    column: Records, series: Ints, values: Floats, beyond: float, out: Floats
) -> None:
    for t in range(len(out)):
        own = column[series[t]]
        width = own.high - own.low
        inside = min(max(values[t], own.low - beyond * width), own.high + beyond * width)
        out[t] = values[t] if np.isnan(values[t]) else (inside - own.usual) / (width or 1.0)


def value_range(points: Points, values: Floats) -> tuple[Floats, Floats]:
    """Return the least and the largest value of each series, NaN aside; 0 if it has none."""
    ends, some = np.zeros((2, len(points.offsets) - 1)), points.counts > 0
    for end, extreme in zip(ends, (np.fmin, np.fmax), strict=True):
        end[some] = extreme.reduceat(values, points.offsets[:-1][some])
    return ends[0], ends[1]


def measure(points: Points, values: Floats, column: Records) -> Flags:
    """Write each series' range, usual value and knots; return which have values in between."""
    series = points.series

    def distances(used: Flags) -> tuple[Floats, Floats, Floats]:
        count = np.maximum(points.sum(used), 1)
        mean = points.sum(values * used) / count
        squares = (values - mean[series]) ** 2
        return mean, squares, (points.sum(squares * used) / count)[series]

    mean, squares, variance = distances(np.ones(len(values), bool))
    low, high = value_range(points, values)
    if not (near := squares <= _APART**2 * variance).all():
        _, squares, variance = distances(near)
        varied = np.not_equal(*value_range(points, np.where(near, values, np.nan)))
        sound = near | (squares <= _WILD**2 * variance) | ~varied[series]
        if not sound.all():
            mean = distances(sound)[0]
            low, high = value_range(points, np.where(sound, values, np.nan))
    high = np.where(high - low > 1e-12 * np.abs(high), high, low)  # rounding is no variation
    curved = points.sum((values > low[series]) & (values < high[series])) > 0
    resting = 3 * points.sum(values == low[series]) > points.counts
    column["usual"], column["low"], column["high"] = (
        np.where(resting | ~curved, low, mean),
        low,
        high,
    )
    if curved.any():
        z, count = distance(column, series, values, 0.0), points.counts[curved, None]
        at = points.offsets[:-1][curved, None] + (KNOTS * count).astype(np.int64)
        column["knots"][curved] = z[np.argsort(z + 4 * series)[at]]
    return curved


def count_levels(points: Points, codes: Ints, levels: Records) -> Ints:
    """Write each series' categories, the commonest first; return each point's slot."""
    pairs, first, count = np.unique(
        points.series * 2**32 + codes, return_index=True, return_counts=True
    )
    order = np.lexsort((first, -count, pairs >> 32))
    owner, code = np.divmod(pairs[order], 2**32)
    slot = np.arange(len(owner)) - np.searchsorted(owner, owner)
    kept = slot < LEVELS
    levels["code"][owner[kept], slot[kept]] = code[kept]
    levels["seen"][owner[kept], slot[kept]] = True
    return level_slots(levels, points.series, codes)


def level_slots(levels: Records, series: Ints, codes: Array) -> Ints:
    """Return where each series keeps each category, or -1."""
    slots = np.full(len(series), -1)
    for k in range(levels["seen"].sum(axis=1).max()):
        slots[np.where(levels["seen"][:, k], levels["code"][:, k], np.nan)[series] == codes] = k
    return slots

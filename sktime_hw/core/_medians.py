"""Medians, and the repeated-median slope. Equation numbers are Cipra and Hanzák's."""

import numpy as np

from ._batch import Floats, Ints
from ._compile import helper, pasted

MAD = 1.4826  # makes the median absolute deviation of normal data their sigma


def medians(table: Floats) -> Floats:
    """Return the medians along the last axis, NaN aside: a quick and quiet ``nanmedian``."""
    if table.shape[-1] == 0:
        return np.full(table.shape[:-1], np.nan)
    rows = np.sort(table).reshape(-1, table.shape[-1])  # which puts NaN last
    count, row = np.count_nonzero(rows == rows, axis=1), np.arange(len(rows))
    middle = (rows[row, (count - 1) // 2] + rows[row, count // 2]) / 2
    return middle.reshape(table.shape[:-1])


@helper
def median(a: Floats, n: int) -> float:
    """Return the median of ``a[:n]``, which it reorders; NaN if ``n`` is 0."""
    if n == 0:
        return np.nan
    above = ranked(a, n, n // 2)
    if n % 2:
        return above
    below = a[0]
    for i in range(n // 2):
        below = max(below, a[i])
    return (below + above) / 2


@helper
def ranked(a: Floats, n: int, rank: int) -> float:
    """Return the value of ``a[:n]`` that has so many before it, and move those to the front.

    This is quickselect: ``np.median`` takes seconds to compile.
    """
    low, high = 0, n
    while high - low > 1:
        pivot = a[(low + high) // 2]
        split = _partition(a, low, high, pivot, False)
        if rank < split:
            high = split
        elif split > low:
            low = split
        else:  # the pivot is the least value: step over all its copies
            low = max(_partition(a, low, high, pivot, True), low + 1)
            if rank < low:
                break
    return a[rank]


@pasted
def _partition(a: Floats, low: int, high: int, pivot: float, equal: bool) -> int:
    """Move the values below the pivot to the front, with no branch to mispredict."""
    split = np.uint64(low)
    for i in range(np.uint64(low), np.uint64(high)):
        value = a[i]
        a[i] = a[split]
        a[split] = value
        split += np.uint64((value < pivot) | (equal & (value == pivot)))
    return np.int64(split)  # type: ignore[return-value]


@helper
def robust_sigma(a: Floats, n: int, centre: float) -> float:
    """Return a robust sigma (62) of ``a[:n]``, which it overwrites, about ``centre``."""
    for i in range(n):
        a[i] = abs(a[i] - centre)
    return MAD * median(a, n) if n else 0.0


@helper
def repeated_median_slope(t: Ints, y: Floats, inner: Floats, outer: Floats) -> float:
    """Return the slope (60). ``inner`` and ``outer`` are scratch."""
    n = len(y)
    if n < 2:
        return 0.0
    for i in range(n):
        for j in range(n - 1):
            other = j if j < i else j + 1
            inner[j] = (y[i] - y[other]) / (t[i] - t[other])
        outer[i] = median(inner, n - 1)
    return median(outer, n)

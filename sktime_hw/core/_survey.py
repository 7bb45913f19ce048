"""What each series holds, found before any model is chosen."""

from typing import NamedTuple

import numpy as np

from ._batch import Batch, Flags, Floats, Ints, points_of

LARGEST = 1e100  # beyond it, sums of squares overflow


class Survey(NamedTuple):
    """One value a series."""

    observations: Ints
    span: Ints  # steps from the first observation to the last
    size: Floats  # the geometric mean of the absolute values, zeros aside
    largest: Floats  # absolute value
    infinite: Flags
    negative: Flags  # some value is
    strictly_positive: Flags
    positive: Flags  # but for stray values


def survey(batch: Batch, sp: int) -> Survey:
    """Describe each series of the batch."""
    points = points_of(batch, np.arange(batch.size))
    series, t, y, offsets = points
    observations = points.counts
    span, present = np.zeros(batch.size, np.int64), observations > 0
    span[present] = t[offsets[1:][present] - 1]

    def count(flags: Flags) -> Floats:
        return points.sum(flags)

    magnitude = np.abs(y)
    sized = (magnitude > 0) & (magnitude <= LARGEST)
    logs = np.log(np.where(sized, magnitude, 1.0))
    size = np.exp(points.sum(logs) / np.maximum(observations - count(~sized), 1))

    low = y <= 0
    lows, negatives = count(low), count(y < 0)
    positive = lows == 0
    if low.any():
        # Values at or below zero are strays if they are few, are not how the series
        # ends, and are not the rule at any place in the season.
        ending = np.arange(len(y)) >= offsets[series + 1] - 3
        positive = (10 * lows <= observations) & (count(low & ending) < 3)
        place = series * sp + t % sp
        there = np.bincount(place, low)[place]
        positive &= count((there > 1) & (2 * there > np.bincount(place)[place])) == 0

    largest = np.zeros(batch.size)
    largest[present] = np.maximum.reduceat(magnitude, offsets[:-1][present])
    return Survey(
        observations, span, size, largest, largest > LARGEST,
        negatives > 0, lows == 0, positive,
    )  # fmt: skip


def finite(batch: Batch) -> Batch:
    """Return the batch without the values that would overflow."""
    return batch.without(np.abs(batch.values) > LARGEST)

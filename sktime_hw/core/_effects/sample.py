"""What an effect learns from: the history, less the effects before it."""

from typing import NamedTuple

import numpy as np

from .._batch import Array, Flags, Floats, Ints, Points, Times, offsets_of
from .._survey import LARGEST
from .units import Scaled, scale_of


class Sample(NamedTuple):
    """Arrays with a value for each step."""

    times: Times
    values: Points  # in the data's own units
    kept: Flags  # the observations
    stock_outs: Flags  # zeros that count only for dates, on which the shop may have been shut
    additive: Flags  # the series whose negative values are not to be taken for strays
    scaled: Scaled
    steps: Points  # on the scale on which effects add up

    @classmethod
    def of(
        cls, times: Times, values: Points, kept: Flags, stock_outs: Flags, additive: Flags
    ) -> "Sample":
        """Choose the scale of each series, unless it must be ``additive``; put it on that."""
        scaled = scale_of(values.where(kept))
        additive = additive & (values.sum(values.y < 0) > 0)
        scaled.unit[additive] = scaled.size[additive]
        return cls(times, values, kept, stock_outs, additive, scaled, scaled.of(values))


def observed(values: Floats) -> Flags:
    """Flag the values that can be learned from."""
    return np.abs(values) <= LARGEST


def spans(points: Points, times: Array) -> Array:
    """Return the time from each series' first point to its last."""
    t = np.append(times, 0)
    return (t[points.offsets[1:] - 1] - t[points.offsets[:-1]]) * (points.counts > 0)


def renumbered(points: Points) -> Points:
    """Leave out the series with no points."""
    counts = points.counts
    number = np.cumsum(counts > 0) - 1
    return points._replace(series=number[points.series], offsets=offsets_of(counts[counts > 0]))


def without_season(points: Points, places: Ints) -> Points:
    """Take out the mean of each place in a season, of each series' own length."""
    cell = offsets_of(places)[points.series] + points.t % places[points.series]
    means = np.bincount(cell, points.y)[cell] / np.bincount(cell)[cell]
    return points._replace(y=points.y - means)


def by_day(points: Points, days: Ints, places: Ints) -> Points:
    """Return the mean of each day, for the series that have points."""
    points, places = renumbered(points), places[points.counts > 0]
    new = (np.diff(days, prepend=days[0] - 1) != 0) | (points.rank == 0)
    daily = points._replace(t=days).where(new)
    if new.all():
        return daily
    day = np.cumsum(new) - 1
    return daily._replace(
        y=np.bincount(day, without_season(points, places).y) / np.bincount(day)
    )

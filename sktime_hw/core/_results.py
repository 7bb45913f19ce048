"""What a model hands back: its status, forecasts, traces and past errors."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from ._batch import Array, Flags, Floats, Ints, Points


class Status(IntEnum):
    """How a fit went. From ``EMPTY`` on, the method asked for could not be used."""

    OK = 0
    UNDER_TWO_SEASONS = 1
    UNSTABLE = 2
    EMPTY = 3
    TOO_SHORT = 4
    NONPOSITIVE = 5
    INFINITE = 6
    DIVERGED = 7


class Forecast(NamedTuple):
    """``mean`` is ``selling * (factor * smoothed + term)``. Arrays are (series, steps)."""

    mean: Floats
    selling: Floats  # the chance that anything is on sale
    factor: Floats
    term: Floats

    @classmethod
    def of(cls, mean: Floats) -> "Forecast":
        """Return a forecast of smoothing alone."""
        one, zero = (np.broadcast_to(value, mean.shape) for value in (1.0, 0.0))
        return cls(mean, one, one, zero)


class Normal(NamedTuple):
    """The distribution of each forecast, by the model's own formula."""

    mean: Floats  # (series, steps), while anything is on sale
    variance: Floats
    disagreement: Floats  # the part of it that lies between the members
    selling: Floats
    floor: Floats  # one a series: 0 or minus infinity
    idle: Ints  # one a series: the steps since the last observation

    def moments(self) -> tuple[Floats, Floats]:
        """Return the mean and the variance, before the stop at the floor."""
        mean, variance, selling = self.mean, self.variance, self.selling
        return selling * mean, selling * (variance + (1 - selling) * mean**2)

    def quantile(self, p: float) -> Floats:
        """Return the value that is not exceeded with probability ``p``."""
        mean, variance = self.moments()
        return np.maximum(mean + np.sqrt(variance) * ndtri(p), self.floor[:, None])


class Trace(NamedTuple):
    """What a model made of each step. The state is that after the step."""

    y: Floats  # NaN where the value was not taken in
    fitted: Floats  # the one-step forecast, while anything is on sale
    width: Floats  # the scale that judged this step, in the data's unit
    level: Floats
    trend: Floats
    seasonal: Floats
    scale: Floats
    shifted: Flags  # a large error that was taken for real: a shift, its end, or a peak
    shift: Flags  # the step at which a level shift was accepted or undone
    back: Flags  # the value ends an episode; unlike ``shifted``, known at once
    u: Floats  # the truncation point
    multiplicative: Flags  # whether ``seasonal`` is a factor
    selling: Floats
    parts: dict[str, Array]  # further components, by the names of their columns


class Hindcast(NamedTuple):
    """Recent observations, and what was forecast for them."""

    points: Points  # ``t`` is the place in the batch
    forecasts: Floats  # (lags, points); NaN where the history does not reach
    factor: Floats  # by which the effects moved each forecast
    seen: Ints  # how many observations each series has in all
    rare: Flags  # which series are of demand that comes and goes
    learned: Flags  # the points at peaks that have since become season


class Doubt(NamedTuple):
    """The values of one regressor whose effect is cut short or unknown."""

    flags: Flags
    low: Floats  # each series' past range; NaN for categories
    high: Floats

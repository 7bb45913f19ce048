"""The past errors of each series, at the distances 1, 3, 9, 27 and so on."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._batch import Flags, Floats, Ints, Points

_LAG_RATIO = 3  # from one distance to the next
_WINDOW = 1000  # the most errors that count, unless _TURNS seasons are longer
_TURNS = 6
# As outliers rise over this share of the values, they stop being freaks and come to count.
_COMMON = (0.1, 0.25)


class Past(NamedTuple):
    """Recent observations, and what was forecast for them."""

    points: Points  # ``t`` numbers the steps, as ``Data.steps`` does
    seen: Ints  # how many observations each series has in all
    forecasts: Floats  # (distances, points); NaN where the history does not reach
    outlier: Flags
    factor: Floats  # by which the effects moved each forecast

    def by_lag(self) -> list["ErrorsAtLag"]:
        """Return the errors at each distance. The later an error, the more it counts."""
        points = self.points
        count = np.maximum(np.diff(points.offsets), 1)
        freak = np.interp(points.sum(self.outlier) / count, _COMMON, (0, 1))[points.series]
        weight = ((points.rank + 1) / count[points.series]) ** 2
        weight *= np.where(self.outlier, freak, 1.0)
        return [
            ErrorsAtLag(points, row, weight, _LAG_RATIO**k)
            for k, row in enumerate(self.forecasts)
        ]


class ErrorsAtLag:
    """The errors at one distance."""

    def __init__(self, points: Points, forecast: Floats, weight: Floats, lag: int) -> None:
        made = np.isfinite(forecast)
        self.points, self.lag, self.weight = points, lag, weight * made
        self.forecast = np.where(made, forecast, points.y)
        self.error = points.y - self.forecast
        self.total = np.maximum(points.sum(self.weight), 1e-100)

    @cached_property
    def count(self) -> Floats:
        """How many independent errors these are worth: those far ahead overlap."""
        even = self.total**2 / np.maximum(self.points.sum(self.weight**2), 1e-100)
        return even / np.sqrt(self.lag)

    def mean(self, values: Any) -> Floats:
        """Return the weighted mean for each series."""
        return self.points.sum(self.weight * values) / self.total

    def shrunk(self, own: Any, prior: Any, worth: Any) -> Floats:
        """Return a finding, moved toward a prior that is worth so many errors."""
        return prior + (own - prior) * (self.count / (self.count + worth))


def recent(points: Points, seasons: tuple[int, ...]) -> Points:
    """Return the observations whose errors count."""
    count = np.diff(points.offsets)[points.series]
    season = np.where(count < 2 * seasons[-1], seasons[0], seasons[-1])
    return points.where(count - points.rank <= np.maximum(_WINDOW, _TURNS * season))


def distances(farthest: int) -> Ints:
    """Return the distances at which errors are taken, up to one beyond ``farthest``."""
    return _LAG_RATIO ** np.arange(int(_height(farthest)) + 2)


def between(by_lag: list[Floats], lags: Ints) -> Floats:
    """Interpolate a value for each series and lag, at a row of distances for each series."""
    table, height = np.column_stack(by_lag), _height(lags)
    k, rows = height.astype(np.int64), np.arange(len(table))[:, None]
    return table[rows, k] + (height - k) * (table[rows, k + 1] - table[rows, k])


def _height(lags: Any) -> Any:
    return np.log(lags) / np.log(_LAG_RATIO) + 1e-9

"""The past errors of each series, at the distances 1, 3, 9, 27 and so on."""

from functools import cached_property

import numpy as np

from .._batch import Flags, Floats, Points
from .._lags import RATIO
from .._results import Hindcast

CAP = 4.0  # no error counts as more than so many mean ones


def errors_by_lag(past: Hindcast) -> list["ErrorsAtLag"]:
    """Return the errors at each distance. The later an error, the more it counts."""
    points = past.points
    count = np.maximum(points.counts, 1)
    weight = ((points.rank + 1) / count[points.series]) ** 2
    return [ErrorsAtLag(points, row, weight, RATIO**k) for k, row in enumerate(past.forecasts)]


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

    def mean(self, values: Floats | Flags) -> Floats:
        """Return the weighted mean for each series."""
        return self.points.sum(self.weight * values) / self.total

    def shrunk(
        self, own: Floats | float, prior: Floats | float, worth: Floats | float
    ) -> Floats:
        """Return a finding, moved toward a prior that is worth so many errors."""
        return prior + (own - prior) * (self.count / (self.count + worth))


def pack_of(points: Points) -> Floats:
    """Return the whole number that each series' values are multiples of, or 0."""
    whole = (points.y == np.floor(points.y)) & (np.abs(points.y) < 2**53)
    pack, count = np.zeros(len(points.offsets) - 1), points.counts
    if whole.any():
        values = np.where(whole, points.y, 1).astype(np.int64)
        pack[count > 0] = np.gcd.reduceat(values, points.offsets[:-1][count > 0])
    return np.maximum(np.abs(pack), 1) * (points.sum(whole) == count)

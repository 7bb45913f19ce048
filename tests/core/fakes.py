"""Arrays for the core, and a model that lets a layer be tested alone."""

import numpy as np

from sktime_hw.core._batch import DAY, Ahead, Batch, Clock, Data, offsets_of
from sktime_hw.core._lags import observations
from sktime_hw.core._model import Model
from sktime_hw.core._results import Forecast, Hindcast, Normal

GO = np.zeros(1, bool)


def daily(*series, x=None):
    """Return series that start on 1 January 1970, a Thursday."""
    batch = Batch(
        np.concatenate(series).astype(float), offsets_of(np.array([*map(len, series)]))
    )
    zeros = np.zeros(len(series), np.int64)
    return Data(batch, zeros, Clock(lambda steps, _: steps * DAY, zeros), x)


def after(data, horizon, x=None):
    steps = np.tile(np.arange(1, horizon + 1), (data.batch.size, 1))
    return Ahead(steps, data.first + data.batch.lengths - 1, data.clock, x)


class Constant(Model):
    """Forecasts one value with variance 1, and keeps the values that it was fitted to."""

    def __init__(self, value):
        self.value = value

    def fit(self, data, stop, held=None):
        self.seen = data.batch.values
        return np.zeros(data.batch.size)

    def predict(self, state, ahead):
        return Forecast.of(np.full(ahead.steps.shape, self.value, float))

    def normal(self, state, ahead, forecast):
        ones, idle = np.ones(ahead.steps.shape), np.zeros(len(state), np.int64)
        return Normal(forecast.mean, ones, 0 * ones, forecast.selling, self.floor(state), idle)

    def hindcast(self, data, state, lags):
        points = observations(data.batch)
        n, none = len(points.y), np.zeros(len(state), bool)
        forecasts, seen = np.full((len(lags), n), self.value, float), np.diff(points.offsets)
        return Hindcast(points, forecasts, np.ones(n), seen, none, np.zeros(n, bool))

    def floor(self, state):
        return np.full(len(state), -np.inf)

"""The layer that turns a model's past errors into the distribution of its forecasts."""

from dataclasses import dataclass

import numpy as np

from .._batch import Ahead, Data
from .._distribution import Distribution
from .._model import Inner, Layer, Nested
from .._results import Forecast
from .calibrate import Outlook, calibrate
from .errors import distances


@dataclass(frozen=True)
class Calibrated(Layer[tuple[()], Inner]):
    """It keeps no state: it goes through the history at each call."""

    sp: int

    def blank_own(self, n_series: int) -> tuple[()]:
        return ()

    def distribution(
        self, data: Data, state: Nested[tuple[()], Inner], ahead: Ahead, forecast: Forecast
    ) -> Distribution:
        mean, variance, selling, floor, idle = self.inner.normal(state.inner, ahead, forecast)
        lags = np.where(ahead.steps < 1, 1, ahead.steps + idle[:, None])
        past = self.inner.hindcast(data, state.inner, distances(lags.max()))
        past = past._replace(
            points=past.points._replace(t=data.steps()[past.points.t]),
            forecasts=np.maximum(past.forecasts, floor[past.points.series]),
        )
        steps = ahead.last[:, None] + ahead.steps
        outlook = Outlook(steps, lags, mean, variance, selling, forecast.factor, floor)
        return calibrate(past, outlook, self.sp)

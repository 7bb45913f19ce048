"""The layer that turns a model's past errors into the distribution of its forecasts."""

from dataclasses import dataclass

import numpy as np

from .._batch import Ahead, Data
from .._distribution import Distribution
from .._lags import distances
from .._model import Inner, Layer, Nested
from .._results import Forecast
from .calibrate import Outlook, calibrate

# Members that were fitted to the whole history flatter their errors far ahead the more.
_BIAS_AHEAD = {True: 0.6, False: 1.6}


@dataclass(frozen=True)
class Calibrated(Layer[tuple[()], Inner]):
    """It keeps no state: it goes through the history at each call."""

    sp: int
    weighed: bool = True  # whether the members were chosen by their errors ahead

    def blank_own(self, n_series: int) -> tuple[()]:
        return ()

    def distribution(
        self, data: Data, state: Nested[tuple[()], Inner], ahead: Ahead, forecast: Forecast
    ) -> Distribution:
        normal = self.inner.normal(state.inner, ahead, forecast)
        normal = normal._replace(disagreement=self.weighed * normal.disagreement)
        lags = np.where(ahead.steps < 1, 1, ahead.steps + normal.idle[:, None])
        past = self.inner.hindcast(data, state.inner, distances(lags.max()))
        past = past._replace(
            points=past.points._replace(t=data.steps()[past.points.t]),
            forecasts=np.maximum(past.forecasts, normal.floor[past.points.series]),
        )
        steps = ahead.last[:, None] + ahead.steps
        outlook = Outlook(steps, lags, forecast.factor, normal, _BIAS_AHEAD[self.weighed])
        return calibrate(past, outlook, self.sp)

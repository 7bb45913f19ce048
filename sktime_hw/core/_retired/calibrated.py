"""The layer that turns a model's past errors into the distribution of its forecasts."""

from dataclasses import dataclass
from typing import cast

import numpy as np

from .._batch import Ahead, Data
from .._calibration.errors import ErrorsAtLag, pack_of
from .._calibration.links import links
from .._distribution import Distribution
from .._lags import RATIO, distances
from .._model import Inner, Layer, Nested
from .._results import Forecast
from .._spiky import Spiky
from .calibrate import Outlook, alive, calibrate
from .hindcast import Hindcast
from .linked import Linked

# Members that were fitted to the whole history flatter their errors far ahead the more.
_BIAS_AHEAD = {True: 0.6, False: 1.6}
# As outliers rise over this share of the values, they stop being freaks and come to count.
_COMMON = (0.1, 0.25)


@dataclass(frozen=True)
class Calibrated(Layer[tuple[()], Inner]):
    """It keeps no state: it goes through the history at each call."""

    sp: int
    weighed: bool = True  # whether the members were chosen by their errors ahead
    learned: bool = True  # whether single steps follow the past errors, or else the formula

    def blank_own(self, n_series: int) -> tuple[()]:
        return ()

    def distribution(
        self, data: Data, state: Nested[tuple[()], Inner], ahead: Ahead, forecast: Forecast
    ) -> Spiky:
        if not self.learned:
            return Spiky.without_spikes(
                Distribution.of(self.inner.normal(state.inner, ahead, forecast))
            )
        past, outlook = self._looks(data, state, ahead, forecast)
        return Spiky.without_spikes(calibrate(past, errors_by_lag(past), outlook, self.sp))

    def joint(
        self, data: Data, state: Nested[tuple[()], Inner], ahead: Ahead, forecast: Forecast
    ) -> Linked:
        past, outlook = self._looks(data, state, ahead, forecast)
        by_lag, ones = errors_by_lag(past), np.ones(ahead.steps.shape)
        lasting, position = links(by_lag, past.rare, outlook.lags)
        lasting *= ahead.steps > 0
        if not self.learned:
            each = Distribution.of(self.inner.normal(state.inner, ahead, forecast))
            return Linked(each, ones, 0 * ones, lasting, position)
        each, pack = calibrate(past, by_lag, outlook, self.sp), pack_of(past.points)[:, None]
        return Linked(each, alive(past, outlook), pack * ones, lasting, position)

    def _looks(
        self, data: Data, state: Nested[tuple[()], Inner], ahead: Ahead, forecast: Forecast
    ) -> tuple[Hindcast, Outlook]:
        """Return what the model forecast in the past, and what it says of the future."""
        normal = self.inner.normal(state.inner, ahead, forecast)
        normal = normal._replace(disagreement=self.weighed * normal.disagreement)
        lags = np.where(ahead.steps < 1, 1, ahead.steps + normal.idle[:, None])
        past = cast(Hindcast, self.inner.hindcast(data, state.inner, distances(lags.max())))
        past = past._replace(
            points=past.points._replace(t=data.steps()[past.points.t]),
            forecasts=np.maximum(past.forecasts, normal.floor[past.points.series]),
        )
        steps = ahead.last[:, None] + ahead.steps
        return past, Outlook(steps, lags, forecast.factor, normal, _BIAS_AHEAD[self.weighed])


def errors_by_lag(past: Hindcast) -> list[ErrorsAtLag]:
    """Return the errors at each distance. The later an error, the more it counts."""
    points = past.points
    count = np.maximum(points.counts, 1)
    freak = np.interp(points.sum(past.outlier) / count, _COMMON, (0, 1))[points.series]
    weight = ((points.rank + 1) / count[points.series]) ** 2
    weight *= np.where(past.outlier, freak, 1.0)
    return [ErrorsAtLag(points, row, weight, RATIO**k) for k, row in enumerate(past.forecasts)]

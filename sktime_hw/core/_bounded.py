"""The layer that keeps forecasts within the bounds that the user knows of."""

from dataclasses import dataclass
from typing import cast

from ._batch import Ahead, Data
from ._joint import Joint
from ._linked import Linked
from ._model import Inner, Layer, Nested
from ._results import Forecast, Trace
from ._spiky import Spiky


@dataclass(frozen=True)
class Bounded(Layer[tuple[()], Inner]):
    """What would lie beyond a bound lies on it, as a full car park's count does."""

    lower: float
    upper: float

    def blank_own(self, n_series: int) -> tuple[()]:
        return ()

    def filter(
        self, data: Data, state: Nested[tuple[()], Inner], hindsight: bool = True
    ) -> Trace:
        trace = self.inner.filter(data, state.inner, hindsight)
        return trace._replace(fitted=trace.fitted.clip(self.lower, self.upper))

    def predict(self, state: Nested[tuple[()], Inner], ahead: Ahead) -> Forecast:
        forecast = self.inner.predict(state.inner, ahead)
        return forecast._replace(mean=forecast.mean.clip(self.lower, self.upper))

    def distribution(
        self, data: Data, state: Nested[tuple[()], Inner], ahead: Ahead, forecast: Forecast
    ) -> Spiky:
        return self.inner.distribution(data, state.inner, ahead, forecast).within(
            self.lower, self.upper
        )

    def joint(
        self, data: Data, state: Nested[tuple[()], Inner], ahead: Ahead, forecast: Forecast
    ) -> Joint:
        joint = cast(Linked, self.inner.joint(data, state.inner, ahead, forecast))
        return joint._replace(each=joint.each.within(self.lower, self.upper))

"""The layer that turns a model's past errors into the distribution of its forecasts."""

from dataclasses import dataclass

import numpy as np

from .._batch import Ahead, Data, Floats
from .._lags import between, distances
from .._linked import Linked
from .._loan import Widths, blank_widths
from .._model import Inner, Layer, Nested
from .._results import Forecast, Hindcast
from .._spiky import Spiky
from .errors import errors_by_lag, pack_of
from .features import Outlook, features_of
from .links import links
from .spikes import Habits, habits_of
from .spread import distribution

# The chance that an ended product sells again: under 2.5%, so only the top quantiles show it.
_REVIVAL = 0.024


@dataclass(frozen=True)
class Calibrated(Layer[Widths, Inner]):
    """It keeps only what was lent to it, and goes through the history at each call."""

    sp: int
    borrows: bool = False

    def blank_own(self, n_series: int) -> Widths:
        return blank_widths(n_series, self.borrows)

    def fit_own(self, data: Data) -> tuple[Widths, Data]:
        return data.loan.widths if data.loan else self.blank_own(data.batch.size), data

    def distribution(
        self, data: Data, state: Nested[Widths, Inner], ahead: Ahead, forecast: Forecast
    ) -> Spiky:
        return self._each(*self.looks(data, state, ahead, forecast), forecast, state.own)[0]

    def joint(
        self, data: Data, state: Nested[Widths, Inner], ahead: Ahead, forecast: Forecast
    ) -> Linked:
        past, outlook = self.looks(data, state, ahead, forecast)
        each, alive, habits = self._each(past, outlook, forecast, state.own)
        lasting, position = links(errors_by_lag(past), past.rare, outlook.lags)
        lasting = np.maximum(lasting, 1 / (past.seen[:, None] + 1))  # no level is known better
        pack = outlook.pack[:, None] + 0 * alive
        away = np.multiply(-np.log(habits.stay[:, None] + 1e-12), ahead.steps)
        return Linked(each, alive, pack, lasting * (ahead.steps > 0), position, away)

    def looks(
        self, data: Data, state: Nested[Widths, Inner], ahead: Ahead, forecast: Forecast
    ) -> tuple[Hindcast, Outlook]:
        """Return what the model forecast in the past, and what it says of the future."""
        normal = self.inner.normal(state.inner, ahead, forecast)
        lags = np.where(ahead.steps < 1, 1, ahead.steps + normal.idle[:, None])
        past = self.inner.hindcast(data, state.inner, distances(lags.max()))
        past = past._replace(
            points=past.points._replace(t=data.steps()[past.points.t]),
            forecasts=np.maximum(past.forecasts, normal.floor[past.points.series], order="C"),
        )
        apart = (normal.disagreement - normal.variance).clip(0)
        each = normal.mean, apart, normal.variance, forecast.factor
        mean, apart, unsure, factor = (np.array(one, order="C") for one in each)
        return past, Outlook(
            ahead.last[:, None] + ahead.steps,
            lags,
            mean,
            apart,
            unsure,
            factor,
            floored=normal.floor == 0,
            pack=pack_of(past.points),
        )

    def _each(
        self, past: Hindcast, outlook: Outlook, forecast: Forecast, lent: Widths
    ) -> tuple[Spiky, Floats, Habits]:
        """Also return the chance that anything is on sale, which allows for a revival."""
        seen, selling = np.maximum(past.seen, 1)[:, None], forecast.selling
        revives = _REVIVAL * seen / (seen + outlook.lags) * (selling > 0)
        alive = selling + (1 - selling) * revives
        features = features_of(past, outlook, self.sp)
        habits = habits_of(past, outlook.floored, features.usual)
        spikes = habits.spikes(outlook.mean, features.usual, alive)
        # The forecast of rare demand is a mean, and so holds the spikes already.
        share = (past.rare * habits.chance[:, 0] * habits.height[:, 0]).clip(0, 1)
        outlook = outlook._replace(mean=outlook.mean * (1 - share[:, None]))
        each = distribution(features, outlook, past.rare)
        if lent.weight.any():
            theirs = between(lent.sizes, outlook.lags) * outlook.mean
            theirs = np.sqrt(theirs**2 + 2 / np.pi * outlook.unsure)
            weight = lent.weight[:, None] * ((each.grain == 0) & (theirs > 0) & (each.size > 0))
            each = each._replace(size=each.size ** (1 - weight) * theirs**weight)
        return Spiky(each._replace(selling=each.selling * alive), *spikes), alive, habits

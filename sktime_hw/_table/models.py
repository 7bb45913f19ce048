"""Fit, update and forecast a panel: as one batch with our forecasters, or through sktime."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon

from .._data.calendars.base import Calendar
from .._data.horizon import steps_ahead
from .._data.placing import lay_out
from .._forecasters.base import BaseHoltWinters, fit_state
from .._forecasters.predictions import Prediction
from ..core._batch import Floats, runs
from ..core._checks import number
from .columns import Panel

Progress = Callable[[int], Any] | None


@dataclass(frozen=True)
class Request:
    """The horizon and the intervals to forecast."""

    fh: ForecastingHorizon
    coverages: tuple[float, ...]

    @property
    def bounds(self) -> list[str]:
        """The names of the intervals' columns."""
        return [f"{s}_{100 * c:.10g}" for c in self.coverages for s in ("lower", "upper")]


def coverages(coverage: Any) -> tuple[float, ...]:
    """Return the distinct shares that the argument names."""
    given = [] if coverage is None else np.atleast_1d(np.array(coverage, object)).tolist()
    shares = []
    for value in given:
        value = number("coverage", value, 0, 100)
        shares.append(number("coverage", value / 100 if value > 1 else value, 0, 1))
    return tuple(dict.fromkeys(shares))


def checked(forecaster: Any) -> BaseForecaster:
    """Return an unfitted copy of a forecaster."""
    if not isinstance(forecaster, BaseForecaster):
        raise TypeError(
            f"forecaster must be one such as AutoHoltWinters(), but is {forecaster!r}."
        )
    return forecaster.clone()


def given_sp(forecaster: BaseForecaster) -> int | None:
    """Return the shortest season that a forecaster was given, if it is a whole number."""
    sp = getattr(forecaster, "sp", None)
    sp = min(sp, default=None) if isinstance(sp, list | tuple) else sp
    return sp if isinstance(sp, int) else None


class Own:
    """One of this package's forecasters, fitted to a panel."""

    def __init__(
        self,
        forecaster: Any,
        request: Request,
        panel: Panel,
        calendar: Calendar,
        progress: Progress,
    ) -> None:
        self.request = request
        self.state = fit_state(forecaster, panel.y, panel.X, calendar, progress)[0]

    def forecast(self, future: pd.DataFrame | None) -> tuple[pd.Index, list[Floats]]:
        """Return the labels, the forecasts and the bounds."""
        steps = steps_ahead(self.request.fh, self.state.layout)
        prediction = Prediction(self.state, steps, future)
        values = [prediction.mean()[:, 0]]
        if bounds := [0.5 + s * c / 2 for c in self.request.coverages for s in (-1, 1)]:
            values.extend(prediction.quantiles(bounds).T)
        return prediction.index(), values


class Foreign:
    """A pipeline or any other sktime forecaster, fitted to a panel with NaN for absent rows."""

    def __init__(
        self,
        forecaster: Any,
        request: Request,
        panel: Panel,
        calendar: Calendar,
        progress: Progress,
    ) -> None:
        self.request, self.calendar = request, calendar
        self.forecaster = forecaster.clone().fit(*self._regular(panel), request.fh)

    def forecast(self, future: pd.DataFrame | None) -> tuple[pd.Index, list[Floats]]:
        """Return the labels, the forecasts and the bounds."""
        layout, coverage = self.layout, list(self.request.coverages)
        if future is not None:
            counts = steps_ahead(self.request.fh, layout).max(axis=1).clip(0)
            ahead = layout.index(counts, runs(layout.last + 1, counts))
            labels = ahead if future.index.nlevels > 1 else ahead.get_level_values(-1)
            future = future.reindex(labels).set_axis(ahead)
        forecasts = self.forecaster.predict(X=future)
        values = [forecasts.to_numpy()[:, 0]]
        if coverage:
            bounds = self.forecaster.predict_interval(X=future, coverage=coverage)
            values.extend(np.asarray(bounds).T)
        return forecasts.index, values

    def _regular(self, panel: Panel) -> tuple[pd.DataFrame, pd.DataFrame | None]:
        placed = lay_out(panel.y, self.calendar, None)
        self.layout = placed.layout
        y = pd.DataFrame({"y": placed.block.values}, self.layout.full_index())
        return y, None if panel.X is None else panel.X.reindex(y.index)


def kind_of(forecaster: BaseForecaster) -> type[Own | Foreign]:
    """Return the class that serves a forecaster."""
    return Own if isinstance(forecaster, BaseHoltWinters) else Foreign

"""Forecast one piece of a table that holds whole series."""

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
from .columns import Columns, Panel


@dataclass(frozen=True)
class Job:
    """What ``forecast_table`` was asked to do."""

    forecaster: BaseForecaster
    fh: ForecastingHorizon
    columns: Columns
    freq: Any
    coverages: tuple[float, ...]

    @property
    def sp(self) -> int | None:
        """The season length that the forecaster was given, which may count weekends."""
        sp = getattr(self.forecaster, "sp", None)
        sp = min(sp, default=None) if isinstance(sp, list | tuple) else sp
        return sp if isinstance(sp, int) else None

    @property
    def result_names(self) -> list[str]:
        """The names of the result's columns of numbers."""
        sides = ("lower", "upper")
        return ["forecast", *(f"{s}_{100 * c:.10g}" for c in self.coverages for s in sides)]

    def run(
        self,
        panel: Panel,
        future: pd.DataFrame | None,
        calendar: Calendar | None,
        progress: Callable[[int], Any] | None = None,
    ) -> pd.DataFrame:
        """Return the long table of forecasts."""
        if isinstance(self.forecaster, BaseHoltWinters):
            index, values = self._directly(self.forecaster, panel, future, calendar, progress)
        else:
            index, values = self._through_sktime(panel, future, calendar)
        keys = {name: index.get_level_values(k) for k, name in enumerate(panel.y.index.names)}
        return pd.DataFrame(
            keys | dict(zip(self.result_names, values, strict=True)), copy=False
        )

    def _directly(
        self,
        forecaster: BaseHoltWinters,
        panel: Panel,
        future: pd.DataFrame | None,
        calendar: Calendar | None,
        progress: Any,
    ) -> tuple[pd.Index, list[Floats]]:
        fitted = fit_state(forecaster, panel.y, panel.X, calendar, progress)[0]
        prediction = Prediction(fitted, steps_ahead(self.fh, fitted.layout), future)
        values = [prediction.mean()[:, 0]]
        if self.coverages:
            bounds = [0.5 + side * c / 2 for c in self.coverages for side in (-1, 1)]
            values.extend(prediction.quantiles(bounds).T)
        return prediction.index(), values

    def _through_sktime(
        self, panel: Panel, future: pd.DataFrame | None, calendar: Calendar | None
    ) -> tuple[pd.Index, list[Floats]]:
        """Serve a pipeline, or any other forecaster: absent rows become NaN."""
        placed = lay_out(panel.y, calendar, self.sp)
        layout, X = placed.layout, None
        regular = pd.DataFrame({"y": placed.block.values}, layout.full_index())
        if panel.X is not None and future is not None:
            X = panel.X.reindex(regular.index)
            counts = steps_ahead(self.fh, layout).max(axis=1).clip(0)
            ahead = layout.index(counts, runs(layout.last + 1, counts))
            labels = ahead if future.index.nlevels > 1 else ahead.get_level_values(-1)
            future = future.reindex(labels).set_axis(ahead)
        fitted = self.forecaster.clone().fit(regular, X, self.fh)
        forecasts = fitted.predict(X=future)
        values = [forecasts.to_numpy()[:, 0]]
        if self.coverages:
            bounds = fitted.predict_interval(X=future, coverage=list(self.coverages))
            values.extend(np.asarray(bounds).T)
        return forecasts.index, values

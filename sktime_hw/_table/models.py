"""Fit, update and forecast a panel: as one batch with our forecasters, or through sktime."""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon

from .._data.calendars.base import Calendar
from .._data.calendars.kinds import Integers
from .._data.horizon import steps_ahead
from .._data.layout import Layout
from .._data.placing import add_to, lay_out
from .._engine import fitted
from .._engine.predictions import Prediction
from .._forecasters.base import BaseHoltWinters, fit_state
from ..core._batch import Floats, runs
from .columns import Panel

Progress = Callable[[int], object] | None


@dataclass(frozen=True)
class Request:
    """The horizon and the intervals to forecast."""

    fh: ForecastingHorizon
    coverages: tuple[float, ...]

    @property
    def bounds(self) -> list[str]:
        """The names of the intervals' columns."""
        return [f"{s}_{100 * c:.10g}" for c in self.coverages for s in ("lower", "upper")]


def checked(forecaster: BaseForecaster) -> BaseForecaster:
    """Return an unfitted copy of a forecaster."""
    if not isinstance(forecaster, BaseForecaster):
        raise TypeError(
            f"forecaster must be one such as AutoHoltWinters(), but is {forecaster!r}."
        )
    if isinstance(forecaster, BaseHoltWinters):
        forecaster._given_sp()  # a clone would first copy a long list, item by item
    return forecaster.clone()


def given_sp(forecaster: BaseForecaster) -> int | None:
    """Return the shortest season that a forecaster was given, if it is a whole number."""
    sp = getattr(forecaster, "sp", None)
    sp = min(sp, default=None) if isinstance(sp, list | tuple) else sp
    return sp if isinstance(sp, int) else None


class Own:
    """One of this package's forecasters, fitted to a panel."""

    flexible = True  # series may join in an update, and be left out of a forecast

    def __init__(
        self,
        forecaster: BaseForecaster,
        request: Request,
        panel: Panel,
        calendar: Calendar,
        progress: Progress,
    ) -> None:
        self.request = request
        self.state = fit_state(forecaster, panel.y, panel.X, calendar, progress)[0]

    def update(self, panel: Panel) -> None:
        """Take in further rows, with the same constants. A new series is fitted."""
        layout = self.state.layout
        placed = add_to(layout, panel.y).with_regressors(layout.exogenous, panel.X)
        self.state = fitted.update(self.state, placed, refit=False)

    def forecast(
        self, future: pd.DataFrame | None, wanted: pd.Index | None = None
    ) -> tuple[pd.Index, list[Floats]]:
        """Return the labels, the forecasts and the bounds. Only those ``wanted`` need X."""
        state = self.state
        if wanted is not None and state.layout.keys is not None:
            series = np.flatnonzero(state.layout.keys.isin(wanted.droplevel(-1).unique()))
            state = state if len(series) == state.layout.size else state.only(series)
        steps = steps_ahead(self.request.fh, state.layout)
        prediction = Prediction(state, steps, future)
        index = prediction.index()
        if wanted is not None and future is not None:
            prediction = replace(prediction, wanted=index.isin(wanted).reshape(steps.shape))
        values = [prediction.mean()[:, 0]]
        if bounds := [0.5 + s * c / 2 for c in self.request.coverages for s in (-1, 1)]:
            values.extend(prediction.quantiles(bounds).T)
        return index, values


class Foreign:
    """A pipeline or any other sktime forecaster, on a panel with NaN for absent rows.

    Many of those fail on times such as the firsts of months. One that fails at its first
    forecast gets another try, with the numbers of the steps as its times.
    """

    flexible = False

    def __init__(
        self,
        forecaster: BaseForecaster,
        request: Request,
        panel: Panel,
        calendar: Calendar,
        progress: Progress,
    ) -> None:
        self.forecaster, self.request, self.calendar = forecaster.clone(), request, calendar
        self.numbered = False
        self._take(panel)

    def update(self, panel: Panel) -> None:
        """Take in further rows, with the same parameters."""
        y, X = (
            None if new is None else pd.concat([old, new])
            for old, new in zip(self.panel, panel, strict=True)
        )
        self._take(Panel(y, X))
        self.forecaster.update(*self._data(), update_params=False)

    def forecast(
        self, future: pd.DataFrame | None, wanted: pd.Index | None = None
    ) -> tuple[pd.Index, list[Floats]]:
        """Return the labels, the forecasts and the bounds. Only those ``wanted`` need X."""
        layout, steps = self.layout, steps_ahead(self.request.fh, self.layout)
        if future is not None:
            counts = steps.max(axis=1).clip(0)
            ticks = runs(layout.last + 1, counts)
            labels = layout.index(counts, ticks)
            future = _at(
                future, labels if future.index.nlevels > 1 else labels.get_level_values(-1)
            )
            if wanted is not None:  # any values will do for the other steps
                future = future.ffill().bfill()

        def predict() -> list[Floats]:
            X = None if future is None else future.set_axis(self._shown.index(counts, ticks))
            values = [self._own_rows(self.forecaster.predict(X=X))[:, 0]]
            if coverage := list(self.request.coverages):
                bounds = self.forecaster.predict_interval(X=X, coverage=coverage)
                values.extend(self._own_rows(bounds).T)
            return values

        return layout.ahead(steps), predict() if self.forecaster.is_fitted else self._first(
            predict
        )

    def _own_rows(self, result: pd.DataFrame) -> Floats:
        """Return the rows of the table's series, in their order. A reconciler adds totals."""
        if self.layout.keys is None:
            return result.to_numpy()
        places = self.layout.keys.get_indexer(result.index.droplevel(-1))
        return result.to_numpy()[np.argsort(places, kind="stable")[(places < 0).sum() :]]

    def _first(self, predict: Callable[[], list[Floats]]) -> list[Floats]:
        errors = []
        for numbered in False, True:
            self.numbered, self.forecaster = numbered, self.forecaster.clone()
            try:
                self.forecaster.fit(*self._data(), deepcopy(self.request.fh))
                return predict()
            except Exception as error:
                errors.append(error)
        raise errors[0]

    def _take(self, panel: Panel) -> None:
        placed = lay_out(panel.y, self.calendar, None)
        self.panel, self.layout, self.values = panel, placed.layout, placed.block.values
        self.X = None if panel.X is None else _at(panel.X, self.layout.full_index())

    def _data(self) -> tuple[pd.DataFrame, pd.DataFrame | None]:
        index = self._shown.full_index()
        return pd.DataFrame(
            {"y": self.values}, index
        ), None if self.X is None else self.X.set_axis(index)

    @property
    def _shown(self) -> Layout:
        """The layout as the forecaster sees it."""
        if not self.numbered:
            return self.layout
        return replace(
            self.layout, calendar=Integers(np.dtype(np.int64)), phase=0 * self.layout.phase
        )


def _at(X: pd.DataFrame, labels: pd.Index) -> pd.DataFrame:
    """Return X at these labels. Flags and nullable numbers become floats, which hold a gap."""
    odd = [name for name, kind in X.dtypes.items() if kind.kind == "b" or _is_nullable(kind)]
    return X.astype(dict.fromkeys(odd, float)).reindex(labels)


def _is_nullable(dtype: Any) -> bool:
    return dtype.kind in "iuf" and not isinstance(dtype, np.dtype)


def kind_of(forecaster: BaseForecaster) -> type[Own | Foreign]:
    """Return the class that serves a forecaster."""
    return Own if isinstance(forecaster, BaseHoltWinters) else Foreign


def joins_series(forecaster: BaseForecaster) -> bool:
    """Whether a forecaster reconciles, and so must see all the series at once."""
    parts = [forecaster, *forecaster.get_params().values()]
    return any(".reconcile" in type(part).__module__ for part in parts)

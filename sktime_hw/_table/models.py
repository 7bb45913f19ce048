"""Fit, update and forecast a panel: as one batch with our forecasters, or through sktime."""

from collections.abc import Callable, Iterable
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon

from .._data.calendars.base import Calendar
from .._data.calendars.kinds import Integers
from .._data.horizon import check_steps, steps_ahead
from .._data.layout import Layout
from .._data.periods import as_offset, periods_of
from .._data.placing import add_to, lay_out
from .._engine import fitted
from .._engine.predictions import Prediction
from .._engine.totals import bound_names, bound_probabilities, total_values
from .._forecasters.base import BaseHoltWinters, fit_state
from ..core._batch import Flags, Floats, Ints, runs
from ..core._checks import coverages
from ..core._joint import sums
from .columns import Panel

Progress = Callable[[int], object] | None


@dataclass(frozen=True)
class Request:
    """The horizon and the intervals to forecast."""

    fh: ForecastingHorizon
    coverages: tuple[float, ...]
    total: bool = False  # whether the steps are summed
    by: pd.DateOffset | None = None  # the periods of the sums, if not the whole horizon

    @classmethod
    def of(
        cls,
        fh: ForecastingHorizon,
        coverage: object,
        total: object,
        forecasters: Iterable[BaseForecaster],
    ) -> "Request":
        """Check the arguments."""
        if total is None or isinstance(total, bool | np.bool_):
            request = cls(fh, coverages(coverage), bool(total))
        else:
            request = cls(
                fh, coverages(coverage), True, as_offset("total, if not True,", total)
            )
        for one in forecasters if request.total and request.coverages else ():
            if not isinstance(one, BaseHoltWinters):
                raise ValueError(
                    f"{type(one).__name__} does not say how its errors go together over "
                    "time, so its totals can have no intervals: summed bounds would mislead. "
                    "Drop coverage, or use a forecaster of this package."
                )
        return request

    @property
    def bounds(self) -> list[str]:
        """The names of the intervals' columns."""
        return bound_names(self.coverages)

    @property
    def flags(self) -> tuple[str, ...]:
        """The names of the result's columns of flags."""
        return () if self.by is None else ("partial",)


class Forecasts(NamedTuple):
    """A row for each series and step, or period."""

    labels: pd.Index
    values: list[Floats]  # the forecasts, then the bounds
    partial: Flags | None = None  # of each period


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
    ) -> Forecasts:
        """Only the steps ``wanted`` need X, and only they are summed."""
        state, request = self.state, self.request
        if wanted is not None and state.layout.keys is not None:
            series = np.flatnonzero(state.layout.keys.isin(wanted.droplevel(-1).unique()))
            state = state if len(series) == state.layout.size else state.only(series)
        layout, steps = state.layout, steps_ahead(request.fh, state.layout)
        check_steps(steps, layout)
        needed = _among(layout, steps, wanted) if request.total or future is not None else True
        prediction = Prediction(state, steps, future, needed)
        if request.total:
            periods = periods_of(layout, steps, request.by, needed)
            values = list(total_values(prediction, periods.numbers, request.coverages))
            return Forecasts(periods.index_of(layout), values, periods.partial)
        values = [prediction.mean()[:, 0]]
        if request.coverages:
            values.extend(prediction.quantiles(bound_probabilities(request.coverages)).T)
        return Forecasts(prediction.index(), values)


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
    ) -> Forecasts:
        """Only the steps ``wanted`` need X, and only they are summed."""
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

        values = predict() if self.forecaster.is_fitted else self._first(predict)
        if not self.request.total:
            return Forecasts(layout.ahead(steps), values)
        periods = periods_of(layout, steps, self.request.by, _among(layout, steps, wanted))
        totals = sums(periods.numbers, values[0])
        return Forecasts(periods.index_of(layout), [totals], periods.partial)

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


def _among(layout: Layout, steps: Ints, wanted: pd.Index | None) -> Flags | bool:
    """Flag the steps whose labels are wanted."""
    return wanted is None or layout.ahead(steps).isin(wanted).reshape(steps.shape)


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

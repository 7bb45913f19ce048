"""What is asked of a forecaster, and how ours serve a panel as one batch."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon

from .._data.calendars.base import Calendar
from .._data.history import Block
from .._data.horizon import check_steps, steps_ahead
from .._data.keys import without_time
from .._data.layout import Layout
from .._data.periods import as_offset, periods_of
from .._data.placing import add_to
from .._engine import fitted
from .._engine.predictions import Prediction
from .._engine.totals import bound_names, bound_probabilities, total_values
from .._forecasters.auto import AutoHoltWinters
from .._forecasters.base import BaseHoltWinters, fit_state
from ..core._batch import Flags, Floats, Ints, runs
from ..core._checks import coverages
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
    def steps(self) -> "Request":
        """The same for the point forecast of each step."""
        return Request(self.fh, ())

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
    counts: Ints  # the rows of each series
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


def closes_weekdays(forecaster: BaseForecaster) -> bool:
    """Whether it forecasts 0 on a weekday on which a series never has a row."""
    return isinstance(forecaster, AutoHoltWinters)


class Own:
    """One of this package's forecasters, fitted to a panel."""

    flexible = True  # series may join in an update, and be left out of a forecast

    def __init__(self, state: fitted.Fitted) -> None:
        self.state = state

    @classmethod
    def fit(
        cls, forecaster: BaseForecaster, panel: Panel, calendar: Calendar, progress: Progress
    ) -> "Own":
        """Fit each series."""
        return cls(fit_state(forecaster, panel.y, panel.X, calendar, progress)[0])

    def update(self, panel: Panel) -> None:
        """Take in further rows, with the same constants. A new series is fitted."""
        layout = self.state.layout
        placed = add_to(layout, panel.y).with_regressors(layout.exogenous, panel.X)
        self.state = fitted.update(self.state, placed, refit=False)

    def forecast(
        self, request: Request, future: pd.DataFrame | None, wanted: pd.Index | None = None
    ) -> Forecasts:
        """Only the steps ``wanted`` need X, and only they are summed."""
        state = self.state
        if wanted is not None and state.layout.keys is not None:
            series = np.flatnonzero(state.layout.keys.isin(without_time(wanted).unique()))
            state = state if len(series) == state.layout.size else state.only(series)
        layout, steps = state.layout, steps_ahead(request.fh, state.layout)
        check_steps(steps, layout)
        needed = among(layout, steps, wanted) if request.total or future is not None else True
        prediction = Prediction(state, steps, future, needed)
        if request.total:
            periods = periods_of(layout, steps, request.by, needed)
            values = list(total_values(prediction, periods.numbers, request.coverages))
            return Forecasts(periods.index_of(layout), values, periods.counts, periods.partial)
        shares = bound_probabilities(request.coverages)
        bounds = prediction.quantiles(shares).T if shares else ()
        counts = np.full(len(steps), steps.shape[1])
        return Forecasts(prediction.index(), [prediction.mean()[:, 0], *bounds], counts)

    @property
    def layout(self) -> Layout:
        """Where its series lie."""
        return self.state.layout

    def past(self, series: Ints) -> tuple[Layout, Block]:
        """Return that, and the history of some of them."""
        block = self.state.read(series)
        values = block.demand.values
        if not block.given.all():  # a closed day has no row
            lengths = block.batch.lengths
            closed = self.state.closed_at(series.repeat(lengths), runs(block.first, lengths))
            values = np.where(closed, 0.0, values)
        return self.layout, block._replace(values=values)


def among(layout: Layout, steps: Ints, wanted: pd.Index | None) -> Flags | bool:
    """Flag the steps whose labels are wanted."""
    return wanted is None or layout.ahead(steps).isin(wanted).reshape(steps.shape)

"""Forecasts and their spread, in the sample and beyond it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np
import pandas as pd

from .._data.history import Block
from .._data.horizon import check_steps
from .._limits import check_cells
from ..core._batch import Ahead, Data, Flags, Floats, Ints
from ..core._joint import Joint
from ..core._results import Forecast, Normal, Status
from ..core._spiky import Spiky
from ..core._split import Split
from ..core._stacks import mapped, put, put_into_blank, take
from .components import component_arrays
from .fitted import Fitted
from .future import future_values, warn_beyond_the_holidays
from .parallel import pieces
from .wild import warn_if_wild

_SERIES = 20_000  # that are forecast at once


@dataclass(frozen=True)
class Prediction:
    """The forecasts ``steps[k, j]`` from the end of each key. Arrays have a row a label."""

    fitted: Fitted
    steps: Ints
    X: pd.DataFrame | None = None
    wanted: Flags | bool = True  # like ``steps``: the others need no X, and mean nothing

    def __post_init__(self) -> None:
        check_steps(self.steps, self.fitted.layout)

    def index(self) -> pd.Index:
        """Return the labels."""
        return self.fitted.layout.ahead(self.steps)

    def mean(self) -> Floats:
        """Return the point forecasts; in the sample, the one-step forecasts."""
        return self.fitted.layout.by_row(self.by_series)

    def variance(self) -> Floats:
        """Return the variances."""
        return self.fitted.layout.by_row(self._checked(self.distribution.moments()[1]))

    def quantiles(self, probabilities: Sequence[float]) -> Floats:
        """Return the quantiles, stopped at zero where the forecasts are."""
        cells = self.fitted.layout.size * self.steps.shape[1] * len(probabilities)
        check_cells(cells, "quantiles", "Ask for fewer, shorten fh, or split the panel.")
        each = [self._checked(self.distribution.quantile(p)) for p in probabilities]
        return self.fitted.layout.by_row(np.stack(each, axis=-1))

    @cached_property
    def by_series(self) -> Floats:
        """The point forecasts, a row a series."""
        if self.fitted.method.mean:
            return self._checked(self.distribution.moments()[0])
        return self.typical

    @property
    def typical(self) -> Floats:
        """The same as the model makes them, with no regard to spikes."""
        return self._forecast.mean

    @cached_property
    def distribution(self) -> Spiky | Normal:
        """The distributions, a row a series."""
        fitted, ahead = self.fitted, self._ahead
        if not fitted.method.calibrated:
            return fitted.model.normal(fitted.models, ahead, self._filled)
        whole = None
        for rows, arguments in self._pieces():
            part = fitted.model.distribution(*arguments)
            whole = whole or mapped(lambda _: np.zeros(ahead.steps.shape), part)
            put_into_blank(whole, rows, part)
        assert whole is not None
        self._checked(whole.ordinary.size)
        return whole

    def split(self) -> Split:
        """Return what makes up the point forecasts, a row a series."""
        split = self.fitted.model.split(self.fitted.models, self._ahead)
        return split.towards(self.typical, self._ahead.steps < 1)

    def joints(self) -> Iterator[tuple[slice, Data, Joint]]:
        """Yield some series at a time, their history, and the distribution of their futures."""
        for rows, arguments in self._pieces():
            yield rows, arguments[0], self.fitted.model.joint(*arguments)

    def _pieces(self) -> Iterator[tuple[slice, tuple[Data, object, Ahead, Forecast]]]:
        fitted, ahead, forecast = self.fitted, self._ahead, self._filled
        data = fitted.data(fitted.read())
        for rows in pieces(data.batch, ahead.steps.shape[1], fitted.method.terms):
            part = take(fitted.models, rows), ahead.take(rows), take(forecast, rows)
            yield rows, (data.part(rows), *part)

    @property
    def _filled(self) -> Forecast:
        return self._forecast._replace(mean=np.nan_to_num(self.typical))

    @cached_property
    def _forecast(self) -> Forecast:
        fitted, steps = self.fitted, self._ahead.steps
        if len(steps) <= _SERIES:
            forecast = fitted.model.predict(fitted.models, self._ahead)
        else:  # a model may copy the state that it predicts from
            forecast = Forecast(*np.empty((len(Forecast._fields), *steps.shape)))
            for rows in (slice(k, k + _SERIES) for k in range(0, len(steps), _SERIES)):
                part = take(fitted.models, rows), self._ahead.take(rows)
                put(forecast, rows, fitted.model.predict(*part))
        if steps[:, 0].min() < 1:
            past = component_arrays(fitted)["fitted"]
            forecast.mean[steps < 1] = past[_in_sample(fitted.read(), steps)]
        if self._closed.any():
            forecast = forecast._replace(
                mean=np.where(self._closed, 0.0, forecast.mean),
                selling=forecast.selling * ~self._closed,
            )
        if not fitted.method.robust:
            warn_if_wild(fitted, steps, forecast.mean)
        self._checked(forecast.mean)
        return forecast

    @cached_property
    def _closed(self) -> Flags:
        layout = self.fitted.layout
        ticks = layout.per_series(layout.last[:, None] + self.steps)
        return self.fitted.closed_at(np.arange(layout.size)[:, None], ticks)

    @cached_property
    def _ahead(self) -> Ahead:
        ahead = self.fitted.ahead(self.steps)
        if self.fitted.method.last_year:
            warn_beyond_the_holidays(self.fitted, self.steps)
        if not self.fitted.layout.exogenous.names:
            return ahead
        is_open = ~self._closed[:: len(self.fitted.layout.columns)]
        needed = (self.steps > 0) & self.wanted & is_open
        x = future_values(self.fitted, self.steps, self.X, needed)
        if (ahead.steps < 1).any():
            block = self.fitted.read()
            past = cast(Floats, self.fitted.data(block).x)
            x[ahead.steps < 1] = past[_in_sample(block, ahead.steps)]
        return ahead._replace(x=x)

    def overflow(self, series: int, step: int) -> ValueError:
        """Return the error for a series whose forecast is no longer finite."""
        return ValueError(
            f"{self.fitted.layout.name(series)} has a forecast that overflows {step:,} steps "
            "ahead. Shorten fh, or damp the trend."
        )

    def _checked(self, values: Floats) -> Floats:
        layout, empty = self.fitted.layout, self.fitted.status == Status.EMPTY
        values[empty] = 0.0
        if not np.isfinite(values).all():
            series, j = np.argwhere(~np.isfinite(values))[0]
            step = self.steps[series // len(layout.columns), j]
            raise self.overflow(series, step)
        values[empty] = np.nan
        return values


def _in_sample(block: Block, steps: Ints) -> Ints:
    """Return where in the history the steps up to 0 lie."""
    return (block.offsets[1:, None] - 1 + steps)[steps < 1]

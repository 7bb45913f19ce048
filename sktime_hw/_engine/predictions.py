"""Forecasts and their spread, in the sample and beyond it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from .._data.history import Block
from .._data.horizon import check_steps
from ..core._batch import Ahead, Floats, Ints
from ..core._calibration.distribution import Distribution
from ..core._methods.auto import Auto
from ..core._models import Status
from ..core._stacks import put, rewound, take
from .fitted import Fitted
from .future import future_values
from .parallel import pieces
from .wild import warn_if_wild


@dataclass(frozen=True)
class Prediction:
    """The forecasts ``steps[k, j]`` from the end of each key. Arrays have a row a label."""

    fitted: Fitted
    steps: Ints
    X: pd.DataFrame | None = None
    wanted: Any = True  # flags like ``steps``: the other forecasts need no X, and mean nothing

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
        values = self.spread.moments()[1] if self.spread else self._variances()
        return self.fitted.layout.by_row(self._checked(values))

    def quantiles(self, probabilities: Sequence[float]) -> Floats:
        """Return the quantiles, stopped at zero where the forecasts are."""
        if self.spread:
            each = [self._checked(self.spread.quantile(p)) for p in probabilities]
            return self.fitted.layout.by_row(np.stack(each, axis=-1))
        values = np.sqrt(self._variances())[..., None] * ndtri(probabilities)
        values += self.by_series[..., None]
        self._floor(values)
        return self.fitted.layout.by_row(values)

    @cached_property
    def spread(self) -> Distribution | None:
        """The distributions, a row a series, or None if they are normal."""
        method, models, means = self.fitted.method, self.fitted.models, self.by_series
        if not (isinstance(method, Auto) and method.calibrated):
            return None
        data, known = self.fitted.data(self.fitted.read()), np.nan_to_num(means)
        whole = Distribution(*(np.empty(means.shape) for _ in Distribution._fields))
        for rows in pieces(data.batch, means.shape[1], method.terms):
            part = data.part(rows), take(models, rows), self._ahead.take(rows), known[rows]
            put(whole, rows, method.spread(*part))
        self._checked(whole.size)
        return whole

    @cached_property
    def by_series(self) -> Floats:
        """The point forecasts, a row a series."""
        method, models, steps = self.fitted.method, self.fitted.models, self._ahead.steps
        values = method.forecast(models, self._ahead)
        if steps[:, 0].min() < 1:
            block = self.fitted.read()
            fitted = method.trace(self.fitted.data(block), rewound(models))["shown"]
            values[steps < 1] = fitted[_in_sample(block, steps)]
            self._floor(values)
        if not method.robust:
            warn_if_wild(self.fitted, steps, values)
        return self._checked(values)

    @cached_property
    def _ahead(self) -> Ahead:
        ahead = self.fitted.ahead(self.steps)
        if not self.fitted.layout.exogenous.names:
            return ahead
        needed = (self.steps > 0) & self.wanted
        x = future_values(self.fitted, self.steps, self.X, needed)
        if (ahead.steps < 1).any():
            block = self.fitted.read()
            x[ahead.steps < 1] = block.x[_in_sample(block, ahead.steps)]
        return ahead._replace(x=x)

    def _variances(self) -> Floats:
        method, models = self.fitted.method, self.fitted.models
        return self._checked(method.variance(models, self._ahead, self.by_series))

    def _floor(self, values: Floats) -> None:
        floored = self.fitted.models.series["floored"]
        np.maximum(values.T, 0.0, out=values.T, where=floored)

    def _checked(self, values: Any) -> Floats:
        layout = self.fitted.layout
        empty = self.fitted.models.series["status"] == Status.EMPTY
        values[empty] = 0.0
        if not np.isfinite(values).all():
            series, j = np.argwhere(~np.isfinite(values))[0]
            step = self.steps[series // len(layout.columns), j]
            raise ValueError(
                f"{layout.name(series)} has a forecast that overflows {step:,} steps ahead. "
                "Shorten fh, or damp the trend."
            )
        values[empty] = np.nan
        return values


def _in_sample(block: Block, steps: Ints) -> Ints:
    """Return where in the history the steps up to 0 lie."""
    return (block.offsets[1:, None] - 1 + steps)[steps < 1]

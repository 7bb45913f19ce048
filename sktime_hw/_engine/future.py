"""The regressors at the steps to forecast: all must be there, and like those of the past."""

import warnings
from dataclasses import replace
from typing import Any, cast

import numpy as np
import pandas as pd

from .._data.layout import Layout
from .._data.lookup import values_at
from ..core._batch import Flags, Ints
from ..core._effects.regressors import unheard_of
from ..core._methods.auto import Auto
from ..core._models import Status
from ..core._screen.closers import closed_by
from .fitted import Fitted


def future_values(fitted: Fitted, steps: Ints, X: pd.DataFrame | None, needed: Flags) -> Any:
    """Return X as (series, steps, regressors). It is NaN where it is not ``needed``."""
    layout, names = fitted.layout, fitted.layout.exogenous.names
    x = np.full((*steps.shape, len(names)), np.nan)
    keys, j = np.nonzero(needed)
    if len(keys) == 0:
        return layout.per_series(x)
    ticks = layout.last[keys] + steps[keys, j]
    absent = [name for name in names if X is None or name not in X.columns]
    if absent:
        cause = "X was not given" if X is None else "X has no such column"
        _refuse(layout, keys[0], ticks[0], absent[0], cause)
    exogenous, encoded = layout.exogenous.encode(X)
    values, found = values_at(encoded, layout, keys, ticks)
    if np.isnan(values).any():
        row, column = np.argwhere(np.isnan(values))[0]
        cause = "it is NaN there" if found[row] else "X has no row for that time"
        _refuse(layout, keys[row], ticks[row], names[column], cause)
    x[keys, j] = values
    x = layout.per_series(x)
    _warn_if_unheard_of(fitted, replace(layout, exogenous=exogenous), steps, x)
    return x


def _refuse(layout: Layout, key: int, tick: int, name: Any, cause: str) -> None:
    series = key * len(layout.columns)
    raise ValueError(
        f"{layout.name(series)} needs the regressor {name!r} at {layout.label(series, tick)}, "
        f"but {cause}. Give the values of {list(layout.exogenous.names)} at every time to "
        "forecast: as X, or to forecast_table as future."
    )


def _warn_if_unheard_of(fitted: Fitted, layout: Layout, steps: Ints, x: Any) -> None:
    models, categorical = fitted.models, cast(Auto, fitted.method).stage.categorical
    series, j = np.nonzero(~np.isnan(x[..., 0]))
    values = x[series, j]
    flags = unheard_of(models.effects.regressors, categorical, series, values)
    flags[closed_by(models.closers, series, values)] = False
    flags[models.series["status"][series] == Status.EMPTY] = False
    if not flags.any():
        return
    row, k = np.argwhere(flags)[0]
    i, past = series[row], models.effects.regressors.columns[series[row], k]
    key, value = i // len(layout.columns), layout.exogenous.shown(k, values[row, k].item())
    if categorical[k]:
        verdict = "a category that it has not learned from, which gets no effect"
    elif past["low"] == past["high"]:
        verdict = f"but it was always {past['low']:g}, so it gets no effect"
    else:
        verdict = (
            f"far outside its past range of {past['low']:g} to {past['high']:g}, so its "
            "effect is capped"
        )
    others = f" {flags.sum() - 1:,} more values are as unusual." * bool(flags.sum() > 1)
    warnings.warn(
        f"{layout.name(i)} has {layout.exogenous.names[k]!r} = {value!r} at "
        f"{layout.label(i, layout.last[key] + steps[key, j[row]])}, {verdict}. "
        f"Check the value.{others}",
        stacklevel=2,
    )

"""The regressors and holidays at the steps to forecast: all must be there, and familiar."""

import warnings
from collections.abc import Hashable
from dataclasses import replace
from statistics import mode
from typing import cast

import numpy as np
import pandas as pd

from .._data.layout import Layout
from .._data.lookup import values_at
from ..core._batch import Flags, Floats, Ints, Times
from ..core._results import Status
from .fitted import Fitted

_RECENT = 60  # values. Fewer follow a new price sooner, and take a long promotion for the rule


def future_values(fitted: Fitted, steps: Ints, X: pd.DataFrame | None, needed: Flags) -> Floats:
    """Return X at each step and at the one before, as ``Ahead.x``.

    It is NaN where it is not ``needed``. A step that is not forecast need not be in X.
    """
    layout, names = fitted.layout, fitted.layout.exogenous.names
    x = np.full((*steps.shape, 2 * len(names)), np.nan)
    keys, j = np.nonzero(needed)
    if len(keys) == 0:
        return layout.per_series(x)
    ticks = layout.last[keys] + steps[keys, j]
    absent = [name for name in names if X is None or name not in X.columns]
    if absent:
        cause = "X was not given" if X is None else "X has no such column"
        message = _lack(layout, keys[0], ticks[0], absent[0], cause)
        raise ValueError(f"{message} To do without them, fit with regressors=False.")
    exogenous, encoded = layout.exogenous.encode(X)
    values, found = values_at(encoded, layout, keys, ticks)
    if np.isnan(values).any():
        row, column = np.argwhere(np.isnan(values))[0]
        cause = "it is NaN there" if found[row] else "X has no row for that time"
        message = _lack(layout, keys[row], ticks[row], names[column], cause)
        if not fitted.method.fallback:
            hint = ' errors="fallback" takes its usual recent value instead.'
            raise ValueError(message + hint * layout.many)
        lacking, place = np.unique(keys[rows := np.isnan(values).any(axis=1)], False, True)
        usual = _usual_lately(fitted, lacking)[place]
        values[rows] = np.where(np.isnan(values[rows]), usual, values[rows])
        warnings.warn(
            f"{len(lacking) * len(layout.columns):,} of {layout.size:,} series lack future "
            f"values of regressors, and get their usual recent ones. The first: {message}",
            stacklevel=2,
        )
    before, ahead = np.roll(values, 1, axis=0), steps[keys, j]
    apart = ((np.diff(ahead, prepend=0) != 1) | (np.diff(keys, prepend=-1) != 0)) & (ahead > 1)
    if apart.any():
        before[apart] = values_at(encoded, layout, keys[apart], ticks[apart] - 1)[0]
    x[keys, j] = np.hstack([values, before])
    x = layout.per_series(x)
    series, j = np.nonzero(layout.per_series(needed & (steps == 1)))
    x[series, j, len(names) :] = fitted.x_at(series, layout.per_series(layout.last)[series])
    own = x[..., : len(names)]
    _warn_if_unheard_of(fitted, replace(layout, exogenous=exogenous), steps, own)
    return x


def warn_beyond_the_holidays(fitted: Fitted, steps: Ints) -> None:
    """Name the first series that is forecast past the last year of its calendar."""
    layout, year = fitted.layout, fitted.method.last_year
    ticks, end = layout.last + steps[:, -1], np.datetime64(str(year + 1), "s").astype(np.int64)
    if (late := layout.calendar.seconds(ticks, layout.phase) >= end).any():
        series = (key := int(late.argmax())) * len(layout.columns)
        warnings.warn(
            f"{layout.name(series)} is forecast up to {layout.label(series, ticks[key])}, but "
            f"its calendar of holidays ends with {year}, so later ones are missed. Upgrade the "
            "holidays package and fit again, or give holidays as a dict from date to name.",
            stacklevel=2,
        )


def _usual_lately(fitted: Fitted, keys: Ints) -> Floats:
    """Return each regressor's commonest recent value, and of several such the latest."""
    layout = fitted.layout
    block, usual = fitted.read(keys * len(layout.columns)), []
    for x in np.split(cast(Floats, block.x), block.offsets[1:-1]):
        for column in x.T:
            recent = column[~np.isnan(column)][::-1][:_RECENT]
            usual.append(mode(recent.tolist() or [np.nan]))
    return np.reshape(usual, (len(keys), -1))


def _lack(layout: Layout, key: int, tick: int, name: Hashable, cause: str) -> str:
    series = key * len(layout.columns)
    return (
        f"{layout.name(series)} needs the regressor {name!r} at {layout.label(series, tick)}, "
        f"but {cause}. Give the values of {list(layout.exogenous.names)} at every time to "
        "forecast: as X, or to forecast_table as future."
    )


def _warn_if_unheard_of(fitted: Fitted, layout: Layout, steps: Ints, x: Floats) -> None:
    series, j = np.nonzero(~np.isnan(x[..., 0]))
    doubts = fitted.model.doubts(fitted.models, Times(series, j, None, values := x[series, j]))
    flags = np.column_stack([doubt.flags for doubt in doubts])
    flags[fitted.status[series] == Status.EMPTY] = False
    if not flags.any():
        return
    row, k = np.argwhere(flags)[0]
    i, low, high = series[row], doubts[k].low[series[row]], doubts[k].high[series[row]]
    key, value = i // len(layout.columns), layout.exogenous.shown(k, values[row, k].item())
    if np.isnan(low):
        verdict = "a category that it has not learned from, which gets no effect"
    elif low == high:
        verdict = f"but it was always {low:g}, so it gets no effect"
    else:
        verdict = f"far outside its past range of {low:g} to {high:g}, so its effect is capped"
    others = f" {flags.sum() - 1:,} more values are as unusual." * bool(flags.sum() > 1)
    warnings.warn(
        f"{layout.name(i)} has {layout.exogenous.names[k]!r} = {value!r} at "
        f"{layout.label(i, layout.last[key] + steps[key, j[row]])}, {verdict}. "
        f"Check the value.{others}",
        stacklevel=2,
    )

"""What a fitted forecaster shows of itself: its parameters and its components."""

from typing import Any

import numpy as np
import pandas as pd

from .._data.history import Block
from .._data.layout import Layout, stack
from ..core._batch import offsets_of, runs
from ..core._models import CONSTANTS, DEFAULTS, Models, Status
from ..core._smoothing.form import holt_constants
from ..core._smoothing.truncation import OUTLIER
from ..core._stacks import rewound, take
from .failures import STATUS_TEXT
from .fitted import Fitted


def fitted_params(fitted: Fitted) -> dict[str, Any]:
    """Return the parameters and the state, with a row for each series."""
    values: dict[str, Any] = {}
    for rows, models in fitted.method.leading(fitted.models):
        for name, part in _params(models, fitted.method.robust).items():
            shape = fitted.layout.size, *part.shape[1:]
            values.setdefault(name, np.empty(shape, part.dtype))[rows] = part
    texts = np.array([STATUS_TEXT[s] for s in Status], object)
    return values | {"status": texts[fitted.models.series["status"]]}


def labelled(layout: Layout, values: dict[str, Any]) -> dict[str, Any]:
    """Turn arrays with a row for each series into pandas objects, or one series' values."""
    if not layout.many:
        return {name: v[0] if v.ndim > 1 else v.tolist()[0] for name, v in values.items()}
    index = layout.series_index()
    return {
        name: pd.DataFrame(v, index) if v.ndim > 1 else pd.Series(v, index, name=name)
        for name, v in values.items()
    }


def listed(
    layout: Layout, series: Any, names: pd.Index, k: Any, columns: dict[str, Any]
) -> pd.DataFrame:
    """Return a row for each ``names[k]``, under the key of its series if there are many."""
    counts = np.bincount(series, minlength=layout.size)
    return pd.DataFrame(
        columns, stack(layout.series_index(), counts, names, k) if layout.many else names[k]
    )


def effect_types(multiplicative: Any) -> Any:
    """Return "mul" or "add" for each flag."""
    return np.array(["add", "mul"], object)[multiplicative.astype(int)]


def _params(models: Models, robust: bool) -> dict[str, Any]:
    """Return the weighted means over the members."""
    series, members = models.series, models.members
    names = [*CONSTANTS, "level", "trend", "initial_level", "initial_trend"]
    names += ["scale", "initial_scale"] * robust
    values = {name: (members["weight"] * members[name]).sum(axis=1) for name in names}
    tied = holt_constants(True, DEFAULTS._replace(alpha=values["alpha"]))
    values["beta"] = np.where(series["brown"], tied.beta, values["beta"])
    season = (members["weight"][..., None] * models.season).sum(axis=1)
    upcoming = (series["position"][:, None] + np.arange(models.sp)) % models.sp
    return values | {
        "sp": np.full(len(series), models.sp),
        "seasonal": np.take_along_axis(season, upcoming, axis=1),
        "initial_seasonal": models.initial_season,
        "seasonal_type": seasonal_types(models),
        "sse": series["sse"],
        "mse": series["sse"] / np.maximum(series["observations"], 1),
        "converged": series["converged"],
    }


def seasonal_types(models: Models) -> Any:
    """Return "mul", "add" or None for each series."""
    kinds = np.where(models.series["multiplicative"], 2, 1) * models.series["seasonal"]
    return np.array([None, "add", "mul"], object)[kinds]


def component_arrays(
    fitted: Fitted, series: Any = None, threshold: float = OUTLIER
) -> dict[str, Any]:
    """Return each component at every step of the history, series after series."""
    block = fitted.read(series)
    models = fitted.models if series is None else take(fitted.models, series)
    return traced(fitted, block, rewound(models), models, threshold)


def traced(
    fitted: Fitted, block: Block, before: Any, models: Any, threshold: float
) -> dict[str, Any]:
    """Return the components of a block, given the models before and after it."""
    usable = fitted.method.usable(block.batch)
    steps = fitted.method.trace(fitted.data(block), before)
    floored, status = (
        np.repeat(models.series[name], usable.lengths) for name in ("floored", "status")
    )
    for name in ("fitted", "shown", "level", "trend", "seasonal", "scale"):
        steps[name][status == Status.EMPTY] = np.nan
    y, expected, u = steps["y"], steps["fitted"], steps["u"]
    with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
        zscore = (y - expected) / steps["width"]
        band = u * steps["width"]
    truncated = np.abs(zscore) > u
    shown = np.where(floored, np.maximum(steps["shown"], 0.0), steps["shown"])
    return steps | {
        "observed": block.values,
        "fitted": shown,
        "residual": usable.values - shown,
        "zscore": zscore,
        "truncated": truncated,
        "cleaned": np.where(truncated, expected + np.copysign(band, zscore), y),
        "outlier": truncated & (np.abs(zscore) > threshold) & ~steps["shifted"],
        "band": band,
        "given": block.given,
    }


def components(fitted: Fitted) -> pd.DataFrame:
    """Return the components at the rows that were given."""
    layout, arrays = fitted.layout, component_arrays(fitted)
    names = fitted.method.columns
    index, cells = given_rows(layout, arrays["given"])
    if len(layout.columns) == 1:
        return pd.DataFrame({name: arrays[name][cells[:, 0]] for name in names}, index)
    parts = {name: pd.DataFrame(arrays[name][cells], index, layout.columns) for name in names}
    wide = pd.concat(parts, axis=1)
    wide = wide.reorder_levels([*range(1, wide.columns.nlevels), 0], axis=1)
    return wide.iloc[:, np.arange(wide.shape[1]).reshape(len(names), -1).T.ravel()]


def given_rows(layout: Layout, given: Any) -> tuple[pd.Index, Any]:
    """Return the index of the rows seen, and where each (row, column) is in the history."""
    n_columns, lengths = len(layout.columns), layout.lengths
    keys = np.repeat(np.arange(len(lengths)), lengths)
    cells = runs(offsets_of(lengths)[:-1] * n_columns, lengths)
    keep = given[cells]
    keys, ticks = keys[keep], runs(layout.first, lengths)[keep]
    index = layout.index(np.bincount(keys, minlength=len(lengths)), ticks)
    return index, cells[keep, None] + lengths[keys, None] * np.arange(n_columns)

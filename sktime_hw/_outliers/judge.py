"""Run a fitted robust forecaster over some data, and say what it thinks of each value."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._data import history
from .._data.rows import read_rows
from .._data.timeline import cells_of, place, to_block
from .._forecasters import fitted
from .._forecasters.inspection import component_arrays
from .._forecasters.robust import RobustHoltWinters
from ..core._batch import Flags, Floats, offsets_of
from ..core._checks import number


class Verdict(NamedTuple):
    """Arrays of shape (rows, columns), like the data."""

    values: Floats
    expected: Floats  # the one-step forecast
    score: Floats  # the size of its error, in scales
    outlier: Flags


def robust_forecaster(tool: Any, **settings: Any) -> RobustHoltWinters:
    """Check the parameters that both tools have, and return their forecaster."""
    number("threshold", tool.threshold, 2, np.inf, "[)")
    return RobustHoltWinters(sp=tool.sp, level_shift=tool.level_shift, **settings)


def judge(
    forecaster: RobustHoltWinters, X: pd.Series | pd.DataFrame, threshold: float
) -> Verdict:
    """Judge each value by the values before it. The forecaster is not changed."""
    if continues(forecaster, X):
        method, workers = forecaster._fitted_method(), forecaster._workers()
        state = fitted.update(forecaster._fitted, X, method, workers, refit=False)
    else:
        state = forecaster._fit_state(X)
    layout, rows = state.layout, read_rows(X)
    timeline = place(rows, layout.calendar)
    keys = layout.including(rows, timeline)[1]

    arrays = component_arrays(
        state, forecaster._method_for(state.models.sp), threshold=threshold
    )
    offsets = offsets_of(layout.per_series(layout.lengths))
    starts = offsets[:-1].reshape(len(layout.last), -1)[keys]
    starts += (timeline.first - layout.first[keys])[:, None]
    cells, values = np.empty(rows.values.shape, np.int64), np.empty_like(rows.values)
    cells[:, rows.order], values[:, rows.order] = cells_of(rows, timeline, starts), rows.values
    cells, values = cells.T, values.T
    seen = ~np.isnan(values)
    score = np.where(seen, np.nan_to_num(np.abs(arrays["zscore"][cells])), 0.0)
    return Verdict(values, arrays["fitted"][cells], score, arrays["outlier"][cells] & seen)


def continues(forecaster: RobustHoltWinters, X: pd.Series | pd.DataFrame) -> bool:
    """Whether ``X`` is more of the fitted data, rather than other series altogether."""
    state = forecaster._fitted
    rows, columns = read_rows(X), state.layout.columns
    if not (
        len(columns) == len(rows.values) == 1 or columns.equals(getattr(X, "columns", None))
    ):
        return False
    try:
        timeline = place(rows, state.layout.calendar)
        block = to_block(rows, timeline, state.layout.including(rows, timeline)[1])
    except ValueError:  # another calendar, or other index levels
        return False
    seen = history.read(state.history, block.series, block.first, block.last).values
    both = ~np.isnan(seen + block.values)
    return bool(2 * (seen[both] != block.values[both]).sum() <= max(both.sum(), 2))

"""Run a fitted robust forecaster over some data, and say what it thinks of each value."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._data import history
from .._data.placing import Placed, add_to
from .._forecasters import fitted
from .._forecasters.base import fit_state, state_of
from .._forecasters.inspection import component_arrays
from .._forecasters.robust import RobustHoltWinters
from ..core._batch import Flags, Floats, offsets_of, runs
from ..core._checks import number


class Verdict(NamedTuple):
    """Arrays of shape (rows, columns), and the index of those rows."""

    index: pd.Index
    values: Floats
    expected: Floats  # the one-step forecast
    score: Floats  # the size of its error, in scales
    outlier: Flags


def robust_forecaster(tool: Any, **settings: Any) -> RobustHoltWinters:
    """Check the parameters that both tools have, and return their forecaster."""
    number("threshold", tool.threshold, 2, np.inf, "[)")
    return RobustHoltWinters(sp=tool.sp, level_shift=tool.level_shift, **settings)


def judge(
    forecaster: RobustHoltWinters,
    X: pd.Series | pd.DataFrame,
    threshold: float,
    absent_rows: bool = False,
) -> Verdict:
    """Judge each row of ``X`` by the values before it, and if asked each absent row too.

    The forecaster is not changed.
    """
    state = state_of(forecaster)
    if placed := continuation(state, X):
        state = fitted.update(state, placed, refit=False)
    else:
        state, placed = fit_state(forecaster, X)
    layout, block, own = state.layout, placed.block, placed.alone()

    # Where each series' first row lies: in the block of X, and in the whole history.
    in_block = np.zeros(layout.size, np.int64)
    in_block[block.series] = block.offsets[:-1]
    in_history = offsets_of(layout.per_series(layout.lengths))[:-1]
    in_history[block.series] += block.first - layout.per_series(layout.first)[block.series]
    index, cells = X.index, placed.cells(in_block)
    if absent_rows and own.lengths.sum() > len(X):
        index = own.full_index()
        cells = np.column_stack([runs(in_block[c], own.lengths) for c in placed.series.T])
    values = block.values[cells]
    cells = runs(in_history[block.series], block.batch.lengths)[cells]

    arrays, seen = component_arrays(state, threshold=threshold), ~np.isnan(values)
    score = np.where(seen, np.nan_to_num(np.abs(arrays["zscore"][cells])), 0.0)
    outlier = arrays["outlier"][cells] & seen
    return Verdict(index, values, arrays["fitted"][cells], score, outlier)


def continuation(state: fitted.Fitted, X: pd.Series | pd.DataFrame) -> Placed | None:
    """Place ``X`` if it is more of the fitted data, rather than other series altogether."""
    columns, given = state.layout.columns, getattr(X, "columns", [None])
    if not (len(columns) == len(given) == 1 or columns.equals(given)):
        return None
    try:
        placed = add_to(state.layout, X.iloc[:, 0] if X.shape[1:] == (1,) else X)
    except ValueError:  # another calendar, or other index levels
        return None
    block = placed.block
    seen = history.read(state.history, block.series, block.first, block.last).values
    both = ~np.isnan(seen + block.values)
    revised = (seen[both] != block.values[both]).sum()
    return placed if 2 * revised <= max(both.sum(), 2) else None

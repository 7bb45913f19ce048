"""Run a fitted robust forecaster over some data, and say what it thinks of each value."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._data import history
from .._data.history import Block
from .._data.placing import Placed
from .._data.rows import by_name
from .._engine import fitted
from .._engine.components import component_arrays, traced
from .._engine.fitted import Fitted
from .._forecasters.auto import AutoHoltWinters
from .._forecasters.base import BaseHoltWinters, fit_state, state_of
from .._forecasters.robust import RobustHoltWinters
from .._types import Container
from ..core._batch import Array, Flags, Floats, Ints, runs
from ..core._checks import choice, number
from ..core._smoothing.truncation import OUTLIER
from ..core._stacks import take
from .continuation import continuation


class Verdict(NamedTuple):
    """Arrays of shape (rows, columns), and the index of those rows."""

    index: pd.Index
    values: Floats
    expected: Floats  # the one-step forecast
    score: Floats  # the size of its error, in scales
    outlier: Flags


def is_automatic(tool: Any) -> bool:
    """Check the threshold of either tool, and return whether it is "auto"."""
    if isinstance(tool.threshold, str):
        choice("threshold, if not a number,", tool.threshold, ("auto",))
        return True
    number("threshold", tool.threshold, 2, np.inf, "[)")
    return False


def new_forecaster(tool: Any) -> BaseHoltWinters:
    """Return the unfitted forecaster that either tool is to judge by."""
    given, automatic = tool.forecaster, is_automatic(tool)
    if given is None and not automatic:
        return RobustHoltWinters(sp=tool.sp, level_shift=tool.level_shift)
    if given is None:
        return AutoHoltWinters(sp=tool.sp)
    if not isinstance(given, AutoHoltWinters | RobustHoltWinters):
        raise TypeError(
            f"forecaster must be AutoHoltWinters() or RobustHoltWinters(), which track the "
            f"size of their errors, but is {given!r}."
        )
    if getattr(given, "regressors", None):
        raise ValueError(
            f"{type(tool).__name__} has no regressors to give its forecaster. Drop "
            "regressors=, or fit the forecaster itself and read get_components()['outlier']."
        )
    return given.clone() if tool.sp is None else given.clone().set_params(sp=tool.sp)


def judge(tool: Any, X: pd.Series | pd.DataFrame, absent_rows: bool = False) -> Verdict:
    """Judge each row of ``X`` by the values before it, and if asked each absent row too.

    The tool is not changed.
    """
    threshold = OUTLIER if is_automatic(tool) else tool.threshold
    placed, whole, arrays = _components(tool.forecaster_, X, threshold)
    index, own = X.index, placed.alone()
    # The values lie in the order of the fitted columns.
    order = own.columns.get_indexer(X.columns) if len(own.columns) > 1 else [0]
    starts = starts_in(whole, placed), starts_in(placed.block, placed)
    cells, given = map(placed.cells, starts)
    if absent_rows and own.lengths.sum() > len(X):
        index = own.full_index()
        if index.nlevels > 1:
            index = by_name(pd.Series(index=index), X.index.names).index
        cells, given = (
            np.column_stack([runs(first[c], own.lengths) for c in placed.series.T])
            for first in starts
        )
    cells, values = cells[:, order], placed.block.values[given[:, order]]
    seen = ~np.isnan(values)
    score = np.where(seen, np.nan_to_num(np.abs(arrays["zscore"][cells])), 0.0)
    return Verdict(
        index, values, arrays["fitted"][cells], score, arrays["outlier"][cells] & seen
    )


def starts_in(whole: Block, placed: Placed) -> Ints:
    """Return where the first placed row of each series lies in a block of the same series."""
    starts = np.zeros(placed.layout.size, np.int64)
    starts[whole.series] = whole.offsets[:-1] + placed.block.first - whole.first
    return starts


def _components(
    forecaster: BaseHoltWinters, X: Container, threshold: float
) -> tuple[Placed, Block, dict[str, Array]]:
    """Return where ``X`` lies, some steps that include its own, and their components."""
    state = state_of(forecaster)
    if not (placed := continuation(state, X)):
        state, placed = fit_state(forecaster, X)
    elif later := _of_later_rows(state, placed, threshold):
        return placed, *later
    else:
        state = fitted.update(state, placed, refit=False)
    series = placed.block.series
    return placed, state.read(series), component_arrays(state, series, threshold)


def _of_later_rows(
    state: Fitted, placed: Placed, threshold: float
) -> tuple[Block, dict[str, Array]] | None:
    """Return the steps since the fitted data and their components, if no more is needed."""
    block = placed.block
    if placed.layout.size > state.layout.size:
        return None
    ends = state.layout.per_series(state.layout.last)[block.series]
    if (block.first <= ends).any():
        return None
    later = history.read((block,), block.series, ends + 1, block.last)
    after = take(state.models, block.series)
    if state.model.update(state.data(later), after).any():
        return None
    return later, traced(state, later, take(state.models, block.series), after, threshold)

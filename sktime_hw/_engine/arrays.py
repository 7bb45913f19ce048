"""Give times to bare arrays, which have none."""

from typing import Any

import numpy as np
import pandas as pd

from .._data import history
from .._types import Container
from ..core._batch import Array, Floats, Ints, runs
from .fitted import Fitted

_EVIDENCE = 3  # fewer equal values may be chance


def by_series(y: Array) -> Array:
    """Turn sktime's (time), (time, column) or (key, column, time) into the last of these."""
    return y if y.ndim == 3 else y.reshape(len(y), -1).T[None]


def is_of(state: Fitted, y: Container) -> bool:
    """Whether ``y`` is an array with values for each fitted series."""
    shape = len(state.layout.last), len(state.layout.columns)
    return isinstance(y, np.ndarray) and y.size > 0 and by_series(y).shape[:2] == shape


def starting_at(state: Fitted, y: Container, first: Ints) -> pd.Series | pd.DataFrame:
    """Label an array as the steps of each key from the tick ``first`` on."""
    layout = state.layout
    if not is_of(state, y):
        raise ValueError(
            f"An array of shape {y.shape} does not continue the {layout.size} fitted "
            "series. Pass pandas data, whose labels say what is new."
        )
    values = by_series(y)
    counts = np.full(len(values), values.shape[2])
    index = layout.index(counts, runs(first, counts))
    return layout.wrap(values.swapaxes(1, 2).reshape(len(index), -1), index)


def recognised(state: Fitted, y: Container, updating: bool = False) -> pd.Series | pd.DataFrame:
    """Label an array by its values.

    It follows the fitted data, unless it repeats their start or, outside an update, their end.
    """
    layout = state.layout
    first = layout.last + 1
    if is_of(state, y):
        values, count = by_series(y).astype(float).ravel(), by_series(y).shape[2]

        def seen(start: Ints) -> Floats:
            ticks, series = layout.per_series(start), np.arange(layout.size)
            return history.read(state.history, series, ticks, ticks + count - 1).values

        if not updating and np.array_equal(seen(first - count), values, equal_nan=True):
            first = first - count
        elif _mostly_equal(seen(layout.first), values):
            first = layout.first
    return starting_at(state, y, first)


def regressors_at(X: Container, index: pd.Index) -> Any:
    """Give ``X`` these labels, one for each of its rows, if it is an array."""
    if not isinstance(X, np.ndarray):
        return X
    values = X.swapaxes(1, 2).reshape(-1, X.shape[1]) if X.ndim == 3 else X
    if len(values) != len(index):
        raise ValueError(
            f"X is an array with {len(values):,} rows, but {len(index):,} are needed, from "
            f"{index[0]} on. Pass a DataFrame, whose labels say what each row is."
        )
    return pd.DataFrame(values, index)


def _mostly_equal(seen: Floats, values: Floats) -> bool:
    """Zeros are left out, since any two series of rare demand share most of them."""
    nonzero = np.abs(seen) + np.abs(values) > 0
    equal = (seen[nonzero] == values[nonzero]).sum()
    return bool(equal >= _EVIDENCE and 2 * equal > nonzero.sum())

"""Whether some data are more of the fitted series, and where they then lie."""

from typing import Any

import numpy as np
import pandas as pd

from .._data import history
from .._data.placing import Placed, add_to
from .._forecasters.fitted import Fitted
from ..core._batch import Floats, runs

_EVIDENCE = 3  # fewer equal values may be chance


def continuation(state: Fitted, X: pd.Series | pd.DataFrame) -> Placed | None:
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


def labelled(state: Fitted, X: Any, updating: bool) -> Any:
    """Give times to the rows of ``X``, which were a bare array.

    They follow the fitted data, unless they repeat its start or, outside an update, its end.
    """
    layout, keys = state.layout, len(state.layout.last)
    values = X.to_numpy(float).reshape(len(X), -1)
    n_given = X.index.levshape[0] if X.index.nlevels > 1 else 1
    if (n_given, values.shape[1]) != (keys, len(layout.columns)):
        return X
    count = len(X) // keys
    values = values.reshape(keys, count, -1).swapaxes(1, 2).ravel()

    def seen(first: Any) -> Floats:
        ticks = layout.per_series(first)
        return history.read(
            state.history, np.arange(layout.size), ticks, ticks + count - 1
        ).values

    first = layout.last + 1
    if not updating and np.array_equal(seen(first - count), values, equal_nan=True):
        first = first - count
    elif _mostly_equal(seen(layout.first), values):
        first = layout.first
    counts = np.full(keys, count)
    index = layout.index(counts, runs(first, counts))
    return layout.wrap(X.to_numpy().reshape(len(X), -1), index)


def _mostly_equal(seen: Floats, values: Floats) -> bool:
    """Zeros are left out, since any two series of rare demand share most of them."""
    telling = np.abs(seen) + np.abs(values) > 0
    equal = (seen[telling] == values[telling]).sum()
    return bool(equal >= _EVIDENCE and 2 * equal > telling.sum())

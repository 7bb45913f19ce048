"""The fitted parameters: a model's description, with the labels of its series."""

from typing import Any

import numpy as np
import pandas as pd

from .._data.layout import Layout, stack
from ..core._batch import Array
from ..core._description import Context, Description, Rows, coefficient_rows, date_rows
from ..core._results import Status
from .components import component_arrays
from .failures import STATUS_TEXT
from .fitted import Fitted

_TITLES = {
    "members": "member",
    "seasons": "season",
    "holidays": "date",
    "coefficients": "regressor",
    "calendar": "term",
}


def fitted_params(fitted: Fitted) -> dict[str, Any]:
    """Return what ``get_fitted_params`` does."""
    layout = fitted.layout
    lengths, last = layout.per_series(layout.lengths), layout.per_series(layout.last)
    context = Context(lengths, last, fitted.clock, layout.exogenous.shown)
    found = fitted.model.describe(fitted.models, context)
    counts, values = _count(fitted, found), found.values
    texts = np.array([STATUS_TEXT[status] for status in Status], object)
    params = _labelled(layout, values | {"status": texts[fitted.status]})
    if not found.tables:
        return params

    # These tables are there even if no layer has a row for them.
    series, names, nothing = np.zeros(0, np.int64), np.zeros(0, object), np.zeros(0)
    for table in "holidays", "calendar":
        found.add(table, date_rows(series, names, nothing, nothing))
    found.add("coefficients", coefficient_rows(series, names, 0, nothing, nothing))
    tables = {
        name: _table(layout, found.tables[name], title) for name, title in _TITLES.items()
    }
    if layout.many:
        screened = pd.DataFrame(counts, layout.series_index(), list(found.counted))
    else:
        screened = pd.Series(counts[0], list(found.counted), name="screened")
    return params | {"members": tables.pop("members"), "screened": screened} | tables


def _count(fitted: Fitted, found: Description) -> Array:
    """Go through the history where that is needed: put ``sse`` right, and count the flags."""
    layout, values, rows = fitted.layout, found.values, np.flatnonzero(found.combined)
    counts = np.zeros((layout.size, len(found.counted)), np.int64)
    if len(rows):
        arrays = component_arrays(fitted, rows)
        owner = np.repeat(np.arange(len(rows)), layout.per_series(layout.lengths)[rows])
        seen = ~np.isnan(arrays["y"] + arrays["residual"])
        values["sse"][rows] = np.bincount(owner[seen], arrays["residual"][seen] ** 2, len(rows))
        values["mse"][rows] = values["sse"][rows] / np.maximum(np.bincount(owner, seen), 1)
        counts[rows] = np.column_stack([np.bincount(owner, arrays[k]) for k in found.counted])
    return counts


def _labelled(layout: Layout, values: dict[str, Array]) -> dict[str, Any]:
    """Turn arrays with a row for each series into pandas objects, or one series' values."""
    if not layout.many:
        return {name: v[0] if v.ndim > 1 else v.tolist()[0] for name, v in values.items()}
    index = layout.series_index()
    return {
        name: pd.DataFrame(v, index) if v.ndim > 1 else pd.Series(v, index, name=name)
        for name, v in values.items()
    }


def _table(layout: Layout, parts: list[Rows], title: str) -> pd.DataFrame:
    """Join rows, under the keys of their series if there are many."""
    series, names, rank = (np.concatenate([part[k] for part in parts]) for k in range(3))
    order = np.lexsort((rank, series))
    columns = {
        name: np.concatenate([part.columns[name] for part in parts])[order]
        for name in parts[0].columns
    }
    k, distinct = pd.factorize(names[order])
    labels, counts = (
        pd.Index(distinct.tolist(), name=title),
        np.bincount(series, None, layout.size),
    )
    index = stack(layout.series_index(), counts, labels, k) if layout.many else labels[k]
    return pd.DataFrame(columns, index)

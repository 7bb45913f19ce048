"""Observations minus their forecasts."""

import numpy as np
import pandas as pd

from .._data.history import runs
from .._data.rows import read_rows
from .._data.timeline import cells_of, place
from ..core._methods.base import Method
from .fitted import Fitted, align_columns
from .inspection import component_arrays, given_rows
from .predictions import Prediction


def of_history(fitted: Fitted, method: Method) -> pd.Series | pd.DataFrame:
    """Return the one-step errors at all the rows seen."""
    arrays = component_arrays(fitted, method)
    index, cells = given_rows(fitted.layout, arrays["given"])
    return fitted.layout.wrap(arrays["residual"][cells], index)


def of_rows(
    fitted: Fitted, method: Method, y: pd.Series | pd.DataFrame
) -> pd.Series | pd.DataFrame:
    """Return the errors at the rows of ``y``, whose series may each have their own times."""
    layout, n_columns = fitted.layout, len(fitted.layout.columns)
    wider, y = align_columns(layout, y)
    rows = read_rows(y)
    timeline = place(rows, layout.calendar)
    wider, keys = wider.including(rows, timeline)
    if wider.size > layout.size:
        raise ValueError(f"{wider.name(layout.size)} was not fitted. Add it with update.")

    first = np.ones(len(layout.last), np.int64)
    first[keys] = timeline.first - layout.last[keys]
    steps = first[:, None] + np.arange((timeline.last - timeline.first).max() + 1)
    forecasts = Prediction(fitted, method, steps).by_series
    series = runs(keys * n_columns, np.full(len(keys), n_columns))
    cells = cells_of(rows, timeline, series * steps.shape[1])
    errors = np.empty_like(rows.values)
    errors[:, rows.order] = rows.values - forecasts.ravel()[cells]
    return layout.wrap(errors.T, y.index)

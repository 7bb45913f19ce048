"""Observations minus their forecasts."""

import numpy as np
import pandas as pd

from .._data.placing import add_to
from .fitted import Fitted
from .inspection import component_arrays, given_rows
from .predictions import Prediction


def of_history(fitted: Fitted) -> pd.Series | pd.DataFrame:
    """Return the one-step errors at all the rows seen."""
    arrays = component_arrays(fitted)
    index, cells = given_rows(fitted.layout, arrays["given"])
    return fitted.layout.wrap(arrays["residual"][cells], index)


def of_rows(
    fitted: Fitted, y: pd.Series | pd.DataFrame, X: pd.DataFrame | None
) -> pd.Series | pd.DataFrame:
    """Return the errors at the rows of ``y``, whose series may each have their own times."""
    layout, placed = fitted.layout, add_to(fitted.layout, y)
    if placed.layout.size > layout.size:
        raise ValueError(
            f"{placed.layout.name(layout.size)} was not fitted. Add it with update."
        )

    timeline, rows = placed.timeline, placed.rows
    first = np.ones(len(layout.last), np.int64)
    first[placed.keys] = timeline.first - layout.last[placed.keys]
    steps = first[:, None] + np.arange((timeline.last - timeline.first).max() + 1)
    cells = placed.cells(np.arange(layout.size) * steps.shape[1])
    wanted = np.zeros((len(steps), len(layout.columns), steps.shape[1]), bool)
    wanted.ravel()[cells] = True
    errors = -Prediction(fitted, steps, X, wanted[:, 0]).by_series.ravel()[cells]
    errors[rows.order] += rows.values.T
    return layout.wrap(errors, y.index)

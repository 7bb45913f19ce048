"""Observations minus their forecasts."""

import numpy as np
import pandas as pd

from .._data.placing import add_to
from .._types import Container
from ..core._batch import Floats
from . import arrays
from .components import component_arrays, given_rows
from .fitted import Fitted
from .predictions import Prediction


def of_history(fitted: Fitted) -> pd.Series | pd.DataFrame:
    """Return the one-step errors at all the rows seen."""
    arrays = component_arrays(fitted)
    index, cells = given_rows(fitted.layout, arrays["given"])
    return fitted.layout.wrap(arrays["residual"][cells], index)


def of_array(fitted: Fitted, y: Floats, X: Container) -> Floats:
    """Return the errors at the steps that an array stands for, in its own shape."""
    layout = fitted.layout
    if arrays.is_of(fitted, y) and (layout.lengths == arrays.by_series(y).shape[2]).all():
        rows = arrays.starting_at(fitted, y, layout.first)
    else:
        rows = arrays.recognised(fitted, y)
    errors = np.array(of_rows(fitted, rows, X))
    if y.ndim == 3:
        return errors.reshape(len(y), -1, y.shape[1]).swapaxes(1, 2)
    return errors.reshape(y.shape)


def of_rows(
    fitted: Fitted, y: pd.Series | pd.DataFrame, X: Container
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
    X = arrays.regressors_at(X, y.index)
    errors = -Prediction(fitted, steps, X, wanted[:, 0]).by_series.ravel()[cells]
    errors[rows.order] += rows.values.T
    return layout.wrap(errors, y.index)

"""Forecasts as a baseline plus each season, holiday and regressor."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from ..core._batch import Floats
from .predictions import Prediction

_RENAMED = {"holiday": "holidays"}


def explained(prediction: Prediction) -> dict[Hashable, Floats]:
    """Return the forecast and its components, as (series, steps)."""
    fitted, forecast = prediction.fitted, prediction.typical
    split = prediction.split()
    amounts = split.amounts()
    baseline = split.baseline + amounts.pop("baseline", 0.0)
    # Where the forecast stops at a floor or a bound, all that took it there is cut alike.
    moved = sum(amounts.values())
    share = np.divide(forecast - baseline, moved, np.ones_like(moved), where=moved != 0).clip(
        0, 1
    )
    forecast = prediction.by_series  # what a mean adds for spikes is part of the baseline
    parts: dict[Hashable, Floats] = {"forecast": forecast, "baseline": forecast - share * moved}
    for part in fitted.method.components:
        parts[_RENAMED.get(part, part)] = share * amounts.get(part, 0.0)
    regressors = fitted.layout.exogenous.names
    for name in regressors:
        shown = name
        while shown in parts or (shown != name and shown in regressors):
            shown = f"effect_{shown}"
        parts[shown] = share * amounts[f"effect_{name}"]
    return parts


def explanation(prediction: Prediction) -> pd.DataFrame:
    """Return those with the index of the forecasts."""
    layout, parts = prediction.fitted.layout, explained(prediction)
    columns = pd.Index(list(parts), tupleize_cols=False)
    if len(layout.columns) > 1:
        above = [name if layout.columns.nlevels > 1 else (name,) for name in layout.columns]
        columns = pd.MultiIndex.from_tuples(
            [(*name, part) for name in above for part in parts],
            names=[*layout.columns.names, None],
        )
    return pd.DataFrame(
        layout.by_row(np.stack(list(parts.values()), -1)), prediction.index(), columns
    )

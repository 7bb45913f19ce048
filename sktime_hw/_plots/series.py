"""One series of a fitted forecaster, with its times and its name as a plot shows them."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from .._data.layout import Layout
from .._engine.fitted import Fitted
from .._forecasters.base import BaseHoltWinters, state_of
from ..core._batch import Array


def fitted_state(forecaster: object) -> Fitted:
    """Return the state of one of our forecasters."""
    if not isinstance(forecaster, BaseHoltWinters):
        raise TypeError(
            f"Pass a fitted forecaster of sktime_hw, not a {type(forecaster).__name__}. "
            "A pipeline, a cleaner or a detector holds it in forecaster_."
        )
    return state_of(forecaster)


def one_series(state: Fitted, key: Hashable) -> tuple[Fitted, str]:
    """Return the state of the series with this key, and its name."""
    keys, number = state.layout.series_index(), 0
    if key is not None or len(keys) > 1:
        number = keys.to_flat_index().get_indexer(pd.Index([key], tupleize_cols=False))[0]
        if number < 0:
            raise ValueError(
                f"Set series to one of the {len(keys):,} fitted keys, such as "
                f"{keys[:1].tolist()[0]!r}; it is {key!r}."
            )
    name = keys[number]
    parts = name if isinstance(name, tuple) else () if name is None else (name,)
    return state.only(np.array([number])), ", ".join(map(str, parts))


def times(layout: Layout, steps: Array | None = None) -> pd.Index:
    """Return the local times of one series' history, or of these steps from its end."""
    if steps is None:
        steps = np.arange(1 - layout.lengths[0], 1)
    time = layout.calendar.join(layout.last[0] + steps, layout.phase[0])
    if isinstance(time, pd.PeriodIndex):
        return time.to_timestamp()
    return time.tz_localize(None) if isinstance(time, pd.DatetimeIndex) else time

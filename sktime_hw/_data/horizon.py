"""Turn sktime's forecasting horizon into steps from the end of each series."""

from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from sktime.forecasting.base import ForecastingHorizon
from sktime.utils.validation.forecasting import check_fh

from .._limits import MAX_HORIZON, check_cells
from ..core._batch import Ints
from .layout import Layout


def as_horizon(fh: Any) -> ForecastingHorizon:
    """Return ``fh`` as sktime's object, which lists every step: so check it first."""
    if isinstance(fh, Integral):
        _check_reach(int(fh))
    elif isinstance(fh, range | pd.RangeIndex) and len(fh):
        _check_reach(max(fh[0], fh[-1]))
    return check_fh(fh)


def steps_ahead(fh: ForecastingHorizon, layout: Layout) -> Ints:
    """Return a row of ascending steps for each key. Step 0 is its last label."""
    values, calendar = fh.to_pandas(), layout.calendar
    check_cells(layout.size * len(values), "forecasts", "Shorten fh, or split the panel.")
    if fh.is_relative and values.dtype.kind in "iu":
        return np.tile(values.to_numpy(np.int64), (len(layout.last), 1))

    if fh.is_relative:  # lengths of time
        ends = calendar.join(layout.last, layout.phase)
        ticks, phases = np.array([calendar.split(ends + step) for step in values]).transpose(
            1, 2, 0
        )
    else:
        ticks, phases = calendar.split(values)
    if (off := phases != layout.phase[:, None]).any():
        key, j = np.argwhere(off)[0]
        raise ValueError(
            f"{layout.name(key * len(layout.columns))} has no step at {values[j]}. "
            "Give fh times on the data's own frequency, or whole numbers of steps."
        )
    return np.ascontiguousarray(ticks - layout.last[:, None])


def check_steps(steps: Ints, layout: Layout) -> None:
    """Refuse steps too far ahead, or before a series began."""
    _check_reach(steps[:, -1].max())
    if (early := steps[:, 0] < layout.first - layout.last).any():
        key = int(early.argmax())
        series = key * len(layout.columns)
        raise ValueError(
            f"{layout.name(series)} starts at {layout.label(series, layout.first[key])}, "
            f"but fh reaches {-steps[key, 0]:,} steps back from its end. Start fh later."
        )


def _check_reach(steps: int) -> None:
    if steps > MAX_HORIZON:
        raise ValueError(
            f"The horizon fh reaches {steps:,} steps ahead, and the limit is "
            f"{MAX_HORIZON:,}. Shorten it, or look for a mistyped date."
        )

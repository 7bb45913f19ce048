"""Turn sktime's forecasting horizon into steps from the end of each series."""

from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from sktime.forecasting.base import ForecastingHorizon
from sktime.utils.validation.forecasting import check_fh

from .._limits import MAX_HORIZON, check_cells
from ..core._batch import Ints
from .calendars.base import Calendar, DatetimeCalendar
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

    if fh.is_relative:
        ticks, phases = _after_lengths(values, layout)
    else:
        ticks, phases = calendar.split(values, layout.phase)
    if (off := phases != layout.phase[:, None]).any():
        key, j = np.argwhere(off)[0]
        raise ValueError(
            f"{layout.name(key * len(layout.columns))} has no step at {values[j]}. "
            "Give fh times on the data's own frequency, or whole numbers of steps."
        )
    return np.ascontiguousarray(ticks - layout.last[:, None])


def _after_lengths(lengths: pd.Index, layout: Layout) -> Ints:
    """Return the ticks and the phases that lie these lengths of time after each key's end.

    Across a change of clocks, three days may mean 72 hours or the same time of day.
    """

    def on(calendar: Calendar) -> Ints:
        ends = calendar.join(layout.last, layout.phase)
        found = [calendar.split(ends + length, layout.phase) for length in lengths]
        return np.transpose(found, (1, 2, 0))

    found = on(layout.calendar)
    if isinstance(layout.calendar, DatetimeCalendar):
        on_clock = on(layout.calendar.without_zone())
        found = np.where(found[1] == layout.phase[:, None], found, on_clock)
    return found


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

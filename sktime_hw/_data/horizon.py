"""Turn sktime's forecasting horizon into steps from the end of each series."""

import warnings
from copy import copy
from functools import cache
from numbers import Integral
from typing import cast

import numpy as np
import pandas as pd
from pandas.tseries.frequencies import to_offset
from sktime.forecasting.base import ForecastingHorizon
from sktime.utils.validation.forecasting import check_fh

from .._limits import MAX_HORIZON, check_cells
from .._types import Horizon
from ..core._batch import Ints
from .calendars.base import Calendar, DatetimeCalendar
from .calendars.named import named_calendar
from .layout import Layout

_SHORT = 1000  # horizons up to this are kept, since sktime is slow to check one


def as_horizon(fh: Horizon, history: int = 0) -> ForecastingHorizon:
    """Return ``fh`` as sktime's object, which lists every step: so check it first.

    It may reach back as far as ahead, or over a longer ``history``, in steps.
    """
    if isinstance(fh, pd.RangeIndex):
        fh = range(fh.start, fh.stop, fh.step)
    if isinstance(fh, Integral):
        _check_reach(int(fh))
        if fh is not True and 0 < int(fh) <= _SHORT:
            return copy(_first_steps(int(fh)))
    elif steps := _bare_steps(fh):
        _check_reach(max(steps))
        if (back := -min(steps)) > max(history, MAX_HORIZON):
            raise ValueError(
                f"The horizon fh reaches {back:,} steps back, before the start of the data. "
                "Start fh later."
            )
    return check_fh(fh)


def _bare_steps(fh: Horizon) -> list[int]:
    """Return the steps that sktime could not take in its stride: it has only 64 bits."""
    if isinstance(fh, range):
        return [*fh[:1], *fh[-1:]]
    if isinstance(fh, np.ndarray | pd.Index) and fh.dtype.kind in "uO":
        fh = fh.tolist()
    listed = fh if isinstance(fh, list | tuple) else ()
    return [int(k) for k in listed if isinstance(k, Integral) and abs(int(k)) >= 2**62]


@cache
def _first_steps(count: int) -> ForecastingHorizon:
    return check_fh(count)


def steps_ahead(fh: ForecastingHorizon, layout: Layout) -> Ints:
    """Return a row of ascending steps for each key. Step 0 is its last label."""
    values, calendar = fh.to_pandas(), layout.calendar
    check_cells(layout.size * len(values), "forecasts", "Shorten fh, or split the panel.")
    if fh.is_relative and values.dtype.kind in "iu":
        _check_frequency(fh.freq, layout)
        steps = values.to_numpy(np.int64)
        calendar.check_known(layout.last.max() + steps)
        return np.tile(steps, (len(layout.last), 1))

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


def _check_frequency(freq: str | None, layout: Layout) -> None:
    """Refuse a horizon whose steps are not those of the data."""
    days = None if freq is None else layout.calendar.step_days()
    if days is None or freq == (cutoff := layout.cutoff()).freqstr:
        return
    times = pd.DatetimeIndex(["2001-01-01"])
    with warnings.catch_warnings(action="ignore"):  # of the names that pandas has retired
        try:
            offset = to_offset(freq)
        except ValueError:  # a name that only periods have, such as "M"
            offset = to_offset(freq, is_period=True)
    theirs = cast(float, cast(Calendar, named_calendar(times, offset)).step_days())
    if np.isclose(theirs, days, rtol=0.01, atol=0):
        return
    own = cutoff.freqstr or f"{days:.3g} days"
    clash = f"fh counts steps of freq={freq!r}, but the data have steps of {own}."
    if theirs > days or layout.keys is None:
        raise ValueError(
            f"{clash} Drop freq from fh to count the data's own steps, give it dates, or "
            "resample the data."
        )
    # This may be no fault of the user's: pipelines copy a panel's stale freq into fh.
    warnings.warn(
        f"{clash} The data's steps are used. If the panel was filtered, give it a new index, "
        "with y.reset_index().set_index(y.index.names).",
        stacklevel=2,
    )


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

"""Warn where a value near zero has made a classical forecast wild."""

import warnings
from typing import cast

import numpy as np

from ..core._batch import Floats, Ints
from ..core._smoothing.fits import Fits
from .fitted import Fitted

_WILD = 3.0  # times the largest value seen
_NEAR_ZERO = 0.15  # as a share of the median, and of the values around it


def warn_if_wild(fitted: Fitted, steps: Ints, forecasts: Floats) -> None:
    """Name the first series whose forecast left the data behind after a dip toward zero.

    The recursion divides by what it learns from such a value. Arrays have a row a series.
    """
    size, ahead = cast(Fits, fitted.models).setup["size"], steps > 0
    highest = np.where(ahead, forecasts, 0.0).max(axis=1)
    vanishes = (ahead & (steps <= max(fitted.method.sp, 4)) & (forecasts == 0)).any(axis=1)
    suspects = np.flatnonzero((highest > _WILD * size) | vanishes)
    if len(suspects) == 0:
        return
    block, found = fitted.read(suspects), []
    batch = fitted.method.usable(block.batch)
    largest = np.fmax.reduceat(batch.values, batch.offsets[:-1])
    for i in np.flatnonzero((highest[suspects] > _WILD * largest) | vanishes[suspects]):
        y = batch.part(slice(i, i + 1)).values
        # Unlike a small start or a slow decline, a dip has larger values close by.
        around = np.fmax(np.append(y[1:], np.nan), np.append(np.nan, y[:-1]))
        depth = np.nan_to_num(y / np.minimum(around, np.nanmedian(y)), nan=1.0)
        if depth.min() < _NEAR_ZERO:
            found.append((suspects[i], y[depth.argmin()], block.first[i] + depth.argmin()))
    if found:
        (series, value, tick), layout = found[0], fitted.layout
        others = f" (and {len(found) - 1:,} more)" * (len(found) > 1)
        warnings.warn(
            f"{layout.name(series)}{others} has a forecast far outside its data, because a "
            f"multiplicative model cannot take a value near zero: {value:g} at "
            f"{layout.label(series, tick)}. Mark it as NaN, or use AutoHoltWinters.",
            stacklevel=2,
        )

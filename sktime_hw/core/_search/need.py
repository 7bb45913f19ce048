"""Which series make the search follow runs of large errors, which is far slower."""

import numpy as np

from .._batch import Batch, Flags, Floats, Ints
from .._compile import kernel
from .._smoothing.fits import Fits
from .._smoothing.truncation import COLLAPSED

_FLAT = 20  # equal values in a row that may begin to make the scale collapse


def needs_runs(batch: Batch, fits: Fits, rows: Ints, scale: Floats) -> Flags:
    """Flag the series with level shifts, zeros or flat data."""
    setup, found = fits.setup, fits.setup["level_shift"] > 0
    found |= scale < COLLAPSED * np.where(fits.relative, 1.0, setup["size"])
    if (truncating := setup["u"] < np.inf)[rows].any():
        _scan(batch, rows, found)
    return found & truncating


@kernel
def _scan(batch: Batch, rows: Ints, found: Flags) -> None:
    for i in rows:
        y, flat = batch.values[batch.offsets[i] : batch.offsets[i + 1]], 0
        for t in range(len(y)):
            flat = flat + 1 if t > 0 and y[t] == y[t - 1] else 0
            found[i] |= y[t] == 0 or flat > _FLAT

"""Which series make the search follow runs of large errors, which is far slower."""

import numpy as np

from .._batch import Batch, Flags, Floats, Ints, Records, observed_span
from .._compile import kernel
from .._smoothing.group import Group
from .._smoothing.truncation import COLLAPSED

_JUMP = 6.5  # usual changes from step to step. Less sends more series the slow way
_FLAT = 20  # equal values in a row that may begin to make the scale collapse


def needs_runs(batch: Batch, group: Group, rows: Ints, scale: Floats, noise: Floats) -> Flags:
    """Flag the series with zeros or flat data, and a published model's with level shifts.

    The automatic model's constants hardly depend on its shifts, unless the data jump.
    """
    setup, relative = group.setup, group.relative
    found = (setup["level_shift"] > 0) & (setup["memory"] == 0)
    found |= scale < COLLAPSED * np.where(relative, 1.0, setup["size"])
    if (truncating := setup["u"] < np.inf)[rows].any():
        _scan(batch, group.setup, group.initial_season, relative, rows, noise, found)
    return found & truncating


@kernel
def _scan(
    batch: Batch,
    setup: Records,
    seasons: Floats,
    relative: Flags,
    rows: Ints,
    noise: Floats,
    found: Flags,
) -> None:
    for i in rows:
        y = observed_span(batch.values, batch.offsets[i], batch.offsets[i + 1])
        flat, away, level = 0, 0, np.nan
        for t in range(len(y)):
            flat = flat + 1 if t > 0 and y[t] == y[t - 1] else 0
            factor = seasons[i, t % seasons.shape[1]]
            x = y[t] / factor if setup[i].multiplicative else y[t] - factor
            if abs(x - level) > _JUMP * noise[i] * (abs(min(x, level)) if relative[i] else 1.0):
                away += 1
            elif not np.isnan(x):
                away, level = 0, x
            found[i] |= y[t] == 0 or flat > _FLAT or 0 < setup[i].level_shift <= away

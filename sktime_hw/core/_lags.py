"""The distances ahead at which errors are taken: 1, 3, 9, 27 and so on."""

import math

import numpy as np

from ._batch import Batch, Floats, Ints, Points, steps_of
from ._compile import inlined
from ._seasons import longest_seen

RATIO = 3  # from one distance to the next
DISTANCES = RATIO ** np.arange(8)  # those at which members are weighed
# Errors count for so many observations, or turns of the longest season if that is more.
# Fewer fit sooner, and give the starting season less to go on.
_WINDOW, _TURNS = 1000, 8


def distances(farthest: int) -> Ints:
    """Return the distances up to one beyond ``farthest``."""
    return RATIO ** np.arange(int(_height(farthest)) + 2)


def between(table: Floats, lags: Ints) -> Floats:
    """Interpolate a row of values, one a distance, at a row of lags for each series."""
    height = np.minimum(_height(np.maximum(lags, 1)), table.shape[1] - 1)
    k, rows = (
        np.minimum(height.astype(np.int64), table.shape[1] - 2),
        np.arange(len(table))[:, None],
    )
    return table[rows, k] + (height - k) * (table[rows, k + 1] - table[rows, k])


@inlined
def place_among(lag: int) -> tuple[int, float]:
    """Return which of the DISTANCES a lag lies after, and how far toward the next."""
    height = min(math.log(max(lag, 1)) / math.log(RATIO), len(DISTANCES) - 1.0)
    k = min(int(height), len(DISTANCES) - 2)
    return k, height - k


def observations(batch: Batch) -> Points:
    """Return the observations; ``t`` is the place in the batch."""
    return steps_of(batch).where(~np.isnan(batch.values))


def recent(seen: Points, seasons: tuple[int, ...]) -> Points:
    """Return the observations whose errors count."""
    count, window = (
        seen.counts,
        np.maximum(_WINDOW, _TURNS * longest_seen(seen, seasons, 2)),
    )
    return (
        seen.where(seen.rank >= (count - window)[seen.series])
        if (count > window).any()
        else seen
    )


def _height(lags: Ints | int) -> Floats:
    return np.log(lags) / np.log(RATIO) + 1e-12

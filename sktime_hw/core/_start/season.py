"""Steps that every seasonal decomposition here shares."""

import numpy as np

from .._batch import Floats
from .._compile import helper


@helper
def centred_average(x: Floats, sp: int, out: Floats) -> None:
    """Write the moving average over one season (2 x sp if even) where it exists."""
    half = sp // 2
    total = 0.0
    for t in range(2 * half):
        total += x[t] - x[0]
    for t in range(half, len(x) - half):
        first, last = x[t - half] - x[0], x[t + half] - x[0]
        total += last
        out[t] = x[0] + (total if sp % 2 else total - (first + last) / 2) / sp
        total -= first


@helper
def interpolate(x: Floats) -> None:
    """Replace NaN by straight lines between its neighbours; level at the ends."""
    last = -1
    for t in range(len(x)):
        if not np.isnan(x[t]):
            for gap in range(last + 1, t):
                share = (t - gap) / (t - last)
                x[gap] = x[t] if last < 0 else x[t] + share * (x[last] - x[t])
            last = t
    for gap in range(last + 1, len(x)):
        x[gap] = x[last]


@helper
def complete_season(season: Floats) -> float:
    """Interpolate the places never observed, and return the mean factor."""
    interpolate(season)
    total = 0.0
    for factor in season:
        total += factor
    return total / len(season)

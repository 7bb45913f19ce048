"""Keep a few of many candidates, spread evenly over their weight.

Each stands for the others in its stretch of the grid, as in systematic sampling.
"""

import math

import numpy as np

from .._batch import Flags, Floats, Ints
from .._compile import helper, kernel


def draw(scores: Floats, allowed: Flags, used: Flags, out: Floats) -> tuple[Ints, Floats]:
    """Return each series' choice, and the logarithm of all its candidates' mean weight.

    ``scores`` (series, candidates, lags) are the logarithms of the weights. Those at the
    ``used`` lags decide. The new weights go to ``out`` (series, kept, lags).
    """
    chosen, mean = np.zeros(out.shape[:2], np.int64), np.zeros(used.shape)
    weights, sums = np.empty(scores.shape[1:]), np.empty((2, scores.shape[1]))
    _draw(scores, allowed, used, weights, sums[0], sums[1], chosen, out, mean)
    return chosen, mean


@kernel
def _draw(
    scores: Floats,
    allowed: Flags,
    used: Flags,
    weights: Floats,
    mass: Floats,
    chance: Floats,
    chosen: Ints,
    out: Floats,
    mean: Floats,
) -> None:
    (n_series, kept, lags), size = out.shape, len(weights)
    for i in range(n_series):
        for j in range(size):
            mass[j], chance[j] = 1e-9, 0.0
        for k in range(lags):
            best, total, count = -np.inf, 0.0, 0
            for j in range(size):
                best = max(best, scores[i, j, k]) if allowed[i, j] else best
                count += allowed[i, j]
            for j in range(size):
                weights[j, k] = math.exp(scores[i, j, k] - best) if allowed[i, j] else 0.0
                total += weights[j, k]
            mean[i, k] = best + math.log(total / count)
            for j in range(size):
                weights[j, k] /= total
                mass[j] += weights[j, k] if used[i, k] or k == 0 else 0.0

        _chances(mass, kept, chance)
        j, passed = 0, chance[0]
        for m in range(kept):
            # Just off the middles, where rounding would decide among equal weights.
            while passed < m + 0.499:
                j += 1
                passed += chance[j]
            chosen[i, m] = j
        for k in range(lags):
            total = 0.0
            for m, j in enumerate(chosen[i]):
                out[i, m, k] = (weights[j, k] + 1e-12) / chance[j]
                total += out[i, m, k]
            for m in range(kept):
                out[i, m, k] /= total


@helper
def _chances(mass: Floats, kept: int, chance: Floats) -> None:
    """Make them proportional to the mass, but for those at 1: none can be kept twice."""
    for _ in range(kept):
        left, free = kept, 0.0
        for j in range(len(mass)):
            left -= chance[j] >= 1
            free += mass[j] if chance[j] < 1 else 0.0
        for j in range(len(mass)):
            if chance[j] < 1:
                chance[j] = min(mass[j] * left / free, 1.0)

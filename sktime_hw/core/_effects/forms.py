"""The response in its two forms, the choice between them, and the weights of outliers."""

import math

import numpy as np

from .._batch import Floats
from .._compile import helper
from .shrinking import ADDED, FIRST, MOST_DOWN, MOST_UP, MULTIPLIED
from .trust import FOLDS, jackknife, trust
from .units import LEAST_SIGMA, WIDTH
from .work import Series, Work

_SIGMA = 1.887  # a normal sigma over the geometric mean of the absolute values
_LOWEST = -7.0  # the logarithm of the factor of a day without sales
_WILDEST = 1e3  # sizes: no value counts as farther from its base


@helper
def respond(s: Series, form: int, w: Work) -> None:
    """Write the response in both forms, and the weights.

    With no zeros the first is the logarithm. The more there are, the more it is the working
    response of Poisson's regression.
    """
    total, expected, counted = 0.0, 1e-300, s.counted * (form == MULTIPLIED)
    for t in range(len(s.y)):
        factor = math.exp(min(max(w.effect[t], _LOWEST), 20.0)) if w.effect[t] else 1.0
        w.exposure[t] = s.weight[t] * factor / (factor + counted * (1 - factor))
        w.weight[t], w.expected[t] = w.robust[t] * w.exposure[t], s.base[t] * factor
        total += w.weight[t] * max(s.y[t], 0.0) / w.expected[t]
        expected += w.weight[t]
    for t in range(len(s.y)):
        w.expected[t] *= total / expected + 1e-100
        ratio = max(s.y[t], 0.0) / w.expected[t]
        w.said[t] = (1 + s.shift) * math.log((ratio + s.shift) / (1 + s.shift))
        w.table[t, MULTIPLIED] = max(w.effect[t] + w.said[t], _LOWEST)
        w.table[t, ADDED] = min(max(s.y[t] - s.base[t], -_WILDEST), _WILDEST)


@helper
def adds_better(s: Series, w: Work) -> bool:
    """Put adding to the test, as if it were a term. The later errors count most."""
    lead = squares = 1e-300
    for k in range(FOLDS):
        w.folds[0, k] = w.folds[1, k] = 0.0
    seen = fitted = 1e-300  # a mean of logarithms lies too low, which must not count against it
    for t in range(len(s.y)):
        log = min((w.said[t] - w.residuals[MULTIPLIED, t]) / (1 + s.shift), 50.0)
        w.spare[t] = w.expected[t] * ((1 + s.shift) * math.exp(log) - s.shift)
        seen += w.weight[t] * min(abs(s.y[t]), 3 * abs(w.spare[t]))
        fitted += w.weight[t] * abs(w.spare[t])
    for t in range(len(s.y)):
        own = min(abs(s.y[t] - w.spare[t] * seen / fitted), _WILDEST) - abs(
            w.residuals[ADDED, t]
        )
        own *= s.weight[t] * t * (abs(s.y[t]) < _WILDEST)
        lead, squares = lead + own, squares + own * own
        w.folds[0, s.fold[t]] += own
        w.folds[1, s.fold[t]] += 1.0
    disagreement, n = jackknife(w.folds[0], w.folds[1]), len(s.y)
    return lead > 0 and trust(lead * lead / n, disagreement, squares / n, np.inf, 0.0) > 0.5


@helper
def reweigh(s: Series, residual: Floats, m: int, w: Work) -> float:
    """Give outliers little weight; return the autocorrelation of the rest."""
    n, logs, product = len(s.y), 0.0, 1.0
    for t in range(n):
        residual[t] *= math.sqrt(w.exposure[t])
        product *= abs(residual[t]) + LEAST_SIGMA
        if t % 16 == 15 or t == n - 1:
            logs, product = logs + math.log(product), 1.0
    sigma = _SIGMA * math.exp(logs / n) * math.sqrt(n / s.freedom)
    lagged, squares, before, down, up = 0.0, 1e-300, 0.0, 1.0, 1.0
    for t in range(n):
        w.robust[t] = 1 / (1 + (residual[t] / (WIDTH * sigma + 2 * s.shift)) ** 2)
        tamed = residual[t] * math.sqrt(w.robust[t])
        lagged, squares, before = lagged + tamed * before, squares + tamed * tamed, tamed
        down, up = down + (residual[t] < -WIDTH * sigma), up + (residual[t] > WIDTH * sigma)
    # Where spikes are common, two on the same date are no surprise, however large.
    for j in range(FIRST, m):
        w.facts[MOST_DOWN, j] = 2 * math.log(n / down) * w.counts[j]
        w.facts[MOST_UP, j] = 2 * math.log(n / up) * w.counts[j]
    return lagged / squares

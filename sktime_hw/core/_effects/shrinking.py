"""Weighted least squares, with each coefficient shrunk to the share of it that is trusted."""

import math

import numpy as np

from .._batch import Floats, Ints
from .._compile import helper, inlined
from .trust import in_runs, trust

# The columns of a regression's table: the response in its two forms, and then the terms.
MULTIPLIED, ADDED, TIME, FIRST = range(4)
# What is known of each column. The last two are the most evidence for a fall, and for a rise.
BAR, SIGN, LAGGED, DISAGREEMENT, SQUARES, PRIOR, ROW, MOST_DOWN, MOST_UP, FACTS = range(10)
_TAMED = 0.8  # the share of the variance of normal errors that the robust weights leave
_SUREST = 1e-7  # the least share by which one is shrunk, which keeps rounding errors small


@helper
def multiply(
    table: Floats, m: int, weight: Floats, fold: Ints, grams: Floats, lagged: Floats
) -> None:
    """Sum the products of each column with each by fold, and with itself one case before."""
    n, t = len(weight), 0
    for a in range(m):
        lagged[a] = 0.0
        for k in range(len(grams)):
            for b in range(m):
                grams[k, a, b] = 0.0
    for u in range(1, n):
        both, row, before = np.sqrt(weight[u] * weight[u - 1]), table[u], table[u - 1]
        for a in range(m):
            lagged[a] += both * row[a] * before[a]
    while t < n:  # four cases at once spare loads and stores
        t1 = t + (t + 1 < n and fold[t + 1] == fold[t])
        t2 = t1 + (t1 + 1 < n and fold[t1 + 1] == fold[t])
        t3 = t2 + (t2 + 1 < n and fold[t2 + 1] == fold[t])
        p, q, r, s, gram = table[t], table[t1], table[t2], table[t3], grams[fold[t]]
        w1, w2, w3 = weight[t1] * (t1 > t), weight[t2] * (t2 > t1), weight[t3] * (t3 > t2)
        for a in range(m):
            pa, qa, ra, sa, row = weight[t] * p[a], w1 * q[a], w2 * r[a], w3 * s[a], gram[a]
            for b in range((a | 3) + 1):  # to the end of a whole vector
                row[b] += (pa * p[b] + qa * q[b]) + (ra * r[b] + sa * s[b])
        t = t3 + 1
    for k in range(len(grams)):
        for a in range(m):
            for b in range(a):
                grams[k, b, a] = grams[k, a, b]


@helper
def solve(
    grams: Floats, m: int, y: int, facts: Floats, freedom: float, rho: float, counted: float,
    gram: Floats, out: Floats,
) -> float:  # fmt: skip
    """Replace the last coefficients of column ``y``; return the variance that the new leave.

    It sets the prior variance of one term at a time, given all the others (Tipping and Faul,
    2003). So of two copies of a term, one gets the effect. Time is always kept.
    """
    prior, row = facts[PRIOR], facts[ROW]
    for a in range(m):
        for b in range(m):
            gram[a, b] = 0.0
        for k in range(len(grams)):
            for b in range(m):
                gram[a, b] += grams[k, a, b]
        prior[a], facts[SQUARES, a] = 0.0, gram[a, a]
    prior[TIME] = 1 / (_SUREST * gram[TIME, TIME] + 1e-12)
    _absorb(gram, m, TIME, prior[TIME], row)
    for _ in range(6 * (m - FIRST) if freedom > 1 else 0):
        best, chosen, wanted = 0.0, -1, 0.0
        for j in range(FIRST, m):
            lost = max(1 - prior[j] * gram[j, j], _SUREST / 2)
            squares, product = gram[j, j] / lost, gram[j, y] / lost
            if squares > 1e-5 * facts[SQUARES, j] + 1e-9:
                gain = product * product / squares
                noise = max(gram[y, y] - lost * gain, 1e-12) / (_TAMED * (freedom - 1))
                noise *= in_runs(facts[LAGGED, j] / facts[SQUARES, j], rho)
                # The ratio of the likelihoods, which is less than t squared for few cases.
                most = freedom * math.log1p(gain / noise / freedom)
                most = min(most, facts[MOST_UP if product > 0 else MOST_DOWN, j])
                fair = _unflattered(counted * out[j], counted * product / squares)
                kept = trust(fair * gain, facts[DISAGREEMENT, j], noise, most, facts[BAR, j])
                kept /= (
                    kept + (1 - kept) * math.sqrt(fair) + 1e-300
                )  # as a share of its logarithm
                loses = max(1 - kept * (product * facts[SIGN, j] >= 0), _SUREST)
                change = abs(loses - lost)
                # A term that is to go must go altogether.
                if change > (1e-3 if loses < 1 else 0.0) and change * (gain + noise) > best:
                    best, chosen = change * (gain + noise) * (1 + 1e-9), j
                    wanted = (1 / loses - 1) / squares
        if chosen < 0:
            break
        _absorb(gram, m, chosen, wanted - prior[chosen], row)
        prior[chosen] = wanted
    for j in range(TIME, m):
        out[j] = prior[j] * gram[j, y]
        out[j] *= out[j] * facts[SIGN, j] >= 0
    return max(gram[y, y], 1e-12) / (_TAMED * max(freedom, 1.0))


@inlined
def _unflattered(last: float, new: float) -> float:
    """Return the share of a gain that holds if rare sales are judged by their factor.

    Its logarithm flatters a rise, above all one step of Newton's from the ``last`` estimate.
    """
    if new < 0.01:
        return 1.0
    before = math.exp(min(last, 30.0))
    factor = max(before * (1 + new - last), 1.0)
    return min((factor - 1) ** 2 / (factor * before * new * new), 1.0)


@helper
def _absorb(gram: Floats, m: int, j: int, variance: float, row: Floats) -> None:
    """Let term ``j``, with so much more prior variance, explain what it can of each column."""
    share = variance / (1 + variance * gram[j, j])
    for a in range(m):
        row[a] = gram[j, a]
    for a in range(m):
        own, part = gram[a], share * row[a]
        for b in range(m):
            own[b] -= part * row[b]

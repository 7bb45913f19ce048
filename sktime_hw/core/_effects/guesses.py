"""Find the few of many terms that are worth a place in a series' regression."""

import math
from typing import NamedTuple

from .._batch import Floats, Ints
from .._compile import ZERO, helper, inlined
from .shrinking import BAR, FIRST, MULTIPLIED
from .terms import Places, Terms, entries
from .trust import FOLDS, held_out, in_runs, jackknife
from .units import LEAST_SIGMA
from .work import Series, Work, add, damping, subtract, take_in

_OFTEN = 60  # rows, on average, from one value of a term to the next


class _Left(NamedTuple):
    """What the regression leaves of a series. A row that it lacks has a case of no weight."""

    rows: Ints
    fold: Ints
    case: Places  # of each row of the terms
    residual: Floats
    weight: Floats
    noise: float
    rho: float
    counted: float
    ease: float  # by which the bars are lowered
    sums: Floats  # (2, FOLDS): scratch


@helper
def guess(s: Series, terms: Terms, m: int, form: int, noise: float, rho: float, w: Work) -> int:
    """Take in the terms that explain most of the residuals; return the number of columns."""
    n, residual, clear, count = len(s.rows), w.residuals[form], w.residuals[1 - form], ZERO
    for t in range(len(clear)):
        clear[t], w.exposure[t] = residual[t], w.exposure[t] * (t < n)
    subtract(w.table, m, form, w.fits[form], w.spare[:n])
    _past_steps(w.spare, w.weight[:n], s.reach, clear)
    counted, noise = s.counted * (form == MULTIPLIED), noise / terms.unseen + LEAST_SIGMA**2
    # The more guesses have held, the likelier is the next (Foster and Stine, 1999).
    rho, guessed, held = max(rho, 0.0), 0, 0
    for j in range(FIRST, m):
        guessed += s.picks[j - FIRST] >= terms.named
        held += s.picks[j - FIRST] >= terms.named and w.fits[form, j] != 0
    ease, sums = 2 * math.log(max(held, 1)), w.folds
    left = _Left(s.rows, s.fold, w.case, residual, w.exposure, noise, rho, counted, ease, sums)
    # A guess must keep half of the evidence that it needs once the steps are cleared.
    cleared = _Left(
        s.rows, s.fold, w.case, clear, w.exposure, noise / 2, rho, counted, ease, sums
    )
    for j in range(terms.named, len(w.passes)):
        w.passes[j], w.hopeful[count] = _evidence(terms, j, left)[0], j
        count += w.passes[j] > 0
    for k in range(m - FIRST):
        w.passes[s.picks[k]] = 0.0
    for _ in range(len(s.picks) - terms.named - guessed):
        j, coefficient = _best(terms, left, cleared, w.passes, w.hopeful[:count])
        if j < 0:
            break
        take_in(s, terms, j, m, w)
        w.fits[form, m] = coefficient * damping(counted * coefficient)
        m += 1
        for out in clear, residual:
            add(terms, j, -coefficient, s.rows, w.case, out)
    for j in range(FIRST, m):
        if s.picks[j - FIRST] >= terms.named:
            w.facts[BAR, j] = _bar(terms, s.picks[j - FIRST], left)
    return m


@inlined
def _bar(terms: Terms, j: int, left: _Left) -> float:
    return max(terms.bars[j] - left.ease, terms.bars[j] / 2)


@helper
def _evidence(terms: Terms, j: int, left: _Left) -> tuple[float, float]:
    """Return by how much a term passes its bar on held-out values, and its coefficient."""
    (rows, values), product, square = entries(terms, j, left.rows), 0.0, 1e-300
    for at in range(len(rows)):
        t, x = left.case[rows[at]], values[at]
        product += left.weight[t] * x * left.residual[t]
        square += left.weight[t] * x * x
    gain = product * product / (square + left.counted * max(product, 0.0))
    bar = _bar(terms, j, left)
    if gain <= bar * left.noise:
        return 0.0, 0.0
    products, squares, lagged, before, last = left.sums[0], left.sums[1], 0.0, 0.0, -2
    for k in range(FOLDS):
        products[k] = squares[k] = 0.0
    rho, beside = left.rho, 0.0
    for at in range(len(rows)):
        t, x = ZERO + left.case[rows[at]], values[at]
        if left.weight[t] > 0:
            beside += (
                left.weight[t]
                * x
                * (left.residual[max(t - 1, 0)] + left.residual[min(t + 1, len(left.rows) - 1)])
            )
            products[left.fold[t]] += left.weight[t] * x * left.residual[t]
            squares[left.fold[t]] += left.weight[t] * x * x
            lagged, before, last = lagged + left.weight[t] * x * before * (t == last + 1), x, t
    for k in range(FOLDS):
        if squares[k] > 0.9 * square:  # no other fold can confirm it
            return 0.0, 0.0
    noise = left.noise * in_runs(lagged / square, left.rho)
    holds = held_out(gain, jackknife(products, squares), 0.0)
    if rows[-1] - rows[0] > _OFTEN * len(rows):
        return holds / noise - bar, product / square
    # What comes often must also stand out from its neighbours, or any smooth wave would pass.
    sharp = ((1 + rho**2) * product - rho * beside) ** 2 / (
        (1 + rho**2) * square - 2 * rho * lagged + 1e-300
    )
    sharp /= left.noise * (1 - rho**2) + 1e-300
    return min(holds / noise, sharp) - bar, product / square


@helper
def _best(
    terms: Terms, left: _Left, cleared: _Left, passes: Floats, hopeful: Ints
) -> tuple[int, float]:
    """Return the best of the ``hopeful`` terms and its coefficient, or -1.

    ``passes`` has the last evidence of each. It seldom grows, so only the best is tried again.
    """
    while True:
        best, second, chosen = 0.0, 0.0, -1
        for j in hopeful:
            second = max(second, min(passes[j], best))
            if passes[j] > best:
                best, chosen = passes[j], j
        if chosen < 0:
            return -1, 0.0
        passes[chosen], coefficient = _evidence(terms, chosen, left)
        if passes[chosen] > 0 and passes[chosen] >= second:
            passes[chosen] = 0.0
            if _evidence(terms, chosen, cleared)[0] > 0:
                return chosen, coefficient


@helper
def _past_steps(level: Floats, weight: Floats, reach: int, out: Floats) -> None:
    """Clear the residuals ``out`` of what a running mean leaves around a step in the level."""
    n, noise, before, after, earlier, later = len(weight), 0.0, 0.0, 0.0, 0.0, 0.0
    for t in range(1, n):
        noise += min(weight[t], weight[t - 1]) * (out[t] - out[t - 1]) ** 2 / (2 * n)
    for t in range(-reach, n):  # the sums on either side of t, and their weights
        for u, sign in (t + reach, 1.0), (t, -1.0):
            if 0 <= u < n:
                after, later = after + sign * weight[u] * level[u], later + sign * weight[u]
        for u, sign in (t - 1, 1.0), (t - reach - 1, -1.0):
            if u >= 0:
                before, earlier = (
                    before + sign * weight[u] * level[u],
                    earlier + sign * weight[u],
                )
        if t >= 0 and min(earlier, later) > 1e-6:
            half = abs(after / later - before / earlier) / 2
            room = max(half - 4 * noise / (half + 1e-300), 0.0)  # none within two sigmas
            out[t] -= min(max(out[t], -room), room)

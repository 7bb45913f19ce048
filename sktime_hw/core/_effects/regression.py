"""A robust regression for each series, beside a season and a level that drifts.

Both are first taken out of the response and of every term. Each coefficient is then shrunk
by the evidence for it, so that a useless or repeated term gets none.
"""

from collections.abc import Iterator
from itertools import count, islice
from typing import NamedTuple

import numpy as np

from .._batch import Flags, Floats, Ints, Points
from .._compile import helper, kernel
from .background import Background, take_out
from .units import LEAST_SIGMA

_ROUNDS = 3  # of reweighting. More take longer, and hardly change the coefficients
_WIDTH = 3.0  # sigmas at which a residual counts half. Less resists outliers more
_SIGMA = 1.887  # a normal sigma over the geometric mean of the absolute values
# A coefficient is shrunk by the share (_DOUBT + _CROWDING terms / observations) / t^2. More
# lets fewer useless terms through, and loses faint true ones.
_DOUBT, _CROWDING = 2.0, 12.0
_SUREST = 1e-7  # the least share by which one is shrunk, which keeps rounding errors small


class AdditiveFit(NamedTuple):
    """The response before its logarithm was taken, in units of its geometric mean."""

    y: Floats
    allowed: Flags  # the series that may be regressed on it instead
    counts: Flags  # those with zeros, whose mean is regressed on, as Poisson would


class Fit(NamedTuple):
    """A row for each series."""

    coefficients: Floats
    additive: Flags  # whether they are those of the additive fit
    residuals: Floats  # one a point


def regress(
    points: Points,
    terms: Floats,
    around: Background,
    additive: AdditiveFit | None = None,
    doubt: float = 1.0,
) -> Fit:
    """Regress ``points.y`` on the columns of ``terms``, each of a size near 1.

    With a larger ``doubt`` a term needs that many times more evidence.
    """
    rounds = _reweighted(points, terms, around, additive, doubt)
    *_, fit = islice(rounds, _ROUNDS)
    if additive and additive.counts.any():  # their first round only gives a start
        fit.coefficients[additive.counts] = next(rounds).coefficients[additive.counts]
    return fit


def sigmas(residuals: Points) -> Floats:
    """Return the noise of each series, which a few outliers hardly move."""
    logs = np.log(np.abs(residuals.y) + LEAST_SIGMA)
    return _SIGMA * np.exp(residuals.sum(logs) / residuals.counts.clip(1))


def _reweighted(
    points: Points,
    terms: Floats,
    around: Background,
    additive: AdditiveFit | None,
    doubt: float,
) -> Iterator[Fit]:
    """Fit again and again, each time with less weight on the last fit's outliers."""
    series, n, k = points.series, points.counts, terms.shape[1]
    time = points.rank / np.maximum(n, 1)[series]  # takes what a trend leaves at the ends
    table = np.empty((len(time), k + 2 + bool(additive)))
    table[:, :k], table[:, k], table[:, k + 1] = terms, time, points.y
    if additive:
        table[:, -1] = additive.y
    freedom = (n - around.places) * (1 - 1 / (2 * around.reach + 1)) - 1.0
    counts = additive.counts[series] if additive else np.zeros(len(series), bool)
    weight, exposure, each = np.ones(len(series)), np.ones(len(series)), np.arange(len(n))
    best, rho = np.zeros((len(n), k + 1)), np.zeros(len(n))

    for turn in count():
        if turn and additive and counts.any():
            effect = np.einsum("ij,ij->i", terms, best[series, :k]).clip(-20, 20)
            exposure = np.where(counts, np.exp(effect), 1.0)
            rate = points.sum(weight * additive.y) / np.maximum(
                points.sum(weight * exposure), 1e-9
            )
            ratio = additive.y / np.maximum(rate[series] * exposure, 1e-9)
            table[counts, k + 1] = (effect + ratio - 1)[counts]
        rest, m = take_out(points, table, weight * exposure, around), table.shape[1]
        gram, lagged = np.zeros((len(n), m, m)), np.zeros((len(n), m))
        _multiply(rest, weight * exposure, points.offsets, gram, lagged)
        fits = _solve(gram, lagged[:, :k], doubt, freedom, rho)
        residuals = np.empty((len(fits), len(series)))
        _subtract(rest, series, fits, residuals)
        pick = np.zeros(len(n), np.int64)
        if additive:  # both are judged in the data's units, the later values counting most
            ratios = additive.y - np.exp(np.minimum(points.y - residuals[0], 50))
            lead = time * (np.abs(ratios) - np.abs(residuals[1]))
            clear = points.sum(lead) > np.sqrt(_DOUBT * points.sum(lead**2))
            pick[additive.allowed & clear] = 1
        found, residual = fits[pick, each], residuals[pick[series], np.arange(len(series))]
        sigma = sigmas(points._replace(y=residual)) * np.sqrt(n / np.maximum(freedom, 1))
        if additive and counts.any():
            residual *= np.sqrt(exposure)
            rms = np.sqrt(points.sum(weight * residual**2) / np.maximum(freedom, 1))
            # A rare sale is many times the mean, and no outlier for that.
            rarity = n / np.maximum(points.sum(additive.y != 0), 1) - 1
            sigma = np.where(additive.counts, 2 * rms + rarity + LEAST_SIGMA, sigma)
            if turn:  # a whole step of Newton's may overshoot
                near = np.clip(found, best - 1, best + 1)
                found = np.where(additive.counts[:, None], near, found)
        yield Fit(found[:, :k].copy(), pick == 1, residual)

        best, weight = found, 1 / (1 + (residual / (_WIDTH * sigma[series])) ** 2)
        tamed = residual * np.sqrt(weight)
        products = points.sum(tamed * np.roll(tamed, 1) * (time > 0))
        rho = products / np.maximum(points.sum(tamed**2), 1e-300)


def _solve(gram: Floats, lagged: Floats, doubt: float, freedom: Floats, rho: Floats) -> Floats:
    """Return the coefficients (responses, series, terms and time).

    ``freedom`` and ``rho`` are each series' degrees of freedom and residual autocorrelation.
    """
    k, m = lagged.shape[1], gram.shape[1]
    squares = np.einsum("ijj->ij", gram)[:, :k]
    live = squares > 1e-6
    bar = doubt * (_DOUBT + _CROWDING * live.sum(axis=1) / np.maximum(freedom, 1))
    # Where both a term and the residuals come in runs, each point says less.
    runs = (lagged / np.maximum(squares, 1e-300)).clip(0) * rho.clip(0, 0.96)[:, None]
    bars = np.where(live, bar[:, None] * (1 + runs) / (1 - runs), np.inf)
    fits = np.zeros((m - k - 1, len(gram), k + 1))
    for j, fit in enumerate(fits, k + 1):
        _select(gram.copy(), j, bars, freedom, np.zeros((2, m)), fit)
    return fits


@kernel
def _subtract(table: Floats, series: Ints, fits: Floats, out: Floats) -> None:
    """Write each response less what the terms explain of it."""
    k = fits.shape[2]
    for j in range(len(fits)):
        for t in range(len(table)):
            residual = table[t, k + j]
            for a in range(k):
                residual -= fits[j, series[t], a] * table[t, a]
            out[j, t] = residual


@kernel
def _multiply(
    table: Floats, weight: Floats, offsets: Ints, gram: Floats, lagged: Floats
) -> None:
    """Sum the products of each column with each, and with itself one point before."""
    for i in range(len(offsets) - 1):
        first, end, own, runs = offsets[i], offsets[i + 1], gram[i], lagged[i]
        for t in range(first + 1, end):
            both, row, before = np.sqrt(weight[t] * weight[t - 1]), table[t], table[t - 1]
            for a in range(len(row)):
                runs[a] += both * row[a] * before[a]
        for t in range(first, end, 4):  # four points at once spare loads and stores
            t1, t2, t3 = min(t + 1, end - 1), min(t + 2, end - 1), min(t + 3, end - 1)
            p, q, r, s = table[t], table[t1], table[t2], table[t3]
            w1, w2, w3 = weight[t1] * (t1 > t), weight[t2] * (t2 > t1), weight[t3] * (t3 > t2)
            for a in range(len(p)):
                pa, qa, ra, sa, row = weight[t] * p[a], w1 * q[a], w2 * r[a], w3 * s[a], own[a]
                for b in range(a + 1):
                    row[b] += (pa * p[b] + qa * q[b]) + (ra * r[b] + sa * s[b])
        for a in range(table.shape[1]):
            for b in range(a):
                gram[i, b, a] = gram[i, a, b]


@kernel
def _select(
    grams: Floats, y: int, bars: Floats, freedom: Floats, scratch: Floats, out: Floats
) -> None:
    """Set the prior variance of one term at a time (Tipping and Faul, 2003).

    A term keeps the share ``1 - bar / t^2`` of its coefficient, given all the others. The one
    whose share would change most goes next. Time, the last term, is always kept.
    """
    time, prior, row = bars.shape[1], scratch[0], scratch[1]
    for i in range(len(grams)):
        gram, live = grams[i], 0
        for j in range(time):
            prior[j] = 0.0
            live += bars[i, j] < np.inf
        prior[time] = 1 / (_SUREST * gram[time, time] + 1e-12)
        _absorb(gram, time, prior[time], row)
        for _ in range(6 * live if freedom[i] > 1 else 0):
            most, chosen, wanted = 1e-4, -1, 0.0
            for j in range(time):
                lost = max(1 - prior[j] * gram[j, j], _SUREST / 2)
                squares, product = gram[j, j] / lost, gram[j, y] / lost
                if squares > 1e-4:
                    gain = product * product / squares
                    noise = max(gram[y, y] - lost * gain, 1e-12) / (freedom[i] - 1)
                    loses = min(max(bars[i, j] * noise / max(gain, 1e-300), _SUREST), 1.0)
                    if abs(loses - lost) > most:
                        most, chosen = abs(loses - lost) + 1e-12, j
                        wanted = (1 / loses - 1) / squares
            if chosen < 0:
                break
            _absorb(gram, chosen, wanted - prior[chosen], row)
            prior[chosen] = wanted
        for j in range(time + 1):
            out[i, j] = prior[j] * gram[j, y]


@helper
def _absorb(gram: Floats, j: int, variance: float, row: Floats) -> None:
    """Let term ``j``, with so much more prior variance, explain what it can of each column."""
    share = variance / (1 + variance * gram[j, j])
    for a in range(len(row)):
        row[a] = gram[j, a]
    for a in range(len(row)):
        own, part = gram[a], share * row[a]
        for b in range(len(row)):
            own[b] -= part * row[b]

"""The size and the shape of future errors, from the past ones and from the model."""

from typing import NamedTuple

import numpy as np

from .._batch import Flags, Floats, Ints, Points
from .._calibration.errors import CAP, ErrorsAtLag
from .._distribution import Distribution
from .._lags import between
from .._results import Normal
from .counts import as_counts
from .hindcast import Hindcast
from .linked import bend_for

# What each prior is worth, in errors. More is steadier, and slower to learn.
_MODEL = 5.0  # the size that the model gives
_GROWTH = 2.0  # that the size grows _LASTING times as much as at the last lag
_TAIL = 14.0  # that the mean square is _USUAL_TAIL times the squared mean; 1.57 is normal
# That errors grow as the power _USUAL_POWER of the forecast, and that a positive series leans
# upward by _LEAN times its relative error.
_SHAPE = 50.0
_LASTING, _USUAL_POWER, _USUAL_TAIL, _LEAN = 0.45, 0.35, 2.0, 0.5

_FLAT = (0.4, 0.8)  # as the share of repeated values rises over this range, they count less
_PLACES = 24  # the parts of a season that may differ in their errors
_EFFECT = 2.5  # by how much an error grows with the logarithm of an effect's factor
_IN_SAMPLE_BIAS = 1.05  # the start and the constants have seen the errors that judge them
# The least chance that a product sells again: under 2.5%, so only the top quantiles show it.
_REVIVAL = 0.024


class Outlook(NamedTuple):
    """What the model says of the forecasts, with a row for each series."""

    steps: Ints  # their numbers
    lags: Ints  # their distances from the last observation
    factor: Floats  # of the effects
    normal: Normal
    bias_ahead: float  # how much larger the in-sample bias is, a whole history ahead


class _Unit(NamedTuple):
    """What the errors of a series are in proportion to."""

    typical: Floats  # absolute value
    power: Floats
    places: Floats  # (series, parts of the season)
    sp: int

    def busyness(self, series: Ints, forecast: Floats) -> Floats:
        return np.log(np.abs(forecast) / self.typical[series] + 0.05)

    def place(self, steps: Ints) -> Ints:
        return steps % self.sp * self.places.shape[1] // self.sp

    def of(self, series: Ints, forecast: Floats) -> Floats:
        return np.exp(self.power[series] * self.busyness(series, forecast))


def calibrate(
    past: Hindcast, by_lag: list[ErrorsAtLag], outlook: Outlook, sp: int
) -> Distribution:
    """Return the distribution of each forecast. The points of ``past`` have steps as times."""
    positive = outlook.normal.floor == 0
    rare = past.rare & positive
    lags = outlook.lags
    seen = np.maximum(past.seen, 1)[:, None]
    modelled = np.sqrt(2 / np.pi * outlook.normal.variance)  # a normal's mean absolute error
    size, tail, skew, trust = (np.zeros(lags.shape) + v for v in (modelled, _USUAL_TAIL, 0, 0))
    if not rare.all():
        own, place, *shape = _from_errors(past, by_lag, outlook, positive, sp)
        own *= _IN_SAMPLE_BIAS * (1 + outlook.bias_ahead * lags / seen)
        repeats = by_lag[0].mean(np.diff(past.points.y, prepend=0) * past.points.rank == 0)
        belief = by_lag[0].shrunk(np.interp(repeats, _FLAT, (1, 0)), 0.0, _MODEL)
        own = modelled + belief[:, None] * (own - modelled)
        own = place * np.sqrt(own**2 + outlook.normal.disagreement)
        for whole, found in zip((size, tail, skew, trust), (own, *shape), strict=True):
            whole[~rare] = found[~rare]

    relative = size / np.maximum(np.abs(outlook.normal.mean), np.maximum(2 * size, 1e-300))
    upward = trust * skew + (1 - trust) * (0.5 + _LEAN * relative * positive[:, None])
    distribution = Distribution(
        alive(past, outlook), outlook.normal.mean, size,
        bend_for(2 * (1 - upward) * tail), bend_for(2 * upward * tail),
        np.zeros(lags.shape) + outlook.normal.floor[:, None], np.zeros(lags.shape),
        np.full(lags.shape, np.inf), np.zeros(lags.shape),
    )  # fmt: skip
    return as_counts(distribution, by_lag, lags, tail, rare, past.lull)


def alive(past: Hindcast, outlook: Outlook) -> Floats:
    """Return the chance that anything is on sale, which allows for a revival."""
    seen, selling = np.maximum(past.seen, 1)[:, None], outlook.normal.selling
    return np.maximum(selling, _REVIVAL * seen / (seen + outlook.lags) * (selling > 0))


def _from_errors(
    past: Hindcast, by_lag: list[ErrorsAtLag], outlook: Outlook, positive: Flags, sp: int
) -> tuple[Floats, ...]:
    """Return each size, the season's factor on it, the tail, the skew and its weight.

    The skew is the upper side's share of the squares.
    """
    points, series = past.points, past.points.series
    errors = [np.abs(at_lag.error) / _with_effect(past.factor) for at_lag in by_lag]
    unit = _unit(points, by_lag[0], errors[0], positive, sp)
    places = unit.places[series, unit.place(points.t)]

    sizes: list[Floats] = []
    tails, growth = [], np.zeros(len(positive))
    for at_lag, error in zip(by_lag, errors, strict=True):
        mean, z = _standardised(at_lag, error / (unit.of(series, at_lag.forecast) * places))
        size, squares = np.log(mean), at_lag.mean(z * z)
        tails.append(at_lag.shrunk(squares, _USUAL_TAIL, _TAIL))
        if at_lag.lag == 1:
            skew = at_lag.mean(z * z * (at_lag.error > 0)) / np.maximum(squares, 1e-9)
        else:
            growth = np.maximum(at_lag.shrunk(size - sizes[-1], _LASTING * growth, _GROWTH), 0)
            size = sizes[-1] + growth
        sizes.append(size)

    rows, size = (
        np.arange(len(positive))[:, None],
        between(np.column_stack(sizes), outlook.lags),
    )
    # The skew is that of the noise, which counts for less as the errors grow.
    trust = by_lag[0].shrunk(1.0, 0.0, _SHAPE)[:, None] * np.exp(2 * (sizes[0][:, None] - size))
    size = np.exp(size) * unit.of(rows, outlook.normal.mean) * _with_effect(outlook.factor)
    place = unit.places[rows, unit.place(outlook.steps)]
    return size, place, between(np.column_stack(tails), outlook.lags), skew[:, None], trust


def _with_effect(factor: Floats) -> Floats:
    return np.hypot(1, _EFFECT * np.log(np.maximum(factor, 0.02)))


def _standardised(at_lag: ErrorsAtLag, error: Floats) -> tuple[Floats, Floats]:
    """Return the mean of the absolute errors, capped, and each of them over that mean."""
    series = at_lag.points.series
    for _ in range(2):  # the first mean still holds the wild ones
        error = np.minimum(error, CAP * at_lag.mean(error)[series])
    mean = np.maximum(at_lag.mean(error), 1e-150)
    return mean, error / mean[series]


def _unit(
    points: Points, at_lag: ErrorsAtLag, error: Floats, positive: Flags, sp: int
) -> _Unit:
    """Learn how the one-step errors grow with the forecast, and then with the season."""
    series, parts = points.series, min(sp, _PLACES)
    typical = np.maximum(at_lag.mean(np.abs(points.y)), 1e-150)
    unit = _Unit(
        typical, np.where(positive, _USUAL_POWER, 0), np.ones((len(typical), parts)), sp
    )

    z = _standardised(at_lag, error / unit.of(series, at_lag.forecast))[1]
    busy = unit.busyness(series, at_lag.forecast)
    busy -= at_lag.mean(busy)[series]
    slope = at_lag.mean(busy * z) / (at_lag.mean(busy * busy) + _SHAPE / 2 / at_lag.total)
    unit = unit._replace(power=np.clip(unit.power + slope, 0, 1) * positive)

    z = _standardised(at_lag, error / unit.of(series, at_lag.forecast))[1] - 1
    cell, cells = series * parts + unit.place(points.t), unit.places.size
    weight = np.bincount(cell, at_lag.weight, cells).reshape(-1, parts)
    effect = np.bincount(cell, at_lag.weight * z, cells).reshape(-1, parts) / (weight + 1e-9)
    # The noise is what the places leave, and the share of it that their means took up.
    taken = np.minimum(2 * parts / np.maximum(at_lag.count, 1), 1)[series]
    noise = parts * at_lag.mean(
        at_lag.weight * ((z - effect.ravel()[cell]) ** 2 + taken * z * z)
    )
    belief = np.maximum(1 - noise / ((weight * effect**2).sum(axis=1) + 1e-9), 0)
    return unit._replace(places=np.maximum(1 + effect, 0.05) ** belief[:, None])

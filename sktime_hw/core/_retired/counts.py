"""Which forecasts are of counts, and the variance of demand that comes and goes."""

import numpy as np

from .._batch import Flags, Floats, Ints
from .._calibration.errors import ErrorsAtLag, pack_of
from .._distribution import Distribution, grain_for
from .._lags import between

_LOW = 8.0  # grains: a higher count is as good as continuous
_STEADY = 0.4  # with less variance than this, over the mean, a value is no count of chances
_FREAK = 8.0  # no sale widens the interval by more than one of so many typical sales
_SALES = 3.0  # what the prior at a distance, that the last one holds, is worth in sales


def as_counts(
    distribution: Distribution,
    by_lag: list[ErrorsAtLag],
    lags: Ints,
    tail: Floats,
    rare: Flags,
    lull: Floats,
) -> Distribution:
    """Return the distribution, with counts in place of rare demand and of low whole values."""
    pack, rare = pack_of(by_lag[0].points)[:, None], rare[:, None]
    counted = (distribution.floor == 0) & (rare | (distribution.centre < _LOW * pack))
    if not counted.any():
        return distribution
    mean, variance, chance = (
        distribution.centre,
        tail * distribution.size**2,
        np.ones(lags.shape),
    )
    if rare.any():
        dispersion, open_ = _of_sales(by_lag, lags, pack[:, 0])
        chance = np.where(rare, open_[:, None], chance)
        # A lull lowers the mean, and leaves the variance as it was.
        variance = np.where(rare, dispersion * mean * lull.clip(1, 100)[:, None], variance)
    counted &= (mean > 1e-100) & (variance > _STEADY * mean * pack)

    # Set the zeros apart that chance does not explain, and keep the mean and the variance.
    mean = np.maximum(mean, 1e-100) / chance
    variance = np.maximum(variance / chance - (1 - chance) * mean**2, 0)
    grain = grain_for(mean, variance, pack)
    size = np.sqrt(np.maximum(variance, mean * grain))
    return distribution._replace(
        selling=distribution.selling * np.where(counted, chance, 1.0),
        centre=np.where(counted, mean, distribution.centre),
        size=np.where(counted, size, distribution.size),
        grain=np.where(counted, grain, 0.0),
    )


def _of_sales(by_lag: list[ErrorsAtLag], lags: Ints, pack: Floats) -> tuple[Floats, Floats]:
    """Return the variance over the mean at each distance, and the chance of any demand."""
    points = by_lag[0].points
    sold = points.y > 0
    sales = np.maximum(points.sum(sold), 1)
    typical = np.exp(points.sum(np.log(np.where(sold, points.y, 1))) / sales)
    most = _FREAK * typical[points.series]
    y = np.clip(points.y, 0, most)
    total, count = np.maximum(points.sum(y), 1e-100), np.maximum(points.counts, 1)

    # Rare sales tell little each, so the first prior is from all of them alike.
    dispersions = [np.maximum(points.sum(y * y) / total - total / count, 0)]
    for at_lag in by_lag:
        error = y - np.minimum(at_lag.forecast, most)
        own = at_lag.mean(error * error) / np.maximum(
            at_lag.mean(y + at_lag.forecast) / 2, 1e-100
        )
        own = at_lag.shrunk(own, dispersions[-1], _SALES * count / sales)
        dispersions.append(own if at_lag.lag == 1 else np.maximum(own, dispersions[-1]))
    dispersion = between(np.column_stack(dispersions[1:]), lags) * (1 + 1 / sales)[:, None]

    # Poisson's rate, in packs, at which the sales would have their mean size.
    unit = np.where(pack > 0, pack, 1e-3 * typical)
    sale = total / sales / unit
    rate = np.clip(2 * (sale - 1), 1e-9, sale)
    for _ in range(3):
        rate = -sale * np.expm1(-rate)
    return dispersion, np.clip(total / count / unit / np.maximum(rate, 1e-100), 1e-6, 1)

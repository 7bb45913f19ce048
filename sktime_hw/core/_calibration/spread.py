"""The learned function that turns a forecast's features into its distribution."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from .._batch import Flags, Floats
from .._compile import kernel
from .._distribution import LOW_COUNT, Distribution, grain_for, off_zero
from .._learned import learned
from .features import FEATURES, Features, Outlook

HIDDEN = 32
BELOW, ABOVE, LOWER, UPPER, EXCESS, CHANCE, OUTPUTS = range(7)
BENDS = -0.7, 1.2  # the range of a side's bend
LEAST_MEAN = 0.01  # of a count, as a share of the usual value
_STEADY = 0.4  # with less variance than this, over the mean, a value is no count of chances


class Spread(NamedTuple):
    """Its parameters. Each matrix has a row for each input, and then one for the constant."""

    first: Floats  # (FEATURES + 1, HIDDEN)
    second: Floats  # (HIDDEN + 1, HIDDEN)
    last: Floats  # (HIDDEN + FEATURES + 1, OUTPUTS)


def outputs(spread: Spread, table: Floats) -> Floats:
    """Return the network's outputs for rows of features."""
    out = np.empty((*table.shape[:-1], OUTPUTS))
    scratch = np.empty(HIDDEN), np.empty(HIDDEN + FEATURES)
    _apply(spread, table.reshape(-1, FEATURES), *scratch, out.reshape(-1, OUTPUTS))
    return out


def counted(features: Features, outlook: Outlook, rare: Flags) -> Flags:
    """Flag the forecasts of rare demand, and of low whole numbers that vary as counts do."""
    pack, mean = outlook.pack[:, None], outlook.mean
    low = (mean < LOW_COUNT * pack) & (features.rms**2 > _STEADY * mean * pack)
    return (outlook.floored & (features.usual > 0))[:, None] & (rare[:, None] | low)


def unsure(features: Features, outlook: Outlook) -> Floats:
    """Return the least size of a side, in units, with the error of the effects."""
    return np.sqrt(2 / np.pi * outlook.unsure + features.least**2) / (features.unit + 1e-100)


def most(features: Features) -> Floats:
    """Return the largest size of a side, in units."""
    return (features.most + 1e-100) / (features.unit + 1e-100)


def excess(features: Features, outlook: Outlook) -> Floats:
    """Return by how much the past variance over the mean exceeds Poisson's, and a little."""
    ratio = features.rms**2 / (features.usual[:, None] + 1e-100)
    return np.maximum(ratio - outlook.pack[:, None], 0) + ratio / 20


def distribution(features: Features, outlook: Outlook, rare: Flags) -> Distribution:
    """Return the distribution of each forecast, while anything is on sale."""
    out = np.moveaxis(outputs(learned(Spread), features.table), -1, 0).clip(-12, 5)
    counts, usual = counted(features, outlook, rare), features.usual[:, None]
    sizes = np.minimum(np.exp(out[[BELOW, ABOVE]]), most(features))
    below, above = np.hypot(sizes, unsure(features, outlook))
    bends = BENDS[0] + (BENDS[1] - BENDS[0]) * expit(out[[LOWER, UPPER]])
    lower, upper = off_zero(bends)

    # A count is 0 for some other reason than chance, or else negative binomial.
    chance, pack = expit(out[CHANCE]), outlook.pack[:, None]
    mean = np.maximum(outlook.mean, LEAST_MEAN * usual + 1e-100) / chance
    variance = mean * (pack + np.exp(out[EXCESS]) * excess(features, outlook))
    grain = grain_for(mean, variance, pack)
    return Distribution(
        np.where(counts, chance, 1.0),
        np.where(counts, mean, outlook.mean),
        np.where(
            counts,
            np.sqrt(np.maximum(variance, mean * grain)),
            features.unit * (below + above) / 2,
        ),
        lower,
        upper,
        floor=np.where(outlook.floored[:, None], 0 * mean, -np.inf),
        grain=np.where(counts, grain, 0.0),
        ceiling=np.full(mean.shape, np.inf),
        lean=np.where(counts, 0.0, (above - below) / (above + below)),
    )


@kernel
def _apply(net: Spread, table: Floats, first: Floats, second: Floats, out: Floats) -> None:
    for row in range(len(table)):
        x = table[row]
        for h in range(HIDDEN):
            total = net.first[FEATURES, h]
            for f in range(FEATURES):
                total += net.first[f, h] * x[f]
            first[h] = max(total, 0.0)
        for h in range(HIDDEN):
            total = net.second[HIDDEN, h]
            for g in range(HIDDEN):
                total += net.second[g, h] * first[g]
            second[h] = max(total, 0.0)
        for f in range(FEATURES):
            second[HIDDEN + f] = x[f]
        for k in range(OUTPUTS):
            total = net.last[HIDDEN + FEATURES, k]
            for h in range(HIDDEN + FEATURES):
                total += net.last[h, k] * second[h]
            out[row, k] = total

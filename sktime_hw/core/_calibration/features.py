"""What the past errors of a series say of each of its forecasts."""

import math
from typing import NamedTuple

import numpy as np

from .._batch import Flags, Floats, Ints, Points
from .._compile import helper, kernel
from .._lags import RATIO
from .._results import Hindcast
from .sums import (
    COUNT,
    KNOWN,
    LEVEL,
    PART_LEVEL,
    PART_SIZE,
    PART_SUMS,
    POWER,
    QUICK,
    RMS,
    ROOT,
    SIZES,
    SKEW,
    SLOW,
    SLOW_ROOT,
    SUMS,
    UPPER,
    level_of,
    sum_up,
    without_outliers,
)

FEATURES = SUMS + 24
_NORMAL = 1.07  # makes the unit the mean size of normal errors
_PARTS = 24  # of a season, which may differ in their errors


class Outlook(NamedTuple):
    """What the model says of the forecasts. Arrays are (series, steps)."""

    steps: Ints  # their numbers
    lags: Ints  # their distances from the last observation
    mean: Floats  # while anything is on sale
    apart: Floats  # the variance between the members
    unsure: Floats  # that of the effects
    factor: Floats  # of the effects
    floored: Flags  # one a series
    pack: Floats  # one a series: what all values are multiples of, or 0


class Features(NamedTuple):
    """Those of each forecast."""

    table: Floats  # (series, steps, FEATURES)
    unit: Floats  # (series, steps): a usual error
    rms: Floats  # the root of the mean square error
    least: Floats  # of a mean error. On flat data, the few errors are all there is to go by
    most: Floats  # the largest mean error that is believed: about the range of the values
    usual: Floats  # one a series: the mean absolute value


def features_of(past: Hindcast, outlook: Outlook, sp: int) -> Features:
    """Return the features. The points of ``past`` have steps as their times."""
    shape, lags = outlook.mean.shape, len(past.forecasts)
    unit, rms, least, most = np.zeros((4, *shape))
    out = Features(np.zeros((*shape, FEATURES)), unit, rms, least, most, np.zeros(shape[0]))
    sums, parts = np.zeros((lags, SUMS)), np.zeros((lags, min(sp, _PARTS), PART_SUMS))
    calm, moved = np.zeros((2, past.points.counts.max() + 1))
    rare = past.rare.copy()  # a field of records is not contiguous
    _find(past.points, past.forecasts, rare, outlook, sp, sums, parts, calm, moved, out)
    return out


@helper
def _ratio(moved: float, error: float) -> float:
    """Return its logarithm. A large one says little, since seasons and effects move much."""
    return math.log(min(moved / error, 6.0) + 0.02)


@kernel
def _find(
    points: Points, made: Floats, rare: Flags, outlook: Outlook, sp: int,
    sums: Floats, parts: Floats, calm: Floats, moved: Floats, out: Features,
) -> None:  # fmt: skip
    for i in range(len(rare)):
        first, end = points.offsets[i], points.offsets[i + 1]
        y, steps, n = points.y[first:end], points.t[first:end], end - first
        size = zeros = repeats = 0.0
        least, largest = math.inf, -math.inf
        for t in range(n):
            least, largest = min(least, y[t]), max(largest, y[t])
            weight = 2 * (t + 1) / (n * (n + 1))
            size, zeros = size + weight * abs(y[t]), zeros + weight * (y[t] == 0)
            repeats += weight * (t > 0 and y[t] == y[t - 1])
        out.usual[i] = size
        if size == 0:
            continue
        without_outliers(y, made[0, first:end], size, rare[i], calm)
        for k in range(len(made)):
            sum_up(calm[:n], made[k, first:end], steps, size, RATIO**k, sp, sums[k], parts[k])
            if sums[k, COUNT] < 1 and k > 0:  # the distance before stands in for it
                for f in range(SUMS):
                    sums[k, f] = sums[k - 1, f]
                for p in range(parts.shape[1]):
                    for f in range(PART_SUMS):
                        parts[k, p, f] = parts[k - 1, p, f]

        total = squares = count = 0.0
        for k in range(1, n + 1):  # the spread of the last k values
            value = calm[n - k]
            if not np.isnan(value):
                total, squares = total + (value - y[-1]), squares + (value - y[-1]) ** 2
                count += 1
            moved[k] = math.sqrt(max(squares * count - total**2, 0.0)) / max(count, 1.0)

        pack, floored, near = outlook.pack[i] / size, outlook.floored[i], sums[0]
        last = y[n - 1] - made[0, end - 1]
        for j in range(out.unit.shape[1]):
            x, mean = out.table[i, j], outlook.mean[i, j] / size
            lag = outlook.lags[i, j]
            height = math.log(lag) / math.log(RATIO) + 1e-12
            k = min(int(height), len(made) - 2)
            share, place = height - k, outlook.steps[i, j] % sp * parts.shape[1] // sp
            for f in range(SUMS):
                x[f] = sums[k, f] + share * (sums[k + 1, f] - sums[k, f])
            low, high = parts[k, place], parts[k + 1, place]
            part = low[PART_SIZE] + share * (high[PART_SIZE] - low[PART_SIZE])
            level = x[LEVEL] + low[PART_LEVEL] + share * (high[PART_LEVEL] - low[PART_LEVEL])
            usual, rms = (x[ROOT] + x[SLOW_ROOT] + x[SLOW]) / 3, math.exp(x[RMS])
            unit, busy = _NORMAL * math.exp(usual + part), floored * (level_of(mean) - level)
            out.unit[i, j], out.rms[i, j] = unit * size, rms * size
            beyond = abs(mean * size - y[n - 1]) + math.sqrt(outlook.unsure[i, j])
            out.most[i, j] = largest - least + beyond + size / (n + 2)
            out.least[i, j] = repeats**2 * rms * size / 2
            lately, ever = moved[min(max(lag, 6), n)] / size, moved[n] / size
            for f in range(SIZES):
                x[f] = 2 * (x[f] - usual)
            x[LEVEL], x[POWER] = busy, busy * x[POWER]
            x[COUNT], x[KNOWN] = math.log1p(x[COUNT]) / 2 - 1, height - x[KNOWN]
            rest = (
                near[QUICK] - usual, near[SLOW_ROOT] - usual, near[UPPER],
                near[SKEW], part,
                # How heavy the tails are: 0 for normal errors. A small difference says much.
                6 * (near[RMS] - near[SLOW_ROOT] - 0.36),
                _ratio(lately, unit), _ratio(ever, unit),
                # About 0 if the series has stood still for as long as this step is away.
                _ratio(lately, math.exp(near[QUICK])),
                math.log1p(math.sqrt(outlook.apart[i, j]) / size / unit),
                abs(math.log(max(outlook.factor[i, j], 0.02))),
                height / 2 - 1, math.log(n) / 2 - 2, min(math.log(sp), 6) / 2 - 1,
                3 / (n + 2), min(max(math.log(n / sp), -3), 4) / 2 - 1,
                1.0 * floored, 1.0 * rare[i], zeros, repeats,
                floored * math.log(unit / (unit + abs(mean))) / 2,
                math.log1p(pack / unit),
                # By how much the variance exceeds that of Poisson's counts.
                math.asinh(4 * (rms**2 / pack - 1)) / 2 if pack > 0 else 3.0,
                math.asinh(last / size / unit) / 2 if abs(last) < math.inf else 0.0,
            )  # fmt: skip
            for f in range(FEATURES):
                value = x[f] if f < SUMS else rest[f - SUMS]
                x[f] = value / (1 + abs(value) / 6)

"""Robust starting values for level, trend and scale, once the season is known."""

import numpy as np

from .._batch import Batch, Floats, Ints, Points, Records, points_of
from .._compile import ZERO, helper, kernel
from .._medians import median, repeated_median_slope, robust_sigma
from .._smoothing.fits import Fits
from .._smoothing.truncation import COLLAPSED, FLOOR

# The repeated median takes quadratic time.
MAX_M = 5_000
_MOST_POINTS = 24  # of a long season's start


def adjusted(batch: Batch, fits: Fits, rows: Ints) -> Points:
    """Return the observations of ``rows`` without their season and stray values."""
    points = points_of(batch, rows)
    season = fits.initial_season[points.series, (points.t - 1) % fits.sp]
    ratio = fits.setup["multiplicative"][points.series]
    points = points._replace(y=np.divide(points.y, season, points.y - season, where=ratio))
    if (sound := points.y > 0).all():
        return points
    return points.where(sound | ~fits.relative[points.series])


def start_line(points: Points, fits: Fits, m: int) -> Floats:
    """Fill in each initial level, trend and scale where they are NaN.

    Without a season these are (60)-(62) on the first ``m`` points. With one, the
    line covers two seasons if that is longer, and unless it fits exactly the scale
    is no less than the noise: the robust sigma of the changes, which is returned.
    """
    noise, longest = np.empty(len(fits.setup)), points.counts.max()
    logs = np.log(points.y, out=points.y.copy(), where=fits.relative[points.series])
    window = np.where(fits.setup["seasonal"], max(m, 2 * fits.sp), m)
    # The repeated median of a long season's start takes only every so many points.
    stride = (
        -(-window // max(m, _MOST_POINTS)) if 2 * fits.sp > max(m, _MOST_POINTS) else window**0
    )
    scratch = np.empty(longest, np.int64), np.empty((4, longest))
    _start_lines(*points[1:], logs, window, stride, fits.setup, fits.models, *scratch, noise)
    return noise


@kernel
def _start_lines(
    times: Ints,
    values: Floats,
    offsets: Ints,
    logs: Floats,
    window: Ints,
    stride: Ints,
    setups: Records,
    models: Records,
    t: Ints,
    scratch: Floats,
    noise: Floats,
) -> None:
    y, log, inner, outer = scratch[0], scratch[1], scratch[2], scratch[3]
    for i in range(len(setups)):
        setup, first, end = setups[i], offsets[i], offsets[i + 1]
        relative = setup.multiplicative | setup.exponential
        unit, n, before = 1.0 if relative else setup.size, ZERO, first
        for k in range(first + 1, end):  # a value that repeats the last is no change
            if logs[k] != logs[k - 1]:
                inner[n] = (logs[k] - logs[before]) / (times[k] - times[before])
                n, before = n + 1, k
        sigma, n = robust_sigma(inner, n, median(inner, n)), ZERO
        noise[i] = max(sigma, 1e-6 * unit)
        for k in range(first, min(end, first + window[i]), stride[i]):
            t[n], y[n], log[n] = times[k], values[k], logs[k]
            n += 1

        if n > 0:
            model, last = models[i], t[n - 1]
            given = model.initial_level, model.initial_trend
            level, trend, scale = _line(t[:n], y[:n], given[0], given[1], inner, outer)
            if setup.exponential or (
                relative and min(level + trend, level + trend * last) <= 0
            ):
                # Where the line is not positive, a ratio needs the line through the logs.
                held = (
                    (np.log(given[0]), np.log(given[1]))
                    if setup.exponential
                    else (np.nan, np.nan)
                )
                a, b, scale = _line(t[:n], log[:n], held[0], held[1], inner, outer)
                level, trend = (
                    np.exp(a),
                    np.exp(b) if setup.exponential else np.exp(a) * np.expm1(b),
                )
            elif relative:
                scale /= level + trend * (1 + last) / 2
            in_sample = setup.seasonal and scale > COLLAPSED * unit
            if np.isnan(model.initial_scale):
                model.initial_scale = max(scale, sigma if in_sample else FLOOR * unit)
            model.initial_level = level if np.isnan(given[0]) else given[0]
            model.initial_trend = trend if np.isnan(given[1]) else given[1]


@helper
def _line(
    t: Ints, y: Floats, level: float, slope: float, inner: Floats, outer: Floats
) -> tuple[float, float, float]:
    if np.isnan(slope):
        slope = repeated_median_slope(t, y, inner, outer)
    for k in range(len(y)):
        inner[k] = y[k] - slope * t[k]
    if np.isnan(level):
        level = median(inner, len(y))
    return level, slope, robust_sigma(inner, len(y), level)


def median_lines(points: Points, level: Floats, slope: Floats) -> Floats:
    """Return each series' level at ``t = 0``, slope and scale (60)-(62), as rows.

    A ``level`` or ``slope`` that is not NaN is kept.
    """
    out = np.array([level, slope, np.zeros(len(level))])
    scratch = np.empty((2, points.counts.max()))
    _median_lines(points.t, points.y, points.offsets, out, scratch[0], scratch[1])
    return out


@kernel
def _median_lines(
    times: Ints, values: Floats, offsets: Ints, out: Floats, inner: Floats, outer: Floats
) -> None:
    for i in range(len(offsets) - 1):
        t, y = times[offsets[i] : offsets[i + 1]], values[offsets[i] : offsets[i + 1]]
        out[0, i], out[1, i], out[2, i] = _line(t, y, out[0, i], out[1, i], inner, outer)

"""Robust starting values for level, trend and scale, once the season is known."""

import numpy as np

from .._batch import Batch, Floats, Ints, Points, points_of
from .._compile import ZERO, kernel
from .._medians import median, repeated_median_slope, robust_sigma
from .._smoothing.group import Group
from .._smoothing.truncation import COLLAPSED, FLOOR

# The repeated median takes quadratic time.
MAX_M = 5_000
_MOST_POINTS = 24  # of a long season's start


def adjusted(batch: Batch, group: Group, rows: Ints) -> Points:
    """Return the observations of ``rows`` without their season and stray values."""
    points = points_of(batch, rows)
    factor = group.initial_season[points.series, (points.t - 1) % group.sp]
    ratio = group.setup["multiplicative"][points.series]
    if length := group.long.shape[2]:
        long = group.initial_long[points.series, (points.t - 1) % length]
        factor = np.where(ratio, factor * long, factor + long)
    x = np.divide(points.y, factor, out=points.y - factor, where=ratio)
    return points._replace(y=x).where((x > 0) | ~group.relative[points.series])


def start_window(group: Group, m: int) -> Ints:
    """Return how many points each starting line is fitted to."""
    return np.where(group.setup["seasonal"], max(m, 2 * group.sp), m)


def start_line(points: Points, group: Group, m: int) -> Floats:
    """Fill in each member's initial level, trend and scale where they are NaN.

    Without a season these are (60)-(62) on the first ``m`` points. With one, the
    line covers two seasons if that is longer, and unless it fits exactly the scale
    is no less than the noise: the robust sigma of the changes, which is returned.
    """
    setup, relative = group.setup, group.relative
    exponential, present = setup["exponential"], np.diff(points.offsets) > 0
    unit = np.where(relative, 1.0, setup["size"])
    logs = np.log(points.y, out=points.y.copy(), where=relative[points.series])
    on_logs = points._replace(y=logs)
    repeated = (np.diff(logs, prepend=np.nan) == 0) & (points.t > 1)
    noise = changes(on_logs.where(~repeated), np.ones(len(setup), np.int64))[1]

    window = start_window(group, m)[points.series]
    rank = points.rank
    early = rank < window
    if 2 * group.sp > max(m, _MOST_POINTS):
        early &= rank % -(-window // max(m, _MOST_POINTS)) == 0
    first, first_logs = points.where(early), on_logs.where(early)
    last = np.append(first.t, 0)[first.offsets[1:] - 1]

    for member in group.members.T:
        given = member["initial_level"], member["initial_trend"]
        level, trend, scale = median_lines(first, *given)
        # Where the line is not positive, a ratio needs the line through the logs.
        lowest = np.minimum(level + trend, level + trend * last)
        curved = present & (exponential | (relative & (lowest <= 0)))
        straight = present & relative & ~curved
        np.divide(scale, level + trend * (1 + last) / 2, out=scale, where=straight)
        if curved.any():
            held = (np.log(np.where(exponential, value, np.nan)) for value in given)
            a, b, log_scale = (v[curved] for v in median_lines(first_logs, *held))
            level[curved], scale[curved] = np.exp(a), log_scale
            trend[curved] = np.where(exponential[curved], np.exp(b), np.exp(a) * np.expm1(b))

        in_sample = setup["seasonal"] & (scale > COLLAPSED * unit)
        scale = np.maximum(scale, np.where(in_sample, noise, FLOOR * unit))
        for name, value in ("level", level), ("trend", trend), ("scale", scale):
            field = member[f"initial_{name}"]
            np.copyto(field, value, where=present & np.isnan(field))
    return np.maximum(noise, 1e-6 * unit)


def median_lines(points: Points, level: Floats, slope: Floats) -> Floats:
    """Return each series' level at ``t = 0``, slope and scale (60)-(62), as rows.

    A ``level`` or ``slope`` that is not NaN is kept.
    """
    out = np.array([level, slope, np.zeros(len(level))])
    scratch = np.empty((2, np.diff(points.offsets).max()))
    _median_lines(points.t, points.y, points.offsets, out, scratch[0], scratch[1])
    return out


def changes(points: Points, lags: Ints) -> Floats:
    """Return the median and the robust sigma of the slopes between points ``lags`` apart."""
    out = np.zeros((2, len(lags)))
    scratch = np.empty(np.diff(points.offsets).max())
    _changes(points.t, points.y, points.offsets, lags, out, scratch)
    return out


@kernel
def _median_lines(
    times: Ints, values: Floats, offsets: Ints, out: Floats, inner: Floats, outer: Floats
) -> None:
    for i in range(len(offsets) - 1):
        t, y = times[offsets[i] : offsets[i + 1]], values[offsets[i] : offsets[i + 1]]
        level, slope, n = out[0, i], out[1, i], len(y)
        if np.isnan(slope):
            slope = repeated_median_slope(t, y, inner, outer)
        for k in range(n):
            inner[k] = y[k] - slope * t[k]
        if np.isnan(level):
            level = median(inner, n)
        out[0, i], out[1, i], out[2, i] = level, slope, robust_sigma(inner, n, level)


@kernel
def _changes(
    t: Ints, y: Floats, offsets: Ints, lags: Ints, out: Floats, scratch: Floats
) -> None:
    for i in range(len(lags)):
        n = ZERO
        for k in range(offsets[i], offsets[i + 1] - lags[i]):
            scratch[n] = (y[k + lags[i]] - y[k]) / (t[k + lags[i]] - t[k])
            n += 1
        if n:
            out[0, i] = median(scratch, n)
            out[1, i] = robust_sigma(scratch, n, out[0, i])

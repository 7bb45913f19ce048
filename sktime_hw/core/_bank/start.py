"""Where the candidates start: a level, a scale, and the seasons that the recent past shows.

Those seasons have seen the values that judge the candidates. So each value's own part in them,
its *leak*, is kept too, and is taken back out when that value is forecast.
"""

import math
from typing import NamedTuple

import numpy as np

from .._batch import Batch, Flags, Floats
from .._compile import ZERO, helper, inlined, kernel
from .._medians import MAD, median
from .step import U, unit_of

_FIRST = 5  # values that give the level
_PASSES = 4  # at most, each of which takes more of an episode out of the trend
_SHARP = 3.0  # sigmas from which a ripple counts by itself. Fewer keep more noise
_ROUGH = 12  # places: in a season of up to so many, one says nothing of the next


class Start(NamedTuple):
    """In units of each series' size. The middle axis has seasons that add, then multiply."""

    level: Floats  # (series, 2)
    scale: Floats  # (series, 2)
    short: Floats  # (series, 2, places), from the first step on
    long: Floats  # (series, places): one serves both
    belief: Floats  # (series, 2 seasons): the share of their variance that is no noise


def blank_start(n_series: int, sp: int, long: int) -> Start:
    """Return room for so many series."""
    level, scale, belief = (np.zeros((n_series, 2)) for _ in range(3))
    return Start(level, scale, np.zeros((n_series, 2, sp)), np.zeros((n_series, long)), belief)


def find_start(
    batch: Batch, sp: int, long: int, leeway: Floats, positive: Flags
) -> tuple[Start, Floats]:
    """Return the start, and the leaks as (2, steps).

    A value counts in full up to ``leeway`` times as far out as in a robust step.
    """
    start, leaks = blank_start(batch.size, sp, long), np.zeros((2, len(batch.values)))
    _find(batch, leeway, positive, np.empty((8, batch.lengths.max() + 2)), start, leaks)
    return start, leaks


@kernel
def _find(
    batch: Batch, leeway: Floats, positive: Flags, scratch: Floats, out: Start, leaks: Floats
) -> None:
    sp = out.short.shape[2]
    for i in range(len(leeway)):
        first, end = batch.offsets[i], batch.offsets[i + 1]
        y, long, shorts = batch.values[first:end], out.long[i], out.short[i]
        trend, leak, units = scratch[0, : len(y)], scratch[1, : len(y)], scratch[2]
        calm = scratch[7, : len(y)]
        _calm(y, positive[i], leeway[i], shorts[0], scratch, calm)
        for k, form in (0, 0), (0, 1), (1, int(positive[i])):
            season = long if k else shorts[form]
            if not 2 <= len(season) <= len(y) / 2:
                continue
            if k or not form:
                _centred_mean(calm, len(season), leeway[i], scratch[3], scratch[4], trend)
            for t in range(len(y)):
                units[t] = unit_of(form, trend[t])
                leak[t] = (y[t] - trend[t]) / units[t] - (shorts[form, t % sp] if k else 0.0)
            _means(leak, units, leeway[i], scratch[3], scratch[4], season)
            out.belief[i, k] = max(out.belief[i, k], _shrink(season, leak, scratch[2:]))
            for t in range(len(y)):
                leaks[form, first + t] += leak[t]
                leaks[1 - form, first + t] += k * leak[t]
        for form in range(2):
            _level_and_scale(y, form, shorts[form], long, scratch[0], scratch[1])
            out.level[i, form], out.scale[i, form] = scratch[0, 0], scratch[0, 1]


@inlined
def _cut(error: float, limit: float) -> float:
    """Truncate an error. Beyond twice the limit, the larger it is the less it counts."""
    size = abs(error)
    return math.copysign(min(min(size, limit), 2 * limit * limit / (size + 1e-300)), error)


@helper
def _calm(
    y: Floats, relative: bool, leeway: float, season: Floats, scratch: Floats, out: Floats
) -> None:
    """Write the values with their large errors cut down, so that an episode bends no trend."""
    n, sp = len(y), len(season)
    trend, away, units = scratch[0, :n], scratch[1, :n], scratch[2]
    for t in range(n):
        out[t] = y[t]
    # The more turns there are, the less one of them matters.
    for _ in range(min(1 + 10 * sp // n, _PASSES) if 2 <= sp <= n / 2 else 0):
        _centred_mean(out, sp, leeway, scratch[3], scratch[4], trend)
        for t in range(n):
            units[t] = unit_of(relative, trend[t])
            away[t] = (y[t] - trend[t]) / units[t]
        limit = _limit(away, leeway, scratch[3], season)
        for t in range(n):
            error = away[t] - season[t % sp]
            if abs(error) > limit:
                out[t] = trend[t] + units[t] * (season[t % sp] + _cut(error, limit))


@helper
def _centred_mean(
    y: Floats, period: int, leeway: float, total: Floats, count: Floats, out: Floats
) -> None:
    """Write the mean over one turn, continued in straight lines to both ends."""
    n = len(y)
    total[0] = count[0] = 0.0
    for t in range(n):
        low, high, value = np.inf, -np.inf, y[t]
        for other in (t - 1, t + 1, t - period, t + period):
            if 0 <= other < n and not np.isnan(y[other]):
                low, high = min(low, y[other]), max(high, y[other])
        away = period
        while np.isnan(value) and away < min(n, 9 * period):  # a gap would unbalance the turn
            value = y[t - away] if t >= away else np.nan
            value = y[t + away] if np.isnan(value) and t + away < n else value
            away += period
        if low <= high and not np.isnan(y[t]):  # and so would a spike
            room = leeway * (high - low) + leeway - 1
            value = min(max(value, low - room), high + room)
        seen = not np.isnan(value)
        total[t + 1], count[t + 1] = total[t] + (value if seen else 0.0), count[t] + seen
    half, rest = period // 2, period - period // 2
    last = n - 1 - half
    for t in range(half, last + 1):  # an even turn takes half of each end
        sums = total[t + half + 1] + total[t + rest] - total[t - half] - total[t - rest + 1]
        counts = count[t + half + 1] + count[t + rest] - count[t - half] - count[t - rest + 1]
        out[t] = sums / max(counts, 1.0)
    span = min(period, last - half)
    for t in range(half):
        out[t] = out[half] + (t - half) * (out[half + span] - out[half]) / span
        out[last + 1 + t] = out[last] + (t + 1) * (out[last] - out[last - span]) / span


@helper
def _limit(away: Floats, leeway: float, scratch: Floats, season: Floats) -> float:
    """Write each place's median, and return how far from it a value counts in full."""
    n, period = len(away), len(season)
    for p in range(period):
        count = ZERO
        for t in range(p, n, period):
            scratch[count] = away[t]
            count += not np.isnan(away[t])
        # This breaks the tie where half of the turns have a spike. Long seasons are smooth.
        scratch[count] = season[p - 1] * max(1 - _ROUGH / period, 0.0) if p else 0.0
        season[p] = median(scratch, count + 1 - count % 2)
    count = ZERO
    for p in range(period):
        found = False  # the median itself, which is no error
        for t in range(p, n, period):
            scratch[count] = size = abs(away[t] - season[p])
            count += size > 0 or (size == 0 and found)
            found |= size == 0
    return leeway * U * _sigma(scratch, count)


@helper
def _means(
    away: Floats, weight: Floats, leeway: float, scratch: Floats, totals: Floats, season: Floats
) -> None:
    """Write each place's truncated mean, and turn ``away`` into each value's part in it."""
    n, period, mean, places = len(away), len(season), 0.0, 0
    limit = _limit(away, leeway, scratch, season)
    for p in range(period):
        total = totals[p] = 0.0
        for t in range(p, n, period):
            if not np.isnan(away[t]):
                away[t] = season[p] + _cut(away[t] - season[p], limit)
                total, totals[p] = total + weight[t] * away[t], totals[p] + weight[t]
        season[p] = total / totals[p] if totals[p] > 0 else 0.0
        mean, places = mean + season[p], places + (totals[p] > 0)
        for t in range(p, n, period):
            others = totals[p] - weight[t]
            part = weight[t] * (away[t] - season[p]) / others if others > 1e-9 else away[t]
            away[t] = 0.0 if np.isnan(away[t]) else part
    for p in range(period):
        season[p] -= mean / max(places, 1)
    for p in range(period):  # a place that was never seen lies between its neighbours
        before, after = (p - 1) % period, (p + 1) % period
        if totals[p] == 0:
            season[p] = (
                season[before] * (totals[before] > 0) + season[after] * (totals[after] > 0)
            ) / 2


@helper
def _shrink(season: Floats, leak: Floats, scratch: Floats) -> float:
    """Shrink the ripples of each width by their own noise; return the share of all that stays.

    The leaks, which are the noise, are shrunk alike.
    """
    period, n, width, kept, whole = len(season), len(leak), 1, 0.0, 1e-24
    rest, noise, smooth, smooth_noise = (
        scratch[0, :period],
        scratch[1, :n],
        scratch[2, :period],
        scratch[3, :n],
    )
    for p in range(period):
        rest[p], season[p] = season[p], 0.0
    for t in range(n):
        noise[t], leak[t] = leak[t], 0.0
    while width > 0:
        width = 3 * width if 12 * width <= period else 0
        _running_mean(rest, width, smooth)
        _running_mean(noise, width, smooth_noise)
        between = chance = 0.0
        for p in range(period):
            between += (rest[p] - smooth[p]) ** 2
        for t in range(n):
            chance += (noise[t] - smooth_noise[t]) ** 2 * (1 - period / n)
        belief = max(1 - chance / between, 0.0) if between > 1e-24 else 0.0
        kept, whole = kept + belief * between, whole + between
        for p in range(period):
            ripple = rest[p] - smooth[p]
            own = max(belief, 1 - (_SHARP**2 * chance / period + 1e-24) / (ripple**2 + 1e-300))
            season[p], rest[p] = season[p] + own * ripple, smooth[p]
            for t in range(p, n, period):
                leak[t] += own * (noise[t] - smooth_noise[t])
                noise[t] = smooth_noise[t]
    return kept / whole


@helper
def _running_mean(values: Floats, width: int, out: Floats) -> None:
    """The values go round in a circle. A width of 0 gives zeros."""
    n, half, total, share = len(values), width // 2, 0.0, 1 / width if width else 0.0
    for t in range(-half, half):
        total += values[t]
    for t in range(n):
        total += values[t + half - n]
        out[t] = share * total
        total -= values[t - half]


@helper
def _level_and_scale(
    y: Floats, relative: int, short: Floats, long: Floats, out: Floats, plain: Floats
) -> None:
    """Write the two to ``out``: from the first values, and from the changes between them."""
    count = ZERO
    for t in range(len(y)):
        season = short[t % len(short)] + long[t % len(long)]
        plain[count] = y[t] / max(1 + season, 0.2) if relative else y[t] - season
        count += not np.isnan(y[t])
        if count == max(len(y) // 2, 4 * _FIRST):
            break
    for t in range(1, count):
        unit = unit_of(relative, (plain[t] + plain[t - 1]) / 2)
        out[t - 1] = abs(plain[t] - plain[t - 1]) / unit
    out[1] = _sigma(out, count - 1) if count > 1 else 1.0
    out[0] = median(plain, min(count, _FIRST - 2)) if count else 0.0


@helper
def _sigma(sizes: Floats, count: int) -> float:
    """Return a sigma that spikes do not move, and that is not 0 where half the errors are."""
    middle, above = median(sizes, count) if count else 0.0, ZERO
    for k in range(count):
        sizes[above] = sizes[k]
        above += sizes[above] > middle
    sizes[above] = 0.0
    upper = median(sizes, above + 1 - above % 2) if 5 * above > count else 0.0
    return max(max(MAD * middle, upper / U), 1e-10)

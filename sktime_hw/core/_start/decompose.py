"""A robust seasonal decomposition, for the starting factors of the robust methods."""

import numpy as np

from .._batch import Floats, Ints, Points, offsets_of
from .._compile import ZERO, helper, kernel
from .._medians import median, robust_sigma
from .._smoothing.group import Group
from .season import centred_average, complete_season, interpolate
from .spikes import lone_spikes


def start_season(points: Points, group: Group, closed: bool = False) -> tuple[Floats, Floats]:
    """Estimate the initial season of each series with points, two seasons or more.

    The factors are shrunk toward no season by how noisy they are. Returns, for
    every series, their variance over what noise alone would give, and the sum of
    the absolute residuals with outliers capped, in units of the data's size. With
    ``closed``, a place that was never observed uses up no degree of freedom.
    """
    sp, rows = group.sp, np.flatnonzero(np.diff(points.offsets))
    evidence = np.zeros(len(group.setup))
    if len(rows) == 0:
        return evidence, evidence
    ratio, size = group.setup["multiplicative"], group.setup["size"]
    span = np.zeros(len(size), np.int64)
    span[rows] = points.t[points.offsets[rows + 1] - 1]
    points = points.where((points.y > 0) | ~ratio[points.series])
    scaled = points.y / size[points.series]
    scaled = np.log(scaled, out=scaled, where=ratio[points.series])
    points = points._replace(y=scaled).where(~lone_spikes(points, scaled, span, ratio, sp))
    series, logged = points.series, ratio[points.series]

    offsets = offsets_of(span)
    at, x = offsets[series] + points.t - 1, np.full(offsets[-1], np.nan)
    x[at] = points.y
    trend, season, sigma = np.empty(len(x)), np.zeros((len(size), sp)), np.zeros(len(size))
    _decompose(x, offsets, rows, trend, season, sigma, *np.empty((2, span.max() + 1)))

    residual = x[at] - trend[at] - season[series, (points.t - 1) % sp]
    capped = np.minimum(np.abs(residual), 3 * sigma[series])
    count = np.diff(points.offsets)[rows]
    places = places_seen(points, sp)[rows] if closed else sp
    freedom = np.maximum(count - places - span[rows] / sp, 1)
    noise = points.sum(capped**2)[rows] / freedom * places / count
    season = season[rows]
    evidence[rows] = (season**2).sum(axis=1) / (sp - 1) / np.maximum(noise, 1e-24)

    season *= 1 - 1 / np.maximum(evidence[rows, None], 1)
    factors = np.exp(season[ratio[rows]])
    season *= size[rows, None]
    season[ratio[rows]] = factors / factors.mean(axis=1, keepdims=True)
    group.initial_season[rows] = season
    expected = np.exp(np.where(logged, x[at] - residual, 0.0))
    # One cap for the whole series, or a late shift would count against ratios alone.
    return evidence, points.sum(np.minimum(np.abs(residual) * expected, 3 * sigma[series]))


def places_seen(points: Points, sp: int) -> Ints:
    """Return how many places in the season each series has been observed at."""
    seen = np.zeros((len(points.offsets) - 1, sp), bool)
    seen[points.series, points.t % sp] = True
    return seen.sum(axis=1)


@kernel
def _decompose(
    values: Floats,
    offsets: Ints,
    rows: Ints,
    trends: Floats,
    seasons: Floats,
    sigmas: Floats,
    scratch: Floats,
    spare: Floats,
) -> None:
    """Estimate the trend from the season and the season from the trend, in turn."""
    sp = seasons.shape[1]
    for i in rows:
        x, trend = values[offsets[i] : offsets[i + 1]], trends[offsets[i] : offsets[i + 1]]
        season, sigma = seasons[i], 0.0
        for _ in range(30):
            adjusted = spare[: len(x)]
            _despike(x, season, adjusted, scratch)
            interpolate(adjusted)
            centred_average(adjusted, sp, trend)
            _extend(trend, sp)
            change = _robust_means(x, trend, season, sigma, scratch)
            settled = change <= 0.3 * sigma + 1e-15
            n = ZERO
            for t in range(len(x)):
                scratch[n] = x[t] - trend[t] - season[t % sp]
                n += not np.isnan(x[t])
            # Factors fitted to few seasons leave residuals that are too small.
            sigma = robust_sigma(scratch, n, 0.0) * (1 + 2 * sp / n)
            if settled:
                break
        sigmas[i] = sigma


@helper
def _despike(x: Floats, season: Floats, adjusted: Floats, scratch: Floats) -> None:
    """Take out the season, and put a running median of five in place of each spike."""
    n, last = ZERO, np.nan
    for t in range(len(x)):
        adjusted[t] = x[t] - season[t % len(season)]
        if not np.isnan(x[t]):
            scratch[n] = adjusted[t] - last
            n += not np.isnan(last)
            last = adjusted[t]
    limit, n = 3 * robust_sigma(scratch, n, 0.0), 0
    for value in adjusted:
        scratch[n] = value
        n += not np.isnan(value)
    k = 0
    for t in range(len(x) if n >= 5 else 0):
        if not np.isnan(x[t]):
            at = min(max(k - 2, 0), n - 5)
            a, b, c, d = scratch[at], scratch[at + 1], scratch[at + 2], scratch[at + 3]
            low, high = max(min(a, b), min(c, d)), min(max(a, b), max(c, d))
            local = max(min(low, high), min(max(low, high), scratch[at + 4]))
            if abs(adjusted[t] - local) > limit:
                adjusted[t] = local
            k += 1


@helper
def _extend(trend: Floats, sp: int) -> None:
    """Continue the moving average in straight lines to both ends."""
    first, last = sp // 2, len(trend) - 1 - sp // 2
    reach = min(sp, last - first)
    for k in range(1, first + 1):
        trend[first - k] = trend[first] - k * (trend[first + reach] - trend[first]) / reach
        trend[last + k] = trend[last] + k * (trend[last] - trend[last - reach]) / reach


@helper
def _robust_means(
    x: Floats, trend: Floats, season: Floats, sigma: float, scratch: Floats
) -> float:
    """Move each factor to the biweight mean of its place; return the largest move."""
    sp, change = len(season), 0.0
    for position in range(sp):
        n = ZERO
        for t in range(position, len(x), sp):
            scratch[n] = x[t] - trend[t]
            n += not np.isnan(x[t])
        # With an even count, outliers can be half. The old factor breaks the tie.
        scratch[n] = season[position]
        centre = median(scratch, n | 1) if n else np.nan
        total, weights = 0.0, 1e-300
        for t in range(position, len(x), sp):
            z = (x[t] - trend[t] - centre) / (5 * sigma + 1e-14)
            if z * z < 1:
                total += (1 - z * z) * (1 - z * z) * (x[t] - trend[t] - centre)
                weights += (1 - z * z) * (1 - z * z)
        centre += total / weights
        if n:
            change = max(change, abs(centre - season[position]))
        season[position] = centre
    mean = complete_season(season)
    for position in range(sp):
        season[position] -= mean
    for t in range(len(x)):
        trend[t] += mean
    return change

"""A robust seasonal decomposition, for the starting factors of the robust methods."""

import numpy as np

from .._batch import Floats, Ints, Points, Records
from .._compile import ZERO, helper, kernel
from .._medians import median, robust_sigma
from .._smoothing.fits import Fits
from .season import centred_average, complete_season, interpolate
from .spikes import lone_spikes


def start_season(points: Points, fits: Fits) -> None:
    """Estimate the initial season of each series with points, two seasons or more.

    The factors are shrunk toward no season by how noisy they are.
    """
    if len(points.y) == 0:
        return
    ratio, size, sp = fits.setup["multiplicative"], fits.setup["size"], fits.sp
    span = np.append(points.t, 0)[points.offsets[1:] - 1] * (points.counts > 0)
    if not (positive := points.y > 0).all():
        points = points.where(positive | ~ratio[points.series])
    scaled = points.y / size.repeat(points.counts)
    points = points._replace(y=np.log(scaled, out=scaled, where=ratio.repeat(points.counts)))
    points = points.where(~lone_spikes(points, scaled, span, ratio, sp))
    scratch = np.empty((4, span.max() + 1))
    _start_seasons(*points[1:], span, fits.setup, scratch, fits.initial_season)


@kernel
def _start_seasons(
    times: Ints, values: Floats, offsets: Ints, span: Ints, setups: Records,
    scratch: Floats, seasons: Floats,
) -> None:  # fmt: skip
    sp = seasons.shape[1]
    for i in range(len(span)):
        if span[i] == 0:
            continue
        x, trend, season = scratch[0, : span[i]], scratch[1, : span[i]], seasons[i]
        ratio, count = setups[i].multiplicative, offsets[i + 1] - offsets[i]
        for t in range(len(x)):
            x[t] = np.nan
        for k in range(offsets[i], offsets[i + 1]):
            x[times[k] - 1] = values[k]
        sigma = _decompose(x, trend, season, scratch[2], scratch[3, : len(x)])

        squares = swing = 0.0
        for place in range(sp):
            for t in range(place, len(x), sp):
                if not np.isnan(x[t]):
                    squares += min(abs(x[t] - (trend[t] + season[place])), 3 * sigma) ** 2
            swing += season[place] ** 2
        noise = squares / max(count - sp - len(x) / sp, 1) * sp / max(count, 1)
        evidence = swing / (sp - 1) / max(noise, 1e-24)

        total = 0.0
        for place in range(sp):
            shrunk = season[place] * (1 - 1 / max(evidence, 1))
            season[place] = np.exp(shrunk) if ratio else shrunk * setups[i].size
            total += season[place]
        for place in range(sp if ratio else 0):
            season[place] /= total / sp


@helper
def _decompose(
    x: Floats, trend: Floats, season: Floats, scratch: Floats, adjusted: Floats
) -> float:
    """Estimate the trend from the season and the season from the trend, in turn.

    Returns the robust sigma of what they leave.
    """
    sp, sigma = len(season), 0.0
    for place in range(sp):
        season[place] = 0.0
    for _ in range(30):
        _despike(x, season, adjusted, scratch)
        interpolate(adjusted)
        centred_average(adjusted, sp, trend)
        _extend(trend, sp)
        change = _robust_means(x, trend, season, sigma, scratch)
        settled = change <= 0.3 * sigma + 1e-15
        n = ZERO
        for place in range(sp):
            for t in range(place, len(x), sp):
                scratch[n] = x[t] - trend[t] - season[place]
                n += not np.isnan(x[t])
        # Factors fitted to few seasons leave residuals that are too small.
        sigma = robust_sigma(scratch, n, 0.0) * (1 + 2 * sp / n)
        if settled:
            break
    return sigma


@helper
def _despike(x: Floats, season: Floats, adjusted: Floats, scratch: Floats) -> None:
    """Take out the season, and put a running median of five in place of each spike."""
    n, last, place = ZERO, np.nan, 0
    for t in range(len(x)):
        adjusted[t] = x[t] - season[place]
        place = place + 1 if place + 1 < len(season) else 0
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

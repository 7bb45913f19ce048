"""TESMTH's starting values, from a moving-average decomposition."""

import numpy as np

from .._batch import Batch, Floats, Ints, observed_span
from .._compile import helper, kernel
from .._smoothing.fits import Fits
from .season import centred_average, complete_season


def start_classical(batch: Batch, fits: Fits, rows: Ints) -> None:
    """Fill in the initial level, trend and season where they are NaN."""
    _start(batch, fits, rows, np.empty((2, batch.lengths.max())))


@kernel
def _start(batch: Batch, fits: Fits, rows: Ints, scratch: Floats) -> None:
    for i in rows:
        y = observed_span(batch.values, batch.offsets[i], batch.offsets[i + 1])
        season = fits.initial_season[i]
        n = _window(y, len(season))
        y = y[:n]
        if np.isnan(season[0]):
            _seasonal_factors(y, season, scratch[0, :n], scratch[1])
        model = fits.models[i]
        model.initial_level, model.initial_trend = _line(
            y, season, model.initial_level, model.initial_trend
        )


@helper
def _window(y: Floats, sp: int) -> int:
    """Return the length of three whole seasons, or two; more if gaps leave too little."""
    length = 10 if sp == 1 else max(min(3, len(y) // sp), 2) * sp
    seen = end = 0
    while end < len(y) and (end < length or seen < min(2 * sp, length) or end % sp):
        seen += not np.isnan(y[end])
        end += 1
    return end


@helper
def _line(y: Floats, season: Floats, level: float, trend: float) -> tuple[float, float]:
    """Fit a line to the adjusted data by least squares, keeping what is not NaN."""
    n = sum_t = sum_x = sum_tt = sum_tx = origin = 0.0
    for t in range(len(y)):
        if not np.isnan(y[t]):
            x = y[t] / season[t % len(season)]
            if n == 0:
                origin = x  # so that flat data give a slope of exactly zero
            n += 1
            sum_t += t + 1
            sum_x += x - origin
            sum_tt += (t + 1.0) * (t + 1.0)
            sum_tx += (t + 1) * (x - origin)
    if np.isnan(trend):
        if not np.isnan(level):
            trend = (sum_tx - (level - origin) * sum_t) / sum_tt
        elif n > 1:
            trend = (n * sum_tx - sum_t * sum_x) / (n * sum_tt - sum_t * sum_t)
        else:
            trend = 0.0
    if np.isnan(level):
        level = origin + (sum_x - trend * sum_t) / n
    return level, trend


@helper
def _seasonal_factors(y: Floats, season: Floats, filled: Floats, average: Floats) -> None:
    """Average the ratios to the centred moving average, and scale them to mean 1.

    The average needs every step, so gaps are filled from the line and the factors
    found so far, until those settle.
    """
    n, sp = len(y), len(season)
    for position in range(sp):
        season[position] = 1.0
    for attempt in range(200):
        level, trend = _line(y, season, np.nan, np.nan)
        change, last = 0.0, y[0]
        for t in range(n):
            value, factor = y[t], season[t % sp]
            if np.isnan(value):
                value = max(level + trend * (t + 1), last / 2) * factor
                change = max(change, abs(value - filled[t]) / value if attempt else 1.0)
            else:
                last = value / factor
            filled[t] = value
        centred_average(filled, sp, average)

        for position in range(sp):
            season[position] = _mean_ratio(y, average, position, sp)
        mean = complete_season(season)
        for position in range(sp):
            season[position] /= mean
        if change < 1e-13:
            break


@helper
def _mean_ratio(y: Floats, average: Floats, position: int, sp: int) -> float:
    half = sp // 2
    total = count = 0.0
    spare = np.nan
    for t in range(position, len(y), sp):
        if not np.isnan(y[t]):
            # Near the ends there is no average: the nearest one serves, if it must.
            nearest = min(max(t, half), len(y) - 1 - half)
            spare = y[t] / average[nearest]
            if nearest == t:
                total += spare
                count += 1
    return total / count if count else spare

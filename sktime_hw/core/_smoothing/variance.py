"""The variance of the forecasts, from the recursion linearised about its own path.

A future error ``e`` moves the state by ``alpha e / factor`` (level), ``beta`` times
that (trend) and ``gamma (1 - alpha) e / level`` (season). The covariance of those
moves is carried forward, so that ``h`` steps cost ``O(h)`` for any season length.
"""

import math

import numpy as np

from .._batch import Floats, Ints
from .._compile import helper, kernel
from .fits import ErrorSums, Fits, Progress, Setup, Smoothing, constants_of, form_of
from .form import is_relative, project, with_season

# As values that repeat the last one rise over this share of the data, the scale stops
# describing the errors, and the outliers come to count in full.
_FEW, _MANY = 0.25, 0.45


def variance(fits: Fits, steps: Ints, means: Floats) -> Floats:
    """Return the variance, ``steps`` ahead, where ``means`` is forecast.

    Each row of ``steps`` ascends. A step below 1 gets the one-step variance.
    """
    out = np.zeros(steps.shape)
    _variance(fits, steps, means, np.empty((fits.sp, 3)), out)
    return out


@kernel
def _variance(fits: Fits, steps: Ints, means: Floats, by_position: Floats, out: Floats) -> None:
    for i in range(len(steps)):
        setup, progress = fits.setup[i], fits.progress[i]
        size = error_size(setup, progress.observations, fits.errors[i])
        _ahead(
            setup, progress, size, fits.models[i], fits.season[i], steps[i], by_position, out[i]
        )
        sigma, relative = size
        for j in range(steps.shape[1]):
            if steps[i, j] < 1:
                out[i, j] = (sigma * (means[i, j] if relative else 1.0)) ** 2


@helper
def error_size(setup: Setup, n: int, errors: ErrorSums) -> tuple[float, bool]:
    """Return the one-step sigma, and whether it is a share of the forecast.

    A multiplicative model's errors may grow with its forecasts or not. The normal
    likelihood of the errors seen decides.
    """
    flat = errors.repeats / max(errors.weight + errors.wild_weight, 1.0)
    wild = min(max((flat - _FEW) / (_MANY - _FEW), 0.0), 1.0)
    weight = max(errors.weight + wild * errors.wild_weight, 1.0)
    absolute = (errors.squares + wild * errors.wild_squares) / weight
    share = (errors.relative_squares + wild * errors.wild_relative_squares) / weight
    log_forecast = (errors.log_forecasts + wild * errors.wild_log_forecasts) / weight
    relative = is_relative(form_of(setup)) and share * np.exp(2 * log_forecast) <= absolute
    squared = (share if relative else absolute) * n / max(n - setup.degrees_of_freedom, n / 3)
    # The prior stands in under two seasons, or under four points.
    sigma = max(
        math.sqrt(squared), setup.prior if n < max(2 * setup.degrees_of_freedom - 4, 4) else 0.0
    )
    return (sigma if relative else sigma * setup.size), relative


@helper
def linearised(
    setup: Setup, size: tuple[float, bool], model: Smoothing, reach: float, factor: float
) -> tuple[float, float, float, float, float]:
    """Return five numbers for a step with so much of the trend, and this seasonal factor.

    They are its error's sigma, what a change of level (of its logarithm, if exponential) and
    of the factor do to its forecast, and what its error does to those two.
    """
    form, (sigma, relative) = form_of(setup), size
    c = constants_of(setup, model)
    base = project(form, model.level, model.trend, reach)[0]
    if is_relative(form):  # a falling trend must not take the errors down with it
        base = max(base, 0.1 * abs(model.level) + 1e-9 * setup.size)
    by_level = (factor if form.multiplicative else 1.0) * (base if form.exponential else 1.0)
    by_factor = base if form.multiplicative else 1.0
    passed = math.erf(setup.u / math.sqrt(2))  # 1 - p, the mean slope of the truncation
    return (
        sigma * (with_season(form, base, factor) if relative else 1.0),
        by_level,
        by_factor,
        passed * c.alpha / by_level,
        passed * c.gamma * (1 - c.alpha) / by_factor,
    )


@helper
def _ahead(
    setup: Setup,
    progress: Progress,
    size: tuple[float, bool],
    model: Smoothing,
    season: Floats,
    steps: Ints,
    by_position: Floats,
    out: Floats,
) -> None:
    c, sp = constants_of(setup, model), len(season)
    season_reach = 0.0
    for position in range(sp):
        season_reach = c.phi * (1 + season_reach)
        # The factor's variance, and its covariances with the level and the trend.
        by_position[position, 0] = by_position[position, 1] = by_position[position, 2] = 0
    season_damping = c.phi**sp

    level_var = cross = trend_var = reach = 0.0
    j = 0
    while j < len(steps) and steps[j] < 1:
        j += 1
    # The steps since the last observation have added their doubt too.
    for h in range(1 - progress.idle, steps[-1] + 1):
        position = (progress.position + h - 1) % sp
        reach = c.phi * (1 + reach) if h > 0 else 0.0
        sigma, by_level, by_factor, to_level, to_factor = linearised(
            setup, size, model, reach, season[position]
        )
        level_var += c.phi * (2 * cross + c.phi * trend_var)
        cross = c.phi * (cross + c.phi * trend_var)
        trend_var *= c.phi * c.phi
        factor_var, with_level, with_trend = by_position[position]
        with_level += season_reach * with_trend
        with_trend *= season_damping

        error_var = sigma * sigma
        while j < len(steps) and h == steps[j]:
            total = error_var + by_level**2 * level_var + by_factor**2 * factor_var
            total += 2 * by_level * by_factor * with_level
            out[j] = total
            j += 1

        to_trend = c.beta * to_level
        level_var += error_var * to_level * to_level
        cross += error_var * to_level * to_trend
        trend_var += error_var * to_trend * to_trend
        by_position[position, 0] = factor_var + error_var * to_factor * to_factor
        by_position[position, 1] = with_level + error_var * to_factor * to_level
        by_position[position, 2] = with_trend + error_var * to_factor * to_trend

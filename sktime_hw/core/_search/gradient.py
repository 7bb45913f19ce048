"""TESMTH's exact gradient: the recursion's derivatives, carried beside it."""

import numpy as np

from .._batch import Floats
from .._compile import helper, inlined
from .._smoothing.form import Constants, first_state, without_runs
from .._smoothing.step import step
from .lanes import Problem


@helper
def exact_gradient(
    problem: Problem, x: Floats, work: Floats, gradient: Floats, curvature: Floats
) -> float:
    """Return the mean squared error of the classical method at the constants ``x``.

    Its derivatives by alpha, beta and gamma go to ``gradient``, and the
    Gauss-Newton estimates of the second derivatives to ``curvature``.
    """
    y, sp = problem.y, len(problem.season)
    c = Constants(x[0], x[1], x[2], 1.0)
    # Each place in the season keeps its factor and that factor's three derivatives.
    for at in range(sp):
        work[at, 0] = problem.season[at]
        work[at, 1] = work[at, 2] = work[at, 3] = 0.0
    form = without_runs(multiplicative=True, robust=False)
    state = first_state(problem.level, problem.trend, 0.0)
    by_alpha = by_beta = by_gamma = (0.0, 0.0, 0.0, 0.0)
    per_size = 1 / problem.size
    loss, at = 0.0, 0
    for t in range(len(y)):
        factor, base = work[at, 0], state.level + state.trend
        seen = not np.isnan(y[t])
        value = y[t] if seen else base * factor
        # A step with no observation is one whose constants are zero.
        now = c if seen else Constants(0.0, 0.0, 0.0, 1.0)
        state, work[at, 0] = step(form, problem.truncation, now, state, factor, value, False)
        error = (value - base * factor) * per_size
        loss += error * error
        adjusted, ratio = value / factor, value / state.level
        shared = (
            factor * per_size * seen,
            base * per_size * seen,
            error,
            now.alpha * adjusted / factor,
            now.gamma * ratio / state.level,
        )
        direct = (adjusted - base, 0.0, 0.0)
        by_alpha, work[at, 1] = _carry(now, shared, direct, by_alpha, work[at, 1])
        direct = (0.0, state.level - base, 0.0)
        by_beta, work[at, 2] = _carry(now, shared, direct, by_beta, work[at, 2])
        direct = (0.0, 0.0, ratio - factor)
        by_gamma, work[at, 3] = _carry(now, shared, direct, by_gamma, work[at, 3])
        at = at + 1 if at + 1 < sp else 0

    gradient[3] = curvature[3] = 0.0
    mean = 2 / len(y)
    gradient[0], curvature[0] = mean * by_alpha[2], mean * by_alpha[3]
    gradient[1], curvature[1] = mean * by_beta[2], mean * by_beta[3]
    gradient[2], curvature[2] = mean * by_gamma[2], mean * by_gamma[3]
    return loss / len(y) if loss < np.inf else np.inf


@inlined
def _carry(
    c: Constants,
    shared: tuple[float, float, float, float, float],
    direct: tuple[float, float, float],
    carried: tuple[float, float, float, float],
    d_factor: float,
) -> tuple[tuple[float, float, float, float], float]:
    """Apply the chain rule for one constant.

    ``direct`` is its own effect on the new level, trend and factor.
    """
    factor, base, error, level_by_factor, factor_by_level = shared
    d_level, d_trend, slope, curve = carried
    d_base = d_level + d_trend
    d_forecast = d_base * factor + base * d_factor
    d_level = direct[0] - level_by_factor * d_factor + (1 - c.alpha) * d_base
    d_trend += direct[1] + c.beta * (d_level - d_base)
    d_factor = direct[2] - factor_by_level * d_level + (1 - c.gamma) * d_factor
    slope -= error * d_forecast
    curve += d_forecast * d_forecast
    return (d_level, d_trend, slope, curve), d_factor

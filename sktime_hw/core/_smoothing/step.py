"""One step of exponential smoothing. Fit, search, update and components all use it.

Every branch here is either the same for all candidates of a search or simple
enough to become a vector blend.
"""

from typing import NamedTuple

from .._compile import inlined
from .truncation import FLOOR, RESTART, Rule, next_scale, psi


class Form(NamedTuple):
    """Which method this is. No trend or no season is a neutral one that never moves."""

    exponential: bool  # the trend is a growth factor
    multiplicative: bool  # the season is a factor
    robust: bool  # the scale is tracked and errors are truncated
    level_shift: int  # large errors in a row that make a new level; 0 for never


class Constants(NamedTuple):
    """The smoothing constants of level, trend and season, and the damping."""

    alpha: float
    beta: float
    gamma: float
    phi: float


class Run(NamedTuple):
    """The truncated errors in a row, on one side, that may be a level shift."""

    length: float  # negative below the forecast
    total: float  # the sum of the levels that they imply
    farthest: float  # the most extreme of those levels
    trend: float  # the trend before the run


class State(NamedTuple):
    """All that the next step needs, except the seasonal factors."""

    level: float
    trend: float
    scale: float
    stuck: float
    run: Run


@inlined
def holt_constants(brown: bool, c: Constants) -> Constants:
    """Brown's double smoothing (35)-(38) is Holt's method with tied constants."""
    if brown:
        return Constants(c.alpha * (2 - c.alpha), c.alpha / (2 - c.alpha), c.gamma, 1.0)
    return c


@inlined
def project(form: Form, level: float, trend: float, reach: float) -> tuple[float, float]:
    """Return the level after ``reach`` steps' worth of trend, and that growth."""
    if form.exponential:
        growth = trend**reach
        return level * growth, growth
    return level + reach * trend, reach * trend


@inlined
def with_season(form: Form, level: float, factor: float) -> float:
    """Put the season on a level."""
    return level * factor if form.multiplicative else level + factor


@inlined
def without(form: Form, y: float, part: float) -> float:
    """Take the season, or the level, out of an observation."""
    return y / part if form.multiplicative else y - part


@inlined
def is_relative(form: Form) -> bool:
    """Whether errors are measured as a share of the forecast."""
    return form.multiplicative | form.exponential


@inlined
def error_unit(form: Form, forecast: float) -> float:
    """Return what an error is divided by before it is compared with the scale."""
    return max(abs(forecast), 1e-150) if is_relative(form) else 1.0


@inlined
def admissible(form: Form, y: float, size: float) -> float:
    """Turn a stray zero or negative value into a tiny one that ratios can take."""
    return 1e-6 * size if is_relative(form) & (y <= 0) else y


@inlined
def coast(form: Form, c: Constants, state: State) -> State:
    """Take a step with no observation."""
    level, trend = project(form, state.level, state.trend, c.phi)
    return State(level, trend, state.scale, state.stuck, state.run)


@inlined
def step(
    form: Form, rule: Rule, c: Constants, state: State, factor: float, y: float
) -> tuple[State, float]:
    """Take in the observation ``y``; return the new state and seasonal factor.

    For a linear trend and a multiplicative season, with ``y`` first moved to within
    ``u`` scales of the forecast ``(level + phi trend) factor``::

        level'  = alpha y / factor       + (1 - alpha) (level + phi trend)
        trend'  = beta (level' - level)  + (1 - beta) phi trend
        factor' = gamma y / level'       + (1 - gamma) factor
    """
    base, trend = project(form, state.level, state.trend, c.phi)
    cleaned, z, scale, stuck = y, 0.0, state.scale, state.stuck
    if form.robust:
        forecast = with_season(form, base, factor)
        width = scale * error_unit(form, forecast)
        z = (y - forecast) / width
        if abs(z) > rule.u:
            cleaned = forecast + psi(z, rule.u) * width
        scale, stuck = next_scale(rule, scale, z, stuck)

    level = base + c.alpha * (without(form, cleaned, factor) - base)
    if form.exponential:
        level = max(level, FLOOR * base)  # an additive season can outweigh the data
        trend += c.beta * (level / state.level - trend)
    else:
        trend += c.beta * (level - state.level - trend)
    new_factor = factor + c.gamma * (without(form, cleaned, level) - factor)

    run = state.run
    if form.robust:
        implied = without(form, y, factor)
        if form.exponential:
            implied = max(implied, FLOOR * base)
        if (stuck == RESTART) & (abs(z) > rule.u):
            level = implied  # or the jump would pass into the trend
        if form.level_shift > 0:
            side = (1.0 if z > rule.u else 0.0) - (1.0 if z < -rule.u else 0.0)
            run = _extend(form, state, side, implied, base - state.level)
            if abs(run.length) == form.level_shift:
                level, trend = _shift(form, run, base)
        if form.multiplicative & (base <= 0) & (rule.u < 1e300):
            # A band around a forecast of nothing would never let the data back in.
            level, trend, new_factor, scale = implied, 0.0, factor, state.scale
    return State(level, trend, scale, stuck, run), new_factor


@inlined
def _extend(form: Form, state: State, side: float, implied: float, drift: float) -> Run:
    run = state.run
    if (run.length * side <= 0) | (abs(run.length) == form.level_shift):
        return Run(side, implied, implied, state.trend)
    total = run.total + abs(run.length) * drift + implied
    farthest = side * max(side * (run.farthest + drift), side * implied)
    return Run(run.length + side, total, farthest, run.trend)


@inlined
def _shift(form: Form, run: Run, base: float) -> tuple[float, float]:
    """Return the run's mean level, less its farthest point, which may be a spike."""
    level = run.total
    if form.level_shift > 1:
        level = (run.total - run.farthest) * (1 / (form.level_shift - 1))
    if is_relative(form):
        level = max(level, FLOOR * base)
    if form.multiplicative & (not form.exponential) & (level < base):
        return level, run.trend * (level / base)  # or a falling trend would overrun it
    return level, run.trend

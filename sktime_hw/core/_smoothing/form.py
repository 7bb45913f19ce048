"""The parts of a model, and the arithmetic that depends on its form."""

from typing import NamedTuple

from .._compile import inlined, pasted, shared
from .truncation import FLOOR


class Form(NamedTuple):
    """Which method this is. No trend or no season is a neutral one that never moves."""

    exponential: bool  # the trend is a growth factor
    multiplicative: bool  # the season is a factor
    robust: bool  # the scale is tracked and errors are truncated
    level_shift: int  # large errors in a row that make a new level; 0 for never
    runs: bool  # whether runs of them are followed; a search is several times as fast without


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


class Before(NamedTuple):
    """Where the filter would stand if the last run had not happened."""

    level: float
    trend: float
    scale: float
    paused: float  # 1 while that run is of zeros, which the next sale ends; else 0


class State(NamedTuple):
    """All that the next step needs, except the seasonal factors."""

    level: float
    trend: float
    scale: float
    run: Run
    before: Before


@pasted
def without_runs(multiplicative: bool, robust: bool = True) -> Form:
    """Return a form with a linear trend that follows no runs, as a search mostly needs."""
    return Form(False, multiplicative, robust, level_shift=0, runs=False)


@inlined
def first_state(level: float, trend: float, scale: float) -> State:
    """Return a state with no run behind it."""
    run, before = Run(0.0, 0.0, 0.0, 0.0), Before(0.0, 0.0, 0.0, 0.0)
    return State(level, trend, scale, run, before)


@shared
def holt_constants(brown: bool, c: Constants) -> Constants:
    """Brown's double smoothing (35)-(38) is Holt's method with tied constants."""
    if brown:
        alpha, beta = c.alpha * (2 - c.alpha), c.alpha / (2 - c.alpha)
        return Constants(alpha, beta, c.gamma, 1.0)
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
def above_zero(form: Form, level: float, base: float) -> float:
    """Keep an exponential trend's level positive: an additive season can outweigh the data."""
    return max(level, FLOOR * base) if form.exponential else level

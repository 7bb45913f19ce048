"""One step of a candidate: Taylor's double-seasonal smoothing (2003), with truncated errors.

Candidates differ only in numbers, so that many can take each step side by side.
"""

from typing import NamedTuple

import numpy as np

from .._compile import inlined
from .._vectors import where

U = 2.2  # scales at which errors are truncated. Less resists more, and follows moves later
SIGMA = 1.2533  # of normal errors, over their mean absolute value
_NU = 0.05  # the smoothing constant of the scale
_LEAK = 0.01  # of two large errors in a row reaches it, or flat data would collapse it for good
_QUIET = 0.8  # a value where the seasonal factor is below this says less of the level
LOWEST = 0.02  # of the size: a season does not shrink with a level below this
_MEMORY = 64.0  # steps for which the level before a shift is kept. Longer is no episode
_RUNS = 0.3  # departures that keep their sign more than this are no white noise
_MOST = 4.0  # times the level: no larger error teaches a factor, even where none is truncated
_RELEARN = 0.15  # the most that a shift raises gamma to. More lets an episode bend the season
_DOUBT = 2.5  # steps for which going back can be undone


class Constants(NamedTuple):
    """What a candidate is."""

    alpha: float
    beta: float
    phi: float  # 0 for no trend
    rho: float  # the share of the carried error that lasts one more step
    gamma: float
    delta: float  # of the second season
    seasonal: float  # 1 if it has the seasons, or else 0
    relative: float  # 1 if they multiply, or else 0
    u: float  # the scales at which it truncates an error
    patience: float  # truncated errors in a row that make a new level
    wary: float  # those that do where such runs are common


class State(NamedTuple):
    """Where it stands, in units of the series' size."""

    level: float
    trend: float
    carried: float  # what the level has left of the last error
    scale: float
    gain: float  # the least alpha, since the last shift; 0 before the first
    error: float  # the last one
    run: float  # large errors in a row, negative below the forecast
    before: float  # the level before that run
    left: float  # for how many more steps it is kept
    wild: float  # the recent share of large errors
    runs: float  # by how much departures from the level tend to keep their sign


@inlined
def unit_of(relative: float, level: float) -> float:
    """Return what the seasons are shares of: the level if they multiply, or else the size."""
    return where(relative > 0, max(level, LOWEST), 1.0)


@inlined
def busy_of(relative: float, season: float) -> float:
    """Return how many units an error counts in at this place of the season."""
    return max(1 + relative * season, _QUIET)


@inlined
def expected(relative: float, level: float, season: float, carried: float) -> float:
    """Return the forecast, given the level and what is left of the last error by then."""
    season = where(relative > 0, max(season, -1.0), season)  # a factor below 0 is unstable
    return level + unit_of(relative, level) * (season + busy_of(relative, season) * carried)


@inlined
def coast(c: Constants, s: State) -> State:
    """Take a step with no observation."""
    trend = c.phi * s.trend
    return State(
        s.level + trend, trend, c.rho * s.carried, s.scale, s.gain,
        s.error, s.run, s.before + trend, s.left, s.wild, s.runs,
    )  # fmt: skip


@inlined
def step(
    c: Constants, s: State, season: float, y: float, n: float, dense: float
) -> tuple[State, float]:
    """Take in ``y``, the ``n``-th observation; also return what the seasons are to learn.

    ``dense`` is the share of the steps that had one: a slope is spread over the gaps too.

    With the seasons as ``factor = 1 + short + long``, and ``y`` first moved to within ``U``
    scales of its forecast::

        level'   = alpha y / factor      + (1 - alpha) (level + phi trend)
        trend'   = beta (level' - level) + (1 - beta) phi trend
        carried' = y / (level' factor) - 1
        short'   = short + gamma carried' factor
        long'    = long  + delta carried' factor

    Seasons that add have differences in the place of these ratios.
    """
    trend, carried = c.phi * s.trend, c.rho * s.carried
    base, before, busy = s.level + trend, s.before + trend, busy_of(c.relative, season)
    unit = unit_of(c.relative, base)
    miss = y - expected(c.relative, base, season, carried)
    error = miss / (unit * busy)
    large, side = abs(error) > U * s.scale, np.copysign(1.0, error)
    doubted = abs(error) > c.u * s.scale
    truncated = where(doubted, side * c.u * s.scale, error)

    # A run of large errors is a new level, until the data go back to the old one.
    run = where(doubted, where(s.run * side > 0, s.run + side, side), 0.0)
    miss_before = abs(y - expected(c.relative, before, season, 0.0))
    near = miss_before < U * s.scale * unit_of(c.relative, before) * busy
    back = doubted & (s.left > 0) & near
    common = (s.gain > 0) | (s.runs > _RUNS)
    shifts = doubted & (abs(run) >= where(common, c.wary, c.patience)) & ~back
    opens = (abs(run) == 1) & (s.left == 0)
    left = where(shifts, _MEMORY, where(back, _DOUBT, s.left - (1.0 if y else 1e-9)))

    # While it has seen little, the level is a plain mean, or the end of a line fitted to all.
    young = where(c.phi > 0, (4 * n - 2) / (n * (n + 1)), 1 / n)
    alpha = max(max(c.alpha, s.gain), young)
    slope = max(max(alpha * (1 / max(n - 1, 1)), 6 / (n * (n + 1))), c.alpha * c.beta)
    level = base + alpha * unit * (carried + truncated)
    # A large error is a spike or a step, and no slope, until it goes on after a shift.
    slope *= (c.phi > 0) & (n > 1) & (~doubted | (s.left > 0))
    trend += slope * dense * unit * (carried + truncated)
    lesser = min(abs(error), abs(s.error))  # either of the last two errors may be a spike
    level = where(back, before, where(shifts, base + unit * (carried + side * lesser), level))
    rest = y - miss + truncated * unit * busy - expected(c.relative, level, season, 0.0)
    rest = where(shifts | back, 0.0, rest / (unit_of(c.relative, level) * busy))

    most = min(c.u / U, _MOST)
    news = where(c.relative > 0, min(max(rest, -most), most), rest) * busy
    size = min(abs(error), c.u * s.scale + _LEAK * lesser)
    # The errors of quiet times may be smaller, so they say less of the scale.
    told = max(min((1 + c.relative * season) / _QUIET, 1.0), 0.4) ** 2
    state = State(
        level,
        trend,
        rest,
        max(s.scale + max(_NU * told * told, 1 / (n + 8)) * (SIGMA * size - s.scale), 1e-10),
        where(shifts, 0.4, s.gain / (1 + s.gain)),
        error,
        where(shifts | back, 0.0, run),
        where(back | opens, base, before),
        max(left, 0.0),
        s.wild + _NU / 2 * (large - s.wild),
        s.runs + _NU / 4 * (np.copysign(1.0, rest * s.carried) - s.runs),
    )
    return state, news


@inlined
def season_gain(c: Constants, s: State, sp: int) -> float:
    """Return ``gamma``, which is higher for some turns after a shift: the swings may differ."""
    return max(c.gamma, min(s.gain * sp / 4, _RELEARN) * (c.gamma > 0))


@inlined
def has_shifted(s: State) -> bool:
    """Whether the last step took a new level."""
    return s.left == _MEMORY


@inlined
def is_back(s: State) -> bool:
    """Whether it went back to the level before a shift."""
    return s.left == _DOUBT

"""The saved state of a *group* of *members*, whose weighted mean forecasts a series."""

import math
from typing import NamedTuple

import numpy as np

from ..._batch import Flags, Floats, Ints, Records
from ..._compile import inlined
from ..._lags import RATIO
from ..._smoothing.truncation import Truncation
from ..._stacks import Record
from .form import NO_RUNS, Before, Constants, Form, Run, State, is_relative

CONSTANTS = Constants._fields[:4]  # those of a model with one season


class Setup(Record):
    """What the fit settled for all the members of a series."""

    status: int
    converged: bool
    seasonal: bool
    multiplicative: bool
    exponential: bool
    brown: bool
    double: bool
    floored: bool  # forecasts stop at zero
    wary: bool  # it doubts peaks where lone ones are common, and restarts a wild member
    estimator: int
    level_shift: int
    memory: int
    u: float  # infinite when nothing is truncated
    nu: float  # 0 when no scale is tracked
    quiet: float  # below this seasonal factor, alpha falls in proportion
    size: float  # a typical absolute value
    initial_gain: float  # see State
    # After so many observations, unless 0, the members start anew: older ones do no harm.
    restart: int
    restart_level: float
    restart_scale: float
    degrees_of_freedom: float  # that the fit used up
    prior: float  # the least error to assume, as a share of size
    variance_inflation: float  # the variance is 1 + this / n times the formula's


class Progress(Record):
    """Where the filter stands."""

    position: int  # in the longest season, of the next step
    observations: int
    idle: int  # steps since the last observation
    bursts: float  # runs of large errors that came within a step of a level shift
    lone_peaks: int  # large errors that did not recur a season later
    largest: float  # absolute value
    sse: float


class ErrorSums(Record):
    """Weighted sums over the one-step errors, for the intervals. The outliers' are apart."""

    weight: float
    squares: float  # in units of size
    relative_squares: float
    log_forecasts: float
    wild_weight: float
    wild_squares: float
    wild_relative_squares: float
    wild_log_forecasts: float
    repeats: float  # the weight of the values that repeat the last
    previous: float


class Member(Record):
    """One model's weight, ``Constants``, starting values and ``State``."""

    weight: float  # one step ahead
    seasonless: bool  # it starts without the seasons
    alpha: float
    beta: float
    gamma: float
    phi: float
    delta: float
    rho: float
    initial_level: float
    initial_trend: float
    initial_scale: float
    level: float
    trend: float
    scale: float
    carried: float
    gain: float
    run_length: float
    run_total: float
    run_farthest: float
    run_trend: float
    before_level: float
    before_trend: float
    before_scale: float
    before_left: float


class Group(NamedTuple):
    """The members of each series of a batch. NaN marks a value yet to be estimated."""

    setup: Records
    progress: Records
    errors: Records  # ErrorSums
    members: Records  # (series, members)
    initial_season: Floats  # (setup, sp), from the first observation on
    season: Floats  # (setup, members, sp), in the same order
    peaks: Floats  # (setup, sp or 0, 2): see peaks.py
    # The second season, whose length is a multiple of sp, 1 for a neutral one, or 0.
    initial_long: Floats
    long: Floats
    weights: Floats  # (series, members, DISTANCES or 0): where they depend on the distance

    @property
    def sp(self) -> int:
        """The season length."""
        return self.initial_season.shape[1]

    @property
    def relative(self) -> Flags:
        """Which series have a multiplicative season or trend."""
        return self.setup["multiplicative"] | self.setup["exponential"]

    def rewind(self, some: Ints) -> None:
        """Put some of the series back in their state before the first observation."""
        rows = slice(None) if len(some) == len(self.setup) else some  # which is far quicker
        for sums in self.progress, self.errors:
            sums[rows] = np.zeros(1, sums.dtype)
        for name in ("level", "trend", "scale"):
            self.members[name][rows] = self.members[f"initial_{name}"][rows]
        for name in ("run_length", "before_left", "carried"):
            self.members[name][rows] = 0
        self.members["gain"][rows] = self.setup["initial_gain"][rows, None]
        self.peaks[rows] = 0
        without = self.members["seasonless"][rows, :, None]
        neutral = self.setup["multiplicative"][rows, None, None]
        self.season[rows] = np.where(without, neutral, self.initial_season[rows, None])
        self.long[rows] = np.where(without, neutral, self.initial_long[rows, None])


def blank_group(
    n_series: int, n_members: int, sp: int, peaks: bool = False, long: int = 0, lags: int = 0
) -> Group:
    """Return a group whose every field is zero."""
    return Group(
        np.zeros(n_series, Setup.dtype),
        np.zeros(n_series, Progress.dtype),
        np.zeros(n_series, ErrorSums.dtype),
        np.zeros((n_series, n_members), Member.dtype),
        np.zeros((n_series, sp)),
        np.zeros((n_series, n_members, sp)),
        np.zeros((n_series, sp * peaks, 2)),
        np.zeros((n_series, long)),
        np.zeros((n_series, n_members, long)),
        np.zeros((n_series, n_members, lags)),
    )


@inlined
def form_of(setup: Setup) -> Form:
    """Read the form of a series."""
    robust = setup.nu > 0
    memory = setup.memory if setup.u < np.inf else NO_RUNS
    return Form(
        setup.multiplicative,
        robust,
        setup.level_shift,
        memory,
        setup.double,
    )


@inlined
def truncation_of(setup: Setup) -> Truncation:
    """Read the truncation of a series."""
    size = 1.0 if is_relative(form_of(setup)) else setup.size
    return Truncation(setup.u, setup.nu, setup.estimator, size)


@inlined
def constants_of(setup: Setup, member: Member) -> Constants:
    """Read the constants of a member."""
    return Constants(
        member.alpha, member.beta, member.gamma, member.phi, member.delta, member.rho
    )


@inlined
def load_state(m: Member) -> State:
    """Read the state of a member."""
    run = Run(m.run_length, m.run_total, m.run_farthest, m.run_trend)
    before = Before(m.before_level, m.before_trend, m.before_scale, m.before_left)
    return State(m.level, m.trend, m.scale, run, before, m.carried, m.gain)


@inlined
def store_state(m: Member, state: State) -> None:
    """Write the state of a member."""
    m.level, m.trend, m.scale, run, before, m.carried, m.gain = state
    m.before_level, m.before_trend, m.before_scale, m.before_left = before
    m.run_length, m.run_total, m.run_farthest, m.run_trend = run


@inlined
def weight_at(near: float, by_lag: Floats, lag: int) -> float:
    """Interpolate a member's weights at a lag. One without any has its ``near`` weight."""
    if len(by_lag) == 0 or lag <= 1:
        return near
    height = min(math.log(lag) / math.log(RATIO), len(by_lag) - 1.0)
    k = min(int(height), len(by_lag) - 2)
    return by_lag[k] + (height - k) * (by_lag[k + 1] - by_lag[k])

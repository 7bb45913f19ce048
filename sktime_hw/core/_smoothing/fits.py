"""The fitted state of a published method, as plain arrays.

They are saved, so a change to their fields needs a new format. A new field must do nothing
while it is zero.
"""

from typing import NamedTuple

import numpy as np

from .._batch import Flags, Floats, Ints, Records
from .._compile import inlined
from .._stacks import Record
from .form import Before, Constants, Form, Run, State, holt_constants, is_relative
from .truncation import Truncation

CONSTANTS = Constants._fields
DEFAULTS = Constants(alpha=0.333, beta=0.333, gamma=0.5, phi=0.98)


class Setup(Record):
    """What the fit settled for a series."""

    status: int
    converged: bool
    seasonal: bool
    multiplicative: bool
    exponential: bool
    brown: bool
    floored: bool  # forecasts stop at zero
    estimator: int
    level_shift: int
    u: float  # infinite when nothing is truncated
    nu: float  # 0 when no scale is tracked
    size: float  # a typical absolute value
    degrees_of_freedom: float  # that the fit used up
    prior: float  # the least error to assume, as a share of size


class Progress(Record):
    """Where the filter stands."""

    position: int  # in the season, of the next step
    observations: int
    idle: int  # steps since the last observation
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


class Smoothing(Record):
    """A model's ``Constants``, starting values and ``State``."""

    alpha: float
    beta: float
    gamma: float
    phi: float
    initial_level: float
    initial_trend: float
    initial_scale: float
    level: float
    trend: float
    scale: float
    run_length: float
    run_total: float
    run_farthest: float
    run_trend: float
    before_level: float
    before_trend: float
    before_scale: float
    before_paused: float


class Fits(NamedTuple):
    """The model of each series of a batch. NaN marks a value yet to be estimated."""

    setup: Records
    progress: Records
    errors: Records  # ErrorSums
    models: Records  # Smoothing
    initial_season: Floats  # (series, sp), from the first observation on
    season: Floats  # in the same order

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
            self.models[name][rows] = self.models[f"initial_{name}"][rows]
        self.models["run_length"][rows] = self.models["before_paused"][rows] = 0
        self.season[rows] = self.initial_season[rows]


def blank_fits(n_series: int, sp: int) -> Fits:
    """Return a state whose every field is zero."""
    setup, progress, errors, models = (
        np.zeros(n_series, kind.dtype) for kind in (Setup, Progress, ErrorSums, Smoothing)
    )
    return Fits(
        setup, progress, errors, models, np.zeros((n_series, sp)), np.zeros((n_series, sp))
    )


@inlined
def form_of(setup: Setup) -> Form:
    """Read the form of a series."""
    robust, runs = setup.nu > 0, setup.u < np.inf
    return Form(setup.exponential, setup.multiplicative, robust, setup.level_shift, runs)


@inlined
def truncation_of(setup: Setup) -> Truncation:
    """Read the truncation of a series."""
    size = 1.0 if is_relative(form_of(setup)) else setup.size
    return Truncation(setup.u, setup.nu, setup.estimator, size)


@inlined
def constants_of(setup: Setup, model: Smoothing) -> Constants:
    """Read the constants of a model."""
    given = Constants(model.alpha, model.beta, model.gamma, model.phi)
    return holt_constants(setup.brown, given)


@inlined
def load_state(m: Smoothing) -> State:
    """Read the state of a model."""
    run = Run(m.run_length, m.run_total, m.run_farthest, m.run_trend)
    before = Before(m.before_level, m.before_trend, m.before_scale, m.before_paused)
    return State(m.level, m.trend, m.scale, run, before)


@inlined
def store_state(m: Smoothing, state: State) -> None:
    """Write the state of a model."""
    m.level, m.trend, m.scale, run, before = state
    m.before_level, m.before_trend, m.before_scale, m.before_paused = before
    m.run_length, m.run_total, m.run_farthest, m.run_trend = run

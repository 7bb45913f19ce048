"""The fitted state of a batch, as plain arrays.

Each series is forecast by the weighted mean of its *members*, which share one form:
a published method has one. These arrays are what a saved forecaster holds, so a change
to their fields needs a new format number. A new field must do nothing while it is zero.
"""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from ._batch import Flags, Floats, Ints
from ._compile import inlined
from ._smoothing.form import (
    NO_RUNS,
    Before,
    Constants,
    Form,
    Run,
    State,
    holt_constants,
    is_relative,
)
from ._smoothing.truncation import Truncation

CONSTANTS = Constants._fields[:4]  # those of a model with one season
DEFAULTS = Constants(alpha=0.333, beta=0.333, gamma=0.5, phi=0.98, delta=0.0, rho=0.0)


class Status(IntEnum):
    """How a fit went. From ``EMPTY`` on, the method asked for could not be used."""

    OK = 0
    UNDER_TWO_SEASONS = 1
    UNSTABLE = 2
    EMPTY = 3
    TOO_SHORT = 4
    NONPOSITIVE = 5
    INFINITE = 6
    DIVERGED = 7


SERIES = np.dtype(
    [
        # The method.
        ("status", "i1"),
        ("converged", "?"),
        ("seasonal", "?"),
        ("multiplicative", "?"),
        ("exponential", "?"),
        ("brown", "?"),
        ("double", "?"),
        ("floored", "?"),  # forecasts stop at zero
        ("estimator", "i8"),
        ("level_shift", "i8"),
        ("memory", "i8"),
        ("u", "f8"),  # infinite when nothing is truncated
        ("nu", "f8"),  # 0 when no scale is tracked
        ("quiet", "f8"),  # below this seasonal factor, alpha falls in proportion
        ("size", "f8"),  # a typical absolute value
        # What widens the intervals beyond the errors seen.
        ("spent", "f8"),  # degrees of freedom
        ("prior", "f8"),  # the least error to assume, as a share of size
        ("caution", "f8"),  # the variance is 1 + caution / n times the formula's
        # Where the filter stands.
        ("position", "i8"),  # in the longest season, of the next step
        ("observations", "i8"),
        ("idle", "i8"),  # steps since the last observation
        ("bursts", "f8"),  # runs of large errors that came within a step of a level shift
        ("sse", "f8"),
        ("carried_squares", "f8"),
        ("carried_products", "f8"),  # of each with the one before
        # Weighted sums over the errors that are no outliers, for the intervals.
        ("weight", "f8"),
        ("squares", "f8"),  # in units of size
        ("relative_squares", "f8"),
        ("log_forecasts", "f8"),
        # The same over the outliers, and the weight of the values that repeat the last.
        ("wild_weight", "f8"),
        ("wild_squares", "f8"),
        ("wild_relative_squares", "f8"),
        ("wild_log_forecasts", "f8"),
        ("repeats", "f8"),
        ("previous", "f8"),
    ],
    align=True,
)
TALLIES = SERIES.names[SERIES.names.index("position") :]  # type: ignore[index, union-attr]

MEMBER = np.dtype(
    [
        (name, "f8")
        for name in (
            "weight",
            *Constants._fields,
            *("initial_level", "initial_trend", "initial_scale"),
            *("level", "trend", "scale", "carried", "gain"),
            *(f"run_{name}" for name in Run._fields),
            *(f"before_{name}" for name in Before._fields),
        )
    ]
)


class Models(NamedTuple):
    """One model for each series of a batch. NaN marks a value yet to be estimated."""

    series: Any  # SERIES records, (series,)
    members: Any  # MEMBER records, (series, members)
    initial_season: Floats  # (series, sp), from the first observation on
    season: Floats  # (series, members, sp), in the same order
    peaks: Floats  # (series, sp or 0, 2): see peaks.py
    # The second season, whose length is a multiple of sp, 1 for a neutral one, or 0.
    initial_long: Floats
    long: Floats

    @property
    def sp(self) -> int:
        """The season length."""
        return self.initial_season.shape[1]

    @property
    def relative(self) -> Flags:
        """Which series have a multiplicative season or trend."""
        return self.series["multiplicative"] | self.series["exponential"]

    def rewind(self, rows: Ints) -> None:
        """Put some of the series back in their state before the first observation."""
        for name in TALLIES:
            self.series[name][rows] = 0
        for name in ("level", "trend", "scale"):
            self.members[name][rows] = self.members[f"initial_{name}"][rows]
        for name in ("run_length", "before_left", "carried", "gain"):
            self.members[name][rows] = 0
        self.peaks[rows] = 0
        self.season[rows] = self.initial_season[rows, None]
        self.long[rows] = self.initial_long[rows, None]


def blank_models(
    n_series: int, n_members: int, sp: int, peaks: bool = False, long: int = 0
) -> Models:
    """Return models whose every field is zero."""
    return Models(
        np.zeros(n_series, SERIES),
        np.zeros((n_series, n_members), MEMBER),
        np.zeros((n_series, sp)),
        np.zeros((n_series, n_members, sp)),
        np.zeros((n_series, sp * peaks, 2)),
        np.zeros((n_series, long)),
        np.zeros((n_series, n_members, long)),
    )


@inlined
def form_of(series: Any) -> Form:
    """Read the form from a SERIES record."""
    robust = series.nu > 0
    memory = series.memory if series.u < np.inf else NO_RUNS
    return Form(
        series.exponential,
        series.multiplicative,
        robust,
        series.level_shift,
        memory,
        series.double,
    )


@inlined
def truncation_of(series: Any) -> Truncation:
    """Read the truncation from a SERIES record."""
    size = 1.0 if is_relative(form_of(series)) else series.size
    return Truncation(series.u, series.nu, series.estimator, size)


@inlined
def constants_of(series: Any, member: Any) -> Constants:
    """Read the constants from a MEMBER record."""
    given = Constants(
        member.alpha, member.beta, member.gamma, member.phi, member.delta, member.rho
    )
    return holt_constants(series.brown, given)


@inlined
def load_state(m: Any) -> State:
    """Read the state from a MEMBER record."""
    run = Run(m.run_length, m.run_total, m.run_farthest, m.run_trend)
    before = Before(m.before_level, m.before_trend, m.before_scale, m.before_left)
    return State(m.level, m.trend, m.scale, run, before, m.carried, m.gain)


@inlined
def store_state(m: Any, state: State) -> None:
    """Write the state to a MEMBER record."""
    m.level, m.trend, m.scale, run, before, m.carried, m.gain = state
    m.before_level, m.before_trend, m.before_scale, m.before_left = before
    m.run_length, m.run_total, m.run_farthest, m.run_trend = run

"""Exponential smoothing as a model: given values, checks of the data, the fallback."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from .._batch import Ahead, Batch, Data, Flags, Floats, Ints, Objects, Records
from .._description import Context, Description
from .._model import Model
from .._results import Forecast, Normal, Status, Trace
from .._seasons import Seasons
from .._smoothing.covariance import Linearised
from .._smoothing.filter import NO_LOOKS, Looks, advance, trace
from .._smoothing.forecast import disagreement, forecast, with_seasons
from .._smoothing.form import Constants, holt_constants
from .._smoothing.group import CONSTANTS, DEFAULTS, Group, blank_group
from .._smoothing.truncation import truncation_point
from .._smoothing.variance import variance
from .._split import Split, by_seasons
from .._stacks import put, take
from .._start.robust import adjusted, start_line
from .._survey import Survey, survey
from .base import Method, finite

UNKNOWN_ERROR = 0.3  # the error to assume, as a share of size, with next to no data


@dataclass(frozen=True, kw_only=True)
class Smoother(Method, Model[Group]):
    """A group of members for each series. A subclass says which, and how they are estimated."""

    peaks: ClassVar[bool] = False  # whether a peak that recurs becomes season
    mixed: ClassVar[bool] = False  # whether a forecast may differ from its members'
    names: ClassVar[tuple[str, ...]] = ("only",)  # of its members

    @property
    def model(self) -> Self:
        return self

    def blank(self, n_series: int) -> Group:
        return blank_group(n_series, len(self.names), self.sp, self.peaks and self.sp > 1)

    def fit(self, data: Data, stop: Flags, held: Group | None = None) -> Group:
        batch = self._prepare(data.batch)
        facts = survey(batch, self.sp)
        group = self._specified(facts, held)
        self._estimate(batch, group, sound(group), facts, stop)
        return self._filtered(batch, group, facts)

    def _specified(self, facts: Survey, held: Group | None) -> Group:
        """Return a group with all that is given, and say which series cannot be fitted."""
        group = self.blank(len(facts.size))
        group.setup["size"], group.setup["converged"] = facts.size, True
        group.members["weight"] = 1 / len(self.names)
        self._specify(group, facts)
        if held is not None:
            known = held.members["weight"].any(axis=1)
            for name in (*Constants._fields, "weight", "seasonless"):
                group.members[name][known] = held.members[name][known]

        status = group.setup["status"]
        status[facts.observations < self.least_observations] = Status.TOO_SHORT
        status[self._unfit(group, facts)] = Status.NONPOSITIVE
        status[facts.infinite] = Status.INFINITE
        status[facts.observations == 0] = Status.EMPTY
        return group

    def _filtered(
        self, batch: Batch, group: Group, facts: Survey, looks: Looks = NO_LOOKS
    ) -> Group:
        """Run an estimated group through the data; let the series that failed fall back."""
        status = self.status(group)
        rows = np.flatnonzero((status == Status.OK) | (status == Status.UNDER_TWO_SEASONS))
        group.rewind(rows)
        advance(batch, group, rows, looks)
        # Some constants, the defaults among them, are unstable with a long season.
        rmse = np.sqrt(group.progress["sse"] / np.maximum(facts.observations, 1))
        status[(status == Status.OK) & (rmse / 10 > facts.largest + facts.size)] = (
            Status.UNSTABLE
        )
        if self.fallback and (status >= Status.EMPTY).any():
            _fall_back(finite(batch), group, self.blank(batch.size))
        return group

    def update(self, data: Data, group: Group) -> Flags:
        batch = self._prepare(data.batch)
        facts = survey(batch, self.sp)
        status = group.setup["status"]
        before = status.copy()
        exact = group.setup["u"] == np.inf
        status[exact & self._unfit(group, facts)] = Status.NONPOSITIVE
        status[facts.infinite & (before < Status.EMPTY)] = Status.INFINITE
        advance(finite(batch), group, np.arange(batch.size))
        first_data = (before == Status.EMPTY) & (facts.observations > 0)
        return (status != before) | first_data

    def filter(self, data: Data, group: Group, hindsight: bool = True) -> Trace:
        batch = self.usable(data.batch)
        steps, setup = trace(batch, group), group.setup
        return Trace(
            batch.values,
            **{name: steps[name] for name in steps.dtype.names or ()},
            u=np.repeat(setup["u"], batch.lengths),
            multiplicative=np.repeat(setup["multiplicative"], batch.lengths),
            selling=np.ones(len(steps)),
            parts={},
        )

    def predict(self, group: Group, ahead: Ahead) -> Forecast:
        return Forecast.of(forecast(group, ahead.steps))

    def split(self, group: Group, ahead: Ahead) -> Split:
        return by_seasons(
            lambda steps, count: forecast(with_seasons(group, count), steps),
            ahead.steps,
            Seasons(self.sp),
            group.setup["multiplicative"] != 0,
        )

    def normal(self, group: Group, ahead: Ahead, forecast: Forecast) -> Normal:
        mean, steps = np.ascontiguousarray(forecast.mean), ahead.steps
        apart = (
            disagreement(group, steps, mean) * (steps > 0)
            if self.mixed
            else np.zeros(mean.shape)
        )
        whole, idle = variance(group, steps, mean) + apart, group.progress["idle"]
        return Normal(mean, whole, apart, forecast.selling, self.floor(group), idle)

    def describe(self, group: Group, context: Context) -> Description:
        """The constants and the state are the weighted means over the members."""
        setup, progress, members = group.setup, group.progress, group.members
        names = [*CONSTANTS, "level", "trend", "initial_level", "initial_trend"]
        names += ["scale", "initial_scale"] * self.robust
        values = {name: (members["weight"] * members[name]).sum(axis=1) for name in names}
        tied = holt_constants(True, DEFAULTS._replace(alpha=values["alpha"]))
        values["beta"] = np.where(setup["brown"], tied.beta, values["beta"])
        season = (members["weight"][..., None] * group.season).sum(axis=1)
        upcoming = (progress["position"][:, None] + np.arange(self.sp)) % self.sp
        values |= {
            "sp": np.full(len(setup), self.sp),
            "seasonal": np.take_along_axis(season, upcoming, axis=1),
            "initial_seasonal": group.initial_season.copy(),
            "seasonal_type": seasonal_types(group),
            "sse": progress["sse"].copy(),
            "mse": progress["sse"] / np.maximum(progress["observations"], 1),
            "converged": setup["converged"].copy(),
            "status": self.status(group),
        }
        return Description(values, setup["multiplicative"], np.zeros(len(setup), bool))

    def taken(self, data: Data, group: Group) -> Batch:
        return self.usable(data.batch)

    def status(self, group: Group) -> Ints:
        return group.setup["status"]

    def floor(self, group: Group) -> Floats:
        return np.where(group.setup["floored"], 0.0, -np.inf)

    def rewind(self, group: Group, rows: Ints) -> None:
        group.rewind(rows)

    def usable(self, batch: Batch) -> Batch:
        return finite(self._prepare(batch))

    def _prepare(self, batch: Batch) -> Batch:
        return batch

    def _unfit(self, group: Group, facts: Survey) -> Flags:
        """Return which series are not positive enough for their model."""
        return group.relative & ~takes_ratios(group, facts)

    def _specify(self, group: Group, facts: Survey) -> None:
        """Write each series' form and given values, and NaN for all that is not."""
        raise NotImplementedError

    def _estimate(
        self, batch: Batch, group: Group, rows: Ints, facts: Survey, stop: Flags
    ) -> None:
        """Find the starting values and the constants of ``rows``."""
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True)
class PublishedMethod(Smoother):
    """A single model, any of whose constants and starting values may be given."""

    alpha: float | None = None
    beta: float | None = None
    gamma: float | None = None
    optimize: bool = True
    initial_level: float | None = None
    initial_trend: float | None = None
    initial_seasonal: Floats | None = None

    @property
    def least_observations(self) -> int:
        """More than a season, unless the season is given."""
        return self.sp + 1 if self.initial_seasonal is None else 1

    def joint(self, data: Data, group: Group, ahead: Ahead, forecast: Forecast) -> Linearised:
        return Linearised(group, ahead.steps, self.normal(group, ahead, forecast))

    def _specify_given(self, group: Group, names: tuple[str, ...]) -> None:
        for name in names:
            value = getattr(self, name)
            group.members[name] = np.nan if value is None else value
        setup = group.setup
        setup["seasonal"] = self.sp > 1
        setup["degrees_of_freedom"] = self.sp + 2
        if self.initial_seasonal is not None:
            group.initial_season[:] = self.initial_seasonal
        elif self.sp > 1:
            group.initial_season[:] = np.nan
        else:
            group.initial_season[:, 0] = setup["multiplicative"]
        if self.sp == 1:
            group.members["gamma"] = 0.0

    def _under_two_seasons(self, group: Group, rows: Ints, facts: Survey) -> Ints:
        """Find the rows that need the Fourier start, and settle their constants."""
        unknown = np.isnan(group.initial_season[rows, 0])
        short = rows[unknown & (facts.span[rows] < 2 * self.sp)]
        settled = short if self.optimize else rows
        if len(settled):
            for name, default in zip(CONSTANTS, DEFAULTS[:4], strict=True):
                free = settled[np.isnan(group.members[name][settled, 0])]
                group.members[name][free] = default
                if self.optimize:
                    group.setup["status"][free] = Status.UNDER_TWO_SEASONS
                    group.setup["converged"][free] = False
        return short


def specify_truncation(setup: Records, p: float = 0.05, nu: float = 0.1) -> None:
    """Make a form robust; the defaults are the paper's."""
    setup["u"], setup["nu"] = truncation_point(p), nu


def takes_ratios(group: Group, facts: Survey) -> Flags:
    """Which series are positive enough for a multiplicative model."""
    return np.where(group.setup["u"] < np.inf, facts.positive, facts.strictly_positive)


def sound(group: Group) -> Ints:
    """Return the series that can be fitted."""
    return (group.setup["status"] == Status.OK.value).nonzero()[0]


def seasonal_types(group: Group) -> Objects:
    """Return "mul", "add" or None for each series."""
    kinds = np.where(group.setup["multiplicative"], 2, 1) * group.setup["seasonal"]
    return np.array([None, "add", "mul"], object)[kinds]


def _fall_back(batch: Batch, group: Group, blank: Group) -> None:
    """Give each failed series robust simple smoothing, which needs one observation."""
    facts = survey(batch, 1)
    rows = np.flatnonzero(group.setup["status"] >= Status.EMPTY)
    simple = take(blank, rows)
    empty = facts.observations[rows] == 0
    setup, members = simple.setup, simple.members
    setup["status"] = np.where(empty, Status.EMPTY, group.setup["status"][rows])
    setup["size"], setup["floored"] = facts.size[rows], ~facts.negative[rows]
    setup["degrees_of_freedom"], setup["prior"] = 1, UNKNOWN_ERROR
    specify_truncation(setup)
    members["weight"], members["phi"] = 1 / members.shape[1], 1.0
    members["alpha"], simple.weights[:] = DEFAULTS.alpha, 1 / members.shape[1]
    members["initial_level"] = members["initial_scale"] = np.nan
    put(group, rows, simple)

    start_line(adjusted(batch, group, rows), group, 10)
    group.rewind(rows)
    advance(batch, group, rows)

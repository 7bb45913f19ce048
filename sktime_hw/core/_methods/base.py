"""What the three methods share: given values, checks of the data, the fallback."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from .._batch import Ahead, Batch, Data, Flags, Floats, Ints
from .._models import CONSTANTS, DEFAULTS, Models, Status, blank_models
from .._smoothing.filter import advance, trace
from .._smoothing.forecast import forecast
from .._smoothing.form import Constants
from .._smoothing.truncation import truncation_point
from .._smoothing.variance import variance
from .._stacks import put, take
from .._start.robust import adjusted, start_line
from .._survey import LARGEST, Survey, survey

UNKNOWN_ERROR = 0.3  # the error to assume, as a share of size, with next to no data


@dataclass(frozen=True, kw_only=True)
class Method:
    """A way to fit a model to each series of a batch."""

    sp: int
    fallback: bool = False  # whether a series that fails gets a simpler model

    robust: ClassVar[bool] = True  # whether it tracks a scale and finds outliers
    peaks: ClassVar[bool] = False  # whether a peak that recurs becomes season
    names: ClassVar[tuple[str, ...]] = ("only",)  # of its members
    positivity_cure: ClassVar[str] = "Use AutoHoltWinters, which takes any values."

    def blank(self, n_series: int) -> Any:
        """Return room for the models of so many series."""
        return blank_models(n_series, len(self.names), self.sp, self.peaks and self.sp > 1)

    def sized_for(self, steps: int) -> Self:
        """Return the method with room for series up to so long. No result depends on it."""
        return self

    def fit(self, data: Data, stop: Flags, held: Any = None) -> Any:
        """Return the models of all the series. One that fails says why in its status.

        The work is cut short once ``stop[0]`` is set. ``held`` gives models whose
        constants are to be kept.
        """
        batch = self._prepare(data.batch)
        facts = survey(batch, self.sp)
        models = self.blank(batch.size)
        models.series["size"], models.series["converged"] = facts.size, True
        models.members["weight"] = 1 / len(self.names)
        self._specify(models, facts)
        if held is not None:
            known = held.members["weight"].any(axis=1)
            for name in (*Constants._fields, "weight"):
                models.members[name][known] = held.members[name][known]

        status = models.series["status"]
        status[facts.observations < self.least_observations] = Status.TOO_SHORT
        status[self._unfit(models, facts)] = Status.NONPOSITIVE
        status[facts.infinite] = Status.INFINITE
        status[facts.observations == 0] = Status.EMPTY

        rows = np.flatnonzero(status == Status.OK)
        self._estimate(batch, models, rows, facts, stop)
        models.rewind(rows)
        advance(batch, models, rows)
        # Some constants, the defaults among them, are unstable with a long season.
        rmse = np.sqrt(models.series["sse"] / np.maximum(facts.observations, 1))
        status[(status == Status.OK) & (rmse / 10 > facts.largest + facts.size)] = (
            Status.UNSTABLE
        )
        if self.fallback and (status >= Status.EMPTY).any():
            _fall_back(_finite(batch), models, self.blank(batch.size))
        return models

    def advance(self, data: Data, models: Any) -> Flags:
        """Filter further points; return which series cannot go on with their model."""
        batch = self._prepare(data.batch)
        facts = survey(batch, self.sp)
        status = models.series["status"]
        before = status.copy()
        exact = models.series["u"] == np.inf
        status[exact & self._unfit(models, facts)] = Status.NONPOSITIVE
        status[facts.infinite & (before < Status.EMPTY)] = Status.INFINITE
        advance(_finite(batch), models, np.arange(batch.size))
        first_data = (before == Status.EMPTY) & (facts.observations > 0)
        return (status != before) | first_data

    def trace(self, data: Data, models: Any) -> dict[str, Any]:
        """Return what the filter makes of each step, and move the models on.

        Beside the fields of ``TRACE``, ``y`` is the value that it took in, ``u`` the
        truncation point, and ``shown`` the one-step forecast that a user gets.
        """
        batch = self.usable(data.batch)
        records = trace(batch, models)
        steps = {name: records[name] for name in records.dtype.names}
        u = np.repeat(models.series["u"], batch.lengths)
        return steps | {"y": batch.values, "u": u, "shown": steps["fitted"]}

    def watch(self, data: Data, models: Any) -> dict[str, Any]:
        """Return a trace in which no forecast depends on any later value."""
        return self.trace(data, models)

    def forecast(self, models: Any, ahead: Ahead) -> Floats:
        """Return the point forecasts. Those of steps in the sample mean nothing."""
        return forecast(models, ahead.steps)

    def variance(self, models: Any, ahead: Ahead, means: Floats) -> Floats:
        """Return the variances of the forecasts ``means``."""
        return variance(models, ahead.steps, means)

    def leading(self, models: Any) -> Iterator[tuple[Ints, Models]]:
        """Yield series, and the models that speak for them in the fitted parameters."""
        yield np.arange(len(models.series)), models

    def usable(self, batch: Batch) -> Batch:
        """Return the batch as the filter sees it."""
        return _finite(self._prepare(batch))

    def taken(self, data: Data, models: Any) -> Batch:
        """Return the values that these models take in."""
        return self.usable(data.batch)

    @property
    def least_observations(self) -> int:
        """How many observations a series needs."""
        return 1

    @property
    def longest(self) -> int:
        """The length of its longest season of factors."""
        return self.sp

    @property
    def factors(self) -> int:
        """How many seasonal factors of a series count toward the limit on a call."""
        return self.sp * (len(self.names) + 1)

    @property
    def terms(self) -> int:
        """The most terms that a regression of one series may have."""
        return 0

    @property
    def columns(self) -> tuple[str, ...]:
        """The components that it shows."""
        robust = ("scale", "zscore", "truncated", "cleaned", "outlier", "shift") * self.robust
        return ("observed", "fitted", "residual", "level", "trend", "seasonal", *robust)

    @property
    def seasonal_columns(self) -> dict[str, float]:
        """The period of each seasonal component."""
        return {"seasonal": self.sp}

    @property
    def settings(self) -> dict[str, Any]:
        """What was read from the data, and so is saved beside the models."""
        return {"sp": self.sp}

    def _prepare(self, batch: Batch) -> Batch:
        return batch

    def _unfit(self, models: Models, facts: Survey) -> Flags:
        """Return which series are not positive enough for their model."""
        return models.relative & ~takes_ratios(models, facts)

    def _specify(self, models: Models, facts: Survey) -> None:
        """Write each series' form and given values, and NaN for all that is not."""
        raise NotImplementedError

    def _estimate(
        self, batch: Batch, models: Models, rows: Ints, facts: Survey, stop: Flags
    ) -> None:
        """Find the starting values and the constants of ``rows``."""
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True)
class PublishedMethod(Method):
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

    def _specify_given(self, models: Models, names: tuple[str, ...]) -> None:
        for name in names:
            value = getattr(self, name)
            models.members[name] = np.nan if value is None else value
        series = models.series
        series["seasonal"] = self.sp > 1
        series["spent"] = self.sp + 2
        if self.initial_seasonal is not None:
            models.initial_season[:] = self.initial_seasonal
        elif self.sp > 1:
            models.initial_season[:] = np.nan
        else:
            models.initial_season[:, 0] = series["multiplicative"]
        if self.sp == 1:
            models.members["gamma"] = 0.0

    def _under_two_seasons(self, models: Models, rows: Ints, facts: Survey) -> Ints:
        """Find the rows that need the Fourier start, and settle their constants."""
        unknown = np.isnan(models.initial_season[rows, 0])
        short = rows[unknown & (facts.span[rows] < 2 * self.sp)]
        settled = short if self.optimize else rows
        if len(settled):
            for name, default in zip(CONSTANTS, DEFAULTS[:4], strict=True):
                free = settled[np.isnan(models.members[name][settled, 0])]
                models.members[name][free] = default
                if self.optimize:
                    models.series["status"][free] = Status.UNDER_TWO_SEASONS
                    models.series["converged"][free] = False
        return short


def specify_truncation(series: Any, p: float = 0.05, nu: float = 0.1) -> None:
    """Make SERIES records robust; the defaults are the paper's."""
    series["u"], series["nu"] = truncation_point(p), nu


def takes_ratios(models: Models, facts: Survey) -> Flags:
    """Which series are positive enough for a multiplicative model."""
    return np.where(models.series["u"] < np.inf, facts.positive, facts.strictly_positive)


def _finite(batch: Batch) -> Batch:
    return batch.without(np.abs(batch.values) > LARGEST)


def _fall_back(batch: Batch, models: Models, blank: Models) -> None:
    """Give each failed series robust simple smoothing, which needs one observation."""
    facts = survey(batch, 1)
    rows = np.flatnonzero(models.series["status"] >= Status.EMPTY)
    simple = take(blank, rows)
    empty = facts.observations[rows] == 0
    series, members = simple.series, simple.members
    series["status"] = np.where(empty, Status.EMPTY, models.series["status"][rows])
    series["size"], series["floored"] = facts.size[rows], ~facts.negative[rows]
    series["spent"], series["prior"] = 1, UNKNOWN_ERROR
    specify_truncation(series)
    members["weight"], members["phi"] = 1 / members.shape[1], 1.0
    members["alpha"] = DEFAULTS.alpha
    members["initial_level"] = members["initial_scale"] = np.nan
    put(models, rows, simple)

    start_line(adjusted(batch, models, rows), models, 10)
    models.rewind(rows)
    advance(batch, models, rows)

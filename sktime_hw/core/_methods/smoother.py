"""Exponential smoothing as a model: given values, checks of the data, the fallback."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .._batch import Ahead, Batch, Data, Flags, Floats, Ints, Objects, Records
from .._description import Context, Description
from .._model import Model
from .._results import Forecast, Normal, Status, Trace
from .._seasons import Seasons
from .._smoothing.covariance import Linearised
from .._smoothing.filter import advance, trace
from .._smoothing.fits import CONSTANTS, DEFAULTS, Fits, blank_fits
from .._smoothing.forecast import forecast
from .._smoothing.form import holt_constants
from .._smoothing.truncation import truncation_point
from .._smoothing.variance import variance
from .._split import Split, by_seasons
from .._stacks import put, take
from .._start.robust import adjusted, start_line
from .._survey import Survey, finite, survey
from .base import Method

UNKNOWN_ERROR = 0.3  # the error to assume, as a share of size, with next to no data


@dataclass(frozen=True, kw_only=True)
class Smoother(Method, Model[Fits]):
    """A published method. Any of its constants and starting values may be given."""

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

    @property
    def model(self) -> Self:
        return self

    def blank(self, n_series: int) -> Fits:
        return blank_fits(n_series, self.sp)

    def fit(self, data: Data, stop: Flags, held: Fits | None = None) -> Fits:
        batch = self._prepare(data.batch)
        facts = survey(batch, self.sp)
        fits = self._specified(facts, held)
        self._estimate(batch, fits, sound(fits), facts, stop)
        return self._filtered(batch, fits, facts)

    def _specified(self, facts: Survey, held: Fits | None) -> Fits:
        """Return a state with all that is given, and say which series cannot be fitted."""
        fits = self.blank(len(facts.size))
        fits.setup["size"], fits.setup["converged"] = facts.size, True
        self._specify(fits, facts)
        if held is not None:
            known = held.setup["size"] > 0
            for name in CONSTANTS:
                fits.models[name][known] = held.models[name][known]

        status = fits.setup["status"]
        status[facts.observations < self.least_observations] = Status.TOO_SHORT
        status[self._unfit(fits, facts)] = Status.NONPOSITIVE
        status[facts.infinite] = Status.INFINITE
        status[facts.observations == 0] = Status.EMPTY
        return fits

    def _filtered(self, batch: Batch, fits: Fits, facts: Survey) -> Fits:
        """Run estimated models through the data; let the series that failed fall back."""
        status = self.status(fits)
        rows = np.flatnonzero((status == Status.OK) | (status == Status.UNDER_TWO_SEASONS))
        fits.rewind(rows)
        advance(batch, fits, rows)
        # Some constants, the defaults among them, are unstable with a long season.
        rmse = np.sqrt(fits.progress["sse"] / np.maximum(facts.observations, 1))
        status[(status == Status.OK) & (rmse / 10 > facts.largest + facts.size)] = (
            Status.UNSTABLE
        )
        if self.fallback and (status >= Status.EMPTY).any():
            _fall_back(finite(batch), fits, self.blank(batch.size))
        return fits

    def update(self, data: Data, fits: Fits) -> Flags:
        batch = self._prepare(data.batch)
        facts = survey(batch, self.sp)
        status = fits.setup["status"]
        before = status.copy()
        exact = fits.setup["u"] == np.inf
        status[exact & self._unfit(fits, facts)] = Status.NONPOSITIVE
        status[facts.infinite & (before < Status.EMPTY)] = Status.INFINITE
        advance(finite(batch), fits, np.arange(batch.size))
        first_data = (before == Status.EMPTY) & (facts.observations > 0)
        return (status != before) | first_data

    def filter(self, data: Data, fits: Fits, hindsight: bool = True) -> Trace:
        batch = self.usable(data.batch)
        steps, setup = trace(batch, fits), fits.setup
        return Trace(
            batch.values,
            **{name: steps[name] for name in steps.dtype.names or ()},
            u=np.repeat(setup["u"], batch.lengths),
            multiplicative=np.repeat(setup["multiplicative"], batch.lengths),
            selling=np.ones(len(steps)),
            parts={},
        )

    def predict(self, fits: Fits, ahead: Ahead) -> Forecast:
        return Forecast.of(forecast(fits, ahead.steps))

    def split(self, fits: Fits, ahead: Ahead) -> Split:
        ratio = fits.setup["multiplicative"] != 0
        each = fits._replace(season=0 * fits.season + ratio[:, None]), fits
        return by_seasons(
            lambda steps, k: forecast(each[k], steps), ahead.steps, Seasons(self.sp), ratio
        )

    def normal(self, fits: Fits, ahead: Ahead, forecast: Forecast) -> Normal:
        mean, idle = np.ascontiguousarray(forecast.mean), fits.progress["idle"]
        whole = variance(fits, ahead.steps, mean)
        return Normal(
            mean, whole, np.zeros(mean.shape), forecast.selling, self.floor(fits), idle
        )

    def joint(self, data: Data, fits: Fits, ahead: Ahead, forecast: Forecast) -> Linearised:
        return Linearised(fits, ahead.steps, self.normal(fits, ahead, forecast))

    def describe(self, fits: Fits, context: Context) -> Description:
        setup, progress, models = fits.setup, fits.progress, fits.models
        names = [*CONSTANTS, "level", "trend", "initial_level", "initial_trend"]
        names += ["scale", "initial_scale"] * self.robust
        values: dict[str, Any] = {name: models[name].copy() for name in names}
        tied = holt_constants(True, DEFAULTS._replace(alpha=values["alpha"]))
        values["beta"] = np.where(setup["brown"], tied.beta, values["beta"])
        upcoming = (progress["position"][:, None] + np.arange(self.sp)) % self.sp
        values |= {
            "sp": np.full(len(setup), self.sp),
            "seasonal": np.take_along_axis(fits.season, upcoming, axis=1),
            "initial_seasonal": fits.initial_season.copy(),
            "seasonal_type": seasonal_types(fits),
            "sse": progress["sse"].copy(),
            "mse": progress["sse"] / np.maximum(progress["observations"], 1),
            "converged": setup["converged"].copy(),
            "status": self.status(fits),
        }
        return Description(values, setup["multiplicative"], np.zeros(len(setup), bool))

    def taken(self, data: Data, fits: Fits) -> Batch:
        return self.usable(data.batch)

    def status(self, fits: Fits) -> Ints:
        return fits.setup["status"]

    def floor(self, fits: Fits) -> Floats:
        return np.where(fits.setup["floored"], 0.0, -np.inf)

    def rewind(self, fits: Fits, rows: Ints) -> None:
        fits.rewind(rows)

    def usable(self, batch: Batch) -> Batch:
        return finite(self._prepare(batch))

    def _prepare(self, batch: Batch) -> Batch:
        return batch

    def _unfit(self, fits: Fits, facts: Survey) -> Flags:
        """Return which series are not positive enough for their model."""
        return fits.relative & ~takes_ratios(fits, facts)

    def _specify(self, fits: Fits, facts: Survey) -> None:
        """Write each series' form and given values, and NaN for all that is not."""
        raise NotImplementedError

    def _estimate(
        self, batch: Batch, fits: Fits, rows: Ints, facts: Survey, stop: Flags
    ) -> None:
        """Find the starting values and the constants of ``rows``."""
        raise NotImplementedError

    def _specify_given(self, fits: Fits, names: tuple[str, ...]) -> None:
        for name in names:
            value = getattr(self, name)
            fits.models[name] = np.nan if value is None else value
        setup = fits.setup
        setup["seasonal"] = self.sp > 1
        setup["degrees_of_freedom"] = self.sp + 2
        if self.initial_seasonal is not None:
            fits.initial_season[:] = self.initial_seasonal
        elif self.sp > 1:
            fits.initial_season[:] = np.nan
        else:
            fits.initial_season[:, 0] = setup["multiplicative"]
        if self.sp == 1:
            fits.models["gamma"] = 0.0

    def _under_two_seasons(self, fits: Fits, rows: Ints, facts: Survey) -> Ints:
        """Find the rows that need the Fourier start, and settle their constants."""
        unknown = np.isnan(fits.initial_season[rows, 0])
        short = rows[unknown & (facts.span[rows] < 2 * self.sp)]
        settled = short if self.optimize else rows
        if len(settled):
            for name, default in zip(CONSTANTS, DEFAULTS, strict=True):
                free = settled[np.isnan(fits.models[name][settled])]
                fits.models[name][free] = default
                if self.optimize:
                    fits.setup["status"][free] = Status.UNDER_TWO_SEASONS
                    fits.setup["converged"][free] = False
        return short


def specify_truncation(setup: Records, p: float = 0.05, nu: float = 0.1) -> None:
    """Make a form robust; the defaults are the paper's."""
    setup["u"], setup["nu"] = truncation_point(p), nu


def takes_ratios(fits: Fits, facts: Survey) -> Flags:
    """Which series are positive enough for a multiplicative model."""
    return np.where(fits.setup["u"] < np.inf, facts.positive, facts.strictly_positive)


def sound(fits: Fits) -> Ints:
    """Return the series that can be fitted."""
    return (fits.setup["status"] == Status.OK.value).nonzero()[0]


def seasonal_types(fits: Fits) -> Objects:
    """Return "mul", "add" or None for each series."""
    kinds = np.where(fits.setup["multiplicative"], 2, 1) * fits.setup["seasonal"]
    return np.array([None, "add", "mul"], object)[kinds]


def _fall_back(batch: Batch, fits: Fits, blank: Fits) -> None:
    """Give each failed series robust simple smoothing, which needs one observation."""
    facts = survey(batch, 1)
    rows = np.flatnonzero(fits.setup["status"] >= Status.EMPTY)
    simple = take(blank, rows)
    empty = facts.observations[rows] == 0
    setup, models = simple.setup, simple.models
    setup["status"] = np.where(empty, Status.EMPTY, fits.setup["status"][rows])
    setup["size"], setup["floored"] = facts.size[rows], ~facts.negative[rows]
    setup["degrees_of_freedom"], setup["prior"] = 1, UNKNOWN_ERROR
    specify_truncation(setup)
    models["alpha"], models["phi"] = DEFAULTS.alpha, 1.0
    models["initial_level"] = models["initial_scale"] = np.nan
    put(fits, rows, simple)

    start_line(adjusted(batch, fits, rows), fits, 10)
    fits.rewind(rows)
    advance(batch, fits, rows)

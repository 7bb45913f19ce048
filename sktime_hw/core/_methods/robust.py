"""Cipra and Hanzák's smoothing by error truncation, with any trend and season."""

from dataclasses import dataclass

import numpy as np

from .._batch import Batch, Flags, Ints, Points, points_of
from .._search.search import Plan, search
from .._smoothing.fits import Fits
from .._smoothing.truncation import SCALES
from .._start.decompose import start_season
from .._start.fourier import start_fourier
from .._start.robust import adjusted, start_line
from .._survey import Survey
from .classical import LEAST_SQUARES
from .smoother import Smoother, specify_truncation, takes_ratios

LONG_SEASON = 24
# More seasons would average out a changing season, and hide that change from gamma.
_START_SEASONS = 6
_EDGE = 1e-4
PLAN = Plan(
    alpha=(_EDGE, 0.03, 0.12, 0.25, 0.45, 0.7, 0.95, 1 - _EDGE),
    beta=(_EDGE, 0.005, 0.04, 0.15, 0.45, 1 - _EDGE),
    gamma=(_EDGE, 0.02, 0.15, 0.35, 0.7, 1 - _EDGE),
    phi=(0.8, 0.86, 0.96, 0.98),
)


@dataclass(frozen=True, kw_only=True)
class Robust(Smoother):
    """The step with truncation, its start and its constants found robustly."""

    trend: str | None = "add"
    damped: bool = False
    seasonal: str = "auto"  # for no season, sp is 1
    phi: float | None = None
    p: float = 0.05
    nu: float = 0.1
    scale: str = "garch"
    m: int = 10
    level_shift: int | None = None
    initial_scale: float | None = None

    positivity_cure = 'Use seasonal="add" and a trend other than "mul", or mark them as NaN.'

    def _specify(self, fits: Fits, facts: Survey) -> None:
        setup, models = fits.setup, fits.models
        specify_truncation(setup, self.p, self.nu)
        setup["estimator"] = SCALES.index(self.scale)
        setup["level_shift"] = self.level_shift or 0
        setup["exponential"], setup["brown"] = self.trend == "mul", self.trend == "brown"
        if self.seasonal == "auto":
            setup["multiplicative"] = takes_ratios(fits, facts)
        else:
            setup["multiplicative"] = self.seasonal == "mul"
        setup["floored"] = fits.relative

        given = ("alpha", "beta", "gamma", "phi")
        self._specify_given(fits, (*given, "initial_level", "initial_trend", "initial_scale"))
        if not self.damped:
            models["phi"] = 1.0
        if self.trend in (None, "brown"):
            models["beta"] = 0.0
        if self.trend is None:
            models["initial_trend"] = 0.0

    def _estimate(
        self, batch: Batch, fits: Fits, rows: Ints, facts: Survey, stop: Flags
    ) -> None:
        start_fourier(batch, fits, self._under_two_seasons(fits, rows, facts))
        unknown = rows[np.isnan(fits.initial_season[rows, 0])]
        _start_season(points_of(batch, unknown), fits)
        points = adjusted(batch, fits, rows)
        noise = start_line(points, fits, self.m)
        plan = PLAN._replace(horizon=horizon(self.sp))
        if self.p == 0:
            plan = LEAST_SQUARES._replace(phi=PLAN.phi)
        search(batch, fits, rows, plan, noise, stop)


def _start_season(points: Points, fits: Fits) -> None:
    """Estimate the season from the first seasons. A flat start has none."""
    start = points.where(points.rank < 2 * fits.sp)
    moves = start.sum(start.y != start.y[start.offsets[start.series]])
    flat = (moves == 0) & (start.counts > 0)
    fits.initial_season[flat] = fits.setup["multiplicative"][flat, None]
    early = points.rank < _START_SEASONS * fits.sp
    start_season(points.where(early & ~flat[points.series]), fits)


def horizon(sp: int) -> int:
    """Return how far ahead the robust loss looks.

    Within a long season, the last error predicts the next so well that a one-step
    loss learns nothing of the season. One more than ``sp`` lets each place in the
    season be judged at every distance.
    """
    return sp + 1 if sp >= LONG_SEASON else 1

"""Multiplicative Holt-Winters as TESMTH defines it."""

from dataclasses import dataclass

import numpy as np

from .._batch import Batch, Flags, Ints
from .._search.search import Plan, search
from .._smoothing.fits import Fits
from .._start.classical import start_classical
from .._start.fourier import start_fourier
from .._survey import Survey
from .smoother import Smoother

_EDGE = 1e-6  # the source's interval is open
LEAST_SQUARES = Plan(
    alpha=(_EDGE, 0.004, 0.02, 0.06, 0.14, 0.28, 0.48, 0.72, 0.95, 1 - _EDGE),
    beta=(_EDGE, 0.002, 0.03, 0.09, 0.22, 0.5, 0.98, 1 - _EDGE),
    gamma=(_EDGE, 0.02, 0.2, 0.42, 0.68, 0.98, 1 - _EDGE),
    starts=3,
    tolerance=1e-6,
    evaluations=200,
)


@dataclass(frozen=True, kw_only=True)
class Classical(Smoother):
    """The step without truncation, its constants chosen by least squares."""

    skip_nonpositive: bool = False
    guess: tuple[float, float, float] | None = None  # one more start for the search

    robust = False
    positivity_cure = (
        'Set nonpositive="missing" to treat such values as gaps, '
        "or use RobustHoltWinters or AutoHoltWinters."
    )

    def _prepare(self, batch: Batch) -> Batch:
        if not self.skip_nonpositive:
            return batch
        return batch.without((batch.values <= 0) & (batch.values > -np.inf))

    def _specify(self, fits: Fits, facts: Survey) -> None:
        setup = fits.setup
        setup["multiplicative"] = setup["floored"] = True
        setup["u"] = np.inf
        fits.models["phi"] = 1.0
        given = ("alpha", "beta", "gamma", "initial_level", "initial_trend")
        self._specify_given(fits, given)

    def _estimate(
        self, batch: Batch, fits: Fits, rows: Ints, facts: Survey, stop: Flags
    ) -> None:
        start_fourier(batch, fits, self._under_two_seasons(fits, rows, facts))
        start_classical(batch, fits, rows)
        plan = LEAST_SQUARES._replace(guess=self.guess and (*self.guess, 1.0))
        search(batch, fits, rows, plan, np.ones(batch.size), stop)

"""How the forecasts of each series move together from step to step."""

from typing import Protocol

import numpy as np

from ._batch import Flags, Floats, Ints


class Totals(Protocol):
    """The distributions of some sums."""

    def quantile(self, p: float) -> Floats:
        """Return a column of the values that are not exceeded with probability ``p``."""


class Joint(Protocol):
    """The distribution of whole futures."""

    def totals(self, periods: Ints) -> Totals:
        """Return the distribution of each period's sum.

        ``periods`` (series, steps) numbers them from 0, row after row. A step at -1 is in none.
        """

    def paths(self, series: int, count: int, rng: np.random.Generator) -> Floats:
        """Return (steps, count): some futures of one series."""


def sums(periods: Ints, values: Floats | Flags) -> Floats:
    """Add up the values of each period."""
    return np.bincount(periods.ravel() + 1, values.ravel())[1:].astype(float)


def firsts(periods: Ints) -> tuple[Ints, ...]:
    """Return the series and the step at which each period begins."""
    reached = np.maximum.accumulate(periods.ravel())
    return np.unravel_index(np.flatnonzero(np.diff(reached, prepend=-1)), periods.shape)

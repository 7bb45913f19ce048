"""The distribution of each forecast, with the spikes and dips that keep coming back."""

from typing import NamedTuple, Self

import numpy as np

from ._batch import Flags, Floats
from ._distribution import Distribution
from ._mixture import Mixture
from ._stacks import take


class Spikes(NamedTuple):
    """What is now and then added to an ordinary value."""

    chance: Floats
    height: Floats  # on average; negative for a dip
    variance: Floats


class Spiky(NamedTuple):
    """Arrays of one shape, with a cell for each forecast."""

    ordinary: Distribution
    up: Spikes
    down: Spikes

    @property
    def cells(self) -> Flags:
        """Which cells have a chance of a spike or a dip."""
        return self.up.chance + self.down.chance > 0

    def within(self, lower: float, upper: float) -> Self:
        """Return it with what would lie beyond a bound on that bound."""
        return self._replace(ordinary=self.ordinary.within(lower, upper))

    def mixture(self) -> Mixture:
        """Return an ordinary value, a spike or a dip, for each of ``cells``."""
        ordinary, up, down = take(self, self.cells)
        wild = ((side.chance, plus(ordinary, side)) for side in (up, down))
        return Mixture.of((1 - up.chance - down.chance, ordinary), *wild)

    def quantile(self, p: Floats | float) -> Floats:
        """Return the least value that is not exceeded with probability ``p``."""
        values, cells = self.ordinary.quantile(p), self.cells
        if cells.any():
            values[cells] = self.mixture().quantile(np.broadcast_to(p, cells.shape)[cells])
        return values

    def cdf(self, x: Floats) -> Floats:
        """Return the probability of a value up to ``x``."""
        values = self.ordinary.cdf(x)
        values[self.cells] = self.mixture().cdf(x[self.cells])
        return values

    def density(self, x: Floats) -> Floats:
        """Return the density at ``x``, or its probability if it has one, as counts do."""
        values = self.ordinary.density(x)
        values[self.cells] = self.mixture().density(x[self.cells])
        return values

    def moments(self) -> tuple[Floats, Floats]:
        """Return the mean and the variance."""
        (mean, variance), cells = self.ordinary.moments(), self.cells
        if cells.any():
            mean[cells], variance[cells] = self.mixture().moments()
        return mean, variance


def plus(ordinary: Distribution, *added: Spikes) -> Distribution:
    """Return the distribution of an ordinary value and some lognormal spikes on top of it."""
    mean, variance = ordinary.moments()
    # A lognormal's mean lies about half its sigma above its median, in standard deviations.
    skew = (2 * (mean - ordinary.quantile(0.5)) / np.sqrt(variance + 1e-300)).clip(-1, 1)
    parts = [(skew, variance)]
    for _, height, own in added:
        mean = mean + height
        parts.append((np.sign(height) * np.sqrt(np.log1p(own / (height**2 + 1e-100))), own))
    variance = np.sum([own for _, own in parts], axis=0) + 1e-300
    skew = np.sum([one * (own / variance) ** 1.5 for one, own in parts], axis=0)
    return Distribution.shaped(mean, variance, skew, 0 * skew, ordinary.floor, ordinary.ceiling)

"""The distribution of each forecast: a bent normal, or a negative binomial for counts.

A *bent* value lies ``scale * (exp(k z) - 1) / k`` from its centre, for a standard normal
``z``. Each side has its own bend ``k``: 0 is a normal tail, more a heavier one, and less
a bounded one. The centre is the median, and the scales give the two sides their mean
distances from it: ``size * (1 - lean)`` below, and ``size * (1 + lean)`` above.
"""

from typing import NamedTuple, Self

import numpy as np
from scipy.special import betainc, ndtr, ndtri

from ._batch import Array, Flags, Floats
from ._compile import kernel
from ._stacks import take

NODES = (np.arange(400) + 0.5) / 400  # the quantiles that stand for a whole distribution
LOW_COUNT = 8.0  # packs: a higher count is as good as continuous
_LEAST_BEND = 1e-3
_POISSON = 1 + 1e-6  # the least variance of a count, over its mean
# The finest grain, as shares of a sale and of the mean. Finer takes longer to add up.
_OF_SALE, OF_MEAN = 1 / 16, 1 / 256


class Distribution(NamedTuple):
    """Arrays of one shape, with a cell for each forecast."""

    selling: Floats  # the chance that the rest applies; otherwise the value is 0
    centre: Floats
    size: Floats  # the mean absolute error; of a count, the standard deviation
    lower: Floats  # the bend of each side
    upper: Floats
    floor: Floats  # a lower value is raised to this
    grain: Floats  # what a count is a multiple of, or 0 for a bent value
    ceiling: Floats
    lean: Floats

    @classmethod
    def shaped(
        cls,
        mean: Floats,
        variance: Floats,
        skew: Floats,
        tail: Floats,
        floor: Floats,
        ceiling: Floats,
    ) -> "Distribution":
        """Return a shifted lognormal of sigma ``skew``, with both sides bent by ``tail``."""
        lower, upper = (off_zero(np.clip(tail + side * skew, -1.2, 1.2)) for side in (-1, 1))
        (low, low_squares), (high, high_squares) = (
            side_moments(k, np.inf) for k in (lower, upper)
        )
        scale = np.sqrt(variance / (low_squares + high_squares - (high - low) ** 2))
        centre, size, lean = (
            mean - scale * (high - low),
            scale * (high + low),
            (high - low) / (high + low),
        )
        return cls(1 + 0 * mean, centre, size, lower, upper, floor, 0 * mean, ceiling, lean)

    def within(self, lower: float, upper: float) -> Self:
        """Return it with what would lie beyond a bound on that bound."""
        return self._replace(
            floor=self.floor.clip(lower, upper), ceiling=np.minimum(self.ceiling, upper)
        )

    def quantile(self, p: Floats | float) -> Floats:
        """Return the least value that is not exceeded with probability ``p``."""
        p = np.broadcast_to(p, self.centre.shape)
        selling = np.maximum(self.selling, 1e-12)
        high = p - (1 - p) * (1 / selling - 1)
        values = self._quantile(np.maximum(high, 0))
        if (doubted := selling < 1).any():
            np.copyto(values, np.maximum(values, 0) * (high > 0), where=doubted)
            cells = doubted & (self.floor < 0) & (p < selling)
            low = take(self, cells)._quantile(p[cells] / selling[cells])
            values[cells] += np.minimum(low, 0)
        return np.clip(values, self.floor, self.ceiling, out=values)

    def cdf(self, x: Floats) -> Floats:
        """Return the probability of a value up to ``x``."""
        p = ndtr(self._score(x))
        if (counted := self.grain > 0).any():
            shape, chance = self._negative_binomial(counted)
            n = np.floor(x[counted] / self.grain[counted] + 1e-9)
            p[counted] = np.where(n < 0, 0.0, betainc(shape, n.clip(0, 1e15) + 1, chance))
        p = self.selling * p + (1 - self.selling) * (x >= 0)
        return np.where(x < self.floor, 0.0, np.where(x < self.ceiling, p, 1.0))

    def density(self, x: Floats) -> Floats:
        """Return the density at ``x``, or its probability if it has one, as counts do."""
        stops = (x == self.floor) | (x == self.ceiling)
        below = x - np.maximum(1e-6 * self.grain, 1e-300)
        mass = self.cdf(x) - self.cdf(np.where(stops, np.nextafter(x, -np.inf), below))
        z, bend = self._score(x), np.where(x < self.centre, self.lower, self.upper)
        z = np.minimum(np.abs(z), 100)
        slope = (
            np.exp(-z * z / 2 - bend * z)
            / np.sqrt(2 * np.pi)
            / self._scale(bend, np.where(x < self.centre, -1, 1))
        )
        smooth = (self.grain == 0) & (mass == 0) & (x >= self.floor) & (x <= self.ceiling)
        return np.where(smooth, self.selling * slope, mass)

    def moments(self) -> tuple[Floats, Floats]:
        """Return the mean and the variance."""
        centre, first, second = self.centre, 0.0, 0.0
        for sign, bend, end in (-1, self.lower, self.floor), (1, self.upper, self.ceiling):
            room, scale = (
                np.where(np.isinf(end), 0.0, np.abs(end - centre)),
                self._scale(bend, sign),
            )
            stop = sign * self._score(end)
            stopped, (once, twice) = ndtr(-stop), side_moments(bend, stop)
            first += sign * (scale * once + stopped * room)
            second += scale**2 * twice + stopped * room**2
        bent = (self.grain == 0) & (self.size > 0)
        mean = centre + np.where(bent, first, 0.0)
        variance = np.where(bent, second - first**2, self.size**2)
        if (cut := (self.grain > 0) & ((self.floor > 0) | (self.ceiling < np.inf))).any():
            counts = take(self, cut)._replace(selling=np.ones(cut.sum()))
            values = np.array([counts.quantile(p) for p in NODES])
            mean[cut], variance[cut] = values.mean(axis=0), values.var(axis=0)
        return self.selling * mean, self.selling * (variance + (1 - self.selling) * mean**2)

    def _quantile(self, p: Floats) -> Floats:
        if not (counted := self.grain > 0).any():
            return self._bent(p)
        values, counts = np.empty(p.shape), np.empty(counted.sum())
        _count_quantiles(*self._negative_binomial(counted), p[counted], counts)
        values[counted] = counts * self.grain[counted]
        values[~counted] = take(self, ~counted)._bent(p[~counted])
        return values

    def _bent(self, p: Floats) -> Floats:
        z = ndtri(p).clip(-40, 40)
        bend = np.where(z < 0, self.lower, self.upper)
        away = (
            np.expm1(bend * np.abs(z)) / bend * self._scale(bend, np.sign(z)) * (self.size > 0)
        )
        return self.centre + np.sign(z) * away

    def _scale(self, bend: Floats, side: Array | int) -> Floats:
        size = np.maximum(self.size, 1e-150) * (1 + side * self.lean)
        return size * bend / (2 * _lognormal(bend, np.inf) - 1)

    def _score(self, x: Floats) -> Floats:
        """Return the ``z`` of a bent value."""
        bend = np.where(x < self.centre, self.lower, self.upper)
        with np.errstate(divide="ignore", over="ignore"):
            away = np.abs(x - self.centre) / self._scale(bend, np.where(x < self.centre, -1, 1))
            z = np.log1p(np.maximum(bend * away, -1)) / bend
        z = np.where(self.size > 0, z, np.inf)
        return np.where(x < self.centre, -z, z)

    def _negative_binomial(self, cells: Flags) -> tuple[Floats, Floats]:
        mean, size, grain = self.centre[cells], self.size[cells], self.grain[cells]
        ratio = np.maximum(size / mean * size / grain, _POISSON)
        return mean / grain / (ratio - 1), 1 / ratio


def grain_for(mean: Floats, variance: Floats, pack: Floats) -> Floats:
    """Return what a count is to be a multiple of: whole packs, if it comes in any."""
    grain = np.maximum(_OF_SALE * variance / mean, OF_MEAN * mean)
    return np.where(pack > 0, pack * np.ceil(grain / np.maximum(pack, 1)), grain)


def off_zero(bend: Floats) -> Floats:
    """Keep a bend away from 0, where the formulas divide by zero."""
    return np.copysign(np.maximum(np.abs(bend), _LEAST_BEND), bend)


def _lognormal(k: Floats, stop: Floats | float) -> Floats:
    """Return the integral of ``exp(k z)`` over the normal density, from 0 to ``stop``."""
    return np.exp(k * k / 2) * (ndtr(stop - k) - ndtr(-k))


def side_moments(k: Floats, stop: Floats | float) -> tuple[Floats, Floats]:
    """Return the same integral of ``(exp(k z) - 1) / k``, and of its square."""
    chance, once, twice = ndtr(stop) - 0.5, _lognormal(k, stop), _lognormal(2 * k, stop)
    return (once - chance) / k, (twice - 2 * once + chance) / (k * k)


@kernel
def _count_quantiles(shape: Floats, chance: Floats, p: Floats, out: Floats) -> None:
    """Add up the probabilities from 0: for low counts that is far quicker than SciPy's."""
    for i in range(len(p)):
        n = 0.0
        term = total = chance[i] ** shape[i]
        while total < p[i] and (total < 0.5 or term > 1e-17):
            term *= (shape[i] + n) / (n + 1) * (1 - chance[i])
            n, total = n + 1, total + term
        out[i] = n

"""A value that follows one of several distributions, each with some chance."""

from typing import NamedTuple

import numpy as np

from ._batch import Floats
from ._distribution import Distribution
from ._stacks import mapped, take

_EXACT = 1e-12  # the error in a quantile's probability, or in its share of the bracket


class Mixture(NamedTuple):
    """Arrays of (cells, parts). If the first part is a count, so are the others."""

    chances: Floats
    parts: Distribution

    @classmethod
    def of(cls, *parts: tuple[Floats, Distribution]) -> "Mixture":
        """Join pairs of a chance and a distribution."""
        chances, each = zip(*parts, strict=True)
        fields = (np.column_stack(field) for field in zip(*each, strict=True))
        return cls(np.column_stack(chances), Distribution(*fields))

    def moments(self) -> tuple[Floats, Floats]:
        """Return the mean and the variance."""
        means, variances = self.parts.moments()
        mean = (self.chances * means).sum(axis=1)
        return mean, (self.chances * (variances + (means - mean[:, None]) ** 2)).sum(axis=1)

    def cdf(self, x: Floats) -> Floats:
        """Return the probability of a value up to ``x``."""
        x, grain = x[:, None] + 0 * self.chances, self.parts.grain[:, :1]
        edge = (np.floor(x / np.where(grain > 0, grain, 1) + 1e-9) + 0.5) * grain
        rounded = (
            (grain > self.parts.grain) & (x >= self.parts.floor) & (x < self.parts.ceiling)
        )
        return (self.chances * self.parts.cdf(np.where(rounded, edge, x))).sum(axis=1)

    def density(self, x: Floats) -> Floats:
        """Return the density at ``x``, or the probability of a count."""
        smooth, grain = (
            self.parts.density(x[:, None] + 0 * self.chances),
            self.parts.grain[:, 0],
        )
        mass = self.cdf(x) - self.cdf(x - 1e-6 * grain)
        return np.where(grain > 0, mass, (self.chances * smooth).sum(axis=1))

    def quantile(self, p: Floats) -> Floats:
        """Return the least value that is not exceeded with probability ``p``."""
        each, first = (
            self.parts.quantile(p[:, None]),
            mapped(lambda field: field[:, 0], self.parts),
        )
        each, grain = np.where(self.chances > 0, each, np.nan), first.grain
        low, high, main = np.nanmin(each, 1), np.nanmax(each, 1), self.chances[:, 0] + 1e-300
        # The first part alone gives a bracket too, which is narrow if the others are unlikely.
        under, over = (p - 1) / main + 1, p / main
        low = np.where(under > 0, np.maximum(low, first.quantile(under.clip(0, 1))), low)
        high = np.where(over < 1, np.minimum(high, first.quantile(over.clip(0, 1))), high)
        unit = np.where(grain > 0, grain, 1.0)
        low = np.where(grain > 0, np.floor(low / unit + 1e-9) * unit, low)
        high = np.where(grain > 0, np.ceil(high / unit - 1e-9) * unit, high)
        return self._solve(p, low, high, grain).clip(first.floor, first.ceiling)

    def _solve(self, p: Floats, low: Floats, high: Floats, grain: Floats) -> Floats:
        """Narrow each bracket by the Illinois method, until it is one value."""
        inside = np.minimum(
            high - grain, np.nextafter(high, -np.inf)
        )  # either end may be a stop
        below, above = self.cdf(low) - p, self.cdf(inside) - p
        out, least = np.where(below >= 0, low, high), 1.5 * grain + _EXACT * (high - low)
        todo, side = np.flatnonzero((below < 0) & (above >= 0)), np.zeros(len(p))
        out[todo] = high[todo] = np.where(grain > 0, high - grain, high)[todo]
        for _ in range(200):
            if not len(todo := todo[(high - low)[todo] > least[todo]]):
                break
            a, b, unit = low[todo], high[todo], grain[todo]
            x = a + (b - a) * (below[todo] / (below - above)[todo])
            x = np.where(unit > 0, np.rint(x / (unit + (unit == 0))) * unit, x).clip(
                a + unit, b - unit
            )
            miss = take(self, todo).cdf(x) - p[todo]
            hit = (np.abs(miss) < _EXACT) & (unit == 0)
            for moved, end, own, other, sign in (
                (miss < 0, low, below, above, -1),
                (miss >= 0, high, above, below, 1),
            ):
                cells = todo[moved]
                other[cells] *= np.where(side[cells] == sign, 0.5, 1.0)
                end[cells], own[cells], side[cells] = x[moved], miss[moved], sign
            out[todo], todo = np.where(hit, x, high[todo]), todo[~hit]
        return out

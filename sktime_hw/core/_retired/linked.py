"""The totals and paths of the old automatic models."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from .._batch import Floats, Ints
from .._distribution import OF_MEAN, Distribution, grain_for, off_zero, side_moments
from .._joint import firsts, sums
from .._linked import add_covariances, chain
from .._stacks import mapped, take

_BENDS = np.linspace(-0.9, 1.2, 44)  # none is 0, where the formulas divide by zero


class Rounded(NamedTuple):
    """Sums that are too large to be counted up are rounded to whole packs instead."""

    sums: Distribution
    pack: Floats  # or 0

    def quantile(self, p: float) -> Floats:
        """Return a column of the values that are not exceeded with probability ``p``."""
        values, pack = self.sums.quantile(p), self.pack.clip(1)
        return np.where(self.pack > 0, np.rint(values / pack) * pack, values)[:, None]


class Linked(NamedTuple):
    """Arrays of (series, steps)."""

    each: Distribution
    alive: Floats  # the part of ``selling`` that all steps share: the product is not gone
    pack: Floats  # what the values are whole multiples of, or 0
    lasting: Floats  # the share of the variance
    position: Floats

    def totals(self, periods: Ints) -> Rounded:
        """Return distributions with the means and the variances of the sums."""
        each, open_, first = self._while_alive(), self.alive > 0, firsts(periods)
        counted = each.grain > 0
        lower, upper = tail_of(each.lower), tail_of(each.upper)
        centre = each.centre + each.size * each.lean
        variance = each.size**2 * np.where(counted, 1.0, _squares(lower, upper, each.lean))
        mean, chance = each.selling * centre * open_, each.selling * open_
        sigma = np.sqrt(chance * (variance + (1 - each.selling) * centre**2))
        mean, variance = sums(periods, mean), sums(periods, sigma**2)
        add_covariances(periods, sigma * np.sqrt(self.lasting), self.position, variance)

        # A sum of many steps loses their skew. It keeps their tails, since a size that was
        # learned from the past may be wrong for all of them at once.
        together = sums(periods, weight := sigma + 1e-150)
        lower, upper = (sums(periods, weight * side) / together for side in (lower, upper))
        kept = np.sqrt(variance) / together
        tail, skew = (lower + upper) / 2, kept * (upper - lower) / 2
        lean = kept * sums(periods, weight * each.lean) / together
        size = np.sqrt(variance / _squares(tail - skew, tail + skew, lean))

        alive, pack = np.zeros(len(mean) + 1), self.pack[first]
        np.maximum.at(alive, periods.ravel() + 1, self.alive.ravel())
        grain = grain_for(np.maximum(mean, 1e-100), variance, pack)
        counts = (sums(periods, open_ & ~counted) == 0) & (mean > 1e-100)
        low = counts & ((variance >= mean * grain) | (mean * OF_MEAN <= pack))
        total = Distribution(
            alive[1:],
            np.where(low, mean, mean - size * lean),
            np.where(low, np.sqrt(variance), size),
            bend_for(tail - skew),
            bend_for(tail + skew),
            sums(periods, each.floor),
            grain * low,
            sums(periods, each.ceiling),
            lean * ~low,
        )
        lone = np.flatnonzero(sums(periods, np.ones(periods.shape)) == 1)
        for whole, own in zip(total, self.each, strict=True):
            whole[lone] = own[first][lone]
        return Rounded(total, pack * (counts & ~low))

    def paths(self, series: int, count: int, rng: np.random.Generator) -> Floats:
        """Return (steps, count): some futures of one series."""
        one = take(self, slice(series, series + 1))
        noise, z = rng.standard_normal((2, self.alive.shape[1], count))
        chain(one.position[0], z)
        z = np.sqrt(1 - one.lasting.T) * noise + np.sqrt(one.lasting.T) * z
        each = mapped(lambda field: np.broadcast_to(field.T, z.shape), one._while_alive())
        values = each.quantile(ndtr(z))
        gone = rng.random(count) >= one.alive.T
        return np.where(gone, np.clip(0.0, each.floor, each.ceiling), values)

    def _while_alive(self) -> Distribution:
        return self.each._replace(selling=self.each.selling / np.maximum(self.alive, 1e-300))


def _squares(lower: Floats, upper: Floats, lean: Floats) -> Floats:
    """Return a bent value's variance over its squared size, given the tail of each side."""
    return (lower * (1 - lean) ** 2 + upper * (1 + lean) ** 2) / 2 - lean**2


def tail_of(bend: Floats) -> Floats:
    """Undo ``bend_for``."""
    return np.interp(bend, _BENDS, _ratios())


def bend_for(ratio: Floats) -> Floats:
    """Return the bend of a side whose mean square is so many times its squared mean."""
    bend = np.interp(ratio, _ratios(), _BENDS)
    return off_zero(bend)


@cache
def _ratios() -> Floats:
    first, second = side_moments(_BENDS, np.inf)
    return second / (2 * first**2)

"""Distributions of single steps, linked by a Gaussian copula.

An ordinary error is part noise, which no other step shares, and part *lasting*. The lasting
parts of two steps have the correlation ``exp(-|position - position'|)``, as in a Markov chain.
Spikes come by themselves, and stay from one step to another with the chance ``exp(-|away -
away'|)``.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from ._batch import Floats, Ints
from ._compile import kernel
from ._distribution import OF_MEAN, Distribution, grain_for
from ._joint import firsts, sums
from ._mixture import Mixture
from ._spiky import Spikes, Spiky, plus
from ._stacks import mapped, take

_Z = np.arange(-3.75, 4, 0.5)  # normal values that stand for all
_WEIGHTS = np.exp(-(_Z**2) / 2) / np.exp(-(_Z**2) / 2).sum()


class Sums(NamedTuple):
    """The distribution of each period's sum."""

    ordinary: Distribution
    spiky: Ints  # the periods that may have spikes
    mixture: Mixture  # of those
    pack: Floats  # sums that are too large to be counted up are rounded to it, unless it is 0
    lone: Ints  # the periods of one step
    steps: Spiky  # of those

    def quantile(self, p: float) -> Floats:
        """Return a column of the values that are not exceeded with probability ``p``."""
        values, pack = self.ordinary.quantile(p), self.pack.clip(1)
        if len(self.spiky):
            values[self.spiky] = self.mixture.quantile(np.full(len(self.spiky), p))
        values = np.where(self.pack > 0, np.rint(values / pack) * pack, values)
        values[self.lone] = self.steps.quantile(p)
        return values[:, None]


class Linked(NamedTuple):
    """Arrays of (series, steps)."""

    each: Spiky
    alive: Floats  # the part of ``selling`` that all steps share: the product is not gone
    pack: Floats  # what the values are whole multiples of, or 0
    lasting: Floats  # the share of the variance
    position: Floats
    away: Floats

    def totals(self, periods: Ints) -> Sums:
        """Return distributions with the sums' means and variances, and about their skew."""
        first, alive = firsts(periods), np.zeros(periods.max() + 2)
        np.maximum.at(alive, periods.ravel() + 1, self.alive.ravel())
        ordinary, pack = self._ordinary_sums(periods, self.pack[first])
        up, down = self._spike_sums(periods)
        spiky = np.flatnonzero(up.chance + down.chance)
        some, up, down = take((ordinary, up, down), spiky)
        chances, parts = Mixture.of(
            ((1 - up.chance) * (1 - down.chance), some),
            (up.chance * (1 - down.chance), plus(some, up)),
            ((1 - up.chance) * down.chance, plus(some, down)),
            (up.chance * down.chance, plus(some, up, down)),
        )
        parts.selling[:], ordinary.selling[:] = alive[1:][spiky, None], alive[1:]
        lone = np.flatnonzero(sums(periods, np.ones(periods.shape)) == 1)
        steps = mapped(lambda field: field[first][lone], self.each)
        return Sums(ordinary, spiky, Mixture(chances, parts), pack, lone, steps)

    def paths(self, series: int, count: int, rng: np.random.Generator) -> Floats:
        """Return (steps, count): some futures of one series."""
        one = take(self, slice(series, series + 1))
        noise, z = rng.standard_normal((2, self.alive.shape[1], count))
        chain(one.position[0], z)
        lasting = _shape(one._while_alive().ordinary, one.lasting).lasting.T
        z = np.sqrt(1 - lasting) * noise + np.sqrt(lasting) * z
        each = mapped(lambda field: np.broadcast_to(field.T, z.shape), one._while_alive())
        values = each.ordinary.quantile(ndtr(z))
        gone = rng.random(count) >= one.alive.T
        if each.cells.any():
            _add_spikes(each, one.away[0], z, rng, values)
        return np.where(gone, np.clip(0.0, each.ordinary.floor, each.ordinary.ceiling), values)

    def _while_alive(self) -> Spiky:
        (ordinary, *sides), alive = self.each, np.maximum(self.alive, 1e-300)
        return Spiky(
            ordinary._replace(selling=ordinary.selling / alive),
            *(side._replace(chance=side.chance / alive) for side in sides),
        )

    def _ordinary_sums(self, periods: Ints, pack: Floats) -> tuple[Distribution, Floats]:
        """Also return what each sum is to be rounded to."""
        each = self._while_alive().ordinary
        shape = _shape(each, self.lasting)
        mean, variance = sums(periods, shape.mean), sums(periods, shape.straight + shape.bent)
        for power, part in (1, shape.straight), (2, shape.bent):
            shared = np.sqrt(part * shape.lasting**power)
            add_covariances(periods, shared, power * self.position, variance)
        # The more the errors cancel, the less a sum keeps of their skew (Fenton, 1960) and
        # tails.
        together = sums(periods, sigma := np.sqrt(shape.straight + shape.bent) + 1e-150)
        skew, tail = (sums(periods, sigma * one) / together for one in (shape.skew, shape.tail))
        kept = variance / together**2
        skew = np.sign(skew) * np.sqrt(np.log1p(kept * np.expm1(skew**2)))
        ends = sums(periods, each.floor), sums(periods, each.ceiling)
        total = Distribution.shaped(mean, variance, skew, np.sqrt(kept) * tail, *ends)

        grain = grain_for(np.maximum(mean, 1e-100), variance, pack)
        counts = (sums(periods, (self.alive > 0) & (each.grain == 0)) == 0) & (mean > 1e-100)
        low = counts & (
            (variance >= mean * grain) | ((mean * OF_MEAN <= pack) & np.isinf(ends[1]))
        )
        total.centre[low], total.size[low] = mean[low], np.sqrt(variance[low])
        total.grain[low], total.lean[low] = grain[low], 0.0
        return total, pack * (counts & ~low)

    def _spike_sums(self, periods: Ints) -> list[Spikes]:
        """Return the spikes of each period as one, and so its dips."""
        each, out = self._while_alive(), []
        means, variances = np.zeros((2, *periods.shape, 3))
        means[each.cells], variances[each.cells] = each.mixture().parts.moments()
        goes_on = np.diff(periods, prepend=-1) == 0
        new = 1 - goes_on * np.exp(-np.abs(np.diff(self.away, prepend=0)))
        for k, (chance, *_) in enumerate((each.up, each.down), 1):
            height, own = (
                means[..., k] - means[..., 0],
                (variances[..., k] - variances[..., 0]).clip(0),
            )
            own = chance * (own + (1 - chance) * height**2)
            mean, variance = sums(periods, chance * height), sums(periods, own)
            add_covariances(periods, np.sqrt(own), self.away, variance)
            some = -np.expm1(sums(periods, np.log1p(-chance * new)))
            height = mean / (some + 1e-300)
            out.append(
                Spikes(
                    some, height, (variance / (some + 1e-300) - (1 - some) * height**2).clip(0)
                )
            )
        return out


class _Shape(NamedTuple):
    """A value as a function of its normal ``z``."""

    mean: Floats
    straight: Floats  # the variance that a line in z explains
    bent: Floats  # the rest, of which two steps share about the square of their correlation
    skew: Floats  # the sigma of a lognormal that curves as much
    tail: Floats  # the bend of both sides beyond that
    lasting: Floats  # the share of z that must last, for the value to have its own share


def _shape(each: Distribution, lasting: Floats) -> _Shape:
    (mean, variance), (slope, curve, flare, cubes) = (
        each.moments(),
        np.zeros((4, *lasting.shape)),
    )
    variance = np.maximum(variance, 0)
    for z, weight in zip(_Z, _WEIGHTS, strict=True):
        away = (each.quantile(ndtr(z)) - mean) / np.sqrt(variance + 1e-200)
        slope += weight * away * z
        curve += weight * away * (z * z - 1)
        flare += weight * away * (z * z - 3) * z
        cubes += weight * away.clip(-1e3, 1e3) ** 3
    share = np.clip(slope**2, 1e-6, 1)
    lasting = 2 * lasting / (share + np.sqrt(share**2 + 4 * (1 - share) * lasting))
    most = np.minimum(
        np.abs(cubes) / 3, 1.2
    )  # a value that stops at a bound curves, but has no tail
    skew = np.clip(curve / np.sqrt(share), -most, most)
    tail = np.clip((flare / np.sqrt(share) - skew**2) / np.sqrt(2 / np.pi), -0.7, 0.7)
    return _Shape(
        mean, share * variance, (1 - share) * variance, skew, tail, lasting.clip(0, 1)
    )


def _add_spikes(
    each: Spiky, away: Floats, z: Floats, rng: np.random.Generator, out: Floats
) -> None:
    """Replace some of the paths' values. Arrays are (steps, paths)."""
    stays = rng.random(z.shape) < np.exp(-np.abs(np.diff(away, prepend=np.inf)))[:, None]
    began = np.maximum.accumulate(np.where(stays, 0, np.arange(len(z))[:, None]))
    lot, size = (
        np.take_along_axis(draw(z.shape), began, 0)
        for draw in (rng.random, rng.standard_normal)
    )
    for side, hit in (each.up, lot < each.up.chance), (each.down, 1 - lot < each.down.chance):
        ordinary, spikes = take(each.ordinary, hit), take(side, hit)
        own = spikes.variance / (spikes.variance + ordinary.moments()[1] + 1e-300)
        values = plus(ordinary, spikes).quantile(
            ndtr(np.sqrt(1 - own) * z[hit] + np.sqrt(own) * size[hit])
        )
        grain = ordinary.grain
        out[hit] = np.where(grain > 0, np.rint(values / (grain + (grain == 0))) * grain, values)
        out[hit] = out[hit].clip(ordinary.floor, ordinary.ceiling)


@kernel
def add_covariances(periods: Ints, shared: Floats, position: Floats, out: Floats) -> None:
    """Add those between the steps of each period, whose shared parts have these sigmas."""
    for i in range(len(periods)):
        before, period = 0.0, -1  # the covariance of the sum so far with a shared part
        for j in range(periods.shape[1]):
            if j > 0:
                before *= np.exp(-abs(position[i, j] - position[i, j - 1]))
            if periods[i, j] >= 0:
                before *= periods[i, j] == period
                period = periods[i, j]
                out[period] += 2 * shared[i, j] * before
                before += shared[i, j]


@kernel
def chain(position: Floats, z: Floats) -> None:
    """Turn independent normal rows into the lasting parts."""
    for j in range(1, len(z)):
        rho = np.exp(-abs(position[j] - position[j - 1]))
        rest = np.sqrt(1 - rho * rho)
        for k in range(z.shape[1]):
            z[j, k] = rho * z[j - 1, k] + rest * z[j, k]

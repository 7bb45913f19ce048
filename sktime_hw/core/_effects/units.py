"""The scale on which effects are learned: logarithms, or else multiples of a unit."""

from typing import NamedTuple

import numpy as np

from .._batch import Batch, Flags, Floats, Points
from .._survey import LARGEST, survey

# Logarithms are taken of y / size + _SHIFT times the share of zeros, and of at least _LEAST.
# A larger shift tames the zeros of a slow seller, and flattens its effects.
_SHIFT = 2.0
_LEAST = 1e-3
LEAST_SIGMA = 1e-4  # of the noise on this scale, so that rounding errors make no effect
_COUNTS = 0.02  # with a larger share of zeros, they are no mere outliers


class Scaled(NamedTuple):
    """One value a series."""

    unit: Floats  # 0 where effects are factors
    size: Floats
    zeros: Floats  # their share

    @property
    def counts(self) -> Flags:
        """Which series have too many zeros for their logarithms to mean much."""
        return self.zeros > _COUNTS

    def plain(self, points: Points) -> Floats:
        """Return the values in units of their series' size."""
        return np.clip(points.y, -LARGEST, LARGEST) / self.size[points.series]

    def of(self, points: Points) -> Points:
        """Return the points on the scale on which effects add up."""
        y = self.plain(points) + _SHIFT * self.zeros[points.series]
        np.log(np.maximum(y, _LEAST), out=y, where=(self.unit == 0)[points.series])
        return points._replace(y=y)


def scale_of(points: Points) -> Scaled:
    """Choose the scale of each series."""
    facts = survey(Batch(points.y, points.offsets), 1)
    unit = np.where(~facts.negative | facts.positive, 0.0, facts.size)
    zeros = points.sum(points.y == 0) / np.maximum(facts.observations, 1)
    return Scaled(unit, facts.size, zeros)


def factor_and_term(unit: Floats, effect: Floats) -> tuple[Floats, Floats]:
    """Turn effects into what multiplies a forecast and what is added to it."""
    return np.exp(effect * (unit == 0)), unit * effect


def with_wave(
    level: Floats, rest: Floats, multiplicative: Flags, unit: Floats, wave: Floats
) -> Floats:
    """Join a smooth season to the factors of its rounded period, ``rest``."""
    factor, term = factor_and_term(unit, wave)
    return np.where(multiplicative, rest * factor, (level + rest) * factor + term - level)

"""The two forms of an effect: the logarithm of a factor, or else multiples of a unit."""

import numpy as np

from .._batch import Flags, Floats
from .._compile import shared

LEAST_SIGMA = 1e-4  # of the noise in either form, so that rounding errors make no effect
WIDTH = 3.0  # sigmas at which a residual counts half. Less resists outliers more


@shared
def shift_for(zeros: float) -> float:
    """Return what is added to a ratio before its logarithm is taken, given the share of zeros.

    More keeps the mean of rare sales better, and lets spikes count more.
    """
    return 4 * zeros / (1.001 - zeros) ** 2 + 1e-3


def factor_and_term(unit: Floats, effect: Floats) -> tuple[Floats, Floats]:
    """Turn effects into what multiplies a forecast and what is added to it."""
    return np.exp(effect * (unit == 0)), unit * effect


def with_wave(
    level: Floats, rest: Floats, multiplicative: Flags, unit: Floats, wave: Floats
) -> Floats:
    """Join a smooth season to the factors of its rounded period, ``rest``."""
    factor, term = factor_and_term(unit, wave)
    return np.where(multiplicative, rest * factor, (level + rest) * factor + term - level)

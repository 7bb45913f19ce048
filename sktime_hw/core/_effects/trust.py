"""The one test of every effect: how much of what a term explains holds on held-out values.

The history is dealt into *folds*. A term's *gain* is the sum of squares that it explains. Its
*disagreement* is the part of that which is lost where each fold is forecast from the others.
"""

import math

from .._batch import Floats
from .._compile import helper, inlined

FOLDS = 7  # no divisor of a year, so that a date comes in another fold each time
# The disagreement counts so many times. At 1 a lone spike just fails; more shrinks all.
_STRICT = 1.5
NAMED = 2.0  # the bar of a term that the user named. More loses faint effects


@inlined
def held_out(gain: float, disagreement: float, noise: float) -> float:
    """Return the gain that is to be expected on new values."""
    return gain - max(_STRICT * disagreement, noise)


@inlined
def trust(gain: float, disagreement: float, noise: float, most: float, bar: float) -> float:
    """Return the share of its coefficient that a term keeps.

    Its evidence is the gain over the noise, and at ``most`` what its few values can tell.
    The ``bar`` is the evidence that chance would give to the best of such terms.
    """
    evidence, holds = min(gain / noise, most) - bar, held_out(gain, disagreement, noise)
    return holds / gain * math.tanh(evidence / 4) if min(evidence, holds) > 0 else 0.0


@helper
def jackknife(products: Floats, squares: Floats) -> float:
    """Return the disagreement, from each fold's sums of term times residual, and of squares."""
    product = square = total = 0.0
    for k in range(FOLDS):
        product, square = product + products[k], square + squares[k]
    for k in range(FOLDS):
        own = products[k] - squares[k] * product / (square + 1e-300)
        total += own * own / (square - squares[k] + 1e-3 * square + 1e-300)
    return total


@inlined
def in_runs(term: float, residuals: float) -> float:
    """Return by how much the noise grows where a term and the residuals are autocorrelated."""
    both = max(term, 0.0) * min(max(residuals, 0.0), 0.96)
    return (1 + both) / (1 - both)

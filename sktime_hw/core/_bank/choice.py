"""From the weights of all the candidates to the few members that a series keeps."""

import math

import numpy as np

from .._batch import Floats, Ints
from .._compile import helper, kernel
from .._vectors import dot, side_by_side, sum_of

# Far ahead few errors are taken, so from this distance on, the one before has a third of the
# say in the weights. More is steadier, and lets the near future decide the far one.
_FAR = 3
_ALIKE = 0.1  # usual errors: no tilt is sought among members that differ by less


def heaviest(weights: Floats, sides: Floats, twins: Ints, count: int) -> tuple[Ints, Floats]:
    """Return the members of each series, and their weights as (series, members, distances).

    The arguments are (series, distances, candidates), and ``weights`` is overwritten. Each
    candidate first hands its weight to its twin.
    """
    chosen = np.zeros((len(weights), count), np.int64)
    kept = np.empty((*chosen.shape, weights.shape[1]))
    _choose(weights, sides, twins, np.empty((2, len(twins))), chosen, kept)
    return chosen, kept


@kernel
def _choose(
    weights: Floats, sides: Floats, twins: Ints, scratch: Floats, chosen: Ints, kept: Floats
) -> None:
    for i in range(len(weights)):
        _rank(weights[i], twins, scratch[0], chosen[i])
        few, their_sides = scratch[0, : chosen.shape[1]], scratch[1]
        for k in range(weights.shape[1]):
            for m, j in enumerate(chosen[i]):
                few[m], their_sides[m] = weights[i, k, j], sides[i, k, j]
            few[0] += sum_of(few) == 0  # at some distance, others may have had it all
            _tilt(few, their_sides, dot(weights[i, k], sides[i, k]))
            for m in range(len(few)):
                kept[i, m, k] = few[m]


@helper
def _rank(weights: Floats, twins: Ints, mass: Floats, out: Ints) -> None:
    """Write the scout, and then the candidates with the largest sums of squared weights."""
    for j in side_by_side(len(mass)):
        mass[j] = 0.0
    for k in range(len(weights)):
        row = weights[k]
        for j, first in enumerate(twins):
            if first < j:
                row[first], row[j] = row[first] + row[j], 0.0
        for j in range(len(row) if k >= _FAR else 0):
            if row[j] > 0:
                row[j] = math.exp(math.log(row[j] ** 2 * (weights[k - 1, j] + 1e-5)) / 3)
        total = sum_of(row)
        for j in side_by_side(len(row)):
            row[j] /= total
            mass[j] += row[j] ** 2
    for m in range(1, len(out)):
        mass[out[m - 1]], best, most = -1.0, 0, -1.0
        for j in range(len(mass)):
            if mass[j] > most:
                best, most = j, mass[j]
        out[m] = best


@helper
def _tilt(weights: Floats, sides: Floats, wanted: float) -> None:
    """Make the few forecast about the level that all would.

    It then does not jump when one member replaces another.
    """
    for _ in range(2):
        total = sum_of(weights)
        mean, spread = dot(weights, sides) / total, _ALIKE**2
        for m in range(len(weights)):
            spread += weights[m] / total * (sides[m] - mean) ** 2
        for m in range(len(weights)):
            weights[m] *= math.exp(
                min(max((wanted - mean) / spread * (sides[m] - mean), -1), 1)
            )
    total = sum_of(weights)
    for m in range(len(weights)):
        weights[m] /= total

"""The learned function that turns the candidates' errors into their weights.

One small network scores each candidate, given what all have in common. ``make train`` finds its
parameters.
"""

import math
from typing import NamedTuple

import numpy as np

from .._batch import Floats, Ints
from .._compile import helper, kernel
from .features import OWN, Features

HIDDEN, SECOND = 16, 8
# Far ahead few errors are taken, so from this distance on, the one before has such a share in
# the weights. More is steadier, and lets the near future decide the far one.
_FAR, _NEARER = 3, 1 / 3
_ALIKE = 0.1  # usual errors: no tilt is sought among members that differ by less


class Combiner(NamedTuple):
    """Its parameters. Each matrix has a row for each of its outputs."""

    facts: Floats  # (2 HIDDEN, FACTS + 1): with a column for the constant
    context: Floats  # (HIDDEN + OWN, 2 HIDDEN + 1)
    own: Floats  # (HIDDEN, OWN)
    names: Floats  # (HIDDEN, candidates): what is known of each beforehand
    second: Floats  # (SECOND, HIDDEN)
    others: Floats  # (SECOND, HIDDEN + 1): from the mean over the candidates
    score: Floats  # (SECOND,)


def weigh(combiner: Combiner, features: Features, out: Floats) -> None:
    """Write each candidate's weight, as (series, distances, candidates)."""
    lanes = features.own.shape[3]
    _weigh(combiner, features, np.zeros((HIDDEN, lanes)), np.empty((3, 3 * HIDDEN + OWN)), out)


def heaviest(weights: Floats, sides: Floats, count: int) -> tuple[Ints, Floats]:
    """Return the members of each series, and their weights as (series, members, distances).

    Those are tilted until the few forecast about the level that all would, so that it does not
    jump when one member replaces another.
    """
    for k in range(_FAR, weights.shape[1]):
        weights[:, k] = weights[:, k] ** (1 - _NEARER) * (weights[:, k - 1] + 1e-5) ** _NEARER
        weights[:, k] /= weights[:, k].sum(axis=1, keepdims=True)
    mass, wanted = (weights**2).sum(axis=1), (weights * sides).sum(axis=2, keepdims=True)
    mass[:, 0] = np.inf  # the scout
    chosen = np.argsort(-mass, kind="stable")[:, :count]
    weights, sides = (np.take_along_axis(one, chosen[:, None], 2) for one in (weights, sides))
    weights[..., 0] += ~weights.any(axis=2)  # at some distance, others may have had it all
    for _ in range(2):
        weights /= weights.sum(axis=2, keepdims=True)
        mean = (weights * sides).sum(axis=2, keepdims=True)
        spread = (weights * (sides - mean) ** 2).sum(axis=2, keepdims=True) + _ALIKE**2
        weights *= np.exp(((wanted - mean) / spread * (sides - mean)).clip(-1, 1))
    return chosen, (weights / weights.sum(axis=2, keepdims=True)).swapaxes(1, 2)


@kernel
def _weigh(
    net: Combiner, features: Features, hidden: Floats, scratch: Floats, out: Floats
) -> None:
    for i in range(len(out)):
        for k in range(out.shape[1]):
            weights = out[i, k]
            if k >= features.reached[i]:
                for j in range(len(weights)):
                    weights[j] = out[i, k - 1, j]
                continue
            _score(net, features.own[i, k], features.facts[i, k], hidden, scratch, weights)
            best, total = -np.inf, 0.0
            for j in range(len(weights)):
                best = max(best, weights[j])
            for j in range(len(weights)):
                weights[j] = math.exp(weights[j] - best) if weights[j] > best - 9 else 0.0
                total += weights[j]
            for j in range(len(weights)):
                weights[j] /= total


@helper
def dense(matrix: Floats, x: Floats, out: Floats) -> None:
    """Multiply, and add the matrix's last column."""
    for h in range(len(matrix)):
        row, even, odd = matrix[h], matrix[h, -1], 0.0  # two sums do not wait for each other
        for f in range(0, len(row) - 2, 2):
            even, odd = even + row[f] * x[f], odd + row[f + 1] * x[f + 1]
        out[h] = even + odd


@helper
def _score(
    net: Combiner, own: Floats, facts: Floats, hidden: Floats, scratch: Floats, out: Floats
) -> None:
    count, middle, context, common = len(out), scratch[0], scratch[1], scratch[2]
    dense(net.facts, facts, middle)
    for h in range(2 * HIDDEN):
        middle[h] = max(middle[h], 0.0)
    dense(net.context, middle, context)
    for h in range(HIDDEN):
        row, names, weights = hidden[h], net.names[h], net.own[h]
        for j in range(count):
            total = names[j] + context[h]
            for f in range(OWN):
                total += weights[f] * own[f, j]
            row[j] = max(total, 0.0)
        a = b = c = d = 0.0
        for j in range(0, count, 4):
            a, b, c, d = a + row[j], b + row[j + 1], c + row[j + 2], d + row[j + 3]
        middle[h] = (a + b + c + d) / count
    dense(net.others, middle, common)
    # The series decides how sharply each feature counts by itself.
    for j in range(count):
        total = 0.0
        for f in range(OWN):
            total += context[HIDDEN + f] * own[f, j]
        out[j] = total
    for g in range(SECOND):
        weights = net.second[g]
        for j in range(count):
            total = common[g]
            for h in range(HIDDEN):
                total += weights[h] * hidden[h, j]
            out[j] += net.score[g] * max(total, 0.0)

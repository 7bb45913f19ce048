"""The learned function that turns the candidates' errors into their weights.

One small network scores each candidate, given what all have in common. ``make train`` finds its
parameters.
"""

import math
from typing import NamedTuple

import numpy as np

from .._batch import Floats
from .._compile import helper, kernel
from .._vectors import dot, side_by_side, sum_of
from .features import OWN, Features
from .lanes import aligned

HIDDEN, SECOND = 16, 8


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
    _weigh(combiner, features, aligned(HIDDEN + 1, lanes), np.empty((3, 3 * HIDDEN + OWN)), out)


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
def _dense(matrix: Floats, x: Floats, out: Floats) -> None:
    """Multiply, and add the matrix's last column."""
    for h in range(len(matrix)):
        out[h] = dot(matrix[h, :-1], x) + matrix[h, -1]


@helper
def _score(
    net: Combiner, own: Floats, facts: Floats, hidden: Floats, scratch: Floats, out: Floats
) -> None:
    count, middle, context, common = len(out), scratch[0], scratch[1], scratch[2]
    _dense(net.facts, facts, middle)
    for h in range(2 * HIDDEN):
        middle[h] = max(middle[h], 0.0)
    _dense(net.context, middle, context)
    lanes, scores = own.shape[1], hidden[HIDDEN]  # whole vectors, so a few more than count
    for h in range(HIDDEN):
        row, names, weights, shift = hidden[h], net.names[h], net.own[h], context[h]
        for j in range(lanes):
            row[j] = names[j] if j < count else -np.inf
        for j in side_by_side(lanes):
            total = row[j] + shift
            for f in range(OWN):
                total += weights[f] * own[f, j]
            row[j] = max(total, 0.0)
        middle[h] = sum_of(row) / count
    _dense(net.others, middle, common)
    # The series decides how sharply each feature counts by itself.
    for j in side_by_side(lanes):
        total = 0.0
        for f in range(OWN):
            total += context[HIDDEN + f] * own[f, j]
        scores[j] = total
    for g in range(SECOND):
        weights = net.second[g]
        for j in side_by_side(lanes):
            total = common[g]
            for h in range(HIDDEN):
                total += weights[h] * hidden[h, j]
            scores[j] += net.score[g] * max(total, 0.0)
    for j in range(count):
        out[j] = scores[j]

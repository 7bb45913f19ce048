"""A forecast as a baseline and what moves it, and the fair share of each in the result."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ._batch import Flags, Floats, Ints
from ._seasons import Seasons


class Move(NamedTuple):
    """It turns a value into ``factor * value + term``. Arrays are (series, steps)."""

    name: str  # of its component
    factor: Floats
    term: Floats


class Split(NamedTuple):
    """The moves come in the order in which they act."""

    baseline: Floats
    moves: tuple[Move, ...]

    def then(self, *moves: Move) -> "Split":
        """Return it with further moves."""
        return Split(self.baseline, (*self.moves, *moves))

    def towards(self, forecast: Floats, where: Flags) -> "Split":
        """Return it with the baseline that leads to a forecast, at some steps."""
        factor, term = np.ones_like(forecast), np.zeros_like(forecast)
        for move in self.moves:
            factor, term = move.factor * factor, move.factor * term + move.term
        baseline = np.divide(
            forecast - term, factor, self.baseline.copy(), where=where & (factor != 0)
        )
        return Split(baseline, self.moves)

    def amounts(self) -> dict[str, Floats]:
        """Return what each component adds, on average over all the orders of adding them.

        That is Shapley's value. It is what a move gains while all grow together from nothing to
        their full size (Owen, 1972), and that integral of a polynomial is taken exactly.
        """
        amounts = {move.name: np.zeros_like(self.baseline) for move in self.moves}
        moves = [move for move in self.moves if (move.factor != 1).any() or move.term.any()]
        nodes, weights = np.polynomial.legendre.leggauss(len(moves) // 2 + 1)
        for size, weight in zip((nodes + 1) / 2, weights / 2, strict=True):
            value, gains, later = self.baseline, [], weight
            for move in moves:
                gains.append((move.factor - 1) * value + move.term)
                value = value + size * gains[-1]
            for move, gain in zip(moves[::-1], gains[::-1], strict=True):
                amounts[move.name] += later * gain
                later = later * (1 + size * (move.factor - 1))
        return amounts


def by_seasons(
    forecast: Callable[[Ints, int], Floats], steps: Ints, seasons: Seasons, multiplies: Flags
) -> Split:
    """Split a smoother's forecasts, which ``forecast`` gives with its first so many seasons.

    A step in the sample gets the seasons as they are now.
    """
    steps = np.where(steps < 1, (steps - 1) % seasons.recursive[-1] + 1, steps)
    order, count = steps.argsort(kind="stable"), len(seasons.recursive)
    steps, moves = np.take_along_axis(steps, order, 1), []
    each = [
        np.take_along_axis(forecast(steps, k), order.argsort(), 1) for k in range(count + 1)
    ]
    for period, without, with_ in zip(seasons.recursive, each, each[1:], strict=False):
        ratio = multiplies[:, None] & (without > 0)
        factor = np.divide(with_, without, np.ones_like(with_), where=ratio)
        moves.append(Move(seasons.column(period), factor, (with_ - without) * ~ratio))
    return Split(each[0], tuple(moves))

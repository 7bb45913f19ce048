"""How much a series still needs its siblings, and how far its own values bear them out."""

from typing import NamedTuple

import numpy as np

from .._batch import YEAR, Batch, Floats, Points, before_first_sale, steps_of
from .._seasons import Seasons
from .common import periods_of

_GROWN = 3  # turns of the longest season, by which a series has stopped borrowing it
_AS_OLD = (
    0.5,
    0.8,
)  # of its siblings' length: from where they know less and less that it does not
_UNLIKE = (
    0.4  # by how much of their seasons a series is expected to differ. More heeds it sooner
)
_ZERO = 0.2  # of the level is added before a logarithm is taken


def fading(x: Floats) -> Floats:
    """Go smoothly from 1 at 0 to 0 at 1."""
    x = np.clip(x, 0, 1)
    return 1 - x * x * (3 - 2 * x)


def on_sale(batch: Batch) -> Batch:
    """Return the values from the first sale on."""
    return batch.without(before_first_sale(steps_of(batch)))


def longest_of(seasons: Seasons) -> float:
    """Return the steps after which a series has seen each season once."""
    return max([12, *periods_of(seasons)])


def youth(own: Floats, theirs: float, seasons: Seasons) -> Floats:
    """Return from 1 to 0 how young series of some lengths are, beside siblings of another."""
    year = YEAR / seasons.days if seasons.days else 0  # holidays come only once in one
    turn, (young, old) = max(longest_of(seasons), year * (theirs > year)), _AS_OLD
    return fading((own / turn - 1) / (_GROWN - 1)) * fading(
        (own / theirs - young) / (old - young)
    )


class Evidence(NamedTuple):
    """What each series' own values say of a shape."""

    likeness: Floats  # from 0 to 1: how much of it they have
    noise: Floats  # their mean change from step to step about it, as a share of their level


def evidence(points: Points, factor: Floats) -> Evidence:
    """Regress some values on a factor, in logarithms, from a belief that it holds."""
    count = np.maximum(points.counts, 1)

    def scaled(values: Floats) -> Floats:
        return values / (points.sum(values) / count + 1e-300)[points.series]

    y, x = (np.log(scaled(one) + _ZERO) for one in (points.y, factor))
    # Changes from step to step, since a young series' level may be on its way anywhere.
    dy, dx = (np.diff(one, prepend=0) * (points.rank > 0) for one in (y, x))
    xx, xy, yy = (points.sum(a * b) for a, b in ((dx, dx), (dx, dy), (dy, dy)))
    # Few changes may be small by chance, so one of the shape's own size is counted in.
    variance = (yy - xy**2 / (xx + 1e-300) + xx / count) / np.maximum(count - 1, 1) + 1e-12
    belief = 2 * variance / _UNLIKE**2  # neighbouring changes share a value
    likeness = ((belief + xy) / (belief + xx)).clip(0, 1)
    rest = np.abs(dy - likeness[points.series] * dx)
    return Evidence(
        likeness, (1 + _ZERO) * points.sum(rest) / np.maximum(count - 1, 1) / np.sqrt(2)
    )

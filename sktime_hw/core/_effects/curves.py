"""The effect of a number: a line that may bend, and what it leaves in the step after.

``z`` is the number's distance from its usual value, in units of its past range.
"""

from collections.abc import Iterator

import numpy as np

from .._batch import Flags, Floats, Ints, Points, Records
from .._compile import kernel, shared
from .columns import distance

# An effect goes on beyond the past range for this share of it. More follows a deeper price
# cut, and a mistyped price too.
BEYOND = 0.5


def terms(
    column: Records, series: Ints, now: Floats, before: Floats, curved: Flags, sign: int
) -> Iterator[tuple[Floats, Floats, int]]:
    """Yield each term of a regression, where its coefficients go, and their sign."""
    z, earlier = _distances(column, series, now, before)
    yield z, column["slope"], sign
    yield earlier, column["after"], sign
    if not (curved.all() or sign):
        yield np.maximum(earlier - z, 0) * ~curved[series], column["ended"], 0
    low, high = _ends(column)
    for knot, turn in zip(column["knots"].T, column["turns"].T, strict=True):
        if (inside := curved & (low < knot) & (knot < high)).any():
            yield _past(z, np.where(inside, knot, 2.0)[series]), turn, 0  # z never reaches 2


def keep_to(column: Records, sign: int) -> None:
    """Level each piece of the curves that slopes the wrong way."""
    knots, turns = column["knots"], column["turns"]
    for side, order in (1, range(knots.shape[1])), (-1, reversed(range(knots.shape[1]))):
        free = kept = column["slope"]
        for k in order:  # outward from the usual value
            here = (knots[:, k] >= 0) == (side > 0)
            free = free + here * side * turns[:, k]
            new = free * (sign * free > 0)
            turns[here, k], kept = side * (new - kept)[here], new


def held(column: Records, points: Points, now: Floats, before: Floats) -> Floats:
    """Return the slope of each step's ``z`` on the next one's: 0.8 for a flag on five days."""
    z, earlier = _distances(column, points.series, now, before)
    return (points.sum(z * earlier) / (points.sum(z * z) + 1e-300)).clip(0, 1)


def effect(column: Records, unit: Floats, series: Ints, now: Floats, before: Floats) -> Floats:
    """Return the effect at some steps. It is 0 where the number is missing."""
    z, earlier = _distances(column, series, now, before)
    total = curve(column, series, z)
    if column["after"].any():
        total += column["after"][series] * earlier
    if column["ended"].any():
        total += column["ended"][series] * np.maximum(earlier - z, 0)

    far = distance(column, series, now, BEYOND)
    if len(out := np.flatnonzero(far != z)) == 0:
        return total
    series, z, far = series[out], z[out], far[out]
    further = curve(column, series, far) - curve(column, series, z)
    # A factor that rises does so in a straight line, unless the past says otherwise. That line
    # goes through both ends of the curve's last piece.
    own, side = column[series], np.sign(far - z)
    to_knots = np.where(own["turns"] != 0, (z[:, None] - own["knots"]) * side[:, None], 1.0)
    pieces = np.abs(far - z) / to_knots.min(axis=1, initial=1).clip(1e-6)
    rising = own["straight"] & (unit[series] == 0) & (further > 0)
    further[rising] = np.log1p(-np.expm1(-(further / pieces)[rising]) * pieces[rising])
    total[out] += further
    return np.nan_to_num(total)


def curve(column: Records, series: Ints, z: Floats) -> Floats:
    """Return the effect on the same step."""
    out, knots, turns = np.empty(len(z)), column["knots"].copy(), column["turns"].copy()
    _curve(np.ascontiguousarray(column), knots, turns, series, np.ascontiguousarray(z), out)
    return out


@kernel
def _curve(
    column: Records, knots: Floats, turns: Floats, series: Ints, z: Floats, out: Floats
) -> None:
    for t in range(len(z)):
        i = series[t]
        total = z[t] * column[i].slope
        for k in range(knots.shape[1]):
            total += turns[i, k] * _past(z[t], knots[i, k])
        out[t] = total


def sag(column: Records) -> tuple[Floats, Floats, Floats]:
    """Return how far each curve leaves its chord, at which number, and the chord's rise."""
    series, (low, high) = np.arange(len(column)), _ends(column)
    start = curve(column, series, low)
    rise, knots = curve(column, series, high) - start, column["knots"].T
    away = np.abs([curve(column, series, z) - start - rise * (z - low) for z in knots])
    z = knots[away.argmax(axis=0), series]
    return away.max(axis=0), column["usual"] + z * (column["high"] - column["low"]), rise


def _ends(column: Records) -> tuple[Floats, Floats]:
    series = np.arange(len(column))
    low, high = (distance(column, series, column[end], 0.0) for end in ("low", "high"))
    return low, high


@shared
def _past(z: Floats, knot: Floats) -> Floats:
    """Return how far ``z`` lies beyond a knot, seen from the usual value."""
    return np.maximum((z - knot) * (1 - 2 * (knot < 0)), 0.0)


def _distances(
    column: Records, series: Ints, now: Floats, before: Floats
) -> tuple[Floats, Floats]:
    """Return ``z`` within the past range, and the same for the step before.

    If that is not known, a promotion was off then, and the weather was as it is now.
    """
    z, earlier = (distance(column, series, values, 0.0) for values in (now, before))
    unknown, resting = np.flatnonzero(np.isnan(earlier)), column["usual"] == column["low"]
    earlier[unknown] = z[unknown] * ~resting[series[unknown]]
    return z, earlier

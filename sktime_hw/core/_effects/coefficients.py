"""What the regressors do now, as rows that a planner can read."""

import numpy as np

from .._batch import Floats, Objects, Records
from .._description import Context, Rows, coefficient_rows, effects_in_words
from . import curves
from .columns import distance

_PLAIN = 0.5, 200  # in a column with such a range, a step of 1 is the one to report
_ALIKE = 0.05  # effects that differ by a smaller share are not told apart


def number_rows(name: str, j: int, column: Records, unit: Floats, strength: Floats) -> Rows:
    """Return a row for each series, with the effect in the mean step of a change.

    A curve is shown by its slope across the middle half.
    """
    series, low, high = np.arange(len(column)), column["low"], column["high"]
    width = np.where(high > low, high - low, 1)
    plain = (_PLAIN[0] <= width) & (width <= _PLAIN[1])
    per = np.where(plain, 1.0, 10 ** np.floor(np.log10(width)))
    lower, upper = (
        curves.curve(column, series, distance(column, series, low + share * width, 0.0))
        for share in (0.25, 0.75)
    )
    first, after = 2 * (upper - lower), column["after"] + column["ended"]

    sag, at, rise = curves.sag(column)
    shapes = np.where(column["straight"] | (unit != 0), "straight", "proportional").astype(
        object
    )
    bent = sag > np.abs(rise) / 4  # a lesser bend does not change how the effect reads
    shapes[bent] = [f"bent near {value:.3g}" for value in at[bent]]
    shapes[~column["knots"].any(axis=1) | (sag + np.abs(rise) == 0)] = ""

    scale = strength * per / width
    first, held, later = first * scale, column["held"], column["after"] * scale
    of_factors = np.log1p(held * np.expm1(later * (unit == 0)))
    mean = first + np.where(unit == 0, of_factors, held * later)
    rows = coefficient_rows(series, np.full(len(per), name, object), j, unit, mean, per)
    sooner = effects_in_words(unit, first, per) + " in its first step"
    sooner[np.abs(mean - first) <= _ALIKE * np.abs(mean)] = ""
    rows.columns["detail"] = _details(unit, after * scale, per, strength, shapes, sooner)
    return rows


def category_rows(
    name: str, j: int, levels: Records, unit: Floats, strength: Floats, context: Context
) -> Rows:
    """Return a row for each category of each series."""
    series, seen = levels["seen"].nonzero()[0], levels[levels["seen"]]
    names, unit, strength = context.named(name, j, seen["code"]), unit[series], strength[series]
    rows = coefficient_rows(series, names, j, unit, strength * seen["effect"])
    after, per = strength * seen["ended"], rows.columns["per"]
    rows.columns["detail"] = _details(unit, after, per, strength)
    return rows


def _details(
    unit: Floats, after: Floats, per: Floats, strength: Floats, *others: Objects
) -> Objects:
    later = np.where(after != 0, effects_in_words(unit, after, per) + " in the step after", "")
    changed = [
        f"lately {one:.2g} times as strong" * (abs(one - 1) > _ALIKE)
        for one in strength.tolist()
    ]
    parts = zip(*others, later, changed, strict=True)
    return np.array(["; ".join(filter(None, words)) for words in parts], object)

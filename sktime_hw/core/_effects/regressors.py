"""What the columns of X do to a series. A category is held as its number, from 0.

With ``z`` the distance of a number from its usual value, in units of its past range, its
effect is ``slope z + bend z^2``. Each category has an effect of its own, the usual one none.
"""

from typing import Any, NamedTuple

import numpy as np

from .._batch import Flags, Floats, Ints, Points
from .background import Background
from .regression import AdditiveFit, regress
from .units import Scaled

COLUMN = np.dtype([(name, "f8") for name in ("usual", "low", "high", "slope", "bend")])
LEVEL = np.dtype([("code", "i4"), ("seen", "?"), ("effect", "f8")])
SERIES = np.dtype([("unit", "f8"), ("least", "f8"), ("most", "f8"), ("floored", "?")])
LEVELS = 32  # of a column's categories, a series keeps the commonest so many

# An effect goes on beyond the past range for this share of it. More follows a deeper price
# cut, and a mistyped price too.
_BEYOND = 0.5
_LEEWAY = np.log(2)  # by which a product of factors may pass those of the past
# A past value is mistyped if it lies _APART sigmas out, and _WILD sigmas of the others.
_APART, _WILD = 3.0, 20.0


class Regressors(NamedTuple):
    """The effects of X on each series: logarithms of factors, or multiples of a unit."""

    series: Any  # SERIES records
    columns: Any  # COLUMN records, (series, columns)
    levels: Any  # LEVEL records, (series, columns of categories, LEVELS)


def blank_regressors(n_series: int, categorical: tuple[bool, ...]) -> Regressors:
    """Return no effects."""
    return Regressors(
        np.zeros(n_series, SERIES),
        np.zeros((n_series, len(categorical)), COLUMN),
        np.zeros((n_series, sum(categorical), LEVELS), LEVEL),
    )


def most_terms(categorical: tuple[bool, ...]) -> int:
    """Return how many terms these columns may need: two a number, and one a category."""
    return sum(LEVELS if kind else 2 for kind in categorical)


def learn_regressors(
    points: Points, x: Floats, scaled: Scaled, categorical: tuple[bool, ...], around: Background
) -> Regressors:
    """Learn from the points, at which X is ``x``."""
    found, series = blank_regressors(len(scaled.size), categorical), points.series
    terms: list[tuple[Any, Floats]] = []  # each with where its coefficients go
    for j, kind in enumerate(categorical):
        column, values = found.columns[:, j], np.ascontiguousarray(x[:, j])
        if kind:
            levels = found.levels[:, sum(categorical[:j])]
            slot = _count_levels(points, values.astype(np.int64), levels)
            terms += [(slot == k, levels["effect"][:, k]) for k in range(1, slot.max() + 1)]
        else:
            curved = _measure(points, values, column)
            z = _distance(column, series, values, 0.0)
            terms.append((z, column["slope"]))
            if curved.any():
                terms.append((z * z * curved[series], column["bend"]))
    if not terms:
        return found

    design = np.column_stack([term for term, _ in terms]).astype(float, copy=False)
    ratios = scaled.unit == 0
    counts = ratios & scaled.counts
    additive = AdditiveFit(scaled.plain(points).clip(-1e3, 1e3), ratios & ~counts, counts)
    fit = regress(scaled.of(points), design, np.ones(len(terms)), around, additive)
    for (_, target), coefficients in zip(terms, fit.coefficients.T, strict=True):
        target[:] = coefficients
    fit.additive[~fit.coefficients.any(axis=1)] = False
    found.series["unit"] = np.where(fit.additive, scaled.size, scaled.unit)
    found.series["floored"] = fit.additive
    least, most = _range(points, np.einsum("ij,ij->i", design, fit.coefficients[series]))
    leeway = np.where(found.series["unit"] == 0, _LEEWAY, np.inf)
    found.series["least"], found.series["most"] = least - leeway, most + leeway
    return found


def column_effects(
    found: Regressors, categorical: tuple[bool, ...], series: Ints, x: Floats
) -> list[Floats]:
    """Return the effect of each column at some steps, of the series named beside each."""
    effects = []
    for j, kind in enumerate(categorical):
        column = found.columns[:, j]
        if kind:
            levels = found.levels[:, sum(categorical[:j])]
            slot = _slots(levels, series, x[:, j])
            effects.append(np.where(slot < 0, 0.0, levels["effect"][series, slot]))
        else:
            z = _distance(column, series, x[:, j], _BEYOND)
            effect = column["slope"][series] * z
            if column["bend"].any():  # beyond the past range the curve goes on straight
                inside = _distance(column, series, x[:, j], 0.0)
                effect += column["bend"][series] * inside * (2 * z - inside)
            effects.append(np.where(np.isnan(z), 0.0, effect))
    return effects


def total_effect(found: Regressors, series: Ints, effects: list[Floats]) -> Floats:
    """Add the columns' effects up, to not much more than they ever came to."""
    return np.clip(sum(effects), found.series["least"][series], found.series["most"][series])


def unheard_of(
    found: Regressors, categorical: tuple[bool, ...], series: Ints, x: Floats
) -> Any:
    """Flag the values of ``x`` whose effect is cut short or unknown."""
    low, high = found.columns["low"][series], found.columns["high"][series]
    room = _BEYOND * (high - low) + 1e-9 * np.abs(high)
    flags = (x < low - room) | (x > high + room)
    for k, j in enumerate(np.flatnonzero(categorical)):
        flags[:, j] = _slots(found.levels[:, k], series, x[:, j]) < 0
    return flags


def _distance(column: Any, series: Ints, values: Floats, beyond: float) -> Floats:
    usual, low, high = (column[name] for name in ("usual", "low", "high"))
    width = high - low
    inside = np.clip(values, (low - beyond * width)[series], (high + beyond * width)[series])
    return (inside - usual[series]) / np.where(width > 0, width, 1.0)[series]


def _range(points: Points, values: Floats) -> tuple[Floats, Floats]:
    """Return the least and the largest value of each series, NaN aside; 0 if it has none."""
    ends, some = np.zeros((2, len(points.offsets) - 1)), np.diff(points.offsets) > 0
    for end, extreme in zip(ends, (np.fmin, np.fmax), strict=True):
        end[some] = extreme.reduceat(values, points.offsets[:-1][some])
    return ends[0], ends[1]


def _measure(points: Points, values: Floats, column: Any) -> Flags:
    """Write each series' range and usual value; return which have values in between."""
    series = points.series

    def distances(used: Flags) -> tuple[Floats, Floats, Floats]:
        count = np.maximum(points.sum(used), 1)
        mean = points.sum(values * used) / count
        squares = (values - mean[series]) ** 2
        return mean, squares, (points.sum(squares * used) / count)[series]

    mean, squares, variance = distances(np.ones(len(values), bool))
    low, high = _range(points, values)
    if not (near := squares <= _APART**2 * variance).all():
        _, squares, variance = distances(near)
        varied = np.not_equal(*_range(points, np.where(near, values, np.nan)))
        sound = near | (squares <= _WILD**2 * variance) | ~varied[series]
        if not sound.all():
            mean = distances(sound)[0]
            low, high = _range(points, np.where(sound, values, np.nan))
    high = np.where(high - low > 1e-12 * np.abs(high), high, low)  # rounding is no variation
    curved = points.sum((values > low[series]) & (values < high[series])) > 0
    resting = 3 * points.sum(values == low[series]) > np.diff(points.offsets)
    column["usual"], column["low"], column["high"] = (
        np.where(resting | ~curved, low, mean),
        low,
        high,
    )
    return curved


def _count_levels(points: Points, codes: Ints, levels: Any) -> Ints:
    """Write each series' categories, the commonest first; return each point's slot."""
    pairs, first, count = np.unique(
        points.series * 2**32 + codes, return_index=True, return_counts=True
    )
    order = np.lexsort((first, -count, pairs >> 32))
    owner, code = np.divmod(pairs[order], 2**32)
    slot = np.arange(len(owner)) - np.searchsorted(owner, owner)
    kept = slot < LEVELS
    levels["code"][owner[kept], slot[kept]] = code[kept]
    levels["seen"][owner[kept], slot[kept]] = True
    return _slots(levels, points.series, codes)


def _slots(levels: Any, series: Ints, codes: Any) -> Ints:
    """Return where each series keeps each category, or -1."""
    slots = np.full(len(series), -1)
    for k in range(levels["seen"].sum(axis=1).max()):
        slots[np.where(levels["seen"][:, k], levels["code"][:, k], np.nan)[series] == codes] = k
    return slots

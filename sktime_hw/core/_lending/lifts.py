"""What the regressors do to the siblings, and what of it a series may take for its own."""

from typing import Any, NamedTuple

import numpy as np

from .._batch import Ahead, Data, Floats, Points, Records, steps_of
from .._effects.borrowed import logs_of
from .._loan import CATEGORIES, Lift, Names, term_values, terms_of
from .._medians import MAD, medians
from .._model import Model
from .youth import fading

_ENOUGH = 12  # promotions, or as much change of a number, after which a series needs no help
_SURE = 2.0  # standard errors by which the siblings' effect must differ from none


class Seen(NamedTuple):
    """How each term has varied, as (series, terms)."""

    low: Floats
    high: Floats
    mean: Floats
    squares: Floats  # about the mean


def seen_of(data: Data, names: Names) -> Seen:
    """Sum up the terms at the steps that have a value."""
    steps, terms = steps_of(data.batch), len(terms_of(names))
    out = Seen(*np.zeros((4, data.batch.size, terms)))
    for k, values in enumerate(term_values(names, data.x) if data.x is not None else ()):
        points: Points = steps._replace(y=values).where(~np.isnan(values + steps.y))
        some, starts = points.counts > 0, points.offsets[:-1][points.counts > 0]
        out.low[some, k], out.high[some, k] = (
            one.reduceat(points.y, starts) for one in (np.minimum, np.maximum)
        )
        out.mean[:, k] = points.sum(points.y) / points.counts.clip(1)
        out.squares[:, k] = points.sum((points.y - out.mean[points.series, k]) ** 2)
    return out


def usual_x(seen: Seen, names: Names) -> Floats:
    """Return each column's mean, or its commonest category. A flag has its commoner value."""
    x, columns = (
        np.zeros((len(seen.mean), len(names))),
        np.array([j for j, _ in terms_of(names)]),
    )
    for j, (_, kind) in enumerate(names):
        low, high, mean, _ = (one[:, columns == j] for one in seen)
        x[:, j] = (
            mean.argmax(axis=1)
            if kind
            else np.where((low == 0) & (high == 1), mean.round(), mean)[:, 0]
        )
    return x


def slopes_of(
    model: Model[Any], models: Any, ends: Ahead, sizes: Floats, seen: Seen, names: Names
) -> Floats:
    """Ask fitted models for the slope of each term, which is NaN where it never varied."""
    terms, usual = terms_of(names), usual_x(seen, names)
    # Each term is tried at both of its ends, with all else as usual.
    x = np.tile(usual, 2)[:, None].repeat(2 * len(terms), axis=1)
    for t, (j, k) in enumerate(terms):
        x[:, 2 * t : 2 * t + 2, j] = (
            np.c_[seen.low[:, t], seen.high[:, t]]
            if k is None
            else np.c_[usual[:, j], 0 * sizes + k]
        )
    split = model.split(models, ends._replace(steps=np.ones(x.shape[:2], np.int64), x=x))
    logs = logs_of(split, sizes[:, None])
    rises = np.transpose(
        [
            np.diff(logs[f"effect_{names[j][0]}"][:, 2 * t : 2 * t + 2])[:, 0]
            for t, (j, _) in enumerate(terms)
        ]
    )
    return rises / np.where(seen.high > seen.low, seen.high - seen.low, np.nan)


def effect_of(data: Data, slopes: Floats, seen: Seen, names: Names) -> Floats:
    """Return the logarithm of what such slopes do at each step, from the usual X."""
    series, effect = steps_of(data.batch).series, np.zeros(len(data.batch.values))
    if data.x is not None:
        each = zip(
            term_values(names, data.x),
            term_values(names, usual_x(seen, names)),
            slopes.T,
            strict=True,
        )
        for values, usual, slope in each:
            effect += np.nan_to_num(slope[series] * (values - usual[series]))
    return effect


def lifts_for(own: Seen, theirs: Seen, slopes: Floats, names: Names) -> tuple[Records, Floats]:
    """Return what some series borrow from their siblings' slopes, and its largest weight."""
    lifts, varied = np.zeros(own.mean.shape, Lift.dtype), ~np.isnan(slopes)
    # A number that is always positive, such as a price, counts as a share of its mean.
    relative = np.where(varied, theirs.low > 0, True).all(axis=0)
    unit, units = (np.where(relative & (one.mean > 0), one.mean, 1.0) for one in (own, theirs))
    slopes = _from_one_category(slopes, theirs, names) * units

    def middle(values: Floats) -> Floats:
        return np.nan_to_num(medians(np.where(varied, values, np.nan).T))

    slope, reach = middle(slopes), middle((theirs.high - theirs.low) / units)
    doubt, count = MAD * middle(np.abs(slopes - slope)), np.maximum(varied.sum(axis=0), 1)
    doubt = np.hypot(
        doubt, slope / (2 * count**2)
    )  # one or two say little of how far they differ
    sure = (1 - _SURE**2 * doubt**2 / count / (slope**2 + 1e-100) * (count > 1)).clip(
        0
    ) * np.where(count > 1, 1, 0.5)
    shown = own.squares / unit**2
    weight = fading(shown / (_ENOUGH * reach**2 + 1e-100)) * fading(
        2 * shown / (middle(theirs.squares / units**2) + 1e-100)
    )
    weight *= (sure * slope != 0) & ~(relative & (own.mean <= 0))
    lifts["slope"], lifts["doubt"] = weight * sure * slope / unit, weight * doubt / unit
    lifts["centre"], lifts["reach"] = own.mean, (weight > 0) * 1.01 * reach * unit
    return lifts, (weight * sure).max(axis=1, initial=0)


def _from_one_category(slopes: Floats, seen: Seen, names: Names) -> Floats:
    """Count each sibling's categories from the commonest of all, and not from its own."""
    slopes = slopes.copy()
    for t, (_, k) in enumerate(terms_of(names)):
        if k == 0:
            own = slopes[:, t : t + CATEGORIES]
            own -= np.nan_to_num(
                own[:, [seen.mean[:, t : t + CATEGORIES].sum(axis=0).argmax()]]
            )
    return slopes

"""What siblings have in common: their mean shape, and how far they agree on each season."""

from typing import NamedTuple

import numpy as np

from .._batch import Floats, Ints
from .._seasons import Seasons

_TURNS = 6  # of the longest season, which the shape goes back
_PLACES = 26  # into which a long season is cut, to compare siblings with less noise
_SURE = 1.5  # standard errors that are taken off their agreement. Fewer lend more by chance


class Common(NamedTuple):
    """Of one group."""

    shape: Floats  # by step, about 1
    agreement: dict[float, float]  # by period: the share of the others' season that one has
    apart: dict[float, float]  # by period: the variance of one's season about that


def periods_of(seasons: Seasons) -> list[float]:
    """Return those of all the seasons, ascending."""
    return sorted(
        {
            *seasons.smooth,
            *(p for p in seasons.recursive if p > 1 and p not in map(round, seasons.smooth)),
        }
    )


def span_of(seasons: Seasons) -> int:
    """Return how many steps the shape goes back."""
    return max(round(_TURNS * max(periods_of(seasons), default=1)), 1000)


def common(y: Floats, steps: Ints, seasons: Seasons) -> Common:
    """Compare siblings, a row each, at some steps."""
    periods = periods_of(seasons)
    ratios = y / _running_mean(y, round(max([12, *periods])))
    seen = ~np.isnan(ratios)
    ratios, count = np.nan_to_num(ratios - 1), np.maximum(seen.sum(axis=1), 1)
    # A wild one counts less, and a calm one no more than most.
    variance = (ratios**2).sum(axis=1) / count + 1e-12
    weight = 1 / np.maximum(variance, np.quantile(variance, 0.5, method="lower"))
    present = weight @ seen
    shape = 1 + weight @ ratios / np.where(present > weight.sum() / 4, present, np.nan)

    agreement, apart = {}, {}
    for period in periods:
        places = (
            round(period) if period in seasons.recursive[1:] else min(round(period), _PLACES)
        )
        place = ((steps + 0.5) % period * places / period).astype(np.int64)
        cells = (places * np.arange(len(y))[:, None] + place).ravel()
        totals, counts = (
            np.bincount(cells, one.ravel(), places * len(y)).reshape(-1, places)
            for one in (ratios, seen)
        )
        means = totals / np.maximum(counts, 1)
        ratios = ratios - means[:, place] * seen
        agreement[period], apart[period] = _agreement(
            means - means.mean(axis=1, keepdims=True), weight
        )
    return Common(shape, agreement, apart)


def _running_mean(y: Floats, width: int) -> Floats:
    """Return the mean of the nearest turn within each row's own span, or NaN if that is 0."""
    seen, t = ~np.isnan(y), np.arange(y.shape[1])
    first, end = seen.argmax(axis=1)[:, None], len(t) - seen[:, ::-1].argmax(axis=1)[:, None]
    low = np.maximum(np.minimum(t - width // 2, end - width), first)
    sums = (np.pad(one.cumsum(axis=1), ((0, 0), (1, 0))) for one in (np.nan_to_num(y), seen))
    total, count = (
        np.take_along_axis(one, np.minimum(low + width, end), 1)
        - np.take_along_axis(one, low, 1)
        for one in sums
    )
    return np.where(total > 0, total, np.nan) / np.maximum(count, 1)


def _agreement(seasons: Floats, weight: Floats) -> tuple[float, float]:
    """Regress each sibling's season on the mean of the others'."""
    if len(seasons) == 1:  # nothing says whether the next will be like it
        return 0.5, float((seasons**2).mean() / 4)
    others = (weight @ seasons - weight[:, None] * seasons) / (weight.sum() - weight + 1e-300)[
        :, None
    ]
    own, theirs = (
        weight * (seasons * others).sum(axis=1),
        weight @ (others**2).sum(axis=1) + 1e-300,
    )
    slope, error = own.sum() / theirs, own.std(ddof=1) * np.sqrt(len(own)) / theirs
    # Where they only differ in size, the slope is sure enough to count in full.
    slope = np.clip(slope * (1 - (_SURE * error / max(slope, 1e-9)) ** 2), 0, 1)
    return float(slope), float(np.median(((seasons - slope * others) ** 2).mean(axis=1)))

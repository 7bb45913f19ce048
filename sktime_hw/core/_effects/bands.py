"""The terms of a season are *bands*: what the other turns show at a place.

The first is very smooth, and each further one holds what is finer. So a value is explained only
by turns that it had no part in.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from .._batch import Array, Flags, Floats, Ints, Points, offsets_of
from .._medians import MAD, medians
from .._seasons import Seasons, longest_seen
from .regression import regress
from .sample import Sample
from .terms import Cases, Terms
from .trust import FOLDS
from .turns import Turns, compare_turns
from .units import LEAST_SIGMA, WIDTH

DAYS = 366  # the most places
_BANDS = np.array([4, 10, 26, 73, np.inf])  # how many times the width of each fits into a turn
_SMOOTH = 3  # the first bands, of two weeks of a year or more
_TRACE = 0.1  # values that the coarser mean counts as
_BAR = 16.0  # of a band, in which each pair of turns counts twice. More loses faint seasons
_MOST = 1.5  # times a band: smoothing flattens it, but it cannot be much more than was seen
_LIFT = 30.0  # times its size: a series with negative values is raised so far, to have ratios


class Profile(NamedTuple):
    """The season of each series."""

    unit: Floats
    period: Floats
    values: Array  # (series, places)
    doubt: Floats  # the variance of a change, over its square, where it was seen only once

    @classmethod
    def blank(cls, n_series: int, places: int) -> "Profile":
        """Return no season."""
        unit, period, doubt = np.zeros((3, n_series))
        return cls(unit, period, np.zeros((n_series, places), np.float32), doubt)

    @property
    def present(self) -> Flags:
        """Which series have one."""
        return np.asarray(self.values.any(axis=1))

    def at(self, series: Ints, turns: Floats) -> Floats:
        """Return the season at some times, of the series named beside each."""
        return self.values[series, _place(turns, self.values.shape[1])].astype(float)


def learn_season(
    sample: Sample, seen: Flags, turns: Floats, seasons: Seasons, out: Profile
) -> tuple[Ints, Floats]:
    """Write the season of the series with steps among those ``seen``, which share a period.

    Returns those series, and the share of their variation within a turn that it explains.
    """
    points = sample.steps.where(seen)
    rows, count = np.flatnonzero(points.counts), points.counts[points.counts > 0]
    lift = ~sample.positive[rows] * _LIFT * points.sum(np.abs(points.y))[rows] / count
    series, period = np.repeat(np.arange(len(rows)), count), out.period[rows[0]]
    points = Points(series, points.t, points.y + lift[series], offsets_of(count))
    # The other seasons are taken out, but for those that would take this one with them.
    others = (
        s for s in seasons.recursive if abs(s / period - max(round(s / period), 1)) > 0.05
    )
    places = longest_seen(points, tuple(others), 6)
    compared = compare_turns(points, turns, period, places)
    bands, held_out = _bands(points, compared, turns, out.values.shape[1])
    level = points.sum(compared.base) / count

    # Each band is a term, and once more for how far it has faded in the last turn.
    last, twice = turns > turns[points.offsets[1:] - 1][series] - 1, compared.twice
    tested, columns = points.where(twice), np.empty((2, len(bands), twice.sum()))
    np.multiply(held_out.compress(twice, 1, columns[0]), last[twice], columns[1])
    terms = Terms.dense(
        columns.reshape(2 * len(bands), -1), _BAR, np.repeat([1, -1], len(bands))
    )
    cases = Cases(
        tested.y, compared.base[twice], compared.weight[twice], np.arange(len(tested.y)),
        tested.t % places[tested.series], (4 * turns[twice]).astype(np.int64) % FOLDS,
        tested.offsets, count > 0, lift == 0,
    )  # fmt: skip
    fit = regress(cases, terms, places, max(round(period / 2), 2))
    kept = fit.by_term(terms.named).reshape(len(rows), 2, -1).sum(axis=1).T
    # A few weeks that agree speak for no whole year, so a band counts in full only after half.
    most = _MOST * np.minimum(tested.counts / period, 1) ** 1.5
    kept = (kept / np.where(fit.adds, level, 1)).clip(0, most)
    season, whole = (bands * kept[..., None]).sum(axis=0), bands.sum(axis=0)

    # What no other turn could test comes again, or does not. The forecast is the mean of both.
    belief, untold = compared.belief, bands[:4].sum(axis=0) - season
    season += np.log1p(belief[:, None] * np.expm1(untold - np.median(untold, 1)[:, None]))
    season -= season.mean(axis=1)[:, None]
    season = season.clip(whole.min(axis=1)[:, None], whole.max(axis=1)[:, None])
    shown = season[series, _place(turns, season.shape[1])]
    rest = compared.swing - shown
    left = points.sum(rest**2) - points.sum(rest) ** 2 / count

    out.doubt[rows] = belief * (1 - belief) * untold.var(axis=1) / (season.var(axis=1) + 1e-300)
    season -= (np.log(np.exp(season).mean(axis=1)) * ~fit.adds)[:, None]  # factors average 1
    out.values[rows] = np.where(lift[:, None] > 0, np.expm1(season), season)
    out.unit[rows] = sample.size[rows] * level * ((fit.adds & kept.any(axis=0)) | (lift > 0))
    return rows, 1 - left / (left + points.sum(shown**2) + 1e-300)


def _place(turns: Floats, places: int) -> Ints:
    return ((turns - np.floor(turns)) * places).astype(np.int64)


def _bands(
    points: Points, compared: Turns, turns: Floats, places: int
) -> tuple[Floats, Floats]:
    """Return them as (bands, series, places), and as (bands, points) from the other folds."""
    turn = np.floor(turns).astype(np.int64)
    fold = 1 + (turn - turn[points.offsets[:-1]][points.series]) % FOLDS
    shape = len(points.offsets) - 1, fold.max() + 1, places
    cell = (points.series * shape[1] + fold) * places + _place(turns, places)
    each = compared.weight * compared.ratio, compared.weight
    sums = np.array([np.bincount(cell, one, np.prod(shape)).reshape(shape) for one in each])
    sums = sums.sum(axis=2, keepdims=True) - sums  # so the first fold, which is empty, has all
    means = [np.divide(*sums.sum(axis=3, keepdims=True) + 1e-9)]
    for width in np.unique(places / _BANDS // 2 * 2 + 1).astype(int)[::-1]:
        # The coarser mean holds where little was seen, and where few sales were to be expected.
        smooth, trace = sums, (_TRACE + compared.grain[:, None, None] / means[-1]) / width
        for _ in range(2 * (width > 1)):
            smooth = uniform_filter1d(smooth, width, mode="wrap")
        smooth = smooth.clip(0)
        means.append((smooth[0] + trace * means[-1]) / (smooth[1] + trace))
    bands = np.log([fine / coarse for coarse, fine in pairwise(means)])
    # What stands far out in the finer ones, as an edge or a peak does, is a band of its own.
    fine = bands[_SMOOTH:].sum(axis=0)
    sharp = (
        1
        - (WIDTH * MAD * medians(np.abs(fine))[..., None] + LEAST_SIGMA) ** 2
        / (fine**2 + 1e-300)
    ).clip(0)
    bands = np.array([*bands[:_SMOOTH], *bands[_SMOOTH:] * (1 - sharp), fine * sharp])
    whole, near = (
        bands[:, :, 0].copy(),
        maximum_filter1d(sums[1, :, 0], places // 52 * 2 + 1, mode="wrap"),
    )
    for row in np.flatnonzero((near == 0).any(axis=1)):  # a straight line bridges a gap
        seen = np.flatnonzero(near[row])
        for band in whole[:, row]:
            band[:] = np.interp(np.arange(places), seen, band[seen], period=places)
    return whole - whole.mean(axis=2, keepdims=True), bands.reshape(len(bands), -1).take(
        cell, 1
    )

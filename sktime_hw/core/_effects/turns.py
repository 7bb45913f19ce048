"""Lay the turns of a season side by side, to find the level and what only one of them had."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._batch import Flags, Floats, Ints, Points, cell_means
from .._medians import MAD, medians
from .sample import logs_of, without_season
from .units import LEAST_SIGMA, WIDTH

_WEEKS = 52  # the most places in a turn that are compared
# What chance may reach in the swing of a path, in its standard deviations. Less follows a
# season that was seen once sooner, and repeats more accidents.
_CHANCE = 2.2


class Turns(NamedTuple):
    """One value a point, and then one a series."""

    base: Floats  # the level
    swing: Floats  # the logarithm of the value over that and over its other seasons
    ratio: Floats  # the same as a ratio, and cut down where it is odd
    weight: Floats  # small where the turn was odd
    twice: Flags  # whether another turn has that place
    grain: Floats  # the ratio of one sale, where zeros show that sales are counted
    belief: Floats  # the chance that what was seen only once will come again


def compare_turns(points: Points, turns: Floats, period: float, others: Ints) -> Turns:
    """``others`` is the length of another season of each series."""
    series, size, places = points.series, len(others), min(round(period), _WEEKS)
    logs, shift = logs_of(points)
    y, time = without_season(logs, others).y, np.floor(turns * places).astype(np.int64)
    time -= time[points.offsets[:-1]][series]
    length = (time.max() // places + 1) * places
    cell = series * length + time
    table = cell_means(cell, y, size * length).reshape(size, -1, places)

    growth, line = _growth(table)
    level = line + medians((table - line).reshape(size, -1))[:, None, None]
    ends = time[points.offsets[1:] - 1]
    for _ in range(2):
        level = line + _running_median(table - line - _usual(table - level), ends)
    usual, count = _usual(table - level), (~np.isnan(table)).sum(axis=1, keepdims=True)

    # A value is odd as far as it lies beyond what is usual at its place and beside it.
    near = np.array([np.roll(usual[:, 0], k, axis=1) for k in (-1, 0, 1)])
    at, y = series * places + time % places, y - level.ravel()[cell]
    low, high = (extreme.reduce(near).ravel()[at] for extreme in (np.fmin, np.fmax))
    away = y - y.clip(low, high)
    sigma = points.sum(np.sqrt(np.abs(y - usual.ravel()[at]))) ** 2 / points.counts**2 * 1.5
    width = (WIDTH * sigma + shift - 1e-3 + LEAST_SIGMA)[series]
    base = np.exp(level.ravel()[cell] + (points.sum(logs.y) / points.counts)[series])
    tamed = np.exp(logs.y - away + away.clip(-width, width)) - shift[series]
    ratio = tamed.clip(0) / np.exp(logs.y - y)
    belief = _belief(table - line, growth, count[:, 0]) * (1 - shift / 2)
    least = np.minimum.reduceat(np.where(points.y > 0, points.y / base, 1), points.offsets[:-1])
    weight, grain = 1 / (1 + (away / width) ** 2), least * np.minimum(5 * (shift - 1e-3), 1)
    return Turns(base, y, ratio, weight, count.ravel()[at] > 1, grain, belief)


def _growth(table: Floats) -> tuple[Floats, Floats]:
    """Return how far each turn lies above the last, and the line that this makes over time.

    The line has the largest rise or fall that only one turn had, if that leaves it flatter.
    """
    size, _, places = table.shape
    values, time = table.reshape(size, -1), np.arange(table[0].size)
    jumps = np.pad(values[:, 2:] - values[:, :-2], ((0, 0), (1, 1)), constant_values=np.nan)
    sigma, jumps = np.nan_to_num(MAD * medians(np.abs(jumps))), jumps.reshape(table.shape)
    tested = (~np.isnan(jumps)).sum(axis=1, keepdims=True) > 1
    jumps = np.nan_to_num(jumps - tested * _usual(jumps)).reshape(size, -1)
    jumps *= np.abs(jumps) > WIDTH * sigma[:, None]
    at = np.array([0 * jumps.argmax(axis=1), jumps.argmax(axis=1), jumps.argmin(axis=1)])
    steps = jumps[np.arange(size), at][..., None] * (time - at[..., None] + 1).clip(0, 2) / 2
    apart = (values - steps)[..., places:] - (values - steps)[..., :-places]
    growth, compared = np.nan_to_num(medians(apart)), (~np.isnan(apart[0])).sum(axis=1)
    unlike = np.nansum(np.abs(apart - growth[..., None]), axis=2) / compared.clip(1)
    best = (unlike + np.abs(growth) / 4).argmin(axis=0), np.arange(size)
    return growth[0], (steps[best] + growth[best][:, None] * time / places).reshape(table.shape)


def _usual(table: Floats) -> Floats:
    """Return the median turn. Where the turns tie, having no season gets the casting vote."""
    even = (~np.isnan(table)).sum(axis=1, keepdims=True) % 2 == 0
    votes = np.concatenate([table, np.where(even, 0.0, np.nan)], axis=1)
    return medians(votes.swapaxes(1, 2))[:, None]


def _running_median(table: Floats, ends: Ints) -> Floats:
    """Return the median over the turn around each place, which follows a step that lasts."""
    places, line = table.shape[2], table.reshape(len(table), -1)
    level = medians(sliding_window_view(line, places, axis=1))
    first = (np.arange(line.shape[1]) - places // 2).clip(
        0, (ends[:, None] + 1 - places).clip(0)
    )
    return np.nan_to_num(np.take_along_axis(level, first, axis=1)).reshape(table.shape)


def _belief(table: Floats, growth: Floats, count: Ints) -> Floats:
    """Return a half where a path is untested, and swings far more than the turns differ."""
    size, places = count.shape
    apart = (table[:, 1:] - table[:, :-1]).reshape(size, -1) ** 2
    compared = (~np.isnan(apart)).sum(axis=1)
    # Taking out the growth has used up one. The roughness of the path stands in for it.
    rough = np.nan_to_num(MAD * medians(np.abs(np.diff(table.reshape(size, -1), 2)))) ** 2 / 3
    apart = np.minimum(apart, WIDTH**2 * (medians(apart) * MAD**2 + rough)[:, None])
    noise = (np.nansum(apart, axis=1) + rough) / 2 / compared.clip(1)
    # What did not come again, grown as a random walk would in half a turn; and what taking out
    # the growth leaves, if that came in one jump.
    chance = noise * np.maximum(places / 2 / compared.clip(1), 1) + growth**2 / 12
    swing = np.nanvar(medians(table.swapaxes(1, 2)), axis=1) + 1e-300
    # It comes in over the first weeks that can be compared, and goes over the last two months.
    ramps = compared / (compared + places / 24) * np.minimum(6 * (count == 1).mean(axis=1), 1)
    return ramps * (1 - _CHANCE**2 * (chance + LEAST_SIGMA**2) / swing).clip(0) / 2

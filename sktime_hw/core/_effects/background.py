"""The season and the drifting level that a regression takes out before it credits any term."""

from typing import NamedTuple

import numpy as np

from .._batch import Floats, Ints, Points
from .._compile import helper, inlined, kernel


class Background(NamedTuple):
    """What no term is credited with."""

    places: Ints  # the length of each series' season
    reach: int  # the level is the mean over so many points on either side


def without_background(points: Points, around: Background) -> Floats:
    """Return what the season and the level leave of the points."""
    return take_out(points, points.y[:, None].copy(), np.ones(len(points.y)), around)[:, 0]


def take_out(points: Points, table: Floats, weight: Floats, around: Background) -> Floats:
    """Take the season, the running mean and then the season again out of each column.

    The first of these changes ``table``, in a way that no later call can tell.
    """
    place, rest = points.t % around.places[points.series], np.empty_like(table)
    sums = np.empty((around.places.max(), table.shape[1] + 1))
    _take_out(table, weight, place, points.offsets, around, sums, rest)
    return rest


@kernel
def _take_out(
    table: Floats,
    weight: Floats,
    place: Ints,
    offsets: Ints,
    around: Background,
    sums: Floats,
    out: Floats,
) -> None:
    m, reach = table.shape[1], around.reach
    for i in range(len(offsets) - 1):
        start, end = offsets[i], offsets[i + 1]
        _centre(table, weight, place, start, end, sums[: around.places[i]])
        for j in range(m + 1):
            sums[0, j] = 0.0
        for t in range(start - reach, end):
            if t + reach < end:
                _add(sums[0], table[t + reach], weight[t + reach])
            if t >= start:
                _less_mean(table[t], sums[0], out[t])
            if t - reach >= start:
                _add(sums[0], table[t - reach], -weight[t - reach])
        _centre(out, weight, place, start, end, sums[: around.places[i]])


@inlined
def _less_mean(row: Floats, sums: Floats, out: Floats) -> None:
    share = 1 / max(sums[len(row)], 1e-12)
    for j in range(len(row)):
        out[j] = row[j] - share * sums[j]


@inlined
def _add(sums: Floats, row: Floats, weight: float) -> None:
    for j in range(len(row)):
        sums[j] += weight * row[j]
    sums[len(row)] += weight


@helper
def _centre(
    table: Floats, weight: Floats, place: Ints, start: int, end: int, sums: Floats
) -> None:
    m = table.shape[1]
    for p in range(len(sums)):
        for j in range(m + 1):
            sums[p, j] = 0.0
    for t in range(start, end):
        _add(sums[place[t]], table[t], weight[t])
    for t in range(start, end):
        _less_mean(table[t], sums[place[t]], table[t])

"""The season and the drifting level that a regression takes out before it credits any term."""

from typing import NamedTuple

from .._batch import Floats, Ints
from .._compile import helper, kernel


class Background(NamedTuple):
    """What no term is credited with."""

    places: Ints  # the length of each series' season
    reach: int  # the level is the mean over so many points on either side


@kernel
def take_out(
    table: Floats,
    weight: Floats,
    place: Ints,
    offsets: Ints,
    around: Background,
    sums: Floats,
    out: Floats,
) -> None:
    """Take the season, the running mean and then the season again out of each column.

    The first of these changes ``table``, in a way that no later call can tell.
    """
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
                for j in range(m):
                    out[t, j] = table[t, j] - sums[0, j] / max(sums[0, m], 1e-12)
            if t - reach >= start:
                _add(sums[0], table[t - reach], -weight[t - reach])
        _centre(out, weight, place, start, end, sums[: around.places[i]])


@helper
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
        for j in range(m):
            table[t, j] -= sums[place[t], j] / sums[place[t], m]

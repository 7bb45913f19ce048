"""The season and the drifting level that a regression takes out before it credits any term."""

from .._batch import Floats, Ints
from .._compile import helper, inlined


@helper
def take_out(
    table: Floats, m: int, weight: Floats, place: Ints, reach: int, sums: Floats, out: Floats
) -> None:
    """Take the season, the running mean and then the season again out of ``m`` columns.

    The first of these changes ``table``, in a way that no later call can tell.
    """
    n, running = len(weight), sums[0]
    _centre(table, m, weight, place, sums)
    for j in range(m + 1):
        running[j] = 0.0
    for t in range(-reach, n):
        if t + reach < n:
            _add(running, m, table[t + reach], weight[t + reach])
        if t >= 0:
            _less_mean(table[t], m, running, out[t])
        if t >= reach:
            _add(running, m, table[t - reach], -weight[t - reach])
    _centre(out, m, weight, place, sums)


@inlined
def _less_mean(row: Floats, m: int, sums: Floats, out: Floats) -> None:
    share = 1 / max(sums[m], 1e-12)
    for j in range(m):
        out[j] = row[j] - share * sums[j]


@inlined
def _add(sums: Floats, m: int, row: Floats, weight: float) -> None:
    for j in range(m):
        sums[j] += weight * row[j]
    sums[m] += weight


@helper
def _centre(table: Floats, m: int, weight: Floats, place: Ints, sums: Floats) -> None:
    for p in range(len(sums)):
        for j in range(m + 1):
            sums[p, j] = 0.0
    for t in range(len(weight)):
        _add(sums[place[t]], m, table[t], weight[t])
    for p in range(len(sums)):
        share = 1 / max(sums[p, m], 1e-12)
        for j in range(m):
            sums[p, j] *= share
    for t in range(len(weight)):
        row, means = table[t], sums[place[t]]
        for j in range(m):
            row[j] -= means[j]

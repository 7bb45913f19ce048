"""Let the other years outvote a stretch that only one year had, such as a lockdown."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import median_filter, uniform_filter1d

from .._batch import Batch, Flags, Floats, Points, cell_means, steps_of
from .._medians import medians

WEEKS = 52  # the most places in a year that are compared
_YEARS = 8  # the last ones. Among more, one hardly counts
_ODD = 5.0  # times the other years' distance from the usual one. Less trusts chance agreements


def without_odd_seasons(batch: Batch, sp: int, positive: Flags) -> Batch:
    """Return the values as ``outvoted`` does, for a year of ``sp`` steps."""
    used = ~np.isnan(batch.values) & np.repeat(batch.lengths >= 3 * sp, batch.lengths)
    used &= (batch.values > 0) | ~np.repeat(positive, batch.lengths)
    if not used.any():
        return batch
    points = steps_of(batch).where(used)
    ratio, values = positive[points.series], batch.values.copy()
    points = points._replace(y=np.log(points.y, out=points.y.copy(), where=ratio))
    odd = points.y - outvoted(points, points.t / sp, sp).y
    values[used] = np.where(ratio, values[used] * np.exp(-odd * ratio), values[used] - odd)
    return batch._replace(values=values)


def outvoted(points: Points, turns: Floats, period: float) -> Points:
    """Return the points, with those of an odd week moved to where the other years had it.

    So are those of a week that is all NaN. Either takes two other years that have that week.
    """
    size, places = len(points.offsets) - 1, min(round(period), WEEKS)
    back = (turns[points.offsets[1:] - 1][points.series] - turns + 0.5 / period) * places
    cells = _YEARS * places
    late = back < cells
    cell, y = points.series[late] * cells + back[late].astype(np.int64), points.y[late]
    seen = ~np.isnan(y)
    table = cell_means(cell[seen], y[seen], size * cells).reshape(size, _YEARS, places)
    table = table[:, : int(back[late].max()) // places + 1]

    growth = np.nan_to_num(medians((table[:, 1:] - table[:, :-1]).reshape(size, -1)))
    line = growth[:, None, None] * np.arange(table[0].size).reshape(-1, places) / places
    table -= line
    level = medians(table.reshape(size, -1))[:, None, None]
    for _ in range(2):
        usual = _usual(table - level)
        level = _running_median(table - usual)
    usual, years = _usual(table - level), (~np.isnan(table)).sum(axis=1, keepdims=True)
    (odd, filled), seen_years = np.zeros((2, size, _YEARS, places)), slice(table.shape[1])
    odd[:, seen_years] = _lone(np.where(years > 2, table - level - usual, np.nan))
    filled[:, seen_years] = np.where(
        np.isnan(table) & (years > 1), line + level + usual, np.nan
    )
    mended = points.y.copy()
    mended[late] = np.where(seen, y - odd.ravel()[cell], filled.ravel()[cell])
    return points._replace(y=mended)


def _lone(away: Floats) -> Floats:
    """Return what is odd of each distance: it far exceeds the other years' around that week.

    A single week is not odd: it may be a feast that moves.
    """
    distances = np.abs(away)
    typical = medians(np.where(distances > 1e-9, distances, np.nan).reshape(len(away), -1))
    second = np.sort(np.nan_to_num(distances), axis=1)[:, -2:-1]
    others = np.maximum(uniform_filter1d(second, 5, mode="wrap"), typical[:, None, None])
    share = np.nan_to_num(np.maximum(1 - (_ODD * others / distances.clip(1e-9)) ** 2, 0))
    share = median_filter(share.reshape(len(away), -1), (1, 3), mode="nearest")
    return np.nan_to_num(away) * share.reshape(away.shape)


def _usual(table: Floats) -> Floats:
    """Return the median year. Where the years tie, having no season gets the casting vote."""
    even = (~np.isnan(table)).sum(axis=1, keepdims=True) % 2 == 0
    votes = np.concatenate([table, np.where(even, 0.0, np.nan)], axis=1)
    return medians(votes.swapaxes(1, 2))[:, None]


def _running_median(table: Floats) -> Floats:
    """Return the median over the year around each month."""
    places, line = table.shape[2], table.reshape(len(table), -1)
    half, month = places // 2, max(places // 12, 1)
    padded = np.full((len(line), line.shape[1] + 2 * half + month), np.nan)
    padded[:, half : half + line.shape[1]] = line
    level = medians(sliding_window_view(padded, 2 * half + 1, axis=1)[:, month // 2 :: month])
    return level.repeat(month, axis=1)[:, : line.shape[1]].reshape(table.shape)

"""A year that has been seen less than twice: last year's path, as far as it has come true."""

import math

import numpy as np

from .._batch import Array, Floats, Points
from .._medians import medians
from .sample import cell_means

ONCE = 1.15  # years of data: with fewer, too little has been seen twice to compare
_WEEKS = 52  # the places of the path
_CHANCE = 2.0  # over the root of the weeks compared: the agreement that chance may reach


def last_year(points: Points, turns: Floats, period: float) -> Array:
    """Return the complex amplitudes of each series' harmonics."""
    size, places = len(points.offsets) - 1, min(round(period), _WEEKS)
    end = turns[points.offsets[1:] - 1]
    back = ((end[points.series] - turns) * places + 0.01).astype(np.int64)
    cell, cells = points.series * 2 * places + back.clip(0, 2 * places - 1), size * 2 * places
    table = cell_means(cell, points.y, cells).reshape(size, 2, places)
    growth = np.nan_to_num(medians(table[:, 0] - table[:, 1]))
    table += growth[:, None, None] * np.arange(2 * places).reshape(2, places) / places

    # Changes over three weeks agree by chance far less often than levels do.
    now, then = np.moveaxis(table[..., 3:] - table[..., :-3], 1, 0)
    both = ~np.isnan(now + then)
    now, then = np.where(both, now, 0.0), np.where(both, then, 0.0)
    agreement = 2 * (now * then).sum(axis=1) / ((now**2 + then**2).sum(axis=1) + 1e-8)
    belief = np.clip(2 * (agreement - _CHANCE / np.sqrt(both.sum(axis=1) + 1)), 0, 1)

    path = medians(table.swapaxes(1, 2))
    path = belief[:, None] * np.nan_to_num(path - medians(path)[:, None])
    middles = end[:, None] - (np.arange(places) + 0.5 - 0.5 * places / period) / places
    k = np.arange(1, math.ceil(places / 2))
    return 2 * (path[..., None] * np.exp(-2j * np.pi * middles[..., None] * k)).mean(axis=1)

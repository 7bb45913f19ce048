"""Say when observations are lost because their regressors are missing."""

import warnings

import numpy as np

from ..core._batch import Flags, Points, offsets_of
from .history import Block
from .layout import Layout

# A few holes are to be expected. More than so many rows get a warning, if they follow one
# another or make up this share of a series.
_FEW, _SHARE = 7, 0.2


def warn_of_lost_rows(layout: Layout, block: Block, found: Flags) -> None:
    """Name the first series whose X ends early, or lacks many rows.

    ``found`` flags the steps that had a row in X.
    """
    cells = np.flatnonzero(~np.isnan(block.values))
    holes = np.isnan(block.x)[cells]
    if not (lost := holes.any(axis=1)).any():
        return
    series = np.searchsorted(block.offsets, cells, side="right") - 1
    counts = np.bincount(series, minlength=len(block.series))
    points = Points(series, cells, block.values[cells], offsets_of(counts))

    run = np.cumsum(~lost | (points.rank == 0))
    length, total = np.bincount(run, lost)[run] * lost, points.sum(lost)
    ends_early = lost & ~found[cells] & (points.rank == counts[series] - 1)
    bad = lost & np.isin(run, run[(length > _FEW) | ends_early])
    bad |= lost & (total > np.maximum(_FEW, _SHARE * counts))[series]
    if not bad.any():
        return

    i = series[bad.argmax()]
    shown = np.flatnonzero(bad & (series == i))
    ticks = block.first[i] + cells[shown[[0, -1]]] - block.offsets[i]
    start, end = (layout.label(block.series[i], tick) for tick in ticks)
    name = layout.exogenous.names[holes[shown].sum(axis=0).argmax()]
    cause = f"{name!r} is NaN" if found[cells[shown[0]]] else "X has no row"
    others = len(np.unique(series[bad])) - 1
    warnings.warn(
        f"{layout.name(block.series[i])}{f' (and {others:,} more)' * bool(others)} loses "
        f"{total[i]:,.0f} of {counts[i]:,} values, because {cause} at times from {start} to "
        f"{end}. Give the regressors {list(layout.exogenous.names)} at every time of y, with "
        "a constant if need be.",
        stacklevel=2,
    )

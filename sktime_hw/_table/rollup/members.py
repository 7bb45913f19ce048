"""The series that are summed, and how each takes its part of a sum's correction."""

import warnings
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._data import history
from ..._data.history import Block
from ..._data.horizon import steps_ahead
from ..._data.layout import Layout
from ..._data.periods import periods_of
from ...core._batch import Flags, Floats, Ints, runs
from ...core._survey import finite
from ..models import Request
from .history import summed_past
from .levels import Level, Summed

_YOUNG = 0.7  # a series is in doubt by its whole size at first; each value leaves this share
_RECENT = 4  # seasons, or weeks of steps, over which a series' doubt is taken


class Members(NamedTuple):
    """Some series that end together, as one forecaster sees them: a row for each."""

    ids: pd.DataFrame
    layout: Layout  # of one of them
    rows: Ints  # (series, periods): where they are in the table of results
    periods: Ints  # of each step
    points: Floats  # (series, steps)
    doubt: Floats  # about the size of those forecasts' errors
    floor: Floats  # a column: 0 where no value was negative
    sums: list[Summed]  # for each level: the history, and then ``points`` and ``doubt``


class Draft(NamedTuple):
    """The results of some series by themselves."""

    table: pd.DataFrame
    members: list[
        tuple[int, Hashable, Members]
    ]  # with the origin's number and the forecaster's name


def members_of(
    layout: Layout, block: Block, future: pd.DataFrame | None, request: Request,
    starts: Ints, points: Floats, levels: tuple[Level, ...],
) -> Members:  # fmt: skip
    """Describe the series of a block, whose results begin at the rows ``starts``."""
    one, ids = (
        layout.only(block.series[:1]),
        layout.series_index()[block.series].to_frame(index=False),
    )
    if (off := layout.phase[block.series] != one.phase).any():
        other = block.series[off.argmax()]
        raise ValueError(
            f"{layout.name(other)} ends at {layout.label(other, layout.last[other])}, between "
            f"the steps of {layout.name(block.series[0])}, so the two cannot be summed. "
            "Resample them to the same times, or drop rollup."
        )
    steps = steps_ahead(request.fh, one)
    periods = (
        periods_of(one, steps, request.by).numbers[0]
        if request.total
        else np.arange(steps.size)
    )
    floored = ~np.logical_or.reduceat(block.values < 0, block.offsets[:-1])[:, None]
    points = np.nan_to_num(points)
    doubt = _doubt(block, layout.calendar.season_length() or 1, points, floored)
    sums = summed_past(layout, block, future, max(int(steps.max()), 0), ids, levels)
    for level, summed in zip(levels, sums, strict=True):
        summed.values.update(Summed.of(ids, level, {"points": points, "doubt": doubt}).values)
    rows = runs(starts, np.full(len(starts), periods[-1] + 1)).reshape(len(starts), -1)
    return Members(
        ids, one, rows, periods, points, doubt, np.where(floored, 0.0, -np.inf), sums
    )


def _doubt(block: Block, sp: int, points: Floats, floored: Flags) -> Floats:
    """Return the recent error of the better naive forecast, which is large with few values."""
    first = block.last - _RECENT * max(sp, 7) + 1
    y = finite(history.read((block,), block.series, first, block.last).batch).values
    y = y.reshape(len(first), -1)
    size = np.nansum(np.abs(y), axis=1) / np.maximum((~np.isnan(y)).sum(axis=1), 1)
    changes = (np.abs(y[:, lag:] - y[:, :-lag]) for lag in (1, sp))
    counted = ((np.nansum(one, axis=1), (~np.isnan(one)).sum(axis=1)) for one in changes)
    errors = [total / np.maximum(n, 1) + size * _YOUNG**n for total, n in counted]
    error = np.min(errors, axis=0)[:, None]
    return np.where(floored, error / (size[:, None] + 1e-300) * points.clip(0), error)


def warn_of_ended(layout: Layout, left_out: Ints, end: Hashable) -> None:
    """Name the series that have results, but are in no sum."""
    if len(left_out):
        first, named = left_out[0], ", ".join(layout.name(k) for k in left_out[1:5])
        more = f" and {len(left_out) - 5:,} more" * (len(left_out) > 5)
        warnings.warn(
            f"{layout.name(first)} is left out of the sums, since its rows end at "
            f"{layout.label(first, layout.last[first])} and the sums need them {end}."
            + f" So are {named}{more}." * bool(named)
            + ' If nothing sold since, give absent="zero". If it is unknown, add empty rows.',
            stacklevel=2,
        )

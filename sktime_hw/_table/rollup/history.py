"""The history of each sum, like for like: as if today's series had always been there.

Where a series has no value, because it opened later or has a gap, it counts with its own
nearest level, moved as the others in its group moved about theirs.
"""

from collections.abc import Hashable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._data.exogenous import Exogenous
from ..._data.history import Block
from ..._data.layout import Layout
from ..._data.lookup import values_at
from ..._limits import check_cells
from ...core._batch import Batch, Floats, Ints, before_first_sale, runs, steps_of
from ...core._survey import finite
from .levels import Level, Summed, groups_of

_LEAST = 6  # values that make a level. Fewer are noisy, and more blur a change
_BY_CHANCE = 0.01  # a series whose first zeros are less likely than this was not yet open


class Regressor(NamedTuple):
    """The name of a sum's regressor: the mean of a column, or the share of one category."""

    column: int
    category: str = ""


def summed_past(
    layout: Layout, block: Block, future: pd.DataFrame | None, reach: int,
    ids: pd.DataFrame, levels: tuple[Level, ...],
) -> list[Summed]:  # fmt: skip
    """Sum up some series that end together. Regressors go on for ``reach`` steps."""
    batch, length = _since_opening(finite(block.batch)), int(block.batch.lengths.max())
    series, cells, y, offsets = steps_of(batch)
    seen, time = ~np.isnan(y), cells + length - offsets[1:][series]
    near, y = (
        _nearest_level(batch, layout.calendar.season_length() or 1),
        np.where(seen, y, 0.0),
    )
    channels: dict[Hashable, Floats] = {
        "sum": y,
        "count": 1.0 * seen,
        "negative": (near < 0).astype(float),
        "present": near * seen,
        "absent": near * ~seen,
        "joined": near * (cells == offsets[series]),
    }
    sizes, out = np.bincount(series, np.abs(y)) / batch.lengths + 1e-9, []
    for level in levels:
        codes, groups = groups_of(ids, level)
        check_cells(len(groups) * (length + reach), "values in the sums", "Ask for fewer sums.")
        at = codes[series] * length + time
        values = {name: _table(at, one, len(groups), length) for name, one in channels.items()}
        out.append((codes, Summed(groups, values)))
    if block.x is not None:
        exogenous, owner, ahead, x = _regressors(layout, block, future, reach)
        owner, time = np.append(series, owner), np.append(time, length - 1 + ahead)
        for name, column in _terms(exogenous, x):
            for codes, (groups, values) in out:
                at = codes[owner] * (length + reach) + time
                values[name] = _table(at, column * sizes[owner], len(groups), length + reach)
    return [summed for _, summed in out]


def like_for_like(summed: Summed) -> Floats:
    """Return the history of each group, NaN where none of its series has a value."""
    values = summed.values
    later = np.cumsum(values["joined"][:, :0:-1], axis=1)[:, ::-1]
    absent = values["absent"] + np.pad(later, ((0, 0), (0, 1)))
    shared = (values["present"] > 0) & ~values["negative"].any(axis=1, keepdims=True)
    moved = np.divide(values["sum"], values["present"], np.ones(absent.shape), where=shared)
    return np.where(values["count"] > 0, values["sum"] + absent * moved, np.nan)


def mean_regressors(summed: Summed) -> dict[Regressor, Floats]:
    """Return each group's regressors, as means by the sizes of its series."""
    means = {}
    for name in sorted(name for name in summed.values if isinstance(name, Regressor)):
        weights, own = summed.values[name.column], summed.values[name]
        own = np.pad(own, ((0, 0), (weights.shape[1] - own.shape[1], 0)))
        # The order of a sum moves its last digits, which must not make a constant vary.
        mean = (own / np.where(weights > 0, weights, np.nan)).astype(np.float32)
        means[name] = pd.DataFrame(mean.T, dtype=float).ffill().bfill().fillna(0.0).to_numpy().T
    return means


def _table(at: Ints, values: Floats, rows: int, columns: int) -> Floats:
    return np.bincount(at, values, rows * columns).reshape(rows, columns).astype(float)


def _since_opening(batch: Batch) -> Batch:
    steps = steps_of(batch)
    early = before_first_sale(steps)
    zeros, later = steps.y == 0, steps.sum(~early)
    chance = ((steps.sum(zeros & ~early) + 1) / (later + 2)) ** steps.sum(zeros & early)
    return batch.without(early & ((chance < _BY_CHANCE) & (later > 0))[steps.series])


def _nearest_level(batch: Batch, sp: int) -> Floats:
    """Return for each step the mean of the values nearest to it, over whole seasons."""
    seen, width = ~np.isnan(batch.values), sp * -(-_LEAST // sp)
    # In units of each series' size, or a large one would leave rounding errors in the next.
    series, _, y, offsets = steps = steps_of(batch)
    unit = (steps.sum(np.abs(np.nan_to_num(y))) + 1e-300)[series]
    total, rank = np.append(0, np.cumsum((y / unit)[seen])), np.append(0, np.cumsum(seen))
    first, end = rank[offsets[:-1]][series], rank[offsets[1:]][series]
    low = np.maximum(np.minimum(rank[:-1] - width // 2, end - width), first)
    high = np.minimum(low + width, end)
    return (total[high] - total[low]) * unit / np.maximum(high - low, 1)


def _regressors(
    layout: Layout, block: Block, future: pd.DataFrame | None, reach: int
) -> tuple[Exogenous, Ints, Ints, Floats]:
    """Return their names; the series and the step of each future row; and all rows."""
    counts = np.full(len(block.series), reach)
    owner, ahead = np.arange(len(counts)).repeat(reach), runs(0 * counts + 1, counts)
    exogenous, x = layout.exogenous, np.full((len(owner), block.x.shape[1]), np.nan)
    if future is not None and reach:
        exogenous, encoded = exogenous.encode(future)
        x = values_at(encoded, layout, block.series[owner], block.last[owner] + ahead)[0]
    return exogenous, owner, ahead, np.vstack([block.x, x])


def _terms(exogenous: Exogenous, x: Floats) -> Iterator[tuple[Hashable, Floats]]:
    """Yield where each column is known, by its number, and then its regressors."""
    for j, (column, categories) in enumerate(zip(x.T, exogenous.categories, strict=True)):
        yield j, 1.0 * ~np.isnan(column)
        if categories is None:
            yield Regressor(j), np.nan_to_num(column)
        for k, category in enumerate(() if categories is None else categories):
            yield Regressor(j, f"={category}"), 1.0 * (column == k)

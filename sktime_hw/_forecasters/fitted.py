"""The fitted state of a forecaster, and how data make it and move it on.

A ``Fitted`` is never changed, only replaced. That is why a refused call loses nothing.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from .._data import history
from .._data.history import Block, History
from .._data.layout import Layout
from .._data.rows import read_rows
from .._data.timeline import place, to_block
from .._limits import check_cells
from ..core._batch import Batch, Flags, Ints
from ..core._methods.base import Method
from ..core._models import Models, Status, blank_models
from .failures import report
from .parallel import Workers


@dataclass(frozen=True, eq=False)
class Fitted:
    """The data seen, where they lie, and a model for each series."""

    layout: Layout
    history: History
    models: Models
    stale: Flags  # which series have changed since their constants were estimated

    def read(self, series: Ints | None = None) -> Block:
        """Return the whole history of some series, or of all."""
        layout = self.layout
        series = np.arange(layout.size) if series is None else series
        keys = series // len(layout.columns)
        return history.read(self.history, series, layout.first[keys], layout.last[keys])


def fit(layout: Layout, block: Block, method: Method, workers: Workers) -> Fitted:
    """Fit a model to each series."""
    _check_size(layout, method)
    models = workers.fit(method, block.batch)
    report(layout, block, models, method)
    return Fitted(layout, (block,), models, np.zeros(layout.size, bool))


def update(
    old: Fitted, y: pd.Series | pd.DataFrame, method: Method, workers: Workers, refit: bool
) -> Fitted:
    """Take in new, repeated and revised rows, of known series or new ones."""
    layout, y = align_columns(old.layout, y)
    rows = read_rows(y)
    timeline = place(rows, layout.calendar)
    layout, keys = layout.including(rows, timeline)
    _check_size(layout, method)
    block = to_block(rows, timeline, keys)

    known = old.layout.size
    models = blank_models(layout.size, method.n_members, method.sp)
    models.put(slice(known), old.models)
    stale = np.append(old.stale, np.ones(layout.size - known, bool))
    stale[block.series] = True
    new = Fitted(layout, history.append(old.history, block), models, stale)

    fresh = np.flatnonzero(stale) if refit else np.arange(known, layout.size)
    if not refit:
        stuck = _move_on(old, new, block, method)
        failed = old.models.series["status"][stuck] >= Status.EMPTY
        _refit(new, stuck[~failed], method, workers, hold=True)
        fresh = np.append(stuck[failed], fresh)
    _refit(new, fresh, method, workers, hold=False)
    stale[fresh] = False
    return new


def align_columns(
    layout: Layout, y: pd.Series | pd.DataFrame
) -> tuple[Layout, pd.Series | pd.DataFrame]:
    """Give the new data the fitted columns. A wide frame may add its own."""
    if len(layout.columns) == 1 and (y.ndim == 1 or (layout.as_series and y.shape[1] == 1)):
        return layout, y
    y = pd.DataFrame(y)
    added = y.columns.difference(layout.columns, sort=False)
    if len(added):
        if layout.keys is not None or layout.as_series:
            raise ValueError(
                f"The new data have the columns {added.tolist()}, but the fitted data only "
                f"{layout.columns.tolist()}. Rename or drop them, or fit again."
            )
        layout = replace(layout, columns=layout.columns.append(added))
    return layout, y.reindex(columns=layout.columns)


def _move_on(old: Fitted, new: Fitted, block: Block, method: Method) -> Ints:
    """Filter what is new or revised; return the series that need new starting values."""
    seen = history.read(old.history, block.series, block.first, block.last)
    known = block.series < old.layout.size
    series, ends = block.series[known], np.full(len(known), np.iinfo(np.int64).min)
    ends[known] = old.layout.last[series // len(new.layout.columns)]

    differs = np.flatnonzero((block.values != seen.values) & ~np.isnan(block.values))
    owner = np.searchsorted(block.offsets, differs, side="right") - 1
    revised = np.zeros(len(known), bool)
    revised[owner[block.first[owner] + differs - block.offsets[owner] <= ends[owner]]] = True

    def advance(data: Block) -> Ints:
        models = new.models.take(data.series)
        stuck = method.advance(data.batch, models)
        new.models.put(data.series, models)
        return data.series[stuck]

    grown = known & ~revised
    stuck = advance(
        history.read((block,), block.series[grown], ends[grown] + 1, block.last[grown])
    )
    if not revised.any():
        return stuck

    # The initial state belongs to the first observation, so it holds while that stays.
    series = block.series[revised]
    after = new.read(series)
    before = history.read(old.history, series, after.first, after.last)
    moved = _first_seen(method.usable(before.batch)) != _first_seen(method.usable(after.batch))
    moved |= old.models.series["status"][series] >= Status.EMPTY
    new.models.rewind(series)
    return np.union1d(np.append(stuck, advance(after)), series[moved])


def _first_seen(batch: Batch) -> Ints:
    seen = np.append(np.flatnonzero(~np.isnan(batch.values)), len(batch.values))
    return np.minimum(seen[np.searchsorted(seen, batch.offsets[:-1])], batch.offsets[1:])


def _refit(new: Fitted, series: Ints, method: Method, workers: Workers, hold: bool) -> None:
    if len(series):
        block = new.read(series)
        models = workers.fit(method, block.batch, new.models.members[series] if hold else None)
        report(new.layout, block, models, method)
        new.models.put(series, models)


def _check_size(layout: Layout, method: Method) -> None:
    cells = layout.size * method.sp * (method.n_members + 1)
    check_cells(cells, "seasonal factors", "Check sp, or split the panel.")

"""The fitted state of a forecaster, and how data make it and move it on.

A ``Fitted`` is never changed, only replaced. That is why a refused call loses nothing.
It is all that tables, outlier tools and plots know of a forecaster.
"""

from dataclasses import dataclass, replace

import numpy as np

from .._data import history
from .._data.history import Block, History
from .._data.layout import Layout
from .._data.lost_rows import warn_of_lost_rows
from .._data.placing import Placed
from .._limits import check_cells
from ..core._batch import Ahead, Batch, Clock, Data, Flags, Floats, Ints
from ..core._methods.base import Method
from ..core._model import Model
from ..core._results import Status
from ..core._stacks import put, take
from .failures import check_bounds, report
from .parallel import ONE_THREAD, Workers


@dataclass(frozen=True, eq=False)
class Fitted:
    """The data seen, where they lie, and a model for each series."""

    layout: Layout
    history: History
    method: Method
    models: object  # the state of the method's model
    stale: Flags  # which series have changed since their constants were estimated

    @property
    def model(self) -> Model[object]:
        """The verbs that take ``models``."""
        return self.method.model

    @property
    def status(self) -> Ints:
        """How each series' fit went."""
        return self.model.status(self.models)

    @property
    def clock(self) -> Clock:
        """The clock of all the series."""
        return Clock(self.layout.calendar.seconds, self.layout.per_series(self.layout.phase))

    def read(self, series: Ints | None = None) -> Block:
        """Return the whole history of some series, or of all."""
        layout = self.layout
        series = np.arange(layout.size) if series is None else series
        keys = series // len(layout.columns)
        return history.read(self.history, series, layout.first[keys], layout.last[keys])

    def only(self, rows: Ints) -> "Fitted":
        """Return the state of some series, which must all be of one column."""
        layout = self.layout
        key, column = np.divmod(rows, len(layout.columns))
        layout = replace(layout.only(key), columns=layout.columns[column[:1]])
        block = self.read(rows)._replace(series=np.arange(len(rows)))
        return Fitted(layout, (block,), self.method, take(self.models, rows), self.stale[rows])

    def data(self, block: Block) -> Data:
        """Return a block of the history as the method takes it."""
        x = block.x
        if x is not None:
            before, some = np.roll(x, 1, axis=0), block.batch.lengths > 0
            before[block.offsets[:-1][some]] = self.x_at(
                block.series[some], block.first[some] - 1
            )
            x = np.hstack([x, before])
        return Data(block.batch, block.first, self.clock.take(block.series), x)

    def x_at(self, series: Ints, ticks: Ints) -> Floats:
        """Return the regressors of some series at one tick each; NaN outside the history."""
        return history.read(self.history, series, ticks, ticks).x

    def ahead(self, steps: Ints) -> Ahead:
        """Return a row of steps for each key as the method takes them."""
        per_series = self.layout.per_series
        return Ahead(per_series(steps), per_series(self.layout.last), self.clock)


def fit(placed: Placed, method: Method, workers: Workers) -> Fitted:
    """Fit a model to each series."""
    layout, block = placed.layout, placed.block
    _check_size(layout, method)
    check_bounds(layout, block, method)
    new = Fitted(layout, (block,), method, None, np.zeros(layout.size, bool))
    models = workers.fit(method, new.data(block))
    report(layout, block, method.model.status(models), method)
    _check_regressors(new, placed)
    return replace(new, models=models)


def update(old: Fitted, placed: Placed, refit: bool, workers: Workers = ONE_THREAD) -> Fitted:
    """Take in new, repeated and revised rows, of known series or new ones."""
    layout, block = placed.layout, placed.block
    method = old.method.sized_for(layout.lengths.max())
    _check_size(layout, method)
    check_bounds(layout, block, method)

    known = old.layout.size
    models = method.model.blank(layout.size)
    put(models, slice(known), old.models)
    stale = np.append(old.stale, np.ones(layout.size - known, bool))
    stale[block.series] = True
    new = Fitted(layout, history.append(old.history, block), method, models, stale)

    fresh = np.flatnonzero(stale) if refit else np.arange(known, layout.size)
    if not refit:
        stuck = _move_on(old, new, block)
        failed = old.status[stuck] >= Status.EMPTY
        _refit(new, stuck[~failed], workers, hold=True)
        fresh = np.append(stuck[failed], fresh)
    _refit(new, fresh, workers, hold=False)
    stale[fresh] = False
    _check_regressors(new, placed)
    return new


def renewed(old: Fitted, method: Method) -> Fitted:
    """Return the data of ``old`` with another method, which the next refit is to use."""
    size = old.layout.size
    return replace(
        old, method=method, models=method.model.blank(size), stale=np.ones(size, bool)
    )


def revised(old: Fitted, block: Block) -> Flags:
    """Return for each series of a block whether it changes the past, or adds to it."""
    seen = history.read(old.history, block.series, block.first, block.last)
    changed = (block.values != seen.values) & ~np.isnan(block.values)
    if block.x is not None:
        changed |= ((block.x != seen.x) & ~np.isnan(block.x)).any(axis=1)
    differs, ends = np.flatnonzero(changed), _ends(old, block)
    owner = np.searchsorted(block.offsets, differs, side="right") - 1
    flags = np.zeros(len(ends), bool)
    flags[owner[block.first[owner] + differs - block.offsets[owner] <= ends[owner]]] = True
    return flags


def is_past_window(old: Fitted, placed: Placed) -> bool:
    """Whether rows look like a backtest's window, rather than like news or a correction.

    A pipeline passes its windows on as plain updates, and may have transformed them anew.
    """
    block, layout = placed.block, old.layout
    if (block.last >= _ends(old, block)).any():
        return False
    from_start = (placed.timeline.first == layout.first[placed.keys]).all()
    return bool(from_start and block.batch.lengths.min() > 1) or not revised(old, block).any()


def _ends(old: Fitted, block: Block) -> Ints:
    """Return the last known tick of each series of a block."""
    known = block.series < old.layout.size
    ends = np.full(len(known), np.iinfo(np.int64).min)
    ends[known] = old.layout.last[block.series[known] // len(old.layout.columns)]
    return ends


def _move_on(old: Fitted, new: Fitted, block: Block) -> Ints:
    """Filter what is new or revised; return the series that need new starting values."""
    model, ends, changed = new.model, _ends(old, block), revised(old, block)

    def advance(rows: Block) -> Ints:
        models = take(new.models, rows.series)
        stuck = model.update(new.data(rows), models)
        put(new.models, rows.series, models)
        return rows.series[stuck]

    grown = (block.series < old.layout.size) & ~changed
    stuck = advance(
        history.read((block,), block.series[grown], ends[grown] + 1, block.last[grown])
    )
    if not changed.any():
        return stuck

    # The initial state belongs to the first observation, so it holds while that stays.
    series = block.series[changed]
    after = new.read(series)
    before = history.read(old.history, series, after.first, after.last)
    models = take(new.models, series)
    was, now = (_first_seen(model.taken(new.data(rows), models)) for rows in (before, after))
    moved = was != now
    moved |= old.status[series] >= Status.EMPTY
    model.rewind(new.models, series)
    return np.union1d(np.append(stuck, advance(after)), series[moved])


def _first_seen(batch: Batch) -> Ints:
    seen = np.append(np.flatnonzero(~np.isnan(batch.values)), len(batch.values))
    return np.minimum(seen[np.searchsorted(seen, batch.offsets[:-1])], batch.offsets[1:])


def _refit(new: Fitted, series: Ints, workers: Workers, hold: bool) -> None:
    if len(series):
        block, method = new.read(series), new.method
        models = workers.fit(
            method, new.data(block), take(new.models, series) if hold else None
        )
        report(new.layout, block, method.model.status(models), method)
        put(new.models, series, models)


def _check_regressors(new: Fitted, placed: Placed) -> None:
    block = placed.block
    if block.x is not None and np.isnan(block.x).any():
        # An earlier call may have given what this one lacks.
        x = history.read(new.history, block.series, block.first, block.last).x
        warn_of_lost_rows(new.layout, block._replace(x=x), placed.regressors[1])


def _check_size(layout: Layout, method: Method) -> None:
    cells = layout.size * method.factors
    check_cells(cells, "seasonal factors", "Check sp, or split the panel.")
    if layout.exogenous.names:
        cells = (int(layout.lengths.max()) + method.terms) * method.terms
        check_cells(cells, "cells for one series' regression", "Use fewer regressors.")

"""The fitted state of a forecaster, and how data make it and move it on.

A ``Fitted`` is never changed, only replaced. That is why a refused call loses nothing.
It is all that tables, outlier tools and plots know of a forecaster.
"""

from dataclasses import dataclass, replace

import numpy as np

from .._data import history
from .._data.closed_days import closed_at
from .._data.history import Block, History
from .._data.layout import Layout
from .._data.lost_rows import warn_of_lost_rows
from .._data.placing import Placed
from .._limits import check_cells
from ..core._auto import Auto
from ..core._batch import Ahead, Batch, Clock, Data, Flags, Floats, Ints
from ..core._lending.loans import Series, loans
from ..core._loan import Loan
from ..core._methods.base import Method
from ..core._model import Model
from ..core._results import Status
from ..core._stacks import put, take, take_to_change
from . import borrowing, censoring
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
        return Data(block.demand, block.first, self.clock.take(block.series), x)

    def x_at(self, series: Ints, ticks: Ints) -> Floats:
        """Return the regressors of some series at one tick each; NaN outside the history."""
        return history.read(self.history, series, ticks, ticks).x

    def closed_at(self, series: Ints, ticks: Ints) -> Flags:
        """Flag the weekdays that never have a row, which only the automatic model heeds."""
        if isinstance(self.method, Auto):
            return closed_at(self.layout, self.history, series, ticks)
        return np.zeros(ticks.shape, bool)

    def ahead(self, steps: Ints) -> Ahead:
        """Return a row of steps for each key as the method takes them."""
        per_series = self.layout.per_series
        return Ahead(per_series(steps), per_series(self.layout.last), self.clock)


def fit(placed: Placed, method: Method, workers: Workers) -> Fitted:
    """Fit a model to each series."""
    _check_size(placed.layout, method)
    check_bounds(placed.layout, placed.block, method)
    new = fit_block(placed.layout, placed.block, method, workers)
    _check_regressors(new, placed)
    return new


def fit_block(layout: Layout, block: Block, method: Method, workers: Workers) -> Fitted:
    """Fit a model to each series of a block that holds the whole history."""
    if block.sold_out is not None:
        block = block._replace(unmet=np.full(len(block.values), np.nan))
    new = Fitted(layout, (block,), method, None, np.zeros(layout.size, bool))
    models, estimates = _fit(new, block, workers)
    if estimates is not None:
        whole = history.read((block, estimates), block.series, block.first, block.last)
        new = replace(new, history=(whole,))
    return _borrow(replace(new, models=models), block.series, workers, hold=False)


def update(old: Fitted, placed: Placed, refit: bool, workers: Workers = ONE_THREAD) -> Fitted:
    """Take in new, repeated and revised rows, of known series or new ones."""
    new = take_in(old, placed.layout, placed.block, np.full(placed.layout.size, refit), workers)
    _check_regressors(new, placed)
    return new


def take_in(
    old: Fitted,
    layout: Layout,
    block: Block,
    due: Flags,
    workers: Workers,
    withdraw: bool = False,
) -> Fitted:
    """Move all series on, and fit those that are new, or ``due`` and changed since their fit.

    With ``withdraw``, a row with no value takes back the one that was there.
    """
    method = old.method.sized_for(layout.lengths.max())
    _check_size(layout, method)
    check_bounds(layout, block, method)
    known, stuck = old.layout.size, np.zeros(0, np.int64)
    models = method.model.blank(layout.size)
    put(models, slice(known), old.models)
    stale = np.append(old.stale, np.ones(layout.size - known, bool))
    stale[block.series] = True
    if withdraw and (empty := block.given & np.isnan(block.values)).any():
        empty &= ~np.isnan(
            history.read(old.history, block.series, block.first, block.last).values
        )
        stuck = np.unique(block.series.repeat(block.batch.lengths)[empty])
        old = replace(old, history=history.erased(old.history, block, empty))
    new = Fitted(layout, history.append(old.history, block), method, models, stale)
    fresh = (due & stale) | (np.arange(layout.size) >= known)
    if not fresh[block.series].all():
        new, more = _move_on(old, new, block)
        stuck = np.union1d(stuck, more)
        fresh[stuck[old.status[stuck] >= Status.EMPTY]] = True
        new = _refit(new, stuck[~fresh[stuck]], workers, hold=True)
    new = _refit(new, np.flatnonzero(fresh), workers, hold=False)
    stale[fresh] = False
    return new


def refitted(old: Fitted, workers: Workers) -> Fitted:
    """Fit again each series that has changed since its fit."""
    new = replace(
        old, models=take(old.models, np.arange(old.layout.size)), stale=np.zeros_like(old.stale)
    )
    return _refit(new, np.flatnonzero(old.stale), workers, hold=False)


def revised(old: Fitted, block: Block) -> Flags:
    """Return for each series of a block whether it changes the past, or adds to it."""
    seen = history.read(old.history, block.series, block.first, block.last)
    changed = (block.values != seen.values) & ~np.isnan(block.values)
    if block.x is not None:
        changed |= ((block.x != seen.x) & ~np.isnan(block.x)).any(axis=1)
    if block.sold_out is not None:
        changed |= ((block.sold_out == 1) != (seen.sold_out == 1)) & ~np.isnan(block.sold_out)
    differs, ends = np.flatnonzero(changed), _ends(old, block)
    owner = np.searchsorted(block.offsets, differs, side="right") - 1
    flags = np.zeros(len(ends), bool)
    flags[owner[block.first[owner] + differs - block.offsets[owner] <= ends[owner]]] = True
    return flags


def is_known(old: Fitted, block: Block) -> bool:
    """Whether a block only repeats what has been taken in."""
    return bool((block.last <= _ends(old, block)).all()) and not revised(old, block).any()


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


def _move_on(old: Fitted, new: Fitted, block: Block) -> tuple[Fitted, Ints]:
    """Filter what is new or revised; also return the series that need new starting values."""
    model, ends, changed = new.model, _ends(old, block), revised(old, block)

    def advance(rows: Block) -> Ints:
        models = take_to_change(new.models, rows.series)
        stuck = model.update(new.data(rows), models)
        put(new.models, rows.series, models)
        return rows.series[stuck]

    grown = (block.series < old.layout.size) & ~changed
    news = history.read((block,), block.series[grown], ends[grown] + 1, block.last[grown])
    if censoring.sold_out(news).any():
        models = take(new.models, news.series)
        # An estimate moves only the later forecasts, so one new step needs one pass.
        for left in reversed(range(min(censoring.FITS, news.batch.lengths.max()))):
            news = censoring.estimated(
                news, new.method, models, new.data(news), False, not left
            )
        new = replace(new, history=history.append(new.history, news))
    stuck = advance(news)
    if block.sold_out is not None or not changed.any():  # a revision moves the unmet demand
        return new, np.union1d(stuck, block.series[changed])

    # The initial state belongs to the first observation, so it holds while that stays.
    series = block.series[changed]
    after = new.read(series)
    before = history.read(old.history, series, after.first, after.last)
    models = take(new.models, series)
    was, now = (_first_seen(model.taken(new.data(rows), models)) for rows in (before, after))
    moved = was != now
    moved |= old.status[series] >= Status.EMPTY
    model.rewind(new.models, series)
    return new, np.union1d(np.append(stuck, advance(after)), series[moved])


def _first_seen(batch: Batch) -> Ints:
    seen = np.append(np.flatnonzero(~np.isnan(batch.values)), len(batch.values))
    return np.minimum(seen[np.searchsorted(seen, batch.offsets[:-1])], batch.offsets[1:])


def _refit(
    new: Fitted, series: Ints, workers: Workers, hold: bool, loan: Loan | None = None
) -> Fitted:
    """Write new models over those of some series."""
    if len(series) == 0:
        return new
    held = take(new.models, series) if hold else None
    models, estimates = _fit(new, new.read(series), workers, held, loan)
    put(new.models, series, models)
    if estimates is not None:
        new = replace(new, history=history.append(new.history, estimates))
    return new if loan else _borrow(new, series, workers, hold)


def _fit(
    new: Fitted, block: Block, workers: Workers, held: object = None, loan: Loan | None = None
) -> tuple[object, Block | None]:
    """Return the models of whole series, and those that sold out with their unmet demand."""
    method, estimates = new.method, None
    if block.sold_out is not None:
        rows = np.flatnonzero(censoring.to_estimate(new.layout, block))
        block = block._replace(unmet=np.zeros(len(block.values)))
    models = workers.fit(method, new.data(block)._replace(loan=loan), held)
    report(new.layout, block, method.model.status(models), method)
    if block.sold_out is not None and len(rows):
        estimates = history.read(
            (block,), block.series[rows], block.first[rows], block.last[rows]
        )
        part, quiet = take(models, rows), replace(workers, progress=None)
        for left in reversed(range(censoring.FITS)):
            before, data = method.model.rewound(part), new.data(estimates)
            estimates = censoring.estimated(estimates, method, before, data, True, not left)
            data = new.data(estimates)._replace(loan=loan and loan.take(rows))
            part = quiet.fit(method, data, held and take(held, rows))
        put(models, rows, part)
    return models, estimates


def _borrow(new: Fitted, series: Ints, workers: Workers, hold: bool) -> Fitted:
    """Of some series that have just been fitted, fit those again that can borrow."""
    method, layout = new.method, new.layout
    if not isinstance(method, Auto) or method.borrow is None or layout.size == 1:
        return new
    groups, workers = (
        borrowing.groups_of(layout, method.borrow),
        replace(workers, progress=None),
    )
    able = (new.status == Status.OK) & np.isin(groups, groups[series])
    if not len(lenders := borrowing.lenders_of(layout, method, groups, able)):
        return new
    askers = Series(new.data(new.read(series)), groups[series])
    theirs = Series(new.data(new.read(lenders)), groups[lenders], take(new.models, lenders))
    rows, loan = loans(method, askers, theirs, workers.fit)
    return _refit(new, series[rows], workers, hold, loan)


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

"""The windows of a backtest: which rows each may see, and which it must forecast."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from .._data.layout import Layout
from .._data.periods import Periods, periods_of
from .._data.placing import Placed
from ..core._batch import Flags, Floats, Ints
from ..core._joint import sums
from .models import Request


@dataclass(frozen=True)
class Window:
    """One cutoff in some series. Arrays have an entry for each series, unless they say so."""

    placed: Placed
    number: int
    cutoff: pd.Index  # one time
    request: Request
    known: Flags  # for each step of each series, whether its regressors are

    @cached_property
    def cut(self) -> Ints:
        """The last tick up to the cutoff."""
        return self._layout.until(self.cutoff).last

    @cached_property
    def exists(self) -> Flags:
        """Which series have a value up to the cutoff."""
        block, cells = self.placed.block, self._starts + np.minimum(self.cut, self._layout.last)
        return _latest(~np.isnan(block.values), cells) >= block.offsets[:-1]

    @cached_property
    def _horizon(self) -> tuple[Ints, Flags]:
        """A row of ticks for each series, and which can be compared with the table."""
        layout, block = self._layout, self.placed.block
        cells = self._starts + np.minimum(self.cut, layout.last)
        exists = self.exists
        # As in ``forecast_table``, the horizon counts from each series' own last row.
        origin = np.where(exists, _latest(block.given, cells) - self._starts, self.cut)
        ticks = origin[:, None] + self.request.fh.to_pandas().to_numpy(np.int64)
        keep = exists[:, None] & (self.cut[:, None] < ticks) & (ticks <= layout.last[:, None])
        keep[keep] = self.known[(self._starts[:, None] + ticks)[keep]]
        if self.request.total and self.request.by is None:
            keep &= keep.all(axis=1, keepdims=True)
        return ticks, keep

    @cached_property
    def whole(self) -> Flags:
        """Which series have a row at the cutoff, and all of the horizon."""
        ticks, keep = self._horizon
        return np.asarray(keep.all(axis=1)) & (
            ticks[:, 0] == self.cut + self.request.fh.to_pandas()[0]
        )

    @cached_property
    def targets(self) -> tuple[Ints, Ints]:
        """The series and the tick of each forecast."""
        ticks, keep = self._horizon
        return np.nonzero(keep)[0], ticks[keep]

    @cached_property
    def periods(self) -> Periods:
        """Those of the totals."""
        (ticks, keep), layout = self._horizon, self._layout
        return periods_of(replace(layout, last=0 * layout.last), ticks, self.request.by, keep)

    @cached_property
    def rows(self) -> pd.Index:
        """The labels of the results: of the forecasts, or of their totals."""
        return self.periods.index_of(self._layout) if self.request.total else self.index

    @cached_property
    def owners(self) -> Ints:
        """The series of each of those rows."""
        counts = self.periods.counts if self.request.total else self.counts
        return np.repeat(np.arange(len(counts)), counts)

    def summed(self, values: Floats) -> Floats:
        """Turn a value for each forecast into one for each row."""
        return (
            sums(self.periods.numbers[self._horizon[1]], values)
            if self.request.total
            else values
        )

    @cached_property
    def counts(self) -> Ints:
        """The number of forecasts. A series with none takes no part."""
        return np.bincount(self.targets[0], minlength=self._layout.size)

    @cached_property
    def index(self) -> pd.Index:
        """The labels of the forecasts."""
        return self._layout.index(self.counts, self.targets[1])

    def past(self, series: Flags) -> Flags:
        """Flag the rows of some series up to the cutoff."""
        rows = self.placed.rows
        last = np.where(series, self.cut, np.iinfo(np.int64).min)
        return self.placed.timeline.ticks[rows.codes] <= np.repeat(last, np.diff(rows.offsets))

    def actual(self) -> Floats:
        """Return the value that the table has for each forecast, or NaN."""
        series, ticks = self.targets
        return self.placed.block.values[self._starts[series] + ticks]

    def naive(self, sp: int) -> Floats:
        """Return the latest value, up to the cutoff, at the same place of the season.

        A series that has none there gets its latest value of all.
        """
        (series, ticks), block = self.targets, self.placed.block
        last, first = (self._starts + self.cut)[series], block.offsets[series]
        cells = last - (self.cut[series] - ticks) % sp
        naive = block.values[_latest(~np.isnan(block.values), last)]
        todo = np.flatnonzero(cells >= first)
        while len(todo):
            values = block.values[cells[todo]]
            found = ~np.isnan(values)
            naive[todo[found]] = values[found]
            cells[todo] -= sp
            todo = todo[~found & (cells[todo] >= first[todo])]
        return naive

    @property
    def _layout(self) -> Layout:
        return self.placed.layout

    @cached_property
    def _starts(self) -> Ints:
        """Where in the block tick 0 of each series would lie."""
        return self.placed.block.offsets[:-1] - self._layout.first


def _latest(flags: Flags, cells: Ints) -> Ints:
    """Return the last flagged cell up to each of these, or -1."""
    flagged = np.append(-1, np.flatnonzero(flags))
    return flagged[np.maximum(np.searchsorted(flagged, cells, side="right") - 1, 0)]

"""The windows of a backtest: which rows each may see, and which it must forecast."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from .._data.layout import Layout
from .._data.placing import Placed
from ..core._batch import Flags, Floats, Ints


@dataclass(frozen=True)
class Window:
    """One cutoff in some series. Arrays have an entry for each series, unless they say so."""

    placed: Placed
    cutoff: pd.Index  # one time
    steps: Ints  # the horizon
    known: Flags  # for each step of each series, whether its regressors are

    @cached_property
    def cut(self) -> Ints:
        """The last tick up to the cutoff."""
        return self._layout.until(self.cutoff).last

    @cached_property
    def targets(self) -> tuple[Ints, Ints]:
        """The series and the tick of each forecast that can be compared with the table."""
        layout, block = self._layout, self.placed.block
        cells = self._starts + np.minimum(self.cut, layout.last)
        # As in ``forecast_table``, the horizon counts from each series' own last row.
        ticks = (_latest(block.given, cells) - self._starts)[:, None] + self.steps
        exists = _latest(~np.isnan(block.values), cells) >= block.offsets[:-1]
        keep = exists[:, None] & (self.cut[:, None] < ticks) & (ticks <= layout.last[:, None])
        keep[keep] = self.known[(self._starts[:, None] + ticks)[keep]]
        return np.nonzero(keep)[0], ticks[keep]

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

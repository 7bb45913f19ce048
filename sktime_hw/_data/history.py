"""All the data seen so far, kept so that adding to it costs only what is added."""

from typing import Any, NamedTuple

import numpy as np

from ..core._batch import Batch, Flags, Floats, Ints, offsets_of, runs


class Block(NamedTuple):
    """One stretch of consecutive steps for each of some series."""

    series: Ints  # ascending
    first: Ints  # ticks
    offsets: Ints
    values: Floats
    given: Flags  # whether the step had a row, be it NaN
    x: Any = None  # (steps, regressors), if there are any
    sold_out: Any = None  # 1 where demand was at least the value, if the user says where
    unmet: Any = None  # by how much it is then thought to have been more

    @property
    def batch(self) -> Batch:
        """The values, for the core."""
        return Batch(self.values, self.offsets)

    @property
    def demand(self) -> Batch:
        """The values with what was not met. "At least 0" says nothing, and is a gap."""
        if self.sold_out is None:
            return self.batch
        more = np.where(self.values == 0, np.nan, np.nan_to_num(self.unmet))
        return Batch(self.values + np.where(self.sold_out == 1, more, 0.0), self.offsets)

    @property
    def last(self) -> Ints:
        """The last tick of each stretch."""
        return self.first + self.batch.lengths - 1


History = tuple[Block, ...]  # a later value replaces an earlier one; NaN replaces nothing

_OVERLAID = "values", "x", "sold_out", "unmet"


def read(history: History, series: Ints, first: Ints, last: Ints) -> Block:
    """Return the ticks from ``first`` to ``last`` of each of the series."""
    if len(history) == 1:
        only = history[0]
        asked = zip((series, first, last), (only.series, only.first, only.last), strict=True)
        if all(np.array_equal(*pair) for pair in asked):
            return only

    offsets = offsets_of(np.maximum(last - first + 1, 0))
    given, shapes = np.zeros(offsets[-1], bool), history[0]._asdict()
    arrays = {
        name: np.full((len(given), *shapes[name].shape[1:]), np.nan)
        for name in _OVERLAID
        if shapes[name] is not None
    }
    for block in history:
        source, target = _shared(block, series, first, offsets)
        for name, old in arrays.items():
            new = getattr(block, name)[source]
            old[target] = np.where(np.isnan(new), old[target], new)
        given[target] |= block.given[source]
    return Block(series, first, offsets, given=given, **arrays)


def erased(history: History, block: Block, cells: Flags) -> History:
    """Return the history with no values at some cells of a block."""
    out = []
    for old in history:
        source, target = _shared(old, block.series, block.first, block.offsets)
        if len(gone := source[cells[target]]):
            old = old._replace(values=old.values.copy())
            old.values[gone] = np.nan
        out.append(old)
    return tuple(out)


def _shared(block: Block, series: Ints, first: Ints, offsets: Ints) -> tuple[Ints, Ints]:
    """Return the cells that a block shares with some stretches: its own, and theirs."""
    there = np.minimum(np.searchsorted(block.series, series), len(block.series) - 1)
    start, begin = block.first[there], block.offsets[there]
    low = np.maximum(first, start)
    end = np.minimum(first + np.diff(offsets), start + block.offsets[there + 1] - begin)
    lengths = np.where(block.series[there] == series, np.maximum(end - low, 0), 0)
    return runs(begin + low - start, lengths), runs(offsets[:-1] + low - first, lengths)


def append(history: History, block: Block) -> History:
    """Return the history with one more block.

    Blocks of like size are merged, so their number stays logarithmic and each value
    is copied only a logarithmic number of times.
    """
    while history and 2 * len(block.values) >= len(history[-1].values):
        pair = (history[-1], block)
        series = np.union1d(pair[0].series, pair[1].series)
        first = np.full(len(series), np.iinfo(np.int64).max)
        last = np.full(len(series), np.iinfo(np.int64).min)
        for part in pair:
            at = np.searchsorted(series, part.series)
            first[at] = np.minimum(first[at], part.first)
            last[at] = np.maximum(last[at], part.last)
        history, block = history[:-1], read(pair, series, first, last)
    return (*history, block)

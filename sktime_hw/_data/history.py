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

    @property
    def batch(self) -> Batch:
        """The values, for the core."""
        return Batch(self.values, self.offsets)

    @property
    def last(self) -> Ints:
        """The last tick of each stretch."""
        return self.first + self.batch.lengths - 1


History = tuple[Block, ...]  # a later value replaces an earlier one; NaN replaces nothing


def read(history: History, series: Ints, first: Ints, last: Ints) -> Block:
    """Return the ticks from ``first`` to ``last`` of each of the series."""
    if len(history) == 1:
        only = history[0]
        asked = zip((series, first, last), (only.series, only.first, only.last), strict=True)
        if all(np.array_equal(*pair) for pair in asked):
            return only

    offsets = offsets_of(np.maximum(last - first + 1, 0))
    values, given = np.full(offsets[-1], np.nan), np.zeros(offsets[-1], bool)
    x = None if history[0].x is None else np.full((len(values), history[0].x.shape[1]), np.nan)
    for block in history:
        there = np.minimum(np.searchsorted(block.series, series), len(block.series) - 1)
        start, begin = block.first[there], block.offsets[there]
        low = np.maximum(first, start)
        end = np.minimum(last + 1, start + block.offsets[there + 1] - begin)
        lengths = np.where(block.series[there] == series, np.maximum(end - low, 0), 0)
        source = runs(begin + low - start, lengths)
        target = runs(offsets[:-1] + low - first, lengths)
        _overlay(values, target, block.values[source])
        if x is not None:
            _overlay(x, target, block.x[source])
        given[target] |= block.given[source]
    return Block(series, first, offsets, values, given, x)


def _overlay(old: Floats, target: Ints, new: Floats) -> None:
    old[target] = np.where(np.isnan(new), old[target], new)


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

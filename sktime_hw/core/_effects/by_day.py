"""Add up the terms of some listings over the days of each step."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.sparse import block_diag, csr_array, hstack

from .._batch import Floats, Ints, Records, distinct
from .._compile import kernel
from .listing import Listed, Listing
from .terms import Places, Terms

_BLOCK = 2048  # days: marks are listed for whole blocks, so that later calls can use them again


class _Rows(NamedTuple):
    """A sparse table."""

    starts: Ints
    columns: Places
    values: Floats

    @classmethod
    def of(cls, table: csr_array) -> "_Rows":
        table = csr_array(table)
        return cls(table.indptr.astype(np.int64), table.indices.astype(np.uint32), table.data)


class ByDay(NamedTuple):
    """The terms of some listings. At its strongest in one step, each is about 1."""

    listings: tuple[Listing, ...]
    listed: Listed
    by_mark: _Rows  # what each term holds of it
    by_term: _Rows

    def table(self, first: Ints, count: Ints, named: int) -> tuple[Terms, Ints]:
        """Return the terms in each distinct step, and the row of each step.

        A step has ``count`` days from the ``first``.
        """
        # Steps that begin on one day may differ in length, if some end with their labels.
        pairs, rows = distinct(2 * first + count % 2)
        lengths, bars = np.zeros(len(pairs), np.int64), self.listed.bars
        lengths[rows] = count
        marks, begin, end = self._marks(pairs // 2, lengths)
        scratch = np.zeros(len(bars)), np.zeros(len(bars) + 1, np.uint32)
        filled, none = np.zeros(len(bars), np.int64), np.zeros(0, np.uint32)
        _tabulate(marks, begin, end, self.by_mark, *scratch, _Rows(filled, none, np.zeros(0)))
        starts = np.append(0, filled.cumsum())
        out = _Rows(starts[:-1].copy(), np.empty(starts[-1], np.uint32), np.empty(starts[-1]))
        _tabulate(marks, begin, end, self.by_mark, *scratch, out)
        return Terms(starts, out.columns, out.values, bars, np.zeros(len(bars)), named), rows

    def total(self, picks: Records, series: Ints, first: Ints, count: Ints) -> Floats:
        """Return the sum of its series' picks in each step."""
        out, by_mark = np.zeros(len(first)), np.zeros(len(self.by_mark.starts))
        terms, effects = picks["term"].astype(np.int64), picks["effect"].astype(float)
        _total(*self._marks(first, count), self.by_term, series, terms, effects, by_mark, out)
        return out

    def _marks(self, first: Ints, count: Ints) -> tuple[_Rows, Ints, Ints]:
        """Return the marks of some days, and where those of each step begin and end."""
        low, high = int(first.min()) // _BLOCK, int((first + count).max()) // _BLOCK
        marks, day = _marked(self.listings, low, high), first - low * _BLOCK
        return marks, marks.starts[day], marks.starts[day + count]


@lru_cache(16)
def by_day(listings: tuple[Listing, ...], days: int) -> ByDay:
    """Join the listings, for steps of about so many days."""
    names, holds, bars, widths = zip(*(one.listed for one in listings), strict=True)
    whole = csr_array(block_diag(holds, "csr"))
    whole.data = whole.data / np.concatenate(widths).clip(1, days)[whole.indices]
    listed = Listed(np.concatenate(names), whole, np.concatenate(bars), np.concatenate(widths))
    return ByDay(listings, listed, _Rows.of(whole), _Rows.of(whole.T))


@lru_cache(16)
def _marked(listings: tuple[Listing, ...], low: int, high: int) -> _Rows:
    days = np.arange(low * _BLOCK, (high + 1) * _BLOCK)
    return _Rows.of(hstack([one.marked(days) for one in listings], "csr"))


@kernel
def _tabulate(
    marks: _Rows, begin: Ints, end: Ints, holds: _Rows, sums: Floats, met: Places, out: _Rows
) -> None:
    """Write each term's values where its start says, and move that on. With no room, count."""
    for row in range(len(begin)):
        n = 0
        for at in range(begin[row], end[row]):
            mark, amount = marks.columns[at], marks.values[at]
            first, last = holds.starts[mark], holds.starts[mark + 1]
            for k in range(first, last):
                met[n] = term = holds.columns[k]
                n += sums[term] == 0
                sums[term] = sums[term] + amount * holds.values[k] or 1e-300  # it was met
        for k in range(n):
            term = met[k]
            if len(out.values):
                out.columns[out.starts[term]], out.values[out.starts[term]] = row, sums[term]
            out.starts[term], sums[term] = out.starts[term] + 1, 0.0


@kernel
def _total(
    marks: _Rows, begin: Ints, end: Ints, holds: _Rows, series: Ints,
    terms: Ints, effects: Floats, by_mark: Floats, out: Floats,
) -> None:  # fmt: skip
    for t in range(len(out)):
        i = series[t]
        if t == 0 or i != series[t - 1]:
            for mark in range(len(by_mark)):
                by_mark[mark] = 0.0
            for slot, term in enumerate(terms[i]):
                for k in range(holds.starts[term], holds.starts[term + 1]):
                    by_mark[holds.columns[k]] += effects[i, slot] * holds.values[k]
        for at in range(begin[t], end[t]):
            out[t] += marks.values[at] * by_mark[marks.columns[at]]

"""The ragged batch: many series of any lengths in one flat array."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._compile import kernel, pasted

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Objects = NDArray[np.object_]
Records = NDArray[np.void]  # rows with named fields
Array = NDArray[Any]  # of any of these kinds

DAY = 86_400  # seconds
YEAR = 365.25  # days
THURSDAY = 3  # the weekday of 1 January 1970, from Monday


class Batch(NamedTuple):
    """Series ``i`` is ``values[offsets[i]:offsets[i + 1]]``, one value a step.

    NaN is a step with no observation.
    """

    values: Floats
    offsets: Ints

    @property
    def size(self) -> int:
        """The number of series."""
        return len(self.offsets) - 1

    @property
    def lengths(self) -> Ints:
        """The number of steps of each series."""
        return self.offsets[1:] - self.offsets[:-1]

    def part(self, rows: slice) -> "Batch":
        """Return a view of consecutive series."""
        offsets = self.offsets[rows.start : rows.stop + 1]
        return Batch(self.values[offsets[0] : offsets[-1]], offsets - offsets[0])

    def cells(self, rows: Ints) -> Ints | slice:
        """Return where the values of some of the series lie."""
        if len(rows) == self.size:
            return slice(None)
        return runs(self.offsets[rows], self.lengths[rows])

    def take(self, rows: Ints) -> "Batch":
        """Return some of the series, in ascending order."""
        return Batch(self.values[self.cells(rows)], offsets_of(self.lengths[rows]))

    def without(self, unwanted: Flags) -> "Batch":
        """Return a copy with the flagged values missing."""
        return Batch(np.where(unwanted, np.nan, self.values), self.offsets)


class Clock(NamedTuple):
    """Tells the local time of any step, in seconds from 1970, when it is asked."""

    read: Callable[[Ints, Ints], Ints]  # from the numbers of steps, and their phases
    phase: Ints  # of each series

    def take(self, rows: Ints | slice) -> "Clock":
        """Return the clock of some of the series."""
        return Clock(self.read, self.phase[rows])


class Screening(NamedTuple):
    """What the screen tells a fit about the zeros."""

    stock_outs: Flags  # of each step. They are gaps now, but may have been a holiday
    intermittence: Floats  # of each series


class Data(NamedTuple):
    """A batch, where it lies in time, and its regressors."""

    batch: Batch
    first: Ints  # the number of each series' first step, counted from a common origin
    clock: Clock | None = None
    x: Floats | None = None  # a row a step: the regressors, then those of the step before
    screening: Screening | None = None
    loan: Any = None  # what a fit is to take from other series: a ``Loan``

    def part(self, rows: slice) -> "Data":
        """Return a view of consecutive series."""
        cells = slice(self.batch.offsets[rows.start], self.batch.offsets[rows.stop])
        clock = self.clock and self.clock.take(rows)
        x, loan = _some(self.x, cells), self.loan and self.loan.take(rows)
        return Data(self.batch.part(rows), self.first[rows], clock, x, loan=loan)

    def take(self, rows: Ints) -> "Data":
        """Return some of the series, in ascending order."""
        if len(rows) == self.batch.size:
            return self
        clock = self.clock and self.clock.take(rows)
        x = None if self.x is None else self.x[self.batch.cells(rows)]
        return Data(
            self.batch.take(rows),
            self.first[rows],
            clock,
            x,
            loan=self.loan and self.loan.take(rows),
        )

    def without(self, unwanted: Flags) -> "Data":
        """Return the data with the flagged values missing."""
        return self._replace(batch=self.batch.without(unwanted)) if unwanted.any() else self

    def lacks_x(self) -> Flags:
        """Flag the steps at which a regressor is missing."""
        if self.x is None:
            return np.zeros(len(self.batch.values), bool)
        return np.asarray(np.isnan(self.x[:, : self.x.shape[1] // 2]).any(axis=1))

    def steps(self) -> Ints:
        """Return the number of each step."""
        return runs(self.first, self.batch.lengths)

    def times(self) -> "Times":
        """Return all the steps."""
        series = np.repeat(np.arange(self.batch.size), self.batch.lengths)
        return Times(series, self.steps(), self.clock, self.x)


class Ahead(NamedTuple):
    """The steps to forecast: a row of ascending distances from the end of each series."""

    steps: Ints
    last: Ints  # the number of each series' last step
    clock: Clock | None = None
    x: Floats | None = None  # the same, as (series, steps, columns)

    def take(self, rows: Ints | slice) -> "Ahead":
        """Return some of the series."""
        clock = self.clock and self.clock.take(rows)
        return Ahead(self.steps[rows], self.last[rows], clock, _some(self.x, rows))

    def times(self) -> "Times":
        """Return all the steps, row after row."""
        series = np.repeat(np.arange(len(self.last)), self.steps.shape[1])
        x = None if self.x is None else self.x.reshape(len(series), -1)
        return Times(series, (self.last[:, None] + self.steps).ravel(), self.clock, x)


@dataclass(frozen=True)
class Times:
    """Some steps of some series, past or future."""

    series: Ints
    steps: Ints
    clock: Clock | None
    x: Floats | None = None

    @cached_property
    def seconds(self) -> Ints:
        """What the local clock shows at each step."""
        if self.clock is None or len(self.steps) == 0:
            return np.zeros(len(self.steps), np.int64)
        return self.clock.read(self.steps, self.clock.phase[self.series])

    def where(self, keep: Flags) -> "Times":
        """Return some of the steps. The clock is not read twice."""
        if keep.all():
            return self
        some = Times(self.series[keep], self.steps[keep], self.clock)
        vars(some)["seconds"] = self.seconds[keep]
        return some


def _some(x: Floats | None, rows: Ints | slice) -> Floats | None:
    return None if x is None else x[rows]


def offsets_of(lengths: Ints | Flags) -> Ints:
    """Return the offsets of series with these lengths."""
    offsets = np.zeros(len(lengths) + 1, np.int64)
    lengths.cumsum(out=offsets[1:])
    return offsets


def distinct(values: Ints) -> tuple[Ints, Ints]:
    """Return the distinct values, and the place of each among them."""
    if np.ptp(values) > 4 * len(values):  # sorting so few is quicker than counting
        return np.unique(values, return_inverse=True)
    used = np.bincount(since := values - values.min()) > 0
    return np.flatnonzero(used) + values.min(), (used.cumsum() - 1)[since]


def runs(starts: Ints, lengths: Ints) -> Ints:
    """Return ``arange(start, start + length)`` for each pair, joined."""
    offsets = offsets_of(lengths)
    return np.arange(offsets[-1]) + (starts - offsets[:-1]).repeat(lengths)


class Points(NamedTuple):
    """The observations of a batch, without its gaps."""

    series: Ints
    t: Ints  # 1 at a series' first observation
    y: Floats
    offsets: Ints

    @property
    def counts(self) -> Ints:
        """How many points each series has."""
        return self.offsets[1:] - self.offsets[:-1]

    @property
    def rank(self) -> Ints:
        """How many points of its series come before each point."""
        return np.arange(len(self.y)) - self.offsets[:-1].repeat(self.counts)

    def where(self, keep: Flags) -> "Points":
        """Return some of the points."""
        if keep.all():
            return self
        series = self.series[keep]
        offsets = series.searchsorted(np.arange(len(self.offsets)))
        return Points(series, self.t[keep], self.y[keep], offsets)

    def sum(self, values: Floats | Ints | Flags) -> Floats:
        """Add up one value a point, by series."""
        sums = np.zeros(len(self.offsets) - 1)
        _add_by_series(np.ascontiguousarray(values, float), self.offsets, sums)
        return sums


@kernel
def _add_by_series(values: Floats, offsets: Ints, out: Floats) -> None:
    for i in range(len(out)):
        even = odd = 0.0  # two sums do not wait for each other
        own = values[offsets[i] : offsets[i + 1]]
        for t in range(1, len(own), 2):
            even, odd = even + own[t - 1], odd + own[t]
        out[i] = even + odd + (own[-1] if len(own) % 2 else 0.0)


def cell_means(cell: Ints, values: Floats, cells: int) -> Floats:
    """Return the mean of the values in each cell; NaN for an empty one."""
    count = np.bincount(cell, minlength=cells)
    return np.bincount(cell, values, cells) / np.where(count > 0, count, np.nan)


def steps_of(batch: Batch) -> Points:
    """Return every step, gaps too; ``t`` is the place in the batch."""
    series = np.arange(batch.size).repeat(batch.lengths)
    return Points(series, np.arange(len(series)), batch.values, batch.offsets)


def before_first_sale(steps: Points) -> Flags:
    """Flag the zeros and gaps with which each series begins."""
    sales = np.append(0, np.cumsum(np.abs(steps.y) > 0))
    return sales[1:] == sales[steps.offsets[steps.series]]


def points_of(batch: Batch, rows: Ints) -> Points:
    """Return the observations of ``rows``; the other series get none."""
    n = len(batch.values)
    series, t = np.empty((2, n), np.int64)
    out = Points(series, t, np.empty(n), np.zeros(batch.size + 1, np.int64))
    wanted = np.zeros(batch.size, bool)
    wanted[rows] = True
    _list_points(batch.values, batch.offsets, wanted, *out)
    n = out.offsets[-1]
    return Points(out.series[:n], out.t[:n], out.y[:n], out.offsets)


@kernel
def _list_points(
    values: Floats, starts: Ints, wanted: Flags, series: Ints, t: Ints, y: Floats, offsets: Ints
) -> None:
    n = 0
    for i in range(len(wanted)):
        own = observed_span(values, starts[i], starts[i + 1] if wanted[i] else starts[i])
        for k in range(len(own)):
            series[n], t[n], y[n] = i, k + 1, own[k]
            n += not np.isnan(own[k])
        offsets[i + 1] = n


@pasted
def observed_span(values: Floats, first: int, end: int) -> Floats:
    """Return ``values[first:end]`` from its first observation to its last."""
    while first < end and np.isnan(values[first]):
        first += 1
    while first < end and np.isnan(values[end - 1]):
        end -= 1
    return values[first:end]

"""The layer that lays the steps on the local clock, which people's days follow."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ._batch import Ahead, Batch, Clock, Data, Flags, Ints, offsets_of
from ._joint import Joint
from ._model import Inner, Layer, Nested
from ._results import Forecast, Normal, Trace
from ._spiky import Spiky
from ._split import Move, Split
from ._stacks import Stack, mapped, take
from ._survey import finite


class Slots(NamedTuple):
    """Where each series stands on the clock."""

    started: Flags
    next: Ints

    def move_past(self, local: Data) -> None:
        """Note the end of some data on slots."""
        self.started[:], self.next[:] = True, local.first + local.batch.lengths


@dataclass(frozen=True)
class LocalClock(Layer[Slots, Inner]):
    """The model within sees *slots*, the steps of the wall clock.

    The hour that the clocks skip is a gap. Of the hour that they repeat, the first counts.
    """

    slot: int  # the length of one, in seconds

    def blank_own(self, n_series: int) -> Slots:
        return Slots(np.zeros(n_series, bool), np.zeros(n_series, np.int64))

    def fit_own(self, data: Data) -> tuple[Slots, Data]:
        own, local = self.blank_own(data.batch.size), self._on_slots(data)[0]
        own.move_past(local)
        return own, local

    def update(self, data: Data, state: Nested[Slots, Inner]) -> Flags:
        local = self._on_slots(data, state.own)[0]
        state.own.move_past(local)
        return self.inner.update(local, state.inner)

    def filter(self, data: Data, state: Nested[Slots, Inner], hindsight: bool = True) -> Trace:
        local, cells = self._on_slots(data, state.own)
        state.own.move_past(local)
        trace = self.inner.filter(local, state.inner, hindsight)
        if (passed := cells < 0).any():  # the clocks repeat an hour that an earlier call saw
            trace = mapped(lambda array: np.append(array, np.zeros(1, array.dtype)), trace)
        trace = take(trace, cells)
        unseen = np.isnan(trace.y) | passed
        return trace._replace(y=np.where(unseen, np.nan, finite(data.batch).values))

    def predict(self, state: Nested[Slots, Inner], ahead: Ahead) -> Forecast:
        local, order = self._ahead(state.own, ahead)
        return _in_order(self.inner.predict(state.inner, local), order.argsort())

    def split(self, state: Nested[Slots, Inner], ahead: Ahead) -> Split:
        local, order = self._ahead(state.own, ahead)
        (baseline, moves), back = self.inner.split(state.inner, local), order.argsort()
        return Split(_in_order(baseline, back), ()).then(
            *(
                Move(name, _in_order(factor, back), _in_order(term, back))
                for name, factor, term in moves
            )
        )

    def normal(self, state: Nested[Slots, Inner], ahead: Ahead, forecast: Forecast) -> Normal:
        local, order = self._ahead(state.own, ahead)
        found = self.inner.normal(state.inner, local, _in_order(forecast, order))
        return _in_order(found, order.argsort())

    def distribution(
        self, data: Data, state: Nested[Slots, Inner], ahead: Ahead, forecast: Forecast
    ) -> Spiky:
        return self._from_the_past(self.inner.distribution, data, state, ahead, forecast)

    def joint(
        self, data: Data, state: Nested[Slots, Inner], ahead: Ahead, forecast: Forecast
    ) -> Joint:
        return self._from_the_past(self.inner.joint, data, state, ahead, forecast)

    def rewind(self, state: Nested[Slots, Inner], rows: Ints) -> None:
        state.own.started[rows] = False
        self.inner.rewind(state.inner, rows)

    def _from_the_past(
        self,
        verb: Callable[[Data, Inner, Ahead, Forecast], Stack],
        data: Data,
        state: Nested[Slots, Inner],
        ahead: Ahead,
        forecast: Forecast,
    ) -> Stack:
        (local, order), past = self._ahead(state.own, ahead), self._on_slots(data)[0]
        return _in_order(
            verb(past, state.inner, local, _in_order(forecast, order)), order.argsort()
        )

    def _on_slots(self, data: Data, known: Slots | None = None) -> tuple[Data, Ints]:
        """Return the data on slots, going on from any ``known`` end, and each step's cell."""
        times = data.times()
        slots, first = times.seconds // self.slot, np.full(data.batch.size, 2**62)
        np.minimum.at(first, times.series, slots)
        if known is not None:
            first = np.where(known.started, known.next, first)
        end = first.copy()
        np.maximum.at(end, times.series, slots + 1)
        offsets = offsets_of(end - first)
        cells = (offsets[:-1] - first)[times.series] + slots
        cells[slots < first[times.series]] = -1
        values = np.full(offsets[-1], np.nan)
        new = np.flatnonzero(cells >= 0)
        taken, earliest = np.unique(cells[new], return_index=True)
        values[taken] = data.batch.values[new[earliest]]
        x = None
        if data.x is not None:
            x = np.full((len(values), data.x.shape[1]), np.nan)
            x[taken] = data.x[new[earliest]]
        return Data(
            Batch(values, offsets), first, self._clock(len(first)), x, loan=data.loan
        ), cells

    def _ahead(self, own: Slots, ahead: Ahead) -> tuple[Ahead, Ints]:
        """Return the slots to forecast, ascending, and the order that makes them so."""
        last = own.next - 1
        steps = (ahead.times().seconds // self.slot).reshape(ahead.steps.shape) - last[:, None]
        steps = np.where(ahead.steps < 1, np.minimum(steps, 0), np.maximum(steps, 1))
        order = steps.argsort(kind="stable")
        x = None if ahead.x is None else np.take_along_axis(ahead.x, order[..., None], axis=1)
        steps = np.take_along_axis(steps, order, axis=1)
        return Ahead(steps, last, self._clock(len(last)), x), order

    def _clock(self, n_series: int) -> Clock:
        return Clock(lambda slots, _: slots * self.slot, np.zeros(n_series, np.int64))


def _in_order(stack: Stack, order: Ints) -> Stack:
    """Reorder the steps of each series."""
    return mapped(lambda a: np.take_along_axis(a, order, axis=1) if a.ndim > 1 else a, stack)

"""A panel in which some series still have their saved model, and the others today's."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._batch import Ahead, Batch, Data, Flags, Floats, Ints, Times
from .._description import Context, Description
from .._joint import Joint, Totals
from .._model import Model
from .._results import Doubt, Forecast, Normal, Trace
from .._spiky import Spiky
from .._split import Move, Split
from .._stacks import Stack, mapped, put, take


class Both(NamedTuple):
    """Room for either model of each series."""

    old: Any
    new: Any
    renewed: Flags


class _Either(NamedTuple):
    """The futures of each side's series."""

    sides: list[tuple[Ints, Joint]]

    def totals(self, periods: Ints) -> Totals:
        parts = []
        for rows, joint in self.sides:
            own = periods[rows]
            if len(numbers := np.unique(own[own >= 0])):
                parts.append(
                    (numbers, joint.totals(np.where(own < 0, -1, numbers.searchsorted(own))))
                )
        return _Sums(parts, int(periods.max()) + 1)

    def paths(self, series: int, count: int, rng: np.random.Generator) -> Floats:
        rows, joint = next(side for side in self.sides if series in side[0])
        return joint.paths(int(rows.searchsorted(series)), count, rng)


class _Sums(NamedTuple):
    """The totals of each side's periods."""

    sides: list[tuple[Ints, Totals]]
    size: int

    def quantile(self, p: float) -> Floats:
        return _joined([(rows, totals.quantile(p)) for rows, totals in self.sides], self.size)


@dataclass(frozen=True)
class Handover(Model[Both]):
    """Whatever is fitted gets the new model. Each verb goes to the model that a series has."""

    old: Model[Any]
    new: Model[Any]

    def blank(self, n_series: int) -> Both:
        return Both(
            self.old.blank(n_series), self.new.blank(n_series), np.zeros(n_series, bool)
        )

    def fit(self, data: Data, stop: Flags, held: Both | None = None) -> Both:
        size, new = data.batch.size, self.new.fit(data, stop, held and held.new)
        return Both(self.old.blank(size), new, np.ones(size, bool))

    def update(self, data: Data, state: Both) -> Flags:
        stuck = np.zeros(data.batch.size, bool)
        for model, rows, part, whole in self._sides(state):
            stuck[rows] = model.update(data.take(rows), part)
            put(whole, rows, part)
        return stuck

    def filter(self, data: Data, state: Both, hindsight: bool = True) -> Trace:
        traces = []
        for model, rows, part, whole in self._sides(state):
            traces.append(
                (data.batch.cells(rows), model.filter(data.take(rows), part, hindsight))
            )
            put(whole, rows, part)
        if len(traces) == 1:
            return traces[0][1]
        # A component that only one side has is neutral on the other.
        parts = {name: part for _, trace in traces for name, part in trace.parts.items()}
        parts = {
            name: np.ones(len(data.batch.values), part.dtype) for name, part in parts.items()
        }
        for cells, trace in traces:
            for name, values in parts.items():
                values[cells] = trace.parts.get(
                    name, trace.multiplicative * (name != "carried")
                )
        plain = ((cells, trace._replace(parts={})) for cells, trace in traces)
        return _joined(list(plain), len(data.batch.values))._replace(parts=parts)

    def predict(self, state: Both, ahead: Ahead) -> Forecast:
        return self._each(
            state, lambda model, rows, part: model.predict(part, ahead.take(rows))
        )

    def split(self, state: Both, ahead: Ahead) -> Split:
        baseline, moves = np.zeros(ahead.steps.shape), []
        for model, rows, part, _ in self._sides(state):
            baseline[rows], own = model.split(part, ahead.take(rows))
            for name, *parts in own:
                moves.append(Move(name, np.ones_like(baseline), np.zeros_like(baseline)))
                moves[-1].factor[rows], moves[-1].term[rows] = parts
        return Split(baseline, tuple(moves))

    def normal(self, state: Both, ahead: Ahead, forecast: Forecast) -> Normal:
        return self.old.normal(state.old, ahead, forecast)  # asked only while none is renewed

    def distribution(self, data: Data, state: Both, ahead: Ahead, forecast: Forecast) -> Spiky:
        return self._each(
            state,
            lambda model, rows, part: model.distribution(
                data.take(rows), part, ahead.take(rows), take(forecast, rows)
            ),
        )

    def joint(self, data: Data, state: Both, ahead: Ahead, forecast: Forecast) -> Joint:
        return _Either([
            (rows, model.joint(data.take(rows), part, ahead.take(rows), take(forecast, rows)))
            for model, rows, part, _ in self._sides(state)
        ])  # fmt: skip

    def describe(self, state: Both, context: Context) -> Description:
        sides = []
        for model, rows, part, _ in self._sides(state):
            clock = context.clock and context.clock.take(rows)
            own = Context(context.lengths[rows], context.last[rows], clock, context.label)
            sides.append((rows, model.describe(part, own)))
        plain = [
            (rows, {"": one.multiplicative, "?": one.combined} | one.values)
            for rows, one in sides
        ]
        values = _joined(plain, len(state.renewed))
        whole = Description(values, values.pop(""), values.pop("?"), {}, sides[0][1].counted)
        for rows, one in sides:
            for name, table in one.tables.items():
                whole.add(name, *(part._replace(series=rows[part.series]) for part in table))
        return whole

    def doubts(self, state: Both, times: Times) -> list[Doubt]:
        renewed, old = state.renewed, self.old.doubts(state.old, times)
        if not renewed.any():
            return old
        choices = renewed[times.series], renewed, renewed
        pairs = zip(self.new.doubts(state.new, times), old, strict=True)
        return [Doubt(*map(np.where, choices, *pair)) for pair in pairs]

    def taken(self, data: Data, state: Both) -> Batch:
        values = data.batch.values.copy()
        for model, rows, part, _ in self._sides(state):
            values[data.batch.cells(rows)] = model.taken(data.take(rows), part).values
        return data.batch._replace(values=values)

    def status(self, state: Both) -> Ints:
        return np.where(state.renewed, self.new.status(state.new), self.old.status(state.old))

    def floor(self, state: Both) -> Floats:
        return np.where(state.renewed, self.new.floor(state.new), self.old.floor(state.old))

    def rewind(self, state: Both, rows: Ints) -> None:
        self.old.rewind(state.old, rows[~state.renewed[rows]])
        self.new.rewind(state.new, rows[state.renewed[rows]])

    def _sides(self, state: Both) -> Iterator[tuple[Model[Any], Ints, Any, Any]]:
        """Yield each model that is in use, its series, their state, and the state of all."""
        for model, whole, flags in (
            (self.old, state.old, ~state.renewed),
            (self.new, state.new, state.renewed),
        ):
            if len(rows := np.flatnonzero(flags)):
                yield model, rows, whole if flags.all() else take(whole, rows), whole

    def _each(self, state: Both, verb: Callable[[Model[Any], Ints, Any], Stack]) -> Stack:
        parts = [(rows, verb(model, rows, part)) for model, rows, part, _ in self._sides(state)]
        return _joined(parts, len(state.renewed))


def _joined(parts: list[tuple[Any, Stack]], size: int) -> Stack:
    """Put stacks together, each at its rows."""
    if len(parts) == 1:
        return parts[0][1]
    whole = mapped(lambda array: np.empty((size, *array.shape[1:]), array.dtype), parts[0][1])
    for rows, part in parts:
        put(whole, rows, part)
    return whole

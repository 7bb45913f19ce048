"""The verbs that every model has, and the layer that passes them on to a model within."""

from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from ._batch import Ahead, Batch, Data, Flags, Floats, Ints, Times
from ._description import Context, Description
from ._joint import Joint
from ._results import Doubt, Forecast, Hindcast, Normal, Trace
from ._spiky import Spiky
from ._split import Split
from ._stacks import take

State = TypeVar("State")
Own = TypeVar("Own")
Inner = TypeVar("Inner")


class Model(Generic[State]):
    """A way to forecast each series of a batch. Its fitted ``State`` is a stack."""

    def blank(self, n_series: int) -> State:
        """Return room for the state of so many series."""
        raise NotImplementedError

    def fit(self, data: Data, stop: Flags, held: State | None = None) -> State:
        """Fit every series. One that fails says why in its status.

        The work is cut short once ``stop[0]`` is set. The constants of ``held`` are kept.
        """
        raise NotImplementedError

    def update(self, data: Data, state: State) -> Flags:
        """Move the state through further steps; return which series need a new fit."""
        raise NotImplementedError

    def filter(self, data: Data, state: State, hindsight: bool = True) -> Trace:
        """Move the state through the data, and say what it made of each step.

        Without ``hindsight``, no forecast depends on any later value.
        """
        raise NotImplementedError

    def predict(self, state: State, ahead: Ahead) -> Forecast:
        """Return the point forecasts. Those of steps in the sample mean nothing."""
        raise NotImplementedError

    def split(self, state: State, ahead: Ahead) -> Split:
        """Return the point forecasts as a baseline and its moves, before floors and bounds."""
        raise NotImplementedError

    def normal(self, state: State, ahead: Ahead, forecast: Forecast) -> Normal:
        """Return the distribution that the model's formula puts around a forecast."""
        raise NotImplementedError

    def hindcast(self, data: Data, state: State, lags: Ints) -> Hindcast:
        """Return what was forecast for the recent values of the history, at each lag."""
        raise NotImplementedError

    def distribution(self, data: Data, state: State, ahead: Ahead, forecast: Forecast) -> Spiky:
        """Return the distribution that the errors over the history put around a forecast."""
        raise NotImplementedError

    def joint(self, data: Data, state: State, ahead: Ahead, forecast: Forecast) -> Joint:
        """Return the distribution of all the steps together."""
        raise NotImplementedError

    def describe(self, state: State, context: Context) -> Description:
        """Return the fitted parameters."""
        raise NotImplementedError

    def doubts(self, state: State, times: Times) -> list[Doubt]:
        """Return for each regressor which of its values are unlike those of the past."""
        return []

    def taken(self, data: Data, state: State) -> Batch:
        """Return the values that the model may take in."""
        raise NotImplementedError

    def status(self, state: State) -> Ints:
        """Return each series' ``Status``."""
        raise NotImplementedError

    def floor(self, state: State) -> Floats:
        """Return where each series' forecasts stop: at 0, or at minus infinity."""
        raise NotImplementedError

    def rewind(self, state: State, rows: Ints) -> None:
        """Put some of the series back before their first step."""
        raise NotImplementedError

    def rewound(self, state: State) -> State:
        """Return a copy of the state as it was before the first step."""
        rows = np.arange(len(self.status(state)))
        state = take(state, rows)
        self.rewind(state, rows)
        return state


class Nested(NamedTuple, Generic[Own, Inner]):
    """The state of a layer, and that of the model within it."""

    own: Own
    inner: Inner


@dataclass(frozen=True)
class Layer(Model[Nested[Own, Inner]]):
    """A model that wraps another. It passes on each verb that it has no part in."""

    inner: Model[Inner]

    def blank_own(self, n_series: int) -> Own:
        """Return a state of its own that does nothing."""
        raise NotImplementedError

    def blank(self, n_series: int) -> Nested[Own, Inner]:
        return Nested(self.blank_own(n_series), self.inner.blank(n_series))

    def fit(
        self, data: Data, stop: Flags, held: Nested[Own, Inner] | None = None
    ) -> Nested[Own, Inner]:
        own, rest = self.fit_own(data)
        return Nested(own, self.inner.fit(rest, stop, None if held is None else held.inner))

    def fit_own(self, data: Data) -> tuple[Own, Data]:
        """Return its own state, and the data that it leaves to the model within."""
        return self.blank_own(data.batch.size), data

    def update(self, data: Data, state: Nested[Own, Inner]) -> Flags:
        return self.inner.update(data, state.inner)

    def filter(self, data: Data, state: Nested[Own, Inner], hindsight: bool = True) -> Trace:
        return self.inner.filter(data, state.inner, hindsight)

    def predict(self, state: Nested[Own, Inner], ahead: Ahead) -> Forecast:
        return self.inner.predict(state.inner, ahead)

    def split(self, state: Nested[Own, Inner], ahead: Ahead) -> Split:
        return self.inner.split(state.inner, ahead)

    def normal(self, state: Nested[Own, Inner], ahead: Ahead, forecast: Forecast) -> Normal:
        return self.inner.normal(state.inner, ahead, forecast)

    def describe(self, state: Nested[Own, Inner], context: Context) -> Description:
        return self.inner.describe(state.inner, context)

    def doubts(self, state: Nested[Own, Inner], times: Times) -> list[Doubt]:
        return self.inner.doubts(state.inner, times)

    def taken(self, data: Data, state: Nested[Own, Inner]) -> Batch:
        return self.inner.taken(data, state.inner)

    def status(self, state: Nested[Own, Inner]) -> Ints:
        return self.inner.status(state.inner)

    def floor(self, state: Nested[Own, Inner]) -> Floats:
        return self.inner.floor(state.inner)

    def rewind(self, state: Nested[Own, Inner], rows: Ints) -> None:
        self.inner.rewind(state.inner, rows)

"""The layer that takes effects out of the data, and puts them back into the forecasts."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._batch import Ahead, Batch, Data, Flags, Floats, Ints, Times
from .._description import Context, Description, as_shown
from .._model import Inner, Layer, Nested
from .._results import Doubt, Forecast, Hindcast, Normal, Trace
from .._split import Move, Split
from .effect import Effect, HasUnit
from .sample import SHUT, Sample
from .units import factor_and_term, with_wave


class Found(NamedTuple):
    """The effects on each series."""

    effects: dict[str, HasUnit]
    signed: Flags  # whether they take it below zero, so that its forecasts must not stop there
    floored: Flags  # whether they stop there, although what the effects leave may be negative


class Adjustment(NamedTuple):
    """A value is ``factor * plain + term``."""

    factor: Floats
    term: Floats

    @classmethod
    def of(cls, times: Times, effects: Iterable[tuple[HasUnit, Floats]]) -> "Adjustment":
        """Join effects, the outermost first."""
        factor, term = np.ones(len(times.steps)), np.zeros(len(times.steps))
        for found, effect in effects:
            own_factor, own_term = factor_and_term(found.unit[times.series], effect)
            factor, term = factor * own_factor, term + factor * own_term
        return cls(factor, term)

    def take_out(self, data: Data) -> Data:
        """Return the data without the effects, and with gaps where a factor is too small."""
        values, offsets = data.batch
        values = np.where(self.factor < SHUT, np.nan, (values - self.term) / self.factor)
        return data._replace(batch=Batch(values, offsets), x=None)


@dataclass(frozen=True)
class Adjusted(Layer[Found, Inner]):
    """Each effect is learned from what the earlier ones leave, so none counts twice."""

    effects: dict[str, Effect[Any]]  # each has a state of its own type

    def blank_own(self, n_series: int) -> Found:
        effects = {name: effect.blank(n_series) for name, effect in self.effects.items()}
        return Found(effects, *np.zeros((2, n_series), bool))

    def fit_own(self, data: Data) -> tuple[Found, Data]:
        own, fitted = self.blank_own(data.batch.size), []
        if not (self.effects and (sample := Sample.of(data)).kept.any()):
            return own, data
        for name, effect in self.effects.items():
            own.effects[name] = found = effect.fit(sample)
            if found.present.any():
                fitted.append((found, effect.at(found, sample.times)))
                sample = sample.less(found.unit, fitted[-1][1])
                own.floored[found.present & (found.unit != 0) & sample.positive] = True
        if not fitted:
            return own, data
        plain = Adjustment.of(sample.times, fitted).take_out(data)
        # Negative values are either the work of effects that add, or strays.
        if (negative := data.batch.values < 0).any():
            count = sample.steps.sum(negative)
            explained = sample.steps.sum(negative & (plain.batch.values >= 0))
            most = (count > 1) & (2 * explained > count)
            own.signed[:] = (explained > 0) & (most | ~sample.positive)
        return own, plain

    def update(self, data: Data, state: Nested[Found, Inner]) -> Flags:
        if self._any(state.own):
            data = self._at(state.own, data.times()).take_out(data)
        return self.inner.update(data, state.inner)

    def filter(self, data: Data, state: Nested[Found, Inner], hindsight: bool = True) -> Trace:
        times, totals = data.times(), []
        shown: dict[str, tuple[Floats, Floats]] = {}
        for effect, found in self._each(state.own):
            if not (effect.always_shown or found.present.any()):
                continue
            parts = effect.parts(found, times)
            totals.append((found, parts[effect.column]))
            for column, part in parts.items():
                earlier = shown[column][1] if column in shown else 0.0
                shown[column] = found.unit[times.series], earlier + part
        factor, term = adjustment = Adjustment.of(times, totals)
        trace = self.inner.filter(adjustment.take_out(data), state.inner, hindsight)
        if "seasonal" in shown:
            inner = trace.level, trace.seasonal, trace.multiplicative
            trace = trace._replace(seasonal=with_wave(*inner, *shown.pop("seasonal")))
        return trace._replace(
            y=np.where(np.isnan(trace.y), np.nan, data.batch.values),
            fitted=factor * trace.fitted + term,
            width=factor * trace.width,
            parts=trace.parts | {column: as_shown(*part) for column, part in shown.items()},
        )

    def predict(self, state: Nested[Found, Inner], ahead: Ahead) -> Forecast:
        forecast = self.inner.predict(state.inner, ahead)
        if not self._any(state.own):
            return forecast
        factor, term = (
            a.reshape(ahead.steps.shape) for a in self._at(state.own, ahead.times())
        )
        mean = np.maximum(factor * forecast.mean + term, self.floor(state)[:, None])
        return forecast._replace(mean=mean, factor=factor, term=term)

    def split(self, state: Nested[Found, Inner], ahead: Ahead) -> Split:
        times, moves = ahead.times(), []
        for effect, found in self._each(state.own):
            for name, part in effect.shares(found, times).items():
                unit = found.unit[:, None]
                moves.append(
                    Move(name, *factor_and_term(unit, part.reshape(ahead.steps.shape)))
                )
        return self.inner.split(state.inner, ahead).then(*reversed(moves))

    def normal(self, state: Nested[Found, Inner], ahead: Ahead, forecast: Forecast) -> Normal:
        mean, _, factor, term = forecast
        plain = self.inner.normal(
            state.inner, ahead, forecast._replace(mean=(mean - term) / factor)
        )
        unsure = np.zeros(mean.shape)
        for effect, found in self._each(state.own):
            if found.present.any():
                size = np.where(found.unit[:, None] == 0, mean, found.unit[:, None])
                unsure += effect.variance(found, ahead) * size**2
        return plain._replace(
            mean=mean,
            variance=factor**2 * plain.variance + unsure,
            disagreement=factor**2 * plain.disagreement + unsure,
            floor=self.floor(state),
        )

    def hindcast(self, data: Data, state: Nested[Found, Inner], lags: Ints) -> Hindcast:
        if not self._any(state.own):
            return self.inner.hindcast(data, state.inner, lags)
        factor, term = adjustment = self._at(state.own, data.times())
        past = self.inner.hindcast(adjustment.take_out(data), state.inner, lags)
        cells = past.points.t
        return past._replace(
            points=past.points._replace(y=data.batch.values[cells]),
            forecasts=factor[cells] * past.forecasts + term[cells],
            factor=factor[cells],
        )

    def describe(self, state: Nested[Found, Inner], context: Context) -> Description:
        description = super().describe(state, context)
        for effect, found in self._each(state.own):
            effect.describe(found, description, context)
            description.combined |= found.present
        return description

    def doubts(self, state: Nested[Found, Inner], times: Times) -> list[Doubt]:
        doubts = [
            one
            for effect, found in self._each(state.own)
            for one in effect.doubts(found, times)
        ]
        for effect, found in self._each(state.own):
            for j, known in effect.knows(found, times).items():
                doubts[j] = doubts[j]._replace(flags=doubts[j].flags & ~known)
        return doubts

    def floor(self, state: Nested[Found, Inner]) -> Floats:
        floor = np.where(state.own.floored, 0.0, super().floor(state))
        return np.where(state.own.signed, -np.inf, floor)

    def _each(self, own: Found) -> Iterator[tuple[Effect[HasUnit], HasUnit]]:
        return zip(self.effects.values(), own.effects.values(), strict=True)

    def _any(self, own: Found) -> bool:
        return any(found.present.any() for found in own.effects.values())

    def _at(self, own: Found, times: Times) -> Adjustment:
        present = (pair for pair in self._each(own) if pair[1].present.any())
        return Adjustment.of(
            times, ((found, effect.at(found, times)) for effect, found in present)
        )

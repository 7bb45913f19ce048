"""The layer that sets aside the zeros that say nothing of demand."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._batch import Ahead, Array, Batch, Data, Flags, Floats, Ints, Records, Screening, Times
from .._description import Context, Description, coefficient_rows
from .._model import Inner, Layer, Nested
from .._results import Doubt, Forecast, Hindcast, Normal, Trace
from .._seasons import Seasons
from .._split import Move, Split
from .._stacks import take
from .closers import CLOSER, CLOSERS, closed_by, learn_closers
from .learn import blank_screen, learn
from .off_season import DAYS, OPEN, SHUT, learn_off_season, off_season_at
from .spells import in_spells, let_through
from .verdicts import CLOSED_PLACE, REASONS, Reason, Screen, classify_zeros


class Zeros(NamedTuple):
    """When each series is taken to be on sale."""

    screen: Screen
    off_season: Array  # (series, days of the year or 0)
    closers: Records  # (series, slots or 0)

    def while_open(self, data: Data) -> tuple[Data, Flags]:
        """Return the data without the steps that are closed or lack X, and which are closed."""
        times = data.times()
        state = off_season_at(self.off_season, times)
        values, shut = data.batch.values, state == SHUT
        unwanted = ((state != OPEN) & (values == 0)) | (shut & (values < 0))
        if data.x is not None:
            closed = closed_by(self.closers, times.series, data.x)
            unwanted |= closed | data.lacks_x()
            shut |= closed
        return data.without(unwanted), shut

    def move_on(self, data: Data, hindsight: bool = True) -> tuple[Data, Array, Floats]:
        """Return what is kept, a ``Reason`` for each step, and the chance of sales.

        It takes hindsight to tell a stock-out, so without it only closed times are set aside.
        """
        zeros, (data, shut) = data.batch.values == 0, self.while_open(data)
        if not hindsight:
            surprise, times = self.screen.surprise, data.times()
            shut |= surprise[times.series, times.steps % surprise.shape[1]] == CLOSED_PLACE
            return data.without(shut), shut * Reason.CLOSED, np.where(shut, 0.0, 1.0)
        if data.x is not None:
            zeros &= shut | ~data.lacks_x()
        reasons, selling, _ = classify_zeros(data, self.screen)
        reasons[zeros & np.isnan(data.batch.values)], selling[shut] = Reason.CLOSED, 0.0
        return data.without(reasons > 0), reasons, selling

    def chance_of_sales(self, ahead: Ahead) -> Floats:
        """Return the chance that anything is on sale at each step."""
        chance = np.ones(ahead.steps.shape)
        for _, part in self.chances(ahead):
            chance *= part
        return chance

    def chances(self, ahead: Ahead) -> Iterator[tuple[str | int, Array]]:
        """Yield each factor of that, and its cause: a word, or a column of X."""
        screen, shape = self.screen, ahead.steps.shape
        if screen.series["screened"].any() or screen.series["length"].any():
            selling = screen.selling()[:, None]
            selling = selling + (1 - selling) * screen.resumed(ahead.steps)
            yield "pause", np.where(ahead.steps < 1, 1.0, selling)
            yield "closed", ~screen.closed(ahead.last[:, None] + ahead.steps)
        if self.off_season.any():
            yield (
                "off season",
                off_season_at(self.off_season, ahead.times()).reshape(shape) != SHUT,
            )
        for j in sorted(set(self.closers["column"][self.closers["used"]].tolist())):
            closers, times = self.closers.copy(), ahead.times()
            closers["used"] &= closers["column"] == j
            yield j, ~closed_by(closers, times.series, times.x).reshape(shape)


@dataclass(frozen=True)
class Screened(Layer[Zeros, Inner]):
    """The model within sees gaps in their place. It forecasts the sales while on sale."""

    seasons: Seasons
    regressors: tuple[tuple[str, bool], ...] = ()  # their names, and which are categories

    def blank_own(self, n_series: int) -> Zeros:
        yearly = self.seasons.days < 2 and any(map(self.seasons.is_year, self.seasons.smooth))
        return Zeros(
            blank_screen(n_series, self.seasons.recursive[-1]),
            np.zeros((n_series, DAYS * yearly), np.int8),
            np.zeros((n_series, CLOSERS * bool(self.regressors)), CLOSER),
        )

    def fit_own(self, data: Data) -> tuple[Zeros, Data]:
        own = self.blank_own(data.batch.size)
        if data.x is not None:
            own.closers[:] = learn_closers(data, data.x, tuple(k for _, k in self.regressors))
            data = own.while_open(data)[0]
        screen, (reasons, *_), intermittence = learn(data, self.seasons.recursive)
        if own.off_season.size and (reasons == Reason.STOCK_OUT).any():
            own.off_season[:] = learn_off_season(data, reasons, self.seasons.days)
        if own.off_season.any():
            data = own.while_open(data)[0]
            screen, (reasons, *_), intermittence = learn(data, self.seasons.recursive)
        if (spells := in_spells(data, reasons)).any():
            reasons, found = let_through(data, screen, spells), screen.series[spells]
            intermittence[spells] = found["zeros"] / (found["zeros"] + found["sales"])
        screening = Screening(reasons == Reason.STOCK_OUT, intermittence)
        return own._replace(screen=screen), data.without(reasons > 0)._replace(
            screening=screening
        )

    def update(self, data: Data, state: Nested[Zeros, Inner]) -> Flags:
        data, shut = state.own.while_open(data)
        reasons, _, stuck = classify_zeros(data, state.own.screen)
        stuck[data.times().series[shut & (data.batch.values > 0)]] = True
        return stuck | self.inner.update(data.without(reasons > 0), state.inner)

    def filter(self, data: Data, state: Nested[Zeros, Inner], hindsight: bool = True) -> Trace:
        kept, reasons, selling = state.own.move_on(data, hindsight)
        trace = self.inner.filter(kept, state.inner, hindsight)
        flags = {name: reasons == reason for name, reason in REASONS.items()}
        return trace._replace(selling=selling, parts=flags | trace.parts)

    def predict(self, state: Nested[Zeros, Inner], ahead: Ahead) -> Forecast:
        forecast, selling = (
            self.inner.predict(state.inner, ahead),
            state.own.chance_of_sales(ahead),
        )
        return forecast._replace(mean=selling * forecast.mean, selling=selling)

    def split(self, state: Nested[Zeros, Inner], ahead: Ahead) -> Split:
        split, seasons = self.inner.split(state.inner, ahead), self.seasons
        names: dict[str | int, str] = {
            "pause": "baseline",
            "closed": seasons.column(seasons.recursive[-1]),
            "off season": seasons.column(next(filter(seasons.is_year, seasons.smooth), 1)),
            **{j: f"effect_{name}" for j, (name, _) in enumerate(self.regressors)},
        }
        return split.then(
            *(
                Move(names[cause], 1.0 * one, 0.0 * one)
                for cause, one in state.own.chances(ahead)
            )
        )

    def normal(self, state: Nested[Zeros, Inner], ahead: Ahead, forecast: Forecast) -> Normal:
        mean = forecast.mean / np.where(forecast.selling > 0, forecast.selling, 1.0)
        return self.inner.normal(state.inner, ahead, forecast._replace(mean=mean))

    def hindcast(self, data: Data, state: Nested[Zeros, Inner], lags: Ints) -> Hindcast:
        own = take(state.own, rows := np.arange(data.batch.size))
        own.screen.rewind(rows)
        return self.inner.hindcast(own.move_on(data)[0], state.inner, lags)

    def describe(self, state: Nested[Zeros, Inner], context: Context) -> Description:
        found, (screen, off_season, closers) = super().describe(state, context), state.own
        found.values["selling"], found.counted = screen.selling(), tuple(REASONS)
        found.combined |= screen.series["screened"] | off_season.any(axis=1)
        for j, (name, _) in enumerate(self.regressors):
            closing = closers["used"] & (closers["column"] == j)
            names, series = (
                context.named(name, j, closers["value"][closing]),
                closing.nonzero()[0],
            )
            rows = coefficient_rows(series, names, j, 0.0 * series, 0.0 * series)
            rows.columns["effect"][:], rows.columns["text"][:] = 0.0, "closed"
            found.add("coefficients", rows)
        return found

    def doubts(self, state: Nested[Zeros, Inner], times: Times) -> list[Doubt]:
        open_ = ~closed_by(state.own.closers, times.series, times.x)
        return [one._replace(flags=one.flags & open_) for one in super().doubts(state, times)]

    def taken(self, data: Data, state: Nested[Zeros, Inner]) -> Batch:
        return super().taken(state.own.while_open(data)[0], state)

    def rewind(self, state: Nested[Zeros, Inner], rows: Ints) -> None:
        state.own.screen.rewind(rows)
        super().rewind(state, rows)

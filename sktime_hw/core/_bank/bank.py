"""The bank as a model: judge all candidates, keep the heaviest, and forecast their mean."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._batch import Ahead, Batch, Data, Flags, Floats, Ints, offsets_of, runs
from .._description import Context, Description
from .._lags import DISTANCES, observations, recent
from .._learned import learned
from .._loan import Loan
from .._model import Model
from .._results import Forecast, Hindcast, Normal, Status, Trace
from .._seasons import Seasons
from .._split import Split, by_seasons
from .._stacks import put, take
from .._survey import LARGEST, finite, survey
from .candidates import LEVELS, candidates, stretch_of, twins
from .choice import heaviest
from .combiner import Combiner, weigh
from .features import Features, Past, blank_features, find_features
from .judge import new_trial
from .lanes import CONSTANTS, as_table
from .members import Members, blank_members, forecast, run
from .report import describe, multiplies, shows_season, trace
from .start import find_start

RARE = 0.12  # the intermittence from which demand is counted, rather than measured
_SALES = 2, 30  # scattered ones that a level remembers. Fewer are noisy, more miss a change
_OUTGROWN = 4  # times the values that chose the members, after which a new start chooses anew
_UNLIKELY = 1e-6  # the weight of a candidate that the combiner has all but ruled out
_AT_ONCE = 4  # series whose features fit the processor's cache


@dataclass(frozen=True)
class Bank(Model[Members]):
    """The weights are set by the fit, one for each member and distance."""

    seasons: Seasons
    kept: int  # members. More come closer to the mean of all, and take room and time

    def blank(self, n_series: int) -> Members:
        return blank_members(n_series, self.kept, self.seasons.sp, self.seasons.long)

    def fit(self, data: Data, stop: Flags, held: Members | None = None) -> Members:
        state, past = self.begun(data)
        if held is None:
            self._choose(state, past, stop, data.loan)
        else:
            # Weights that were earned on another kind of demand, or on little, do not hold.
            same = held.weights.any(axis=(1, 2)) & (held.series["rare"] == state.series["rare"])
            same &= _OUTGROWN * held.series["judged"] >= state.series["judged"]
            state.series["judged"][same] = held.series["judged"][same]
            if not same.all():
                self._choose(state, past, stop, data.loan)
            state.members[same], state.weights[same] = held.members[same], held.weights[same]
        state.series["seasonal"] = shows_season(state)
        state.members["relative"] *= state.series["floored"][:, None]
        run(finite(data.batch), state)
        return state

    def begun(self, data: Data) -> tuple[Members, Past]:
        """Return a state with no members yet, and the recent past that is to choose them."""
        size, (sp, long, *_) = data.batch.size, self.seasons
        state, facts = self.blank(size), survey(data.batch, sp)
        seen = observations(whole := finite(data.batch))
        lately, series = recent(seen, self.seasons.recursive), state.series
        places, count = np.append(lately.t, 0), lately.counts
        first, end = places[lately.offsets[:-1]], places[lately.offsets[1:] - 1] + 1
        lengths = (end - first) * (count > 0)
        intermittence = data.screening.intermittence if data.screening else np.zeros(size)

        # The mean root is hardly moved by a spike.
        sold = np.abs(lately.y)
        series["judged"] = sales = lately.sum(sold > 0)
        typical = (lately.sum(np.sqrt(sold)) / np.maximum(sales, 1)) ** 2
        series["size"] = np.where(typical > 0, typical, 1.0)
        series["status"][facts.infinite] = Status.INFINITE
        series["status"][count == 0] = Status.EMPTY
        series["rare"] = intermittence > RARE
        series["floored"] = ~facts.negative | facts.positive | series["rare"]
        series["older"] = seen.counts - count
        series["skipped"] = (first - np.append(seen.t, 0)[seen.offsets[:-1]]) * (count > 0)
        values = whole.values[runs(first, lengths)] / series["size"].repeat(lengths)
        batch = Batch(values, offsets_of(lengths))
        # The rarer demand is, the more each sale counts in full.
        leeway = np.where(series["rare"], 1e12, 1 + (2 * intermittence / RARE) ** 2)
        suited = np.ones(size, CONSTANTS)
        suited["relative"], suited["u"] = series["floored"], leeway
        # Scattered sales move a level by the sale, not by the step, and show no slope.
        after_zero = lately.rank == 0
        after_zero[1:] |= sold[:-1] == 0
        scattered = lately.sum(sold * after_zero) > RARE * lately.sum(sold)
        scattered &= series["rare"]
        pace, (few, many) = sales / np.maximum(count, 1), _SALES
        suited["alpha"] = np.where(scattered, pace / few, 1)
        slowest = scattered * pace / (many * stretch_of(sp))
        suited["phi"] = ~scattered
        suited["delta"] = (long > 1) & (lengths > long)
        start, leaks = find_start(batch, sp, long, leeway, series["floored"].copy())
        put(state.start, slice(None), start)
        return state, Past(
            batch,
            start,
            leaks,
            as_table(suited),
            slowest,
            intermittence,
            series["skipped"].copy(),
        )

    def features(self, past: Past) -> Iterator[tuple[slice, Features]]:
        """Yield some series at a time, and their features, which the next ones overwrite."""
        trial, size = new_trial(self.seasons, int(past.batch.lengths.max())), past.batch.size
        room = blank_features(min(size, _AT_ONCE), trial.lanes.short.shape[1])
        for first in range(0, size, _AT_ONCE):
            features = room if first + _AT_ONCE <= size else take(room, slice(size - first))
            find_features(past, first, trial, features)
            yield slice(first, first + _AT_ONCE), features

    def _choose(self, state: Members, past: Past, stop: Flags, loan: Loan | None) -> None:
        grid, combiner = candidates(self.seasons), learned(Combiner)
        weights, sides = np.empty((2, past.batch.size, len(DISTANCES), len(grid)))
        for rows, features in self.features(past):
            weigh(combiner, features, weights[rows])
            sides[rows] = features.sides[..., : len(grid)]
            if stop[0]:
                return
        if loan:
            leanings = np.tile(loan.leanings, len(grid) // LEVELS)
            weights = (weights + _UNLIKELY * (leanings != 1)) * leanings
            weights /= weights.sum(axis=2, keepdims=True)
        chosen, state.weights[:] = heaviest(weights, sides, twins(self.seasons), self.kept)
        as_table(state.members)[:] = as_table(grid)[chosen]
        past.suit(state.members)

    def update(self, data: Data, state: Members) -> Flags:
        values, offsets = data.batch
        series, seen = state.series, np.append(0, np.cumsum(np.abs(values) > LARGEST))
        stuck = (np.diff(seen[offsets]) > 0) & (series["status"] == Status.OK)
        run(finite(data.batch), state)
        stuck |= (series["status"] == Status.EMPTY) & (series["observations"] > 0)
        return stuck | (series["floored"] & ~series["rare"] & (series["below"] >= 3))

    def filter(self, data: Data, state: Members, hindsight: bool = True) -> Trace:
        batch = finite(data.batch)
        return trace(batch, state, run(batch, state, True)[0], self.seasons)

    def predict(self, state: Members, ahead: Ahead) -> Forecast:
        return Forecast.of(forecast(state, ahead.steps)[0])

    def split(self, state: Members, ahead: Ahead) -> Split:
        def with_seasons(steps: Ints, count: int) -> Floats:
            short, long = state.short * (count > 0), state.long * (count > 1)
            return forecast(state._replace(short=short, long=long), steps)[0]

        return by_seasons(with_seasons, ahead.steps, self.seasons, multiplies(state))

    def normal(self, state: Members, ahead: Ahead, forecast_: Forecast) -> Normal:
        """The members have no formula for their errors, so they give only how they differ."""
        apart, idle = forecast(state, ahead.steps)[1] * (ahead.steps > 0), state.series["idle"]
        return Normal(
            forecast_.mean, 0 * apart, apart, forecast_.selling, self.floor(state), idle
        )

    def hindcast(self, data: Data, state: Members, lags: Ints) -> Hindcast:
        batch, series = finite(data.batch), state.series
        targets = recent(seen := observations(batch), self.seasons.recursive)
        looks = run(batch, self.rewound(state), lags=lags)[1]
        made, ones = (
            looks.out[:, targets.t] * series["size"][targets.series],
            np.ones(len(targets.t)),
        )
        return Hindcast(
            targets, made, ones, seen.counts, series["rare"], looks.learned[targets.t]
        )

    def describe(self, state: Members, context: Context) -> Description:
        return describe(state, self.seasons)

    def taken(self, data: Data, state: Members) -> Batch:
        return finite(data.batch)

    def status(self, state: Members) -> Ints:
        return state.series["status"]

    def floor(self, state: Members) -> Floats:
        return np.where(state.series["floored"], 0.0, -np.inf)

    def rewind(self, state: Members, rows: Ints) -> None:
        for name in "position", "observations", "idle", "below":
            state.series[name][rows] = 0

"""Fit the effects of a batch, take them out of its data, and put them back."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._batch import DAY, YEAR, Batch, Data, Flags, Floats, Ints, Points, Times, offsets_of
from .._medians import medians
from .._survey import LARGEST
from .background import Background
from .dates import DATE, SLOTS, date_effects, learn_dates
from .known import HABITS, KNOWN, Known
from .regressors import (
    Regressors,
    blank_regressors,
    column_effects,
    learn_regressors,
    total_effect,
)
from .units import factor_and_term, scale_of
from .waves import HARMONICS, SHORTEST, learn_wave, wave_effects

_TWICE = 370  # days: a shorter history has hardly seen any date twice
_SHUT = 0.05  # under a factor below this, a value says nothing of the other days
# Regressors are judged against the level of so many steps on either side, or of two days if
# that is more. Less follows a drifting level better, and sees less of a long promotion.
_REACH = 28
# A year of weeks has so many places that their means would swallow much of each promotion.
# They are taken out only after so many years.
_YEARS_OF_WEEKS = 4


class Effects(NamedTuple):
    """The effects of each series: logarithms of factors, or else multiples of ``unit``."""

    unit: Floats  # 0 for factors
    waves: Any  # complex amplitudes, (series, periods, harmonics)
    dates: Any  # DATE records, (series, slots or 0)
    known: Any  # KNOWN records, (series, names)
    habits: Any  # HABITS records, (series, 1 or 0)
    regressors: Regressors  # with a unit of their own

    @property
    def present(self) -> Flags:
        """Which series have any effect."""
        dated = self.dates["effect"].any(axis=1) | self.known["seen"].any(axis=1)
        return self.waves.any(axis=(1, 2)) | dated | (self.regressors.columns.size > 0)


@dataclass(frozen=True)
class Stage:
    """Which effects to look for."""

    seasons: tuple[int, ...]  # those that the members follow themselves, ascending
    periods: tuple[float, ...]  # of the smooth seasons, in steps
    days: float  # the length of a step, or 0 if the steps are no times
    dates: bool
    known: Known
    categorical: tuple[bool, ...]  # for each regressor

    def blank(self, n_series: int) -> Effects:
        """Return no effects."""
        return Effects(
            np.zeros(n_series),
            np.zeros((n_series, len(self.periods), HARMONICS), complex),
            np.zeros((n_series, SLOTS * self.dates), DATE),
            np.zeros((n_series, len(self.known.names)), KNOWN),
            np.zeros((n_series, int(bool(self.known.dates))), HABITS),
            blank_regressors(n_series, self.categorical),
        )

    def fit(self, data: Data, screened: Flags, closures: Flags) -> Effects:
        """Learn from the values that are not ``screened``; dates also from the ``closures``.

        Each kind of effect is learned from what the earlier ones leave, so none counts twice.
        """
        effects = self.blank(data.batch.size)
        dated = self.dates and (data.batch.lengths.max() + 1) * self.days > 0.9 * _TWICE
        if not (self.dates or self.periods or self.known.dates or self.categorical):
            return effects
        times, (values, offsets) = data.times(), data.batch
        kept = (np.abs(values) <= LARGEST) & ~screened
        if not kept.any():
            return effects
        steps = Points(times.series, times.steps, values, offsets)
        if self.categorical:
            points = steps.where(kept)
            reach = max(_REACH, 2 * self.seasons[0] * (0 < self.days < 1))
            around = Background(self._places(points), reach)
            found = learn_regressors(
                points, data.x[kept], scale_of(points), self.categorical, around
            )
            effects = effects._replace(regressors=found)
            factor, term = _of_regressors(effects, times.series, self.by_column(effects, times))
            steps = steps._replace(y=(values - term) / factor)

        scaled = scale_of(steps.where(kept))
        effects.unit[:], steps = scaled.unit, scaled.of(steps)
        trust = 1 - scaled.zeros[:, None]  # a rare sale says little
        if self.known.dates:
            self._fit_known(effects, steps, times, kept | closures)
        if dated:
            days = times.seconds // DAY
            seen = (kept | closures) & ~self.known.on(days)
            ripe = _spans(steps.where(seen), days[seen]) >= _TWICE
            if ripe.any():
                points = steps.where(seen := seen & ripe[times.series])
                effects.dates[ripe] = learn_dates(
                    _daily(points, days[seen], self._places(points))
                )
                effects.dates["effect"] *= trust
        if self.periods:
            steps = steps._replace(y=steps.y - self._of_dates(effects, times))
            self._fit_waves(effects, steps, times, kept)
        return effects

    def _fit_known(self, effects: Effects, steps: Points, times: Times, seen: Flags) -> None:
        points = steps.where(seen)
        some = np.diff(points.offsets) > 0
        if self.days < 2:
            days = times.seconds[seen] // DAY
            daily = _daily(points, days, self._places(points))
            found = self.known.learn_days(daily, _weekdays(points, days)[some])
        else:
            # A season of weeks has too few turns to tell a holiday from its place in it.
            places = self._places(points) if self.days > 27 else np.ones(len(some), np.int64)
            labels = Times(points.series, points.t, times.clock)
            found = self.known.learn_steps(_renumbered(points), labels, places[some])
        effects.known[some], effects.habits[some, 0] = found

    def _fit_waves(self, effects: Effects, steps: Points, times: Times, kept: Flags) -> None:
        for k, period in enumerate(self.periods):
            turns, points = self._turns(period, times), steps.where(kept)
            ripe = _spans(points, turns[kept]) + 1 / period >= SHORTEST
            ripe &= np.diff(points.offsets) >= period
            if ripe.any():
                points = _renumbered(steps.where(seen := kept & ripe[times.series]))
                others = self._places(points, self._other_seasons(period), 2)
                points = _level_places(points, others)
                effects.waves[ripe, k] = learn_wave(points, turns[seen], period)
                if k + 1 < len(self.periods):
                    wave = wave_effects(effects.waves[:, k], times.series, turns)
                    steps = steps._replace(y=steps.y - wave)

    def parts(self, effects: Effects, times: Times) -> list[Floats]:
        """Return the effect of each smooth season, and then that of the dates."""
        nothing, waves = np.zeros(len(times.steps)), effects.waves.swapaxes(0, 1)
        parts = [
            wave_effects(wave, times.series, self._turns(period, times))
            if wave.any()
            else nothing
            for period, wave in zip(self.periods, waves, strict=True)
        ]
        return [*parts, self._of_dates(effects, times)]

    def by_column(self, effects: Effects, times: Times) -> list[Floats]:
        """Return the effect of each regressor, and then that of all."""
        each = column_effects(effects.regressors, self.categorical, times.series, times.x)
        return [*each, total_effect(effects.regressors, times.series, each)]

    def total(self, effects: Effects, times: Times) -> tuple[Floats, Floats]:
        """Return the factor and the term that all the effects make."""
        columns = self.by_column(effects, times) if self.categorical else []
        return combined(effects, times.series, self.parts(effects, times), columns)

    def take_out(self, effects: Effects, data: Data) -> Data:
        """Return the data as they would be without their effects."""
        if not effects.present.any():
            return data
        factor, term = self.total(effects, data.times())
        values = np.where(factor < _SHUT, np.nan, (data.batch.values - term) / factor)
        return data._replace(batch=Batch(values, data.batch.offsets), x=None)

    def _of_dates(self, effects: Effects, times: Times) -> Floats:
        """Where a learned date falls on a known one, the known one counts alone."""
        found = np.zeros(len(times.steps))
        if effects.dates["effect"].any():
            found = date_effects(effects.dates, times.series, times.seconds // DAY)
        if self.known.dates:
            known, hit = self.known.effects(effects.known, effects.habits[:, 0], times)
            found = np.where(hit, known, found)
        return found

    def _places(self, points: Points, seasons: list[int] | None = None, turns: int = 0) -> Ints:
        """Return the longest season that each series has been through often enough, or 1."""
        count, places = np.diff(points.offsets), np.ones(len(points.offsets) - 1, np.int64)
        turns = turns or (_YEARS_OF_WEEKS if 2 < self.days < 15 else 2)
        for season in self.seasons if seasons is None else seasons:
            places[count >= turns * season] = season
        return places

    def _other_seasons(self, period: float) -> list[int]:
        """Return the seasons that can be taken out without taking this one too."""
        return [s for s in self.seasons if abs(s / period - max(round(s / period), 1)) > 0.05]

    def _turns(self, period: float, times: Times) -> Floats:
        return (
            times.seconds / (DAY * YEAR) if is_year(period, self.days) else times.steps / period
        )


def combined(
    effects: Effects, series: Ints, parts: list[Floats], columns: list[Floats]
) -> tuple[Floats, Floats]:
    """Return the factor and the term of what ``parts`` and ``by_column``, if any, gave."""
    factor, term = factor_and_term(effects.unit[series], sum(parts))
    if not columns:
        return factor, term
    outer_factor, outer_term = _of_regressors(effects, series, columns)
    return outer_factor * factor, outer_factor * term + outer_term


def _of_regressors(
    effects: Effects, series: Ints, columns: list[Floats]
) -> tuple[Floats, Floats]:
    return factor_and_term(effects.regressors.series["unit"][series], columns[-1])


def is_year(period: float, days: float) -> bool:
    """Whether so many steps of so many days make a year, which then goes by the date."""
    return abs(period * days / YEAR - 1) < 0.002


def _spans(points: Points, times: Any) -> Floats:
    """Return the time from each series' first point to its last."""
    t = np.append(times, 0)
    return (t[points.offsets[1:] - 1] - t[points.offsets[:-1]]) * (np.diff(points.offsets) > 0)


def _renumbered(points: Points) -> Points:
    """Leave out the series with no points."""
    counts = np.diff(points.offsets)
    number = np.cumsum(counts > 0) - 1
    return points._replace(series=number[points.series], offsets=offsets_of(counts[counts > 0]))


def _level_places(points: Points, places: Ints) -> Points:
    """Take out the mean of each place in a season."""
    cell = offsets_of(places)[points.series] + points.t % places[points.series]
    return points._replace(
        y=points.y - np.bincount(cell, points.y)[cell] / np.bincount(cell)[cell]
    )


def _weekdays(points: Points, days: Ints) -> Floats:
    """Return how far each weekday lies from the middle one, a row for each series."""
    cell, cells = points.series * 7 + days % 7, 7 * (len(points.offsets) - 1)
    count = np.bincount(cell, minlength=cells)
    means = np.bincount(cell, points.y, cells) / np.where(count > 0, count, np.nan)
    return np.nan_to_num(means.reshape(-1, 7) - medians(means.reshape(-1, 7))[:, None])


def _daily(points: Points, days: Ints, places: Ints) -> Points:
    """Return the mean of each day, for the series that have points."""
    points, places = _renumbered(points), places[np.diff(points.offsets) > 0]
    new = (np.diff(days, prepend=days[0] - 1) != 0) | (points.rank == 0)
    daily = points._replace(t=days).where(new)
    if new.all():
        return daily
    day = np.cumsum(new) - 1
    return daily._replace(
        y=np.bincount(day, _level_places(points, places).y) / np.bincount(day)
    )

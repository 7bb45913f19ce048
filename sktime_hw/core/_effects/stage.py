"""Fit the effects of a batch, take them out of its data, and put them back."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._batch import Batch, Data, Flags, Floats, Ints, Points, Times, offsets_of
from .._methods.survey import LARGEST, survey
from .dates import DATE, SLOTS, date_effects, learn_dates
from .waves import HARMONICS, SHORTEST, learn_wave, wave_effects

DAY = 86_400  # seconds
YEAR = 365.25  # days

_TWICE = 370  # days: a shorter history has hardly seen any date twice
# Logarithms are taken of y / size + _SHIFT times the share of zeros, and of at least _LEAST.
# A larger shift tames the zeros of a slow seller, and flattens its effects.
_SHIFT = 2.0
_LEAST = 1e-3
_SHUT = 0.05  # under a factor below this, a value says nothing of the other days


class Effects(NamedTuple):
    """The effects of each series: logarithms of factors, or else multiples of ``unit``."""

    unit: Floats  # 0 for factors
    waves: Any  # complex amplitudes, (series, periods, harmonics)
    dates: Any  # DATE records, (series, slots or 0)

    @property
    def present(self) -> Flags:
        """Which series have any effect."""
        return np.logical_or(self.waves.any(axis=(1, 2)), self.dates["effect"].any(axis=1))


@dataclass(frozen=True)
class Stage:
    """Which effects to look for."""

    seasons: tuple[int, ...]  # those that the members follow themselves, ascending
    periods: tuple[float, ...]  # of the smooth seasons, in steps
    days: float  # the length of a step, or 0 if the steps are no times
    dates: bool

    def blank(self, n_series: int) -> Effects:
        """Return no effects."""
        waves = np.zeros((n_series, len(self.periods), HARMONICS), complex)
        return Effects(
            np.zeros(n_series), waves, np.zeros((n_series, SLOTS * self.dates), DATE)
        )

    def fit(self, data: Data, screened: Flags, closures: Flags) -> Effects:
        """Learn from the values that are not ``screened``; dates also from the ``closures``."""
        effects = self.blank(data.batch.size)
        longest = data.batch.lengths.max() + 1
        dated = self.dates and longest * self.days > 0.9 * _TWICE
        if not dated and longest < 0.9 * SHORTEST * min(self.periods, default=np.inf):
            return effects
        times, values = data.times(), data.batch.values
        kept = (np.abs(values) <= LARGEST) & ~screened
        facts = survey(data.batch.without(~kept), 1)
        ratios = ~facts.negative | facts.positive
        effects.unit[:] = np.where(ratios, 0.0, facts.size)
        steps = Points(times.series, times.steps, values, data.batch.offsets)
        zeros = steps.sum(kept & (values == 0)) / np.maximum(facts.observations, 1)
        x = (
            np.clip(values, -LARGEST, LARGEST) / facts.size[times.series]
            + _SHIFT * zeros[times.series]
        )
        np.log(np.maximum(x, _LEAST), out=x, where=ratios[times.series])

        if dated:
            days, seen = times.seconds // DAY, kept | closures
            ripe = _spans(steps.where(seen), days[seen]) >= _TWICE
            if ripe.any():
                points = steps._replace(y=x).where(seen := seen & ripe[times.series])
                effects.dates[ripe] = learn_dates(_daily(points, days[seen], self.seasons[-1]))
                effects.dates["effect"] *= 1 - zeros[:, None]  # a rare sale says little
                x = x - date_effects(effects.dates, times.series, days)
        for k, period in enumerate(self.periods):
            turns = self._turns(period, times)
            ripe = _spans(steps.where(kept), turns[kept]) + 1 / period >= SHORTEST
            ripe &= facts.observations >= period
            if ripe.any():
                points = _renumbered(
                    steps._replace(y=x).where(seen := kept & ripe[times.series])
                )
                effects.waves[ripe, k] = learn_wave(
                    _level_places(points, self._other_season(period)), turns[seen], period
                )
                if k + 1 < len(self.periods):
                    x = x - wave_effects(effects.waves[:, k], times.series, turns)
        return effects

    def parts(self, effects: Effects, times: Times) -> list[Floats]:
        """Return the effect of each smooth season, and then that of the dates."""
        nothing, waves = np.zeros(len(times.steps)), effects.waves.swapaxes(0, 1)
        parts = [
            wave_effects(wave, times.series, self._turns(period, times))
            if wave.any()
            else nothing
            for period, wave in zip(self.periods, waves, strict=True)
        ]
        if effects.dates["effect"].any():
            return [*parts, date_effects(effects.dates, times.series, times.seconds // DAY)]
        return [*parts, nothing]

    def total(self, effects: Effects, times: Times) -> tuple[Floats, Floats]:
        """Return the factor and the term that all the effects make; one of them is neutral."""
        return factor_and_term(effects.unit[times.series], sum(self.parts(effects, times)))

    def take_out(self, effects: Effects, data: Data) -> Data:
        """Return the data as they would be without their effects."""
        if not effects.present.any():
            return data
        factor, term = self.total(effects, data.times())
        values = np.where(factor < _SHUT, np.nan, (data.batch.values - term) / factor)
        return data._replace(batch=Batch(values, data.batch.offsets))

    def _other_season(self, period: float) -> int:
        """Return the longest season that can be taken out without taking this one too."""
        others = (s for s in self.seasons if abs(s / period - max(round(s / period), 1)) > 0.05)
        return max(others, default=1)

    def _turns(self, period: float, times: Times) -> Floats:
        return (
            times.seconds / (DAY * YEAR) if is_year(period, self.days) else times.steps / period
        )


def is_year(period: float, days: float) -> bool:
    """Whether so many steps of so many days make a year, which then goes by the date."""
    return abs(period * days / YEAR - 1) < 0.002


def factor_and_term(unit: Floats, effect: Any) -> tuple[Floats, Floats]:
    """Turn effects into what multiplies a forecast and what is added to it."""
    return np.exp(np.where(unit == 0, effect, 0.0)), unit * effect


def as_shown(unit: Floats, effect: Floats) -> Floats:
    """Return effects as users see them: the factors, or else the terms."""
    return np.where(unit == 0, *factor_and_term(unit, effect))


def _spans(points: Points, times: Any) -> Floats:
    """Return the time from each series' first point to its last."""
    t = np.append(times, 0)
    return (t[points.offsets[1:] - 1] - t[points.offsets[:-1]]) * (np.diff(points.offsets) > 0)


def _renumbered(points: Points) -> Points:
    """Leave out the series with no points."""
    counts = np.diff(points.offsets)
    number = np.cumsum(counts > 0) - 1
    return points._replace(series=number[points.series], offsets=offsets_of(counts[counts > 0]))


def _level_places(points: Points, places: int) -> Points:
    """Take out the mean of each place in a season."""
    cell = points.series * places + points.t % places
    return points._replace(
        y=points.y - np.bincount(cell, points.y)[cell] / np.bincount(cell)[cell]
    )


def _daily(points: Points, days: Ints, places: int) -> Points:
    """Return the mean of each day, for the series that have points."""
    points = _renumbered(points)
    new = (np.diff(days, prepend=days[0] - 1) != 0) | (points.rank == 0)
    daily = points._replace(t=days).where(new)
    if new.all():
        return daily
    day = np.cumsum(new) - 1
    return daily._replace(
        y=np.bincount(day, _level_places(points, places).y) / np.bincount(day)
    )

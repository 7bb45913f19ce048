"""The effect of the date: each series picks a few of the terms of some listings.

A step of a week or more gets the share of a term's days that it covers.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from .._batch import DAY, Flags, Floats, Ints, Records, Times
from .._description import Context, Description, date_rows
from .._seasons import Seasons
from .by_day import ByDay, by_day
from .columns import value_range
from .effect import Effect
from .listing import Listed, Listing
from .regression import Fit, regress
from .rules import months_of
from .sample import Sample, means_by
from .terms import Cases, Terms

PICK = np.dtype([("term", "i4"), ("effect", "f4")])  # an effect of 0 is an empty slot
# The level is the mean of so many days on either side, or steps if that is more. Less follows a
# drifting level better, and sees less of a long build-up.
_DAYS, _STEPS = 28, 4
_BLOCK = 91  # days in a row that share a fold, so that one feast lies in one
_CLOSURE = 14  # days: a longer run of zeros is no holiday


class Picks(NamedTuple):
    """The terms that each series keeps."""

    unit: Floats
    picks: Records  # PICK, (series, slots)
    least: Floats  # of all together, since two dates may come to fall on one day
    most: Floats
    ending: Flags  # whether a step of a week or more ends with its label
    hours: Floats  # see ``Holidays``

    @property
    def present(self) -> Flags:
        """Which series have any."""
        return np.asarray(self.picks["effect"].any(axis=1))


def covered(times: Times, seasons: Seasons, ending: Flags) -> tuple[Ints, Ints]:
    """Return the first day of each step, and its number of days."""
    days = times.seconds // DAY
    if seasons.by_month:
        return months_of(days)
    if seasons.is_daily_or_finer:
        return days, np.ones_like(days)
    beside = Times(times.series, times.steps + np.where(ending, -1, 1), times.clock)
    count = np.abs(beside.seconds // DAY - days)
    return np.where(ending, days - count + 1, days), count


@dataclass(frozen=True)
class Dated(Effect[Picks]):
    """The terms of all the listings compete in one regression."""

    listings: tuple[Listing, ...]
    seasons: Seasons
    guesses: int  # the most that a series keeps
    strongest: float = np.inf  # the largest effect that one term can have

    column, always_shown = "calendar", False
    table: ClassVar[str] = "calendar"

    @property
    def named(self) -> int:
        """How many of the first terms are always fitted."""
        return 0

    @property
    def listed(self) -> Listed:
        """The terms of all the listings."""
        return self._by_day.listed

    @cached_property
    def _by_day(self) -> ByDay:
        return by_day(self.listings, max(round(self.seasons.days), 1))

    def blank(self, n_series: int) -> Picks:
        picks = np.zeros((n_series, self.named + self.guesses), PICK)
        (unit, least, most), hours = np.zeros((3, n_series)), np.zeros((n_series, 0))
        return Picks(unit, picks, least, most, np.zeros(n_series, bool), hours)

    def fit(self, sample: Sample) -> Picks:
        """Where there are two ways to read the steps, each series takes the one that fits."""
        found, seen = self.blank(len(sample.size)), self.seen(sample)
        points, times = sample.steps.where(seen), sample.times.where(seen)
        places, days = self.seasons.settled(points), times.seconds // DAY
        weight, one = np.ones(len(days)), np.ones_like(places)
        if self.seasons.is_daily_or_finer:
            points, weight = means_by(points, days, 7, places)
            ways = [(7 * one, points.t, np.ones_like(points.t))]
        elif self.seasons.by_month:  # a known feast may be all the season that there is
            ways = [(places, *months_of(days))] + [(one, *months_of(days))] * bool(self.named)
        else:  # a season of weeks has too few turns to tell a holiday from its place in it
            spans = (covered(times, self.seasons, np.array(ending)) for ending in (False, True))
            ways = [(places if self.seasons.days > 27 else one, *span) for span in spans]
        best = np.full(len(places), np.inf)
        for ending, (places, first, count) in enumerate(ways):
            terms, rows = self._by_day.table(first, count, self.named)
            cases = sample.cases(points._replace(t=first), places, _BLOCK)
            cases = cases._replace(
                weight=weight, row=rows, place=points.t % places[points.series]
            )
            fit = self._regress(cases, terms, places)
            misfit = fit.misfit / (points.counts - places).clip(1)
            won, best = misfit < best, np.minimum(misfit, best)
            ends = np.column_stack(
                [*value_range(points, fit.effect), fit.coefficients, 0 * one]
            )
            found.unit[won], found.ending[won] = sample.unit(fit)[won], ending
            found.least[won], found.most[won] = ends[won].min(axis=1), ends[won].max(axis=1)
            found.picks["term"][won] = (fit.terms * (fit.coefficients != 0))[won]
            found.picks["effect"][won] = fit.coefficients[won].clip(
                -self.strongest, self.strongest
            )
        return found

    def seen(self, sample: Sample) -> Flags:
        """Flag the steps to learn from. A short stock-out may have been a holiday."""
        if not (zeros := sample.stock_outs).any():
            return sample.kept
        run = np.cumsum(sample.kept | (sample.steps.rank == 0))
        short = np.bincount(run, zeros)[run] * self.seasons.days <= _CLOSURE
        return sample.kept | (zeros & short)

    def at(self, found: Picks, times: Times) -> Floats:
        total = self.total(found.picks, found.ending, times)
        return np.clip(total, found.least[times.series], found.most[times.series])

    def total(self, picks: Records, ending: Flags, times: Times) -> Floats:
        """Return the sum of some picks at each step."""
        out, used = np.zeros(len(times.steps)), picks["effect"] != 0
        if not (some := used.any(axis=1)[times.series]).any():
            return out
        times = times.where(some)
        days = covered(times, self.seasons, ending[times.series])
        out[some] = self._by_day.total(picks, times.series, *days)
        return out

    def describe(self, found: Picks, description: Description, context: Context) -> None:
        series, slot = np.nonzero(found.picks["effect"] * (found.picks["term"] >= self.named))
        picks = found.picks[series, slot]
        names = self.listed.names[picks["term"]]
        rows = date_rows(series, names, found.unit[series], picks["effect"].astype(float))
        description.add(self.table, rows)

    def _regress(self, cases: Cases, terms: Terms, places: Ints) -> Fit:
        if self.seasons.days > 27:  # the season holds most of a feast that moves by some days
            terms = terms._replace(unseen=4.0)
        reach = max(round(_DAYS / max(self.seasons.days, 1)), _STEPS)
        return regress(cases, terms, places, reach, self.guesses)

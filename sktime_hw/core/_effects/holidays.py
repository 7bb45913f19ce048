"""Holidays and the other days that stand out, with the hours that a day off has of its own."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from .._batch import DAY, Flags, Floats, Ints, Points, Times
from .._description import Context, Description, date_rows
from .dated import Dated, Picks
from .known import KnownDates
from .regression import regress
from .rules import RULES, THURSDAY
from .sample import Sample, means_by
from .terms import Terms
from .trust import NAMED

_HOUR, _HOURS = 3600, 24
_REACH = 14  # days on either side, from which an hour's usual level is taken


@dataclass(frozen=True, kw_only=True)
class Holidays(Dated):
    """The known dates are its first listing, and those that recur its last.

    In steps under a day, each hour of the day is then a series of days. It has a term for the
    days off that fall on the weekend, and one for the others.
    """

    known: KnownDates
    always_shown: bool = False

    column = "holiday"
    table: ClassVar[str] = "holidays"

    @property
    def named(self) -> int:
        return len(self.known.names) + bool(self.known.dates)

    def blank(self, n_series: int) -> Picks:
        hours = np.zeros((n_series, 2 * _HOURS * (self.seasons.days < 1)))
        return super().blank(n_series)._replace(hours=hours)

    def fit(self, sample: Sample) -> Picks:
        found = super().fit(sample)
        if found.hours.size and (off := self._days_off(found, sample.times)).any():
            rest = sample.less(found.unit, super().at(found, sample.times))
            some = rest.kept & (sample.steps.sum(off & rest.kept) > 0)[sample.steps.series]
            found.hours[:] = self._hours(found, rest, some)
        return found

    def at(self, found: Picks, times: Times) -> Floats:
        total = super().at(found, times)
        if found.hours.any():
            off = self._days_off(found, times)
            day, hour = np.divmod(times.seconds[off] // _HOUR, _HOURS)
            total[off] += found.hours[times.series[off], 2 * hour + _weekend(day)]
        return total

    def describe(self, found: Picks, description: Description, context: Context) -> None:
        """A known name is listed if it lies in the history, with all that it inherits."""
        super().describe(found, description, context)
        ends = context.times(np.column_stack([1 - context.lengths, 0 * context.lengths]))
        series, name, _ = self.known.matches(*(ends.seconds // DAY).reshape(-1, 2).T)
        series, name = np.divmod(np.unique(series * self.named + name), max(self.named, 1))
        terms, effects = found.picks["term"][series].T, found.picks["effect"][series].T
        own = (terms == 0) | (terms == name + 1) | (terms == self.known.holidays[name] + 1)
        names, effect = self.listed.names[name + 1], (own * effects).sum(axis=0, dtype=float)
        description.add(self.table, date_rows(series, names, found.unit[series], effect))

    def _days_off(self, found: Picks, times: Times) -> Flags:
        """Flag the steps on a known date, or on one that recurs and is quiet."""
        quiet, rules = found.picks.copy(), len(self.listed.names) - len(RULES)
        quiet["effect"] = (quiet["effect"] < 0) & (quiet["term"] >= rules)
        recurring = self.total(quiet, found.ending, times) > 0
        return recurring | self.known.on(times.seconds // DAY)

    def _hours(self, found: Picks, sample: Sample, some: Flags) -> Floats:
        points, times = sample.steps.where(some), sample.times.where(some)
        hours, places = times.seconds // _HOUR, self.seasons.settled(points)
        (series, t, y, _), weight = means_by(points, hours, 7 * _HOURS, places)
        new = (np.diff(hours, prepend=0) != 0) | (points.rank == 0)
        off, (day, hour) = self._days_off(found, times.where(new)), np.divmod(t, _HOURS)
        order = np.argsort(series := series * _HOURS + hour, kind="stable")
        adds = (found.unit != 0).repeat(_HOURS)
        offsets, places = (
            series[order].searchsorted(np.arange(len(adds) + 1)),
            np.full(len(adds), 7),
        )
        cases = sample.cases(Points(series[order], day[order], y[order], offsets), places, 1)
        cases = cases._replace(weight=weight[order], may_multiply=~adds, may_add=adds)
        terms = [(off & (_weekend(day) == weekend))[order] for weekend in (False, True)]
        fit = regress(cases, Terms.dense(terms, NAMED), places, _REACH)
        return fit.by_term(2).reshape(len(sample.size), -1)


def _weekend(days: Ints) -> Flags:
    return (days + THURSDAY) % 7 >= 5

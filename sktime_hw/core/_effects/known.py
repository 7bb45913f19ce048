"""Dates that the user names: a country's holidays, or a company's own events."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array

from .._batch import DAY, Flags, Floats, Ints, Points, Records, Times, cell_means, runs
from .._description import Context, Description, date_rows
from .._medians import medians
from .._seasons import Seasons
from .background import Background
from .effect import Effect
from .regression import regress
from .sample import Sample, by_day, renumbered

KNOWN = np.dtype([("effect", "f8"), ("seen", "?")])
OBSERVED = " (observed)"  # ends the name of a substitute day off

_DAYS, _STEPS = 14, 4  # the reach of the level: in days, and in steps of a week or more


class Names(NamedTuple):
    """What the known dates do to each series."""

    unit: Floats
    names: Records  # KNOWN, (series, names)
    weekday: Floats  # (series, 7): what any of them adds on each day of the week
    ending: Flags  # whether a step of a week or more ends with its label

    @property
    def present(self) -> Flags:
        """Which series have seen any."""
        return np.count_nonzero(self.names["seen"], axis=1) > 0


@dataclass(frozen=True)
class KnownDates(Effect[Names]):
    """Days from 1970, ascending, each with a name. Dates of one name have one effect."""

    dates: tuple[tuple[int, str], ...]
    seasons: Seasons

    column = "holiday"

    @cached_property
    def names(self) -> list[str]:
        """The distinct names."""
        return sorted({name for _, name in self.dates})

    @cached_property
    def table(self) -> tuple[Ints, Ints]:
        """The days, and the place of each one's name."""
        place = {name: k for k, name in enumerate(self.names)}
        rows = np.array([(day, place[name]) for day, name in self.dates], np.int64)
        days, names = rows.reshape(-1, 2).T
        return days, names

    @cached_property
    def holidays(self) -> Ints:
        """For each name, the place of the holiday that it stands in for, or else its own."""
        place = {name: k for k, name in enumerate(self.names)}
        found = [place.get(name.removesuffix(OBSERVED), k) for name, k in place.items()]
        return np.array(found, np.int64)

    @property
    def working_days(self) -> np.busdaycalendar:
        """Monday to Friday, but for the known dates."""
        return np.busdaycalendar(holidays=self.table[0].astype("M8[D]"))

    def on(self, days: Ints) -> Flags:
        """Flag the days that are known."""
        return np.isin(days, self.table[0]) if self.dates else np.zeros(len(days), bool)

    def blank(self, n_series: int) -> Names:
        names, weekday = np.zeros((n_series, len(self.names)), KNOWN), np.zeros((n_series, 7))
        return Names(np.zeros(n_series), names, weekday, np.zeros(n_series, bool))

    def fit(self, sample: Sample) -> Names:
        found = self.blank(len(sample.scaled.unit))._replace(unit=sample.scaled.unit)
        points = sample.steps.where(seen := sample.kept | sample.stock_outs)
        some, places = points.counts > 0, self.seasons.settled(points)
        if self.seasons.days < 2:
            days = sample.times.seconds[seen] // DAY
            daily, profile = by_day(points, days, places), _weekdays(points, days)[some]
            found.names[some], found.weekday[some] = self._from_days(daily, profile)
        else:
            # A season of weeks has too few turns to tell a holiday from its place in it.
            places = places[some] if self.seasons.days > 27 else np.ones(some.sum(), np.int64)
            labels = Times(points.series, points.t, sample.times.clock)
            found.names[some], found.ending[some] = self._from_steps(
                renumbered(points), labels, places
            )
        return found

    def at(self, found: Names, times: Times) -> Floats:
        series, size = times.series, len(times.series)
        first, last = self._covered(times, found.ending[series])
        row, name, share = self._matches(first, last)
        effect = share * found.names["effect"][series[row], name]
        hit = np.bincount(row, minlength=size) > 0
        return np.bincount(row, effect, size) + hit * found.weekday[series, first % 7]

    def describe(self, found: Names, description: Description, context: Context) -> None:
        series, k = np.nonzero(found.names["seen"])
        names, effect = np.array(self.names, object)[k], found.names["effect"][series, k]
        description.add("holidays", date_rows(series, names, found.unit[series], effect))

    def _from_days(self, daily: Points, profile: Floats) -> tuple[Records, Floats]:
        """Return the names' effects and the weekdays'. The points' times are days.

        ``profile`` has each series' usual weekdays. A holiday may make a Monday like a
        Sunday, and leave a Sunday as it is: one term lets it undo the profile.
        """
        shares = self._shares(daily.t, daily.t)
        undone = shares.sum(axis=1) * profile[daily.series, daily.t % 7]
        around = Background(np.full(len(profile), 7), _DAYS)
        known, undoing, _ = self._learn(daily, shares, undone, around)
        return known, undoing[:, None] * profile

    def _from_steps(self, points: Points, times: Times, places: Ints) -> tuple[Records, Flags]:
        """Return the names' effects, and whether the data show that a label ends its step."""
        (starting, _, misfit), (ending, _, other) = (
            self._learn(
                points,
                self._shares(*self._covered(times, np.array(ends))),
                np.zeros(len(points.y)),
                Background(places, _STEPS),
            )
            for ends in (False, True)
        )
        return np.where((other < misfit)[:, None], ending, starting), other < misfit

    def _covered(self, times: Times, ending: Flags) -> tuple[Ints, Ints]:
        """Return the first and the last day of each step."""
        days = times.seconds // DAY
        if self.seasons.days < 2:
            return days, days
        other = Times(times.series, times.steps + np.where(ending, -1, 1), times.clock)
        beside = other.seconds // DAY
        return np.where(ending, beside + 1, days), np.where(ending, days, beside - 1)

    def _matches(self, first: Ints, last: Ints) -> tuple[Ints, Ints, Floats]:
        """List the steps and the names in them. Names that fall on one day share it."""
        days, names = self.table
        start = np.searchsorted(days, first)
        count = np.searchsorted(days, last, "right") - start
        at = runs(start, count)
        together = np.searchsorted(days, days[at], "right") - np.searchsorted(days, days[at])
        return np.repeat(np.arange(len(first)), count), names[at], 1 / together

    def _shares(self, first: Ints, last: Ints) -> csc_array:
        row, name, share = self._matches(first, last)
        return csc_array((share, (row, name)), (len(first), len(self.names)))

    def _learn(
        self, points: Points, shares: csc_array, undone: Floats, around: Background
    ) -> tuple[Records, Floats, Floats]:
        """Each name has the effect that all have in common, and what it shows beyond that.

        A substitute day has its holiday's, and what it shows beyond that.
        """
        each = np.arange(len(self.names))
        stands_in = each[self.holidays != each]
        cells = np.append(each, stands_in), np.append(each, self.holidays[stands_in])
        inherits = csc_array((np.ones(len(cells[0])), cells), (len(each), len(each)))
        terms = shares @ inherits
        own = terms[:, used := np.flatnonzero(terms.sum(axis=0))].toarray()
        fit = regress(points, np.column_stack([shares.sum(axis=1), undone, own]), around)
        known = np.zeros((len(around.places), len(self.names)), KNOWN)
        row, k = np.nonzero(own)
        known["seen"][points.series[row], used[k]] = True
        known["effect"][:, used] = fit.coefficients[:, 2:]
        known["effect"] = known["effect"] @ inherits.T + fit.coefficients[:, :1]
        borrowed = np.nan_to_num(medians(np.where(known["seen"], known["effect"], np.nan)))
        learned = known["seen"][:, self.holidays]
        known["effect"] = np.where(learned, known["effect"], borrowed[:, None])
        return known, fit.coefficients[:, 1], points.sum(np.abs(fit.residuals))


def _weekdays(points: Points, days: Ints) -> Floats:
    """Return how far each weekday lies from the middle one, a row for each series."""
    cell, cells = points.series * 7 + days % 7, 7 * (len(points.offsets) - 1)
    means = cell_means(cell, points.y, cells).reshape(-1, 7)
    return np.nan_to_num(means - medians(means)[:, None])

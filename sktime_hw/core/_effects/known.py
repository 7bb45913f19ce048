"""Dates that the user names: a country's holidays, or a company's own events."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csc_array

from .._batch import DAY, Flags, Floats, Ints, Points, Times, runs
from .._medians import medians
from .background import Background
from .regression import regress

KNOWN = np.dtype([("effect", "f8"), ("seen", "?")])
# What a known date adds on each weekday, and whether a longer step ends with its label.
HABITS = np.dtype([("weekday", "f8", 7), ("ending", "?")])

_DAYS, _STEPS = 14, 4  # the reach of the level: in days, and in steps of a week or more
# A name's own effect needs so many times the evidence of a regressor's. Less credits a holiday
# with a promotion that fell on it, and more makes all holidays alike.
_OWN_DOUBT = 1.5


@dataclass(frozen=True)
class Known:
    """Days from 1970, ascending, each with a name. Dates of one name have one effect."""

    dates: tuple[tuple[int, str], ...]
    step: float  # in days

    @cached_property
    def names(self) -> list[str]:
        """The distinct names."""
        return sorted({name for _, name in self.dates})

    @cached_property
    def _table(self) -> tuple[Ints, Ints]:
        days, names = zip(*self.dates, strict=True)
        return np.array(days), np.searchsorted(self.names, names)

    def on(self, days: Ints) -> Flags:
        """Flag the days that are known."""
        return np.isin(days, self._table[0]) if self.dates else np.zeros(len(days), bool)

    def learn_days(self, daily: Points, profile: Floats) -> tuple[Any, Any]:
        """Return KNOWN and HABITS records. The points' times are days.

        ``profile`` has each series' usual weekdays. A holiday may make a Monday like a
        Sunday, and leave a Sunday as it is: one term lets it undo the profile.
        """
        shares = self._shares(daily.t, daily.t)
        undone = shares.sum(axis=1) * profile[daily.series, daily.t % 7]
        around = Background(np.full(len(profile), 7), _DAYS)
        known, undoing, _ = self._learn(daily, shares, undone, around)
        habits = np.zeros(len(profile), HABITS)
        habits["weekday"] = undoing[:, None] * profile
        return known, habits

    def learn_steps(self, points: Points, times: Times, places: Ints) -> tuple[Any, Any]:
        """The same for longer steps. The data tell whether a label starts or ends its step."""
        (starting, _, misfit), (ending, _, other) = (
            self._learn(
                points,
                self._shares(*self._covered(times, np.array(ends))),
                np.zeros(len(points.y)),
                Background(places, _STEPS),
            )
            for ends in (False, True)
        )
        habits = np.zeros(len(places), HABITS)
        habits["ending"] = other < misfit
        return np.where(habits["ending"][:, None], ending, starting), habits

    def effects(self, known: Any, habits: Any, times: Times) -> tuple[Floats, Flags]:
        """Return the effect at each of the times, and whether it has a known date."""
        series, size = times.series, len(times.series)
        first, last = self._covered(times, habits["ending"][series])
        row, name, share = self._matches(first, last)
        effect = share * known["effect"][series[row], name]
        hit = np.bincount(row, minlength=size) > 0
        return np.bincount(row, effect, size) + hit * habits["weekday"][series, first % 7], hit

    def _covered(self, times: Times, ending: Flags) -> tuple[Ints, Ints]:
        """Return the first and the last day of each step."""
        days = times.seconds // DAY
        if self.step < 2:
            return days, days
        other = Times(times.series, times.steps + np.where(ending, -1, 1), times.clock)
        beside = other.seconds // DAY
        return np.where(ending, beside + 1, days), np.where(ending, days, beside - 1)

    def _matches(self, first: Ints, last: Ints) -> tuple[Ints, Ints, Floats]:
        """List the steps and the names in them. Names that fall on one day share it."""
        days, names = self._table
        start = np.searchsorted(days, first)
        count = np.searchsorted(days, last, "right") - start
        at = runs(start, count)
        together = np.searchsorted(days, days[at], "right") - np.searchsorted(days, days[at])
        return np.repeat(np.arange(len(first)), count), names[at], 1 / together

    def _shares(self, first: Ints, last: Ints) -> Any:
        row, name, share = self._matches(first, last)
        return csc_array((share, (row, name)), (len(first), len(self.names)))

    def _learn(
        self, points: Points, shares: Any, undone: Floats, around: Background
    ) -> tuple[Any, Floats, Floats]:
        """Each name has the effect that all have in common, and what it shows beyond that."""
        used = np.flatnonzero(shares.sum(axis=0))
        own = shares[:, used].toarray()
        doubt = np.append([1.0, 1.0], np.full(len(used), _OWN_DOUBT))
        fit = regress(points, np.column_stack([own.sum(axis=1), undone, own]), doubt, around)
        known = np.zeros((len(around.places), len(self.names)), KNOWN)
        row, k = np.nonzero(own)
        known["seen"][points.series[row], used[k]] = True
        known["effect"][:, used] = fit.coefficients[:, :1] + fit.coefficients[:, 2:]
        borrowed = np.nan_to_num(medians(np.where(known["seen"], known["effect"], np.nan)))
        known["effect"] = np.where(known["seen"], known["effect"], borrowed[:, None])
        return known, fit.coefficients[:, 1], fit.misfit
